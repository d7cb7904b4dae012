;;;; The heap taken by an Act 1 process that waits for a guardian, its future and
;;;; the guardian's list of customers included.

(defpackage #:act1-bench.waiting
  (:use #:cl #:act1))

(in-package #:act1-bench.waiting)

(defparameter *count* (if (equal (ext:getenv "BENCH_TINY") "1") 20000 1000000))

(defactor gatekeeper object ((waiting '()) (count 0) (watcher nil))
  ((:wait)
   (push (customer) waiting)
   (when (and (= (incf count) *count*) watcher)
     (reply watcher t)))
  ((:full) (if (= count *count*) (reply (customer) t) (setf watcher (customer))))
  ((:open)
   (dolist (customer (shiftf waiting '()))
     (reply customer 1))
   (reply (customer) t)))

(defun live-bytes ()
  (ext:gc t)
  (flet ((collector (name)
           (ask (foreign-actor "libgc.so.1" name :unsigned-long '()) :call)))
    (collector "GC_get_memory_use")))

(let* ((gate (guardian gatekeeper))
       (start (act-eval `(lambda () (hurry (+ 1 (,gate :wait))))))
       (futures (make-array *count*))
       (before (live-bytes)))
  (map-into futures start)
  (ask gate :full)
  (assert (zerop (getf (statistics) :parked)))
  (let ((bytes (round (- (live-bytes) before) *count*)))
    (ask gate :open)
    (assert (= (reduce #'+ futures :key #'touch) (* 2 *count*)))
    (format t "row~{~c~a~}~%"
            (loop for field in (list "A waiting Act 1 process" bytes 500 "bytes" "the limit" "<=1")
                  collect #\Tab collect field))))
