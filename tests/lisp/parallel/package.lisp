;;;; The package of act1-parallel's tests, and ways to be sure which thread runs a call.

(defpackage #:act1-test.parallel
  (:use #:cl #:act1 #:act1-parallel #:act1-test))

(in-package #:act1-test.parallel)

(defun range (count)
  (loop for index below count collect index))

(defun naturals (n)
  (cons n (delay (naturals (1+ n)))))

(defun lazy (list)
  (and list (cons (first list) (delay (lazy (rest list))))))

(defun circular (&rest elements)
  (let ((list (copy-list elements)))
    (setf (cdr (last list)) list)))

(defmacro fails-with (type text form)
  `(let ((condition (nth-value 1 (ignore-errors (values ,form)))))
     (is (typep condition ',type) "~s gave ~s." ',form condition)
     (is (search ,text (princ-to-string condition)) "~s said: ~a" ',form condition)))

(defun make-meeting (count)
  "A function that returns only when COUNT threads are in it."
  (multiple-value-bind (all-here customer) (make-promise)
    (let ((arrivals (one-at-a-time (list 0))))
      (lambda ()
        (when (call-with-behavior arrivals (lambda (cell) (= (incf (car cell)) count)))
          (reply customer t))
        (touch all-here)))))

(defun in-pair (own helpers)
  "Has the caller call OWN while a helper calls HELPERS, and returns a list of their values."
  (let ((meet (make-meeting 2)))
    (pmapcar (lambda (function) (funcall meet) (funcall function)) :parts 2 (list own helpers))))

(defmacro on-helper (&body body)
  `(second (in-pair #'list (lambda () ,@body))))

(defun for-ever ()
  (loop (safe-point)))
