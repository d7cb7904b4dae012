;;;; Small tools for the macros of ACT1-LISP.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) list-ending proper-list-p)
         (ftype (function (list) (values list list &optional)) split-body))

(defmacro define-shadow (name lambda-list &body body)
  "Defines the local twin of the standard macro NAME."
  `(defmacro ,(if (eq name (local-twin name)) (copy-symbol name) (local-twin name)) ,lambda-list
     ,@body))

(defun list-ending (x)
  "One of :PROPER, :DOTTED and :CIRCULAR. In a cycle, the faster of two walkers meets the slower."
  (let ((slow x) (fast x))
    (loop (cond ((atom fast) (return (if fast :dotted :proper)))
                ((atom (cdr fast)) (return (if (cdr fast) :dotted :proper))))
          (setf slow (cdr slow)
                fast (cddr fast))
          (when (eq slow fast)
            (return :circular)))))

(defun proper-list-p (x)
  (eq (list-ending x) :proper))

(defun split-body (body)
  "The DECLARE forms that open BODY, and the rest."
  (let ((forms (member-if-not (lambda (form) (and (consp form) (eq (first form) 'declare))) body)))
    (values (ldiff body forms) forms)))
