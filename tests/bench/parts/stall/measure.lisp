;;;; The longest time between two sends of one thread, over several collections.

(defpackage #:act1-bench.stall (:use #:cl #:act1) (:export #:main))
(in-package #:act1-bench.stall)

(defactor counter object ((total 0))
  ((:add items) (incf total (length items))))

(defun collections ()
  ;; ECL returns even a small count as a bignum, which compares wrongly until arithmetic mends it.
  (1- (1+ (nth-value 1 (si:gc-stats t)))))

(defun longest-stall ()
  "In milliseconds. The collections are those that the messages themselves bring on."
  (let ((receiver (one-at-a-time counter))
        (last-collection (+ (collections) 3))
        (before (get-internal-real-time))
        (longest 0)
        (sent 0))
    (loop while (< (collections) last-collection)
          do (dotimes (i 1000)
               (tell receiver :add (make-array 200))
               (let ((now (get-internal-real-time)))
                 (setf longest (max longest (- now before))
                       before now)))
             (incf sent 1000))
    (assert (and (plusp sent) (= (* 200 sent) (ask receiver :total))))
    (ceiling (* 1000 longest) internal-time-units-per-second)))

(defun main (count type)
  "Prints the longest stall with COUNT serializers alive in a sequence of TYPE."
  (let ((idle (map-into (make-sequence type count) (lambda () (one-at-a-time counter)))))
    (format t "~d~%" (longest-stall))
    (assert (zerop (ask (elt idle (1- count)) :total)))))
