;;;; Conditions as instances of classes, which they are in ECL, though the standard does not say so.

(in-package #:act1-host)

(offer condition-type-names condition-slot-names make-condition-class)

(declaim (ftype (function (condition) list) condition-type-names condition-slot-names)
         (ftype (function (symbol list) class) make-condition-class))

(defun condition-type-names (condition)
  "The names of CONDITION's types, the most specific first."
  (remove nil (mapcar #'class-name (clos:class-precedence-list (class-of condition)))))

(defun condition-slot-names (condition)
  (mapcar #'clos:slot-definition-name (clos:class-slots (class-of condition))))

(defun make-condition-class (name superclasses)
  "Defines the condition type NAME, which adds nothing to the classes SUPERCLASSES."
  (clos:ensure-class name :direct-superclasses superclasses))
