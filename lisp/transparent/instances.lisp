;;;; Reaching the structure or instance behind an actor, and CLOS's own operators on one.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) object-behind)
         (ftype (function (list function) *) call-protecting)
         (ftype (function (t function) *) call-with-object)
         (ftype (function (function t list) *) call-again)
         (ftype (function (t t t t) t) use-slot))

(defun object-behind (x)
  "The Lisp object that X stands for, or else the actor that it is. Unlike STAND-IN, this sends nothing
to an actor that has not said what it stands for, so it neither waits for a busy one nor troubles one
that takes every message. What a serializer guards may be looked into only in its turn."
  (let* ((x (touch x))
         (behavior (act1::%behavior x))
         (object (cond ((not (%actorp behavior)) behavior)
                       ((or (answersp x :rock-bottom) (list-like-p x)) (open-list x))
                       ((or (not (nearp behavior)) (handlesp behavior 'answersp 0)) x)
                       (t (rock-bottom behavior)))))
    (if (%actorp object) x object)))

(defun call-protecting (actors function)
  "Calls FUNCTION in the turns that ACTORS need. A value that is a keeper's instance would be
unprotected, so the keeper is returned in its place."
  (flet ((protected (value)
           (or (and (typep value '(or structure-object standard-object))
                    (find value actors :key #'contents))
               value)))
    (if (some #'protector actors)
        (call-in-turns actors
                       (lambda () (values-list (mapcar #'protected (multiple-value-list
                                                                    (funcall function))))))
        (funcall function))))

(defun call-with-object (x function)
  "Calls FUNCTION on the OBJECT-BEHIND X, in the turn of any serializer that protects it."
  (let ((x (touch x)))
    (call-protecting (list x) (lambda () (funcall function (object-behind x))))))

(defun use-slot (object name operation value)
  (ecase (standard-twin operation)
    (slot-value (slot-value object name))
    (setf (setf (slot-value object name) value))
    (slot-boundp (slot-boundp object name))
    (slot-makunbound (slot-makunbound object name))))

;;; An actor has no slots that CLOS can see, so every use of one comes here, and plain instances pay
;;; nothing. So does the use of a slot such as COUNT by the twin of its name.
(defmethod slot-missing ((class class) object name operation &optional value)
  (let ((twin (if (eq (standard-twin name) name) (local-twin name) (standard-twin name))))
    (cond ((not (member (standard-twin operation) '(slot-value setf slot-boundp slot-makunbound)))
           (call-next-method))
          ((and (%actorp object) (not (%actorp (object-behind object))))
           (call-with-object object (lambda (object) (use-slot object name operation value))))
          ((and (not (eq twin name)) (slot-exists-p object twin))
           (use-slot object twin operation value))
          (t (call-next-method)))))

(defun call-again (function actor arguments)
  "Calls the generic FUNCTION with what ACTOR stands for as its first argument."
  (call-with-object actor (lambda (object)
                            (if (%actorp object)
                                (apply #'no-applicable-method function object arguments)
                                (apply function object arguments)))))

(defmethod make-instance ((class actor) &rest initargs)
  (call-again #'make-instance class initargs))

(defmethod reinitialize-instance ((instance actor) &rest initargs)
  (call-again #'reinitialize-instance instance initargs))

(defmethod change-class ((instance actor) class &rest initargs)
  (call-again #'change-class instance (cons (touch class) initargs)))
