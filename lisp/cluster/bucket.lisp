;;;; JetStream's key-value store: reading a key, and replacing it if it has not changed.
;;;;
;;;; These are the requests that libnats would make, sent on the node's own connection. Its functions
;;;; would each hold a thread, its reads may go to a replica that is behind, and its updates cannot
;;;; carry the second of these two headers:
;;;;
;;;; - The expected revision. With replicas, some versions of the server compare it before the write is
;;;;   in the Raft log, and so can accept two writes that expect one revision.
;;;; - A message id, made of the key and that revision. The server looks for duplicates in the order of
;;;;   the log, and so refuses the second of those two.
;;;;
;;;; A request is repeated until it is answered, or the cluster's WAIT has passed. Even the leader may
;;;; have been deposed, so no caller may trust a read to be the latest.

(in-package #:act1-cluster)

(declaim (ftype (function (t t t t function) t) call-jetstream)
         (ftype (function (function function) t) persist)
         (ftype (function (t) t) reply-code reply-problem bucket-configuration)
         (ftype (function (t t function) t) try-to-read)
         (ftype (function (t function) t) read-key open-bucket)
         (ftype (function (t t t function) t) swap-key))

;;; The server's codes for errors.
(defconstant +no-peers+ 10005)
(defconstant +unavailable+ 10008)
(defconstant +no-message+ 10037)
(defconstant +stream-exists+ 10058)
(defconstant +no-stream+ 10059)
(defconstant +wrong-revision+ 10071)
(defconstant +not-clustered+ 10074)
(defconstant +store-failed+ 10077)

(defparameter *codes-for-no-room* '(10002 10023 10054))
(defparameter *codes-for-no-jetstream* '(10039 10076))

(defmacro text (string)
  `(load-time-value (coerce ,string 'simple-base-string)))

(defun call-jetstream (subject headers payload patience function)
  "FUNCTION gets the reply, or NIL."
  (%request (node-handle (cluster-node *cluster*)) (issue-ticket patience function)
            subject headers payload))

(defun reply-code (reply)
  (and reply (%json-value reply (text "err_code"))))

(defun reply-problem (reply)
  (if (reply-code reply)
      (format nil "JetStream says \"~a\"." (%json-text reply (text "description")))
      "JetStream does not answer."))

(defun persist (attempt give-up)
  "Calls ATTEMPT with how long it may wait, and a function to call with the problem if it fails. That
repeats it, or in the end passes the problem to GIVE-UP."
  (let ((deadline (+ (%clock) (cluster-wait *cluster*)))
        (patience (ash (cluster-timeout *cluster*) -2)))
    (labels ((try ()
               (funcall attempt patience #'retry))
             (retry (problem)
               (setf patience (min (* 2 patience) (timeouts 1)))
               (if (> (%clock) deadline) (funcall give-up problem) (after 0 #'try))))
      (try))))

(defun try-to-read (key patience function)
  (let ((bucket (cluster-bucket *cluster*)))
    (call-jetstream (join-text "$JS.API.STREAM.MSG.GET.KV_" bucket) (text "")
                    (join-text "{\"last_by_subj\":\"$KV." bucket "." key "\"}") patience
                    (lambda (reply)
                      (let ((revision (and reply (%json-value reply (text "seq")))))
                        (cond ((eql (reply-code reply) +no-message+) (funcall function 0 nil))
                              ((integerp revision)
                               (let ((octets (%json-octets reply (text "data"))))
                                 (funcall function revision (and (plusp (length octets)) octets))))
                              (t (funcall function nil (reply-problem reply)))))))))

(defun read-key (key function)
  "FUNCTION gets the revision, and the value or NIL if there is none; or else NIL and the problem."
  (persist (lambda (patience retry)
             (try-to-read key patience
                          (lambda (revision value)
                            (if revision (funcall function revision value) (funcall retry value)))))
           (lambda (problem) (funcall function nil problem))))

(defconstant +stale-looks+ 3
  "A key that stays behind the revision that refused a write has been renumbered: after a crash, the
replicas of some versions of the server differ in their revisions. The writer must then start afresh.")

(defun swap-key (key revision value function &aux (stale 0))
  "Writes VALUE, which nobody else would write, if KEY is still at REVISION. FUNCTION gets one of
  :WRITTEN and the new revision;
  :BEATEN, if the key is at another revision, though this value may have been written or may yet be;
  :FAILED and the problem, if the write may yet take effect."
  (labels ((look (patience retry)
             ;; The write that got there first may be an earlier copy of this one.
             (try-to-read key patience
                          (lambda (latest octets)
                            (cond ((null latest) (funcall retry octets))
                                  ((and octets (%same-octets octets value))
                                   (funcall function :written latest))
                                  ((and (<= latest revision) (< (incf stale) +stale-looks+))
                                   (funcall retry "JetStream has gone back to an earlier revision."))
                                  (t (funcall function :beaten nil))))))
           (judge (reply patience retry)
             (let ((code (reply-code reply))
                   (written (and reply (%json-value reply (text "seq")))))
               (cond ((or (eql code +wrong-revision+)
                          (and reply (%json-value reply (text "duplicate"))))
                      (look patience retry))
                     ((and (null code) (typep written '(integer 1)))
                      (funcall function :written written))
                     ((or (member code *codes-for-no-room*)
                          (and (eql code +store-failed+) (search "maximum" (reply-problem reply))))
                      (funcall function :failed (reply-problem reply)))
                     (t (funcall retry (reply-problem reply)))))))
    (persist (lambda (patience retry)
               (call-jetstream (join-text "$KV." (cluster-bucket *cluster*) "." key)
                               (%fence key revision) value patience
                               (lambda (reply) (judge reply patience retry))))
             (lambda (problem) (funcall function :failed problem)))))

;;; Making the bucket

(defun bucket-configuration (replicas)
  (join-text (format nil "{\"name\":\"KV_~a\",\"subjects\":[\"$KV.~:*~a.>\"],\"num_replicas\":~d,~
                          \"storage\":\"file\",\"max_msgs_per_subject\":1,\"discard\":\"new\",~
                          \"duplicate_window\":30000000000,\"allow_rollup_hdrs\":true,~
                          \"deny_delete\":true}"
                     (cluster-bucket *cluster*) replicas)))

(defconstant +tries-unheard+ 4
  "If nobody on the server listens for this many requests running, it has no JetStream.")

(defun open-bucket (replicas function)
  "Makes the bucket unless it exists. FUNCTION gets T, or a condition."
  (let ((bucket (cluster-bucket *cluster*))
        (wanted (or replicas 3))
        (unheard 0))
    (labels ((fail (control &rest arguments)
               (funcall function (apply #'make-cluster-error control arguments)))
             (check (reply)
               (let ((actual (%json-value reply (text "num_replicas"))))
                 (cond ((not (member (%json-value reply (text "max_age")) '(nil 0)))
                        (fail "The bucket ~s lets its keys expire, and would lose actors." bucket))
                       ((and replicas (not (eql actual replicas)))
                        (fail "The bucket ~s has ~d replica~:p, and not ~d. Leave out :REPLICAS, or ~
                               change the bucket."
                              bucket actual replicas))
                       (t (funcall function t)))))
             (send (verb payload patience retry)
               (let ((before (cluster-unheard *cluster*)))
                 (call-jetstream (join-text "$JS.API.STREAM." verb ".KV_" bucket) (text "") payload
                                 patience
                                 (lambda (reply)
                                   (setf unheard (if (or reply (= before (cluster-unheard *cluster*)))
                                                     0
                                                     (1+ unheard)))
                                   (judge reply patience retry)))))
             (judge (reply patience retry)
               (let ((code (reply-code reply)))
                 (cond ((or (>= unheard +tries-unheard+) (member code *codes-for-no-jetstream*))
                        (fail "The NATS server does not offer JetStream, which a cluster needs. Start ~
                               it with -js, or give WITH-LOCAL-SERVER the option :JETSTREAM T."))
                       ((or (eql code +no-stream+)
                            (and (eql code +not-clustered+) (null replicas) (/= (shiftf wanted 1) 1)))
                        (send "CREATE" (bucket-configuration wanted) patience retry))
                       ((eql code +no-peers+)
                        (funcall retry (format nil "~a Fewer than ~d servers have room: see :REPLICAS."
                                               (reply-problem reply) wanted)))
                       ((or (null reply) (member code (list +unavailable+ +stream-exists+)))
                        (funcall retry (reply-problem reply)))
                       (code (fail "The bucket ~s cannot be made. ~a" bucket (reply-problem reply)))
                       (t (check reply))))))
      (persist (lambda (patience retry) (send "INFO" nil patience retry))
               (lambda (problem) (fail "The bucket ~s cannot be opened. ~a" bucket problem))))))
