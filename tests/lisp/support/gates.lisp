;;;; Gates, on which tests synchronise. A gate is a promise that the test itself keeps.

(defpackage #:act1-test.gates
  (:use #:cl #:act1)
  (:export #:make-gate #:open-gate #:pass-gate #:with-gates #:await))
(in-package #:act1-test.gates)

(defun make-gate ()
  (multiple-value-call #'cons (make-promise)))

(defun open-gate (gate &optional (value t))
  (reply (cdr gate) value))

(defun pass-gate (gate)
  (touch (car gate)))

(defmacro with-gates ((&rest names) &body body)
  `(let ,(loop for name in names collect `(,name (make-gate)))
     ,@body))

(defmacro await (condition)
  "For a state that has no event of its own. The watchdog ends a wait that is in vain."
  `(loop until ,condition do (pause 0.001)))
