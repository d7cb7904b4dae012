;;;; Finding and moving an actor, on the user's thread. Nothing here needs the lock.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) owner-of locate)
         (ftype (function (t t) t) find-member put-question move-actor))

(defun owner-of (name)
  "A record can name a member that has just left, so this reads the member's lease afresh."
  (await-result (lambda (finish)
                  (find-owner name (lambda (owner revision stored)
                                     (funcall finish (cond (revision owner)
                                                           ((stringp stored)
                                                            (make-cluster-error "~a" stored))
                                                           (t stored))))
                              0))))

(defun locate (actor)
  "The name of the node that holds the cluster ACTOR now, or NIL if none does. ACTOR may be a name."
  (let ((name (require-name actor)))
    (joined-cluster)
    (let ((owner (owner-of name)))
      (and owner (copy-seq (fellow-name owner))))))

(defun find-member (node type)
  "A node that has restarted may be on the roster twice, and the later is the one."
  (or (await-result
       (lambda (finish)
         (with-roster 0 (lambda (problem)
                          (funcall finish
                                   (if (stringp problem)
                                       (make-cluster-error "~a" problem)
                                       (or problem
                                           (find-if (lambda (fellow)
                                                      (and (string= (fellow-name fellow) node)
                                                           (usablep fellow) (holdsp fellow type)))
                                                    (cluster-roster *cluster*) :from-end t))))))))
      (refuse "No node named ~s is in the cluster and holds the type ~s." node type)))

(defun put-question (fellow question)
  (await-result (lambda (finish)
                  (ask-fellow fellow question (timeouts 1/4)
                              (lambda (answer peer)
                                (declare (ignore peer))
                                (when (member (first answer) '(nil :refused))
                                  (watch-fellow fellow (timeouts 1/16)))
                                (funcall finish answer))))))

(defun move-actor (actor node)
  "Has the cluster ACTOR finish the messages that it has accepted, and go on at the node named NODE.
No message is lost or changes its order. It stays there until it is idle, or that node leaves or fails.
ACTOR may be a name. Returns ACTOR once it runs there."
  (let* ((name (require-name actor))
         (node (copy-seq (check-argument node 'string)))
         (wait (cluster-wait (joined-cluster)))
         (deadline (+ (%clock) wait))
         (own (own-turn *call*)))
    (when (and own (string= name (activation-name own)))
      (error 'deadlock :cycle (list name)
                       :format-control "Deadlock: ~s would wait for its own move. Move it from a future."
                       :format-arguments (list name)))
    (loop for tries from 0
          do (let* ((target (find-member node (name-type name)))
                    (owner (owner-of name))
                    (answer (if (or (null owner) (eql (fellow-id owner) (fellow-id target)))
                                (put-question target (list :open name nil t))
                                (put-question owner (list :move name (fellow-id target))))))
               (case (first answer)
                 (:open (return actor))
                 (:wait (setf deadline (+ (%clock) wait)))
                 (:failed (when (typep (second answer) 'condition)
                            (error (second answer)))))
               (when (> (%clock) deadline)
                 (refuse "~s could not be moved to node ~s in time." name node))
               (when (> tries 2)
                 (pause 1/20))))))
