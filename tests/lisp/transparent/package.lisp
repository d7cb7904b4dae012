;;;; Helpers for the tests of ACT1-LISP. They are written in plain Common Lisp, so that no check can
;;;; pass by resolving a future that the operator under test left in its result.

(defpackage #:act1-test.transparent-helpers
  (:use #:cl #:act1 #:act1-test)
  (:export #:gives #:fails #:never #:stream-of #:counting-from #:standing-for #:list-actor
           #:compiledp))

(defpackage #:act1-test.transparent
  (:use #:act1-lisp #:act1-test #:act1-test.transparent-helpers))

(in-package #:act1-test.transparent-helpers)

(defun check-values (form expected actual)
  (is (equal expected actual) "~s gave ~s and not ~s." form actual expected))

(defmacro gives (&rest pairs)
  "PAIRS are a form and then its value, unevaluated, and so on."
  `(progn ,@(loop for (form expected) on pairs by #'cddr
                  collect `(check-values ,(prin1-to-string form) ',expected ,form))))

(defun check-failure (form type function)
  (is (typep (handler-case (funcall function) (error (condition) condition)) type)
      "~a did not signal ~s." form type))

(defmacro fails (type &rest forms)
  `(progn ,@(loop for form in forms
                  collect `(check-failure ,(prin1-to-string form) ',type (lambda () ,form)))))

(defmacro compiledp ()
  (and *compile-file-pathname* t))

(defun never ()
  "A future that fails whoever waits for it."
  (delay (error "This was waited for.")))

(defun stream-of (&rest elements)
  "A list of ELEMENTS, with a future for each tail, and then a tail that must not be reached."
  (if elements
      (delay (cons (first elements) (apply #'stream-of (rest elements))))
      (never)))

(defun counting-from (n)
  (delay (cons n (counting-from (1+ n)))))

(defun standing-for (value)
  (extend object ()
    ((:rock-bottom) value)))

(defun list-actor (list)
  (extend object ()
    ((:first) (first list))
    ((:rest) (list-actor (rest list)))
    ((:empty) (null list))))
