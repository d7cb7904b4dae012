;;;; Sponsors that span nodes.
;;;;
;;;; A sponsor that sends to another node becomes an activity with a random id. A node that first
;;;; hears of an activity makes a sponsor to mirror it, and takes the sender as its parent. It
;;;; acknowledges the parent's messages when the mirror has no work left, and any other node's at
;;;; once. This is Dijkstra and Scholten's detection of termination: the nodes form a tree, however
;;;; the messages circle. Stifling goes down the tree, and complaints go up it.
;;;;
;;;; Invariants: an activity is in the node's tables while it has a parent or a load; and while it
;;;; has a load, its sponsor has work, in the form of a WHEN-STIFLED registration.

(in-package #:act1-remote)

(defstruct (activity (:copier nil) (:predicate nil))
  node id sponsor
  ;; Under WITH-TABLES.
  (load 0)      ; messages sent, or waiting for a pool, and not yet acknowledged
  (debts '())
  (unregister nil)
  (parent nil)
  ;; The pump's alone.
  (owed 0)      ; the parent's messages that are not yet acknowledged
  (arrivals 0)
  (watched nil))

(defstruct (debt (:copier nil) (:predicate nil))
  "The part of an activity's load that one peer has."
  peer (count 0) (one-way nil))

(declaim (ftype (function (node function function) t) fail-calls))

(declaim (ftype (function (activity) activity) enter-activity))
(defun enter-activity (activity)
  "Needs WITH-TABLES."
  (let ((node (activity-node activity)))
    (setf (gethash (activity-id activity) (node-activities node)) activity
          (gethash (activity-sponsor activity) (node-sponsor-activities node)) activity)))

(declaim (ftype (function (activity) t) forget-if-idle))
(defun forget-if-idle (activity)
  "Needs WITH-TABLES."
  (when (and (zerop (activity-load activity)) (null (activity-parent activity)))
    (remhash (activity-id activity) (node-activities (activity-node activity)))
    (remhash (activity-sponsor activity) (node-sponsor-activities (activity-node activity)))))

(declaim (ftype (function (node integer) (or null activity)) find-activity))
(defun find-activity (node id)
  (with-tables (values (gethash id (node-activities node)))))

(declaim (ftype (function (node) list) list-activities))
(defun list-activities (node)
  (with-tables
    (loop for activity being the hash-values of (node-activities node) collect activity)))

;;; The sending side

(declaim (ftype (function () stifled) make-stifled))
(defun make-stifled ()
  (make-condition 'stifled :format-control "The sponsor of a message to another node was stifled."))

(declaim (ftype (function (activity) t) spread-stifling))
(defun spread-stifling (activity)
  (dolist (debt (with-tables (copy-list (activity-debts activity))))
    (notify (debt-peer debt) (kind-code :stifle) 0 (activity-id activity)))
  (fail-calls (activity-node activity)
              (lambda (peer owner)
                (declare (ignore peer))
                (eq owner activity))
              #'make-stifled))

(declaim (ftype (function (node t) activity) load-activity))
(defun load-activity (node sponsor)
  "Adds one message to the load of SPONSOR's activity, and returns the activity."
  (with-tables
    (let ((activity (or (gethash sponsor (node-sponsor-activities node))
                        (make-activity :node node :id (random-id) :sponsor sponsor))))
      (when (zerop (activity-load activity))
        (setf (activity-unregister activity)
              (when-stifled sponsor (lambda () (spread-stifling activity))))
        (enter-activity activity))
      (incf (activity-load activity))
      activity)))

(declaim (ftype (function (activity integer) t) unload-activity))
(defun unload-activity (activity count)
  (let ((unregister (with-tables
                      (when (zerop (decf (activity-load activity) count))
                        (forget-if-idle activity)
                        (shiftf (activity-unregister activity) nil)))))
    (when unregister
      (funcall unregister))))

(declaim (ftype (function (activity peer t) t) add-debt))
(defun add-debt (activity peer one-way)
  "Needs WITH-TABLES."
  (let ((debt (or (find peer (activity-debts activity) :key #'debt-peer)
                  (first (push (make-debt :peer peer) (activity-debts activity))))))
    (incf (debt-count debt))
    (when one-way
      (setf (debt-one-way debt) t))))

(declaim (ftype (function (activity peer (or null integer) &optional t) t) clear-debt))
(defun clear-debt (activity peer count &optional failed)
  "Writes off COUNT of PEER's messages, or all if it is NIL. If PEER has FAILED, tells complain."
  (let ((cleared 0) (lost nil))
    (with-tables
      (let ((debt (find peer (activity-debts activity) :key #'debt-peer)))
        (when debt
          (setf cleared (min (debt-count debt) (or count (debt-count debt)))
                lost (and failed (debt-one-way debt)))
          (when (zerop (decf (debt-count debt) cleared))
            (setf (activity-debts activity) (remove debt (activity-debts activity)))))))
    (when lost
      (complain-under (activity-sponsor activity) (peer-down-condition peer t)))
    (when (plusp cleared)
      (unload-activity activity cleared))))

;;; The receiving side: on the pump.

(declaim (ftype (function (peer integer condition) t) send-fault))
(defun send-fault (peer id condition)
  "Returns an error that no asker receives to the peer whose message led to it, or else prints it."
  (unless (transmit peer +urgent+ (kind-code :fault) 0 id nil nil (values (pack condition)))
    (complain-under nil condition)))

(declaim (ftype (function (peer integer) t) make-mirror))
(defun make-mirror (peer id)
  (make-sponsor :parent nil :on-complaint (lambda (condition) (send-fault peer id condition))))

(declaim (ftype (function (peer) t) usual-sponsor))
(defun usual-sponsor (peer)
  "The sponsor of the messages that PEER sends under none."
  (let ((sponsor (peer-sponsor peer)))
    (if (and sponsor (not (stifledp sponsor)))
        sponsor
        (setf (peer-sponsor peer) (make-mirror peer 0)))))

(declaim (ftype (function (peer integer) activity) engage))
(defun engage (peer id)
  "The activity of a message that has come from PEER. Call ACKNOWLEDGE when it has been passed on."
  (let ((node (peer-node peer)))
    (or (find-activity node id)
        (let ((activity (make-activity :node node :id id :sponsor (make-mirror peer id)
                                       :parent peer)))
          (with-tables (enter-activity activity))))))

(declaim (ftype (function (activity) t) disengage))
(defun disengage (activity)
  (let ((parent (with-tables
                  (when (activity-parent activity)
                    (prog1 (shiftf (activity-parent activity) nil)
                      (forget-if-idle activity))))))
    (when parent
      (notify parent (kind-code :done) (activity-owed activity) (activity-id activity)))))

(declaim (ftype (function (activity) t) watch))
(defun watch (activity)
  "Disengages once the mirror has run out of work with no message arriving meanwhile."
  (let ((arrivals (activity-arrivals activity)))
    (flet ((review ()
             (if (= arrivals (activity-arrivals activity))
                 (disengage activity)
                 (watch activity))))
      (setf (activity-watched activity) t)
      (when-done (activity-sponsor activity)
                 #'leave-to-pump :call (activity-node activity) #'review))))

(declaim (ftype (function (activity peer integer) t) acknowledge))
(defun acknowledge (activity peer count)
  (incf (activity-arrivals activity))
  (cond ((eq peer (activity-parent activity))
         (incf (activity-owed activity) count)
         (unless (activity-watched activity)
           (watch activity)))
        (t (notify peer (kind-code :done) count (activity-id activity)))))

(declaim (ftype (function (node) null) disengage-stifled))
(defun disengage-stifled (node)
  "A stifled sponsor tells nobody that it is done, so mirrors are looked over from time to time."
  (dolist (activity (list-activities node))
    (when (stifledp (activity-sponsor activity))
      (disengage activity))))
