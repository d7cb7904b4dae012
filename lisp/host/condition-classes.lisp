;;;; Conditions as instances of classes, which they are in ECL, though the standard does not say so.

(in-package #:act1-host)

(offer condition-type-names condition-slot-names fill-condition make-condition-class)

(declaim (ftype (function (condition) list) condition-type-names condition-slot-names)
         (ftype (function (condition) list) own-slots)
         (ftype (function (condition &rest t) condition) fill-condition)
         (ftype (function (symbol list) class) make-condition-class))

(defun condition-type-names (condition)
  "The names of CONDITION's types, the most specific first."
  (remove nil (mapcar #'class-name (clos:class-precedence-list (class-of condition)))))

(defun own-slots (condition)
  (remove :instance (clos:class-slots (class-of condition))
          :key #'clos:slot-definition-allocation :test-not #'eq))

(defun condition-slot-names (condition)
  "The names of CONDITION's own slots, without those that all its class shares."
  (mapcar #'clos:slot-definition-name (own-slots condition)))

(defun fill-condition (condition &rest initargs)
  "Sets those of CONDITION's own slots that take the INITARGS, and returns CONDITION. Unlike
SHARED-INITIALIZE it runs no initform, and none of the class's methods."
  (dolist (slot (own-slots condition) condition)
    (multiple-value-bind (initarg value)
        (get-properties initargs (clos:slot-definition-initargs slot))
      (when initarg
        (setf (slot-value condition (clos:slot-definition-name slot)) value)))))

(defun make-condition-class (name superclasses)
  "Defines the condition type NAME, which adds nothing to the classes SUPERCLASSES."
  (clos:ensure-class name :direct-superclasses superclasses))
