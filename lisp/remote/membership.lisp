;;;; A node as a member of remote pools. backlog.lisp is the sender's side.
;;;;
;;;; A sender asks to be told when the member is free. A yes is a promise to take what that sender
;;;; then sends, even if the member has left the pool meanwhile. The sender settles the promise
;;;; afterwards, whether it sent anything or not. So a member that leaves knows when no more is coming.

(in-package #:act1-remote)

(declaim (ftype (function (node key) t) pool-actor))
(defun pool-actor (node target)
  "The actor with which NODE is a member of TARGET's remote pool, or NIL. Needs WITH-TABLES."
  (and (member target (node-pools node) :test #'string=)
       (values (gethash target (node-exposed node)))))

(declaim (ftype (function (peer key) t) pool-work-p))
(defun pool-work-p (peer target)
  "True if PEER's message for TARGET may be work for a remote pool. Needs WITH-TABLES."
  (or (pool-actor (peer-node peer) target) (assoc target (peer-promises peer) :test #'string=)))

(declaim (ftype (function (peer integer key) t) serve-inquiry))
(defun serve-inquiry (peer number target)
  "Tells PEER when the member for TARGET is free, or that there is none."
  (let ((node (peer-node peer)))
    (when-reached (with-tables (pool-actor node target))
                  (lambda ()
                    (answer-question peer number
                                     (with-tables
                                       (let ((actor (pool-actor node target)))
                                         (and actor
                                              (push (cons target actor) (peer-promises peer))))))))))

(declaim (ftype (function (node t) t) drain-actor))
(defun drain-actor (node actor)
  "Counts ACTOR as draining until it has come to the end of the messages that it has now."
  (with-tables (incf (node-draining node)))
  (when-reached actor (lambda () (with-tables (decf (node-draining node))))))

(declaim (ftype (function (peer key) t) settle-promise))
(defun settle-promise (peer target)
  (let* ((node (peer-node peer))
         (promise (with-tables (assoc target (peer-promises peer) :test #'string=))))
    (when promise
      ;; The promise goes only when the draining is counted, and not if the member leaves in between.
      (flet ((settle ()
               (setf (peer-promises peer) (remove promise (peer-promises peer)))
               t))
        (unless (with-tables (and (eq (pool-actor node target) (cdr promise)) (settle)))
          (drain-actor node (cdr promise))
          (with-tables (settle)))))))

(declaim (ftype (function (node key t) t) set-membership))
(defun set-membership (node target memberp)
  "Joins or leaves the remote pool of TARGET, which is exposed."
  (let ((former (with-tables
                  (prog1 (pool-actor node target)
                    (setf (node-pools node) (remove target (node-pools node) :test #'string=))
                    (when memberp
                      (push target (node-pools node)))))))
    (unless (%set-member (node-handle node) (subseq target 1) memberp)
      (refuse 'node-error "There is no memory left to join a remote pool."))
    (when (and former (not memberp))
      (drain-actor node former))))

(declaim (ftype (function (node) boolean) drainedp))
(defun drainedp (node)
  "True if a node that has left its remote pools has done all that it took on for them."
  (with-tables
    (and (zerop (node-draining node))
         (loop for peer being the hash-values of (node-peers node)
               never (or (peer-promises peer)
                         (loop for job being the hash-values of (peer-jobs peer)
                               thereis (job-pooled job)))))))
