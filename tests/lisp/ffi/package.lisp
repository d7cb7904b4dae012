;;;; What the tests of C, source text and DESCRIBE share.

(defpackage #:act1-test.ffi (:use #:cl #:act1 #:act1-test))
(in-package #:act1-test.ffi)

(defvar *library* nil)

(defun library ()
  "Builds fixtures/library.c, once."
  (or *library*
      (multiple-value-bind (output errors status)
          (run-command `("cc" "-shared" "-fPIC" "-pthread" "-o" "library.so"
                              ,(source-file "tests/lisp/ffi/fixtures/library.c")))
        (assert (eql status 0) () "~a~a" output errors)
        (setf *library* (truename "library.so")))))

(defun call (library name result-type argument-types &rest arguments)
  (apply #'ask (foreign-actor library name result-type argument-types) :call arguments))

(defmacro fails-with (type text &body body)
  "Checks that BODY signals a TYPE whose report has TEXT in it."
  `(is (search ,text (handler-case (progn ,@body "No error.")
                       (,type (condition) (princ-to-string condition))))))

(defun text (&rest parts)
  "Joins strings and character codes."
  (format nil "~{~a~}" (mapcar (lambda (part) (if (integerp part) (code-char part) part)) parts)))
