;;;; The memory of an Act 1 process that waits: for a future that all share, or,
;;;; with the argument "guardian", for a customer of its own that a guardian keeps.
;;;; The process's future is counted, and so is the guardian's list.

(defpackage #:act1-bench.waiting
  (:use #:cl #:act1))

(in-package #:act1-bench.waiting)

(defparameter *count* (if (equal (ext:getenv "BENCH_TINY") "1") 10000 1000000))

(defactor gatekeeper object ((waiting '()))
  ((:wait) (push (customer) waiting))
  ((:open)
   (dolist (customer (shiftf waiting '()))
     (reply customer 1))
   (reply (customer) t)))

(defun reachable-bytes ()
  (ask (foreign-actor (namestring (truename "reachable.so")) "reachable_bytes" :unsigned-long '()) :call))

(defun resident-bytes ()
  (with-open-file (status "/proc/self/status")
    (loop for line = (read-line status)
          when (eql 0 (search "VmRSS:" line))
            return (* 1024 (parse-integer line :start 6 :junk-allowed t)))))

(defun await-idle-pool ()
  (loop for counts = (statistics)
        until (and (zerop (getf counts :queued)) (= (getf counts :idle) (getf counts :threads)))
        do (sleep 0.01)))

(defun measure (what form release)
  (let* ((start (act-eval `(lambda () (hurry (+ 1 ,form)))))
         (futures (make-array *count* :initial-element nil))
         (reachable (reachable-bytes))
         (resident (resident-bytes)))
    (map-into futures start)
    (await-idle-pool)
    (assert (zerop (getf (statistics) :parked)))
    (setf reachable (- (reachable-bytes) reachable)
          resident (- (resident-bytes) resident))
    (funcall release)
    (assert (= (reduce #'+ futures :key #'touch) (* 2 *count*)))
    (loop for (kind bytes) in `(("live" ,reachable) ("resident" ,resident))
          do (format t "row~{~c~a~}~%"
                     (loop for field in (list (format nil "Act 1 process waiting for ~a, ~a" what kind)
                                              (round bytes *count*) 500 "bytes" "the limit" "<=1")
                           collect #\Tab collect field)))))

(if (equal *command-arguments* '("guardian"))
    (let ((gate (guardian gatekeeper)))
      (measure "a guardian" `(,gate :wait) (lambda () (ask gate :open))))
    (multiple-value-bind (promise customer) (make-promise)
      (measure "a future" promise (lambda () (reply customer 1)))))
