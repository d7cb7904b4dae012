;;;; Times each parallel function, the serial one and lparallel's in turn, and checks that they agree.
;;;; A sample is many calls in a row, so that each side pays for the collections that it causes.

(defpackage #:act1-bench.cognates (:use #:cl))
(in-package #:act1-bench.cognates)

(defvar *programs*)
(defparameter *tiny* (equal (ext:getenv "BENCH_TINY") "1"))

(let ((*standard-output* (make-broadcast-stream))
      (source (merge-pathnames "programs.lisp" *load-truename*)))
  (load (if *tiny* source (compile-file source :output-file (format nil "~acognates.fas" (ext:getcwd)))))
  (unless *tiny*
    (require :asdf)
    (funcall (find-symbol "LOAD-SYSTEM" '#:asdf) :lparallel)
    (setf (symbol-value (find-symbol "*KERNEL*" '#:lparallel))
          (funcall (find-symbol "MAKE-KERNEL" '#:lparallel) 2))))

(defun microseconds (calls function &rest arguments)
  "The time of one of CALLS calls, and the result."
  (let* ((start (get-internal-real-time))
         (result (loop repeat (1- calls)
                       do (apply function arguments)
                       finally (return (apply function arguments)))))
    (values (max 1d-3 (/ (* 1d6 (- (get-internal-real-time) start)) internal-time-units-per-second calls))
            result)))

(defun row (&rest fields)
  (format t "row~{~c~a~}~%"
          (loop for field in fields
                collect #\Tab collect (if (floatp field) (format nil "~,3f" field) field))))

(defun compare (label program input calls target &key (name program) (rounds 3) (rival t))
  (destructuring-bind (serial parallel) (rest (assoc program *programs*))
    (dotimes (round (if *tiny* 1 rounds))
      (let ((calls (if *tiny* 1 calls)))
        (multiple-value-bind (baseline expected) (microseconds calls serial input)
          (flet ((measure (package)
                   (multiple-value-bind (time result)
                       (microseconds calls parallel (find-symbol (string name) package) input)
                     (assert (equalp result expected) () "~a is wrong in ~a." label package)
                     time)))
            (let ((ours (measure '#:act1-parallel)))
              (row label ours baseline "us" "serial" target)
              (when (and rival (not *tiny*))
                (row label ours (measure '#:lparallel) "us" "lparallel" "<=1")))))))))

(defun shuffled (count)
  (loop for index below count collect (mod (* index index 7919) 1000003)))

(let* ((list (shuffled (if *tiny* 2000 1000000)))
       (vector (coerce list 'vector))
       (unit (if *tiny* 10 1000000)))
  (compare "pmap, a vector of a million" :pmap vector 8 "<=0.625")
  (compare "pmapcar, a list of a million" :pmapcar list 8 "<=0.625")
  (compare "preduce, a vector of a million" :preduce vector 12 "<=0.625")
  (compare "preduce, a list of a million" :preduce list 12 "<=0.625")
  (compare "psort, a vector of a million" :psort vector 1 "<=0.625" :rounds 1)
  (compare "psort, a list of a million" :psort list 1 "<=0.625" :rounds 1)
  (compare "pmapcar, ten slow elements" :slow (make-list 10 :initial-element unit) 1 "<=0.625"
           :name :pmapcar)
  (compare "pmapcar, ten uneven elements" :slow
           (mapcar (lambda (weight) (* weight unit)) '(0 5 3 1 1 0 0 0 0 0)) 1 "<=0.625" :name :pmapcar)
  (compare "plet, a recursion" :plet (if *tiny* 20 35) 1 "<=0.625" :rival nil))

(let* ((list (shuffled 10))
       (vector (coerce list 'vector)))
  (compare "pmap, ten cheap elements" :pmap vector 100000 "<=2" :rival nil)
  (compare "pmapcar, ten cheap elements" :pmapcar list 100000 "<=2" :rival nil)
  (compare "preduce, ten cheap elements" :preduce list 100000 "<=2" :rival nil)
  (compare "psort, ten cheap elements" :psort list 100000 "<=2" :rival nil))

(unless *tiny*
  (funcall (find-symbol "END-KERNEL" '#:lparallel) :wait t))
