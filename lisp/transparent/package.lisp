;;;; The package in which ACT1-LISP is written. It exports nothing.

(defpackage #:act1.transparent
  (:use #:cl #:act1))
