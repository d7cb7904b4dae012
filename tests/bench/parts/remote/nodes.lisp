;;;; Times asks and tells to a serializer in another process, in turn with ./bare.
;;;; Arguments: ROUNDS ROUND-TRIPS ONE-WAY-MESSAGES; or, for the other process, the server's URL.

(require :act1-remote)

(defpackage #:remote-bench
  (:use #:cl #:act1 #:act1-remote))

(in-package #:remote-bench)

(declaim (ftype (function (string list) stream) start)
         (ftype (function (string) t) serve)
         (ftype (function (function) real) seconds)
         (ftype (function (t fixnum fixnum) (values real real)) measure)
         (ftype (function (integer fixnum fixnum) t) compare))

(defactor counter object ((count 0))
  ((:add amount) (incf count amount)))

(defun start (program arguments)
  (values (ext:run-program program (mapcar #'princ-to-string arguments)
                           :input :stream :output :stream :error t :wait nil)))

(defun serve (url)
  (start-node "server" :url url)
  (expose (one-at-a-time counter) "counter")
  (format t "ready~%")
  (finish-output)
  (read-line *standard-input* nil))

(defun seconds (function)
  (let ((start (get-internal-real-time)))
    (funcall function)
    (/ (max 1 (- (get-internal-real-time) start)) internal-time-units-per-second)))

(defun measure (target trips messages)
  "The microseconds for a round trip, and the one-way messages in a second."
  (let* ((before (ask target :count))
         (asking (seconds (lambda () (dotimes (i trips) (ask target :add 1)))))
         (telling (seconds (lambda ()
                             (dotimes (i messages) (tell target :add 1))
                             (assert (= (ask target :count) (+ before trips messages)))))))
    (values (/ (* asking 1000000) trips) (/ messages telling))))

(defun compare (rounds trips messages)
  (with-local-server (url)
    (let ((server (start (ext:argv 0) (append (butlast (rest (ext:command-args)) 3) (list url)))))
      (read-line server)
      (start-node "client" :url url)
      (loop repeat rounds
            for bare = (start "./bare" (list url trips messages))
            for (bare-trip bare-rate) = (prog1 (list (read bare) (read bare)) (read-line bare nil))
            do (multiple-value-bind (trip rate) (measure (remote "server" "counter") trips messages)
                 (dolist (row `(("remote round trip" ,trip ,bare-trip "us" "<=1.5")
                                ("remote one-way" ,rate ,bare-rate "messages/s" ">=0.5")))
                   (destructuring-bind (label ours theirs unit target) row
                     (write-line (substitute #\Tab #\|
                                             (format nil "row|~a|~,1f|~,1f|~a|bare libnats|~a"
                                                     label ours theirs unit target)))))))
      (terpri server)
      (finish-output server)
      (read-line server nil))))

(if (rest *command-arguments*)
    (apply #'compare (mapcar #'parse-integer *command-arguments*))
    (serve (first *command-arguments*)))
