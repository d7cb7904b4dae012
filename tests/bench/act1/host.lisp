;;;; How our workloads are named, measured and reported.

(defpackage #:act1-bench (:use #:cl #:act1) (:export #:main #:defworkload))
(in-package #:act1-bench)

(ffi:clines "#include <sys/resource.h>" "#include <time.h>")

(defun now ()
  (ffi:c-inline () () :double
    "{ struct timespec now; clock_gettime(CLOCK_MONOTONIC, &now);
       @(return) = now.tv_sec + now.tv_nsec / 1e9; }"))

(defun bytes-allocated ()
  (ffi:c-inline () () :unsigned-long "GC_get_total_bytes()" :one-liner t))

(defun peak-resident-bytes ()
  (ffi:c-inline () () :long
    "{ struct rusage usage; getrusage(RUSAGE_SELF, &usage); @(return) = usage.ru_maxrss * 1024; }"))

(defmacro defworkload (name (size) &body body)
  "Defines the workload NAME. BODY returns an integer, which the driver checks."
  `(setf (get ,(intern (string name) '#:keyword) 'workload)
         (lambda (,size)
           (declare (fixnum ,size))
           ,@body)))

(defun main (name size)
  "Runs a workload. Prints its result, its seconds, the bytes allocated and the peak resident size."
  (let* ((workload (or (get (intern (string-upcase name) '#:keyword) 'workload)
                       (error "There is no workload ~a." name)))
         (bytes (bytes-allocated))
         (start (now))
         (result (funcall workload size))
         (seconds (- (now) start))
         (allocated (- (bytes-allocated) bytes)))
    (format t "~d ~,6f ~d ~d~%" result seconds allocated (peak-resident-bytes))
    (ext:quit (min 1 (flush-complaints)))))
