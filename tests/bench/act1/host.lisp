;;;; How our workloads are named, measured and reported.

(defpackage #:act1-bench (:use #:cl #:act1) (:export #:main #:defworkload #:timed #:note-threads))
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

(defvar *seconds* nil)

(defmacro timed (&body body)
  "In a workload: BODY is all that is to be timed. The rest makes its input or checks its result."
  (let ((start (gensym)))
    `(let ((,start (now)))
       (prog1 (progn ,@body)
         (setf *seconds* (- (now) ,start))))))

(defvar *thread-counts* (one-at-a-time (list 0)))

(defun note-threads ()
  "Has the size of the pool just now count towards its peak."
  (let ((count (getf (statistics) :threads)))
    (call-with-behavior *thread-counts* (lambda (peak) (setf (car peak) (max (car peak) count))))))

(defun main (name size)
  "Runs a workload. Prints its result, its seconds, the bytes allocated, the peak resident size and
the most threads that were noted."
  (let* ((workload (or (get (intern (string-upcase name) '#:keyword) 'workload)
                       (error "There is no workload ~a." name)))
         (bytes (bytes-allocated))
         (start (now))
         (result (funcall workload size))
         (seconds (or *seconds* (- (now) start)))
         (allocated (- (bytes-allocated) bytes)))
    (format t "~d ~,6f ~d ~d ~d~%" result seconds allocated (peak-resident-bytes) (note-threads))
    (ext:quit (min 1 (flush-complaints)))))
