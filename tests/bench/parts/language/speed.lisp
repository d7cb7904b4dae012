;;;; Times the language on fib and tak: interpreted against ECL's bytecode, and
;;;; compiled against ECL's native code.  $BENCH_DIR holds the benchmarks.

(defpackage #:act1-bench.language
  (:use #:cl #:act1))

(in-package #:act1-bench.language)

(defparameter *tiny* (equal (ext:getenv "BENCH_TINY") "1"))
(defparameter *programs* (format nil "~a/parts/language/programs.lisp" (ext:getenv "BENCH_DIR")))

(defun milliseconds (function arguments expected)
  (let* ((start (get-internal-real-time))
         (result (apply function arguments))
         (end (get-internal-real-time)))
    (assert (eql result expected))
    (max 1 (/ (* 1000 (- end start)) internal-time-units-per-second))))

(defun compare (label ours theirs arguments expected baseline target)
  (dotimes (round (if *tiny* 1 3))
    (format t "row~{~c~a~}~%"
            (loop for field in (list label
                                     (round (milliseconds (act-eval ours) arguments expected))
                                     (round (milliseconds theirs arguments expected))
                                     "ms" baseline target)
                  collect #\Tab collect field))))

(defun compare-both (mode baseline target fib tak)
  (compare (format nil "Act 1 fib, ~a" mode) 'act-fib 'lisp-fib (butlast fib) (car (last fib))
           baseline target)
  (compare (format nil "Act 1 tak, ~a" mode) 'act-tak 'lisp-tak (butlast tak) (car (last tak))
           baseline target))

(load *programs* :verbose nil)
(with-open-file (source *programs*)
  (loop for form = (read source)
        when (eq (first form) 'act)
          return (mapc #'act-eval (rest form))))

(cond (*tiny* (compare-both "interpreted" "ECL bytecode" "<=4" '(15 610) '(12 8 4 5)))
      (t (compare-both "interpreted" "ECL bytecode" "<=4" '(29 514229) '(24 16 8 9))
         (load (compile-file *programs* :output-file (merge-pathnames "programs.fas")
                                        :verbose nil :print nil)
               :verbose nil)
         (compare-both "compiled" "ECL native" "<=3" '(35 9227465) '(26 18 8 9))))
