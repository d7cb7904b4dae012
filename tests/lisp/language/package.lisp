;;;; Helpers for the tests of the Act 1 language.

(defpackage #:act1-test.language
  (:use #:cl #:act1 #:act1-test))

(in-package #:act1-test.language)

(defun run-compiled (form)
  "The value of the code that ACT generates for FORM, run as bytecode."
  (act1-language::run-body (eval (act1-language::program-code (list form) '())) :global))

(defmacro gives (expected form)
  "Checks FORM's value, interpreted and compiled."
  `(progn (is (equal ',expected (act-eval ',form)))
          (is (equal ',expected (run-compiled ',form)))))

(defmacro fails (type form)
  `(progn (signals ,type (act-eval ',form))
          (signals ,type (run-compiled ',form))))

(defun report-of (function)
  "The message of the error that FUNCTION signals."
  (handler-case (progn (funcall function) "no error")
    (error (condition) (princ-to-string condition))))

(defun box (&optional contents)
  (extend object ((value contents))))

(defactor gatekeeper object ((waiting '()) (count 0) (watcher nil) (wanted 0))
  ((:wait)
   (push (customer) waiting)
   (when (eql (incf count) wanted)
     (reply watcher count)))
  ((:until n)
   (if (>= count n) (reply (customer) count) (setf watcher (customer) wanted n)))
  ((:open value)
   (dolist (customer (shiftf waiting '()))
     (reply customer value))
   (reply (customer) t)))

(defun gate ()
  "A guardian that holds each :WAIT until :OPEN; (:UNTIL n) waits for n of them."
  (guardian gatekeeper))
