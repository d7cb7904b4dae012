;;;; Usage: act1 measure.lisp COUNT CALLS CONTENDED-CALLS
;;;; The last two are the seconds that Erlang took for half COUNT calls, from one client and from four.

(require :act1-service)
(defpackage #:act1-bench.service (:use #:act1-lisp #:act1-service))
(in-package #:act1-bench.service)

(defactor counter object ((total 0))
  ((:work) (incf total (length (make-list 20)))) ; as in ../../act1/everyday.lisp
  ((:add) (incf total))
  ((:volley other left done)
   (if (zerop left) (reply done t) (tell other :volley self (1- left) done))))

(defactor client object (server)
  ((:run count) (dotimes (i count) (ask server :work))))

(defun nanoseconds (count function)
  "For each of COUNT, in the best of three calls."
  (loop repeat 3
        for start = (get-internal-real-time)
        do (funcall function)
        minimize (/ (* 1d9 (- (get-internal-real-time) start)) internal-time-units-per-second count)))

(defun print-row (label ours theirs unit rival target)
  (when (plusp theirs)
    (format t "row~{~c~a~}~%"
            (loop for cell in (list label (round ours) (round theirs) unit rival target)
                  append (list #\Tab cell)))))

(defun asks (clients count)
  (nanoseconds count (lambda ()
                       (let ((server (start-service counter)))
                         (if (= clients 1)
                             (dotimes (i count) (ask server :work))
                             (mapc #'touch
                                   (loop repeat clients
                                         collect (request (start-service (create client :server server))
                                                          :run (/ count clients)))))
                         (assert (= (* 20 count) (ask server :total)))))))

(defun tells (make count)
  (nanoseconds count (lambda ()
                       (let ((receiver (funcall make counter)))
                         (dotimes (i count) (tell receiver :add))
                         (assert (= count (ask receiver :total)))))))

(defun volleys (make count)
  (nanoseconds count (lambda ()
                       (multiple-value-bind (done customer) (make-promise)
                         (tell (funcall make counter) :volley (funcall make counter) count customer)
                         (touch done)))))

(defun resident-bytes ()
  (ext:gc t)
  (with-open-file (status "/proc/self/status")
    (loop for line = (read-line status)
          when (eql 0 (search "VmRSS:" line))
            return (* 1024 (parse-integer line :start 6 :junk-allowed t)))))

(destructuring-bind (count calls contended-calls) (mapcar #'read-from-string *command-arguments*)
  (let ((half (/ count 2)))
    (loop for (label clients seconds) in `(("`ask` to a service" 1 ,calls)
                                           ("`ask` to a service from four others" 4 ,contended-calls))
          do (print-row label (asks clients half) (/ (* 1d9 seconds) half) "ns" "`gen_server:call`" "<=1")))
  (loop for (label function) in `(("`tell` to a service" ,#'tells)
                                  ("`tell` between two services, in turn" ,#'volleys))
        do (print-row label (funcall function #'start-service (* 2 count))
                      (funcall function #'one-at-a-time (* 2 count))
                      "ns" "plain serializers" "<=1.3"))
  (let ((before (resident-bytes)))
    (dotimes (i count)
      (start-service counter))
    (print-row (format nil "Each of ~:d idle services, resident" count)
               (/ (- (resident-bytes) before) count) 600 "bytes" "the limit" "<=1")))
