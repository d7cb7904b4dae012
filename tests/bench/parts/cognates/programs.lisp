;;;; The calls that compare.lisp times, compiled as a user's are.

(defpackage #:act1-bench.cognates (:use #:cl))
(in-package #:act1-bench.cognates)

(defun square (x)
  (* x x))

(defun spin (count)
  "Computes for a time in proportion to COUNT, and allocates nothing."
  (let ((sum 0))
    (dotimes (index count sum)
      (setf sum (mod (+ sum index) 1000003)))))

(defun fib (n)
  (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))

(defun parallel-fib (n)
  (if (< n 20)
      (fib n)
      (act1-parallel:plet ((a (parallel-fib (- n 1))) (b (parallel-fib (- n 2))))
        (+ a b))))

(defmacro programs (&rest rows)
  "Each row has a name, a serial form, and a form that calls the parallel function F."
  `(list ,@(loop for (name serial parallel) in rows
                 collect `(list ,name (lambda (input) ,serial)
                                (lambda (f input) (declare (ignorable f)) ,parallel)))))

(defparameter *programs*
  (programs (:pmap (map 'vector #'square input) (funcall f 'vector #'square input))
            (:pmapcar (mapcar #'square input) (funcall f #'square input))
            (:preduce (reduce #'+ input) (funcall f #'+ input))
            (:psort (sort (copy-seq input) #'<) (funcall f (copy-seq input) #'<))
            (:slow (mapcar #'spin input) (funcall f #'spin input))
            (:plet (fib input) (parallel-fib input))))
