;;;; Times calls to a cluster actor in another process, in turn with asks of a serializer that is exposed
;;;; there and with ./bare-update. Then runs many names through that process, and weighs both.
;;;; Last, it kills the process and times the actor's next answer.
;;;; Arguments: ROUNDS CALLS NAMES; or, for the other process, the server's URL and the timeout.

(require :act1-cluster)

(defpackage #:cluster-bench
  (:use #:cl #:act1 #:act1-remote #:act1-cluster))

(in-package #:cluster-bench)

(declaim (ftype (function (string list) stream) start)
         (ftype (function (string string) t) serve start-holder)
         (ftype (function (stream) t) kill-holder)
         (ftype (function () t) time-recovery)
         (ftype (function () real) resident-megabytes)
         (ftype (function (integer function) real) microseconds-each)
         (ftype (function (string real real string string string) t) row)
         (ftype (function (string integer) t) time-calls)
         (ftype (function (integer) t) run-names)
         (ftype (function (integer integer integer) t) compare))

(defactor counter object ((count 0))
  ((:add amount) (incf count amount)))

(defun start (program arguments)
  (values (ext:run-program program (mapcar #'princ-to-string arguments)
                           :input :stream :output :stream :error t :wait nil)))

(defun resident-megabytes ()
  (with-open-file (status "/proc/self/status")
    (loop for line = (read-line status)
          when (eql 0 (search "VmRSS:" line))
            return (/ (parse-integer line :start 6 :junk-allowed t) 1024))))

(defun serve (url timeout)
  (start-node "server" :url url :timeout (parse-integer timeout))
  (join-cluster :types '(counter))
  (expose (one-at-a-time counter) "counter")
  (expose #'resident-megabytes "resident")
  (format t "ready~%")
  (finish-output)
  (read-line *standard-input* nil)
  (ext:run-program "sh" (list "-c" (format nil "kill -KILL ~d" (ext:getpid)))))

(defun start-holder (url timeout)
  "Returns a stream to a process that is ready, and that dies when it is sent a line."
  (let ((stream (start (ext:argv 0)
                       (append (butlast (rest (ext:command-args)) 3) (list url timeout)))))
    (read-line stream)
    stream))

(defun kill-holder (stream)
  (terpri stream)
  (finish-output stream)
  (read-line stream nil))

(defun microseconds-each (count function)
  (let ((start (get-internal-real-time)))
    (dotimes (index count)
      (funcall function index))
    (/ (* 1000000 (max 1 (- (get-internal-real-time) start))) internal-time-units-per-second count)))

(defun row (label ours theirs unit peer target)
  (write-line (substitute #\Tab #\| (format nil "row|~a|~,1f|~,1f|~a|~a|~a"
                                            label ours theirs unit peer target))))

(defun time-calls (url calls)
  (flet ((asking (target amount)
           (let ((before (ask target :count)))
             (prog1 (microseconds-each calls (lambda (index)
                                               (declare (ignore index))
                                               (ask target :add amount)))
               (assert (= (ask target :count) (+ before (* amount calls))))))))
    (let* ((bare (start "./bare-update" (list url calls)))
           (update (prog1 (read bare) (read-line bare nil)))
           (remote (asking (remote "server" "counter") 1)))
      (row "cluster call, no change" (asking (cluster-actor "counter.one") 0) remote
           "us" "remote ask" "<=1.3")
      (row "cluster call, saved" (asking (cluster-actor "counter.one") 1) (+ remote update)
           "us" "remote ask + bare update" "<=1.5"))))

(defun run-names (count)
  "A node holds 10,000 actors by default, so its memory should stop growing soon after that many."
  (flet ((run (from to)
           (let ((sponsor (make-sponsor)))
             (with-sponsor (sponsor)
               (loop for index from from below to
                     do (tell (cluster-actor (format nil "counter.~d" index)) :add (1+ index))))
             (join sponsor))
           (list (ask (remote "server" "resident") :call) (resident-megabytes))))
    (let* ((part (floor count 3))
           (early (run 0 part))
           (late (run part count)))
      (loop for index below count by (ceiling count 100)
            do (assert (= (1+ index) (ask (cluster-actor (format nil "counter.~d" index)) :count))))
      (loop for label in '("holder" "client")
            for before in early
            for after in late
            do (row (format nil "cluster ~a after ~:d names" label count) after before
                    "MB" "after a third of them" "<=1.3")))))

(defun time-recovery ()
  (with-local-server (url :jetstream t)
    (let ((holder (start-holder url "1"))
          (counter (cluster-actor "counter.one")))
      (start-node "heir" :url url :timeout 1)
      (join-cluster :types '(counter))
      (ask (move-actor counter "server") :add 1)
      (kill-holder holder)
      (row "cluster answer after a death"
           (/ (microseconds-each 1 (lambda (index) (assert (= 2 (ask counter :add (1+ index)))))) 1000)
           1000 "ms" "the timeout" "<=2"))))

(defun compare (rounds calls names)
  (with-local-server (url :jetstream t)
    (let ((holder (start-holder url "5")))
      (start-node "client" :url url)
      (join-cluster)
      (loop repeat rounds do (time-calls url calls))
      (when (plusp names)
        (run-names names))
      (kill-holder holder)))
  (time-recovery))

(if (cddr *command-arguments*)
    (apply #'compare (mapcar #'parse-integer *command-arguments*))
    (apply #'serve *command-arguments*))
