;;;; Fibonacci and Takeuchi, in untyped Lisp and under ACT.  speed.lisp loads this
;;;; file both as bytecode and as native code.

(defpackage #:act1-bench.language
  (:use #:cl #:act1))

(in-package #:act1-bench.language)

(defun lisp-fib (n)
  (if (< n 2) n (+ (lisp-fib (- n 1)) (lisp-fib (- n 2)))))

(defun lisp-tak (x y z)
  (if (< y x) (lisp-tak (lisp-tak (- x 1) y z) (lisp-tak (- y 1) z x) (lisp-tak (- z 1) x y)) z))

(act
  (define (act-fib n)
    (if (< n 2) n (+ (act-fib (- n 1)) (act-fib (- n 2)))))
  (define (act-tak x y z)
    (if (< y x) (act-tak (act-tak (- x 1) y z) (act-tak (- y 1) z x) (act-tak (- z 1) x y)) z)))
