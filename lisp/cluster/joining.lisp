;;;; Joining and leaving the cluster, on the user's thread. Nothing here needs the lock.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) check-types check-bucket hasten enter-cluster)
         (ftype (function (t t) t) await-membership begin-leaving)
         (ftype (function (&key (:types t) (:idle t) (:replicas t) (:capacity t) (:wait t) (:bucket t))
                          t)
                join-cluster)
         (ftype (function (&key (:timeout t)) t) leave-cluster)
         (ftype (function () t) leave-at-exit cluster-statistics))

(defconstant +seconds-at-exit+ 4)

(defun check-types (types)
  "An alist from each type's name to its symbol."
  (let ((types (touch types))
        (alist '()))
    (unless (and (proper-list-p types) (every #'symbolp types))
      (refuse ":TYPES must be a list of the names of defactors."))
    (dolist (type (remove-duplicates types) (nreverse alist))
      (let ((name (string-downcase type)))
        (cond ((or (null (find-actor type)) (eq type 'object))
               (refuse "~s cannot be a type of cluster actor, since it names no defactor." type))
              ((or (find #\. name) (zerop (length name)))
               (refuse "~s cannot be a type of cluster actor, since a type ends at a dot." type))
              ((assoc name alist :test #'string=)
               (refuse "Two of the :TYPES would both be called ~s." name)))
        (default-state type)
        (push (cons name type) alist)))))

(defun check-bucket (bucket)
  (let ((bucket (check-argument bucket 'string)))
    (unless (and (<= 1 (length bucket) 64) (utf-8-string bucket) (eq (escape bucket) bucket))
      (refuse ":BUCKET must have from 1 to 64 letters, digits, hyphens and underscores."))
    (join-text bucket)))

(defun hasten (cluster)
  "Has the pump see to the membership now, and not at its next tick."
  (leave-to-pump (cluster-node cluster)
                 (lambda ()
                   (with-cluster
                     (when (eq cluster *cluster*)
                       (tend-membership))))))

(defun await-membership (cluster deadline)
  (loop until (with-cluster (and (eq cluster *cluster*) (leasedp) (enrolledp)))
        do (unless (and (eq cluster *cluster*) (< (%clock) deadline))
             (refuse "This node could not join its cluster: JetStream did not take its lease."))
           (hasten cluster)
           (pause 1/200)))

(defun enter-cluster (replicas)
  (await-result (lambda (finish) (open-bucket replicas finish)))
  (await-result (lambda (finish)
                  (with-roster 0 (lambda (problem)
                                   (funcall finish (if (stringp problem)
                                                       (make-cluster-error "~a" problem)
                                                       problem)))))))

(defun join-cluster (&key types (idle 60) replicas (capacity 10000) (wait 30) (bucket "act1"))
  "Makes the running node part of the cluster whose state is in the JetStream BUCKET, which is made with
so many REPLICAS if it is missing. The node will hold actors of the TYPES, which are names of defactors;
with none it is a client. An actor leaves memory when it has been IDLE for that many seconds, or sooner if
the node has more than CAPACITY. Joining, and each message, will WAIT that many seconds for JetStream.
Signals CLUSTER-ERROR if the server has no JetStream."
  (let* ((replicas (check-argument replicas '(or null (integer 1 5))))
         (cluster (make-cluster :types (check-types types)
                                :idle (microseconds (check-argument idle '(real 0 1000000000)))
                                :capacity (check-argument capacity '(integer 1 1000000000))
                                :wait (microseconds (check-argument wait '(real 1 86400)))
                                :bucket (check-bucket bucket)))
         (node (running-node))
         (joined nil))
    (setf (cluster-node cluster) node
          (cluster-timeout cluster) (microseconds (node-timeout node))
          (cluster-payload-limit cluster) (payload-limit node))
    (unwind-protect
         (progn (unless (with-cluster (and (null *cluster*) (setf *cluster* (publishable cluster))))
                  (refuse "This node is in a cluster already. Call LEAVE-CLUSTER first."))
                (enter-cluster replicas)
                ;; From here on others may place actors on it, and those may send.
                (with-cluster (setf (cluster-phase cluster) :joined))
                (when (cluster-types cluster)
                  (await-membership cluster (+ (%clock) (cluster-wait cluster))))
                (call-before-quit 'leave-at-exit)
                (setf joined t))
      (unless joined
        (with-cluster
          (when (eq cluster *cluster*)
            (detach)))))))

(defun begin-leaving (cluster seconds)
  (let ((deadline (+ (%clock) (microseconds seconds))))
    (with-cluster
      (setf (cluster-phase cluster) :leaving
            (cluster-leave-by cluster) (min deadline (or (cluster-leave-by cluster) deadline))))))

(defun leave-within (seconds)
  "No safe point: this belongs in cleanups. A handler of a cluster actor cannot wait for itself."
  (let ((cluster *cluster*))
    (when cluster
      (begin-leaving cluster seconds)
      (unless (own-turn *call*)
        (loop while (and (eq cluster *cluster*) (< (%clock) (cluster-leave-by cluster)))
              do (hasten cluster)
                 (sleep 1/200))
        (with-cluster
          (when (eq cluster *cluster*)
            (detach))))
      t)))

(defun leave-cluster (&key timeout)
  "Serves the messages that this node's actors have accepted, hands the actors to other nodes, and
delivers what this node has sent. Past TIMEOUT seconds, by default the WAIT of JOIN-CLUSTER, it drops
the rest as if the node had died. STOP-NODE calls this. Returns true if the node was in a cluster."
  (let ((timeout (check-argument timeout '(or null (real 0 86400))))
        (cluster *cluster*))
    (when cluster
      (begin-leaving cluster (or timeout (/ (cluster-wait cluster) 1000000)))
      (loop while (and (eq cluster *cluster*) (not (own-turn *call*)))
            do (hasten cluster)
               (pause 1/200))
      t)))

(defun leave-at-exit ()
  (leave-within +seconds-at-exit+))

(defun cluster-statistics ()
  "A property list of the names of the :MEMBERS that this node knows of; how many :ACTORS it has in
memory; for how many it remembers :ROUTES; how many of its messages are :PENDING; and whether it is
:LEASED, and so may answer for its actors. NIL if it is in no cluster."
  (with-cluster
    (let ((cluster *cluster*))
      (and cluster
           (list :members (loop for fellow in (cluster-roster cluster)
                                when (usablep fellow)
                                  collect (copy-seq (fellow-name fellow)))
                 :actors (hash-table-count (cluster-activations cluster))
                 :routes (hash-table-count (cluster-channels cluster))
                 :pending (loop for channel in (cluster-busy cluster)
                                sum (length (live-parcels channel)))
                 :leased (leasedp))))))
