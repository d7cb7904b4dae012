;;;; Compiles programs.lisp under CL and under ACT1-LISP, and times the two in turn.

(defpackage #:act1-bench.transparent (:use #:cl))
(in-package #:act1-bench.transparent)

(defparameter *programs*
  '((0.5 fibonacci takeuchi queens-with-bits queens-with-lists collatz common-divisors vector-sums
     sieve)
    (1.25 untyped-floats checked-integers typed-arrays typed-integers symbolic list-walks sequences
     words))
  "Each list is a bound on our time over CL's, and then the programs that have it.")

(defun build (used)
  (let ((*package* (make-package (format nil "PROGRAMS-IN-~a" used) :use (list used)))
        (*standard-output* (make-broadcast-stream)))
    (load (compile-file (merge-pathnames "programs.lisp" *load-truename*)
                        :output-file (format nil "~a~(~a~).fas" (ext:getcwd) used)))
    *package*))

(defun timed (program package size)
  "The processor time in milliseconds, and the result."
  (let* ((start (get-internal-run-time))
         (result (funcall (find-symbol (symbol-name program) package) size)))
    (values (/ (- (get-internal-run-time) start) (/ internal-time-units-per-second 1000d0))
            result)))

(defun compare (program bound size plain transparent)
  (multiple-value-bind (baseline expected) (timed program plain size)
    (multiple-value-bind (ours result) (timed program transparent size)
      (assert (equal result expected) () "~a gave ~s and not ~s." program result expected)
      (format t "row~cact1-lisp: ~(~a~)~c~,3f~c~,3f~cms~cCL~c<=~a~%"
              #\Tab (substitute #\Space #\- (symbol-name program))
              #\Tab (max ours 1d-3) #\Tab (max baseline 1d-3) #\Tab #\Tab #\Tab bound))))

(let* ((tiny (equal (ext:getenv "BENCH_TINY") "1"))
       (size (if tiny 1 50))
       (plain (build "CL"))
       (transparent (build "ACT1-LISP")))
  (loop for (bound . programs) in *programs*
        do (dolist (program programs)
             (dotimes (round (if tiny 1 7))
               (compare program bound size plain transparent)))))
