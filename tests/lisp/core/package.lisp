;;;; What the core's tests share.

(defpackage #:act1-test.core (:use #:cl #:act1 #:act1-test #:act1-test.gates))
(in-package #:act1-test.core)

(defun counter-value (key)
  (getf (statistics) key))

(defmacro report-of (&body body)
  "The report of the error that BODY must signal."
  `(handler-case (progn ,@body "no error")
     (error (condition) (princ-to-string condition))))

(defmacro says (text &body body)
  `(let ((report (let ((*package* (find-package '#:act1-test.core))) (report-of ,@body))))
     (is (search ,text report) "~s is not in ~s" ,text report)))

(defun circular (&rest elements)
  (let ((list (copy-list elements)))
    (setf (cdr (last list)) list)))

(defun collect-garbage ()
  (ext:gc t))

(defactor point object ((x 0) (y 0))
  ((:move new-x new-y) (setf x new-x y new-y) self))

(defactor counter object ((count 0))
  ((:add &optional (amount 1)) (incf count amount))
  ((:run function) (funcall function))
  ((:fail) (error "It failed.")))

(defactor journal object ((entries '()))
  ((:note entry) (push entry entries) entry)
  ((:run function) (funcall function))
  ((:contents) (reverse entries)))

(defun hold (serializer)
  "Occupies SERIALIZER, which takes :RUN, until the gate that this returns is opened."
  (with-gates (entered release)
    (tell serializer :run (lambda () (open-gate entered) (pass-gate release)))
    (pass-gate entered)
    release))
