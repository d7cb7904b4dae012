;;;; Sponsors that span nodes.
;;;;
;;;; A venture is all the work of one sponsor, on every node that it reaches. It has a random id,
;;;; which its messages carry. A node that first hears of a venture makes a local sponsor for it,
;;;; the mirror, and takes the sender as its parent.
;;;;
;;;; Every message of a venture is acknowledged. A node acknowledges its parent's only when the
;;;; mirror has no work left, and any other node's at once. This is Dijkstra and Scholten's
;;;; detection of termination: the nodes form a tree, however the messages circle. Stifling goes
;;;; down the tree, and complaints go up it.
;;;;
;;;; A venture's load is the number of its messages from this node that are not yet acknowledged.
;;;; While it has a load, a WHEN-STIFLED registration makes its sponsor count as having work, so
;;;; that JOIN waits. It is in the node's tables for as long as it has a load or a parent.

(in-package #:act1-remote)

(defstruct (venture (:copier nil) (:predicate nil))
  node id sponsor
  ;; Under WITH-TABLES.
  (load 0)      ; messages sent, or waiting for a remote pool, and not yet acknowledged
  (debts '())
  (unregister nil)
  (parent nil)
  ;; The pump's alone.
  (owed 0)      ; the parent's messages that are not yet acknowledged
  (arrivals 0)
  (watched nil))

(defstruct (debt (:copier nil) (:predicate nil))
  "The part of a venture's load that one peer has."
  peer (count 0) (one-way nil))

(declaim (ftype (function (node function function) t) fail-calls))

(declaim (ftype (function (venture) venture) enter-venture))
(defun enter-venture (venture)
  "Needs WITH-TABLES."
  (let ((node (venture-node venture)))
    (setf (gethash (venture-id venture) (node-ventures node)) venture
          (gethash (venture-sponsor venture) (node-sponsor-ventures node)) venture)))

(declaim (ftype (function (venture) t) forget-if-idle))
(defun forget-if-idle (venture)
  "Needs WITH-TABLES."
  (when (and (zerop (venture-load venture)) (null (venture-parent venture)))
    (remhash (venture-id venture) (node-ventures (venture-node venture)))
    (remhash (venture-sponsor venture) (node-sponsor-ventures (venture-node venture)))))

(declaim (ftype (function (node integer) (or null venture)) find-venture))
(defun find-venture (node id)
  (with-tables (values (gethash id (node-ventures node)))))

(declaim (ftype (function (node) list) list-ventures))
(defun list-ventures (node)
  (with-tables
    (loop for venture being the hash-values of (node-ventures node) collect venture)))

;;; The sending side

(declaim (ftype (function () stifled) make-stifled))
(defun make-stifled ()
  (make-condition 'stifled :format-control "The sponsor of a message to another node was stifled."))

(declaim (ftype (function (venture) t) spread-stifling))
(defun spread-stifling (venture)
  (dolist (debt (with-tables (copy-list (venture-debts venture))))
    (notify (debt-peer debt) (kind-code :stifle) 0 (venture-id venture)))
  (fail-calls (venture-node venture)
              (lambda (peer owner)
                (declare (ignore peer))
                (eq owner venture))
              #'make-stifled))

(declaim (ftype (function (node t) venture) load-venture))
(defun load-venture (node sponsor)
  "Adds one message to the load of SPONSOR's venture, and returns the venture."
  (with-tables
    (let ((venture (or (gethash sponsor (node-sponsor-ventures node))
                        (make-venture :node node :id (random-id) :sponsor sponsor))))
      (when (zerop (venture-load venture))
        (setf (venture-unregister venture)
              (when-stifled sponsor (lambda () (spread-stifling venture))))
        (enter-venture venture))
      (incf (venture-load venture))
      venture)))

(declaim (ftype (function (venture integer) t) unload-venture))
(defun unload-venture (venture count)
  (let ((unregister (with-tables
                      (when (zerop (decf (venture-load venture) count))
                        (forget-if-idle venture)
                        (shiftf (venture-unregister venture) nil)))))
    (when unregister
      (funcall unregister))))

(declaim (ftype (function (venture peer t) t) add-debt))
(defun add-debt (venture peer one-way)
  "Needs WITH-TABLES."
  (let ((debt (or (find peer (venture-debts venture) :key #'debt-peer)
                  (first (push (make-debt :peer peer) (venture-debts venture))))))
    (incf (debt-count debt))
    (when one-way
      (setf (debt-one-way debt) t))))

(declaim (ftype (function (venture peer (or null integer) &optional t) t) clear-debt))
(defun clear-debt (venture peer count &optional failed)
  "Writes off COUNT of PEER's messages, or all if it is NIL. If PEER has FAILED, tells complain."
  (let ((cleared 0) (lost nil))
    (with-tables
      (let ((debt (find peer (venture-debts venture) :key #'debt-peer)))
        (when debt
          (setf cleared (min (debt-count debt) (or count (debt-count debt)))
                lost (and failed (debt-one-way debt)))
          (when (zerop (decf (debt-count debt) cleared))
            (setf (venture-debts venture) (remove debt (venture-debts venture)))))))
    (when lost
      (complain-under (venture-sponsor venture) (peer-down-condition peer t)))
    (when (plusp cleared)
      (unload-venture venture cleared))))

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

(declaim (ftype (function (peer integer) venture) engage))
(defun engage (peer id)
  "The venture of a message that has come from PEER. Call ACKNOWLEDGE when it has been passed on."
  (let ((node (peer-node peer)))
    (or (find-venture node id)
        (let ((venture (make-venture :node node :id id :sponsor (make-mirror peer id)
                                       :parent peer)))
          (with-tables (enter-venture venture))))))

(declaim (ftype (function (venture) t) disengage))
(defun disengage (venture)
  (let ((parent (with-tables
                  (when (venture-parent venture)
                    (prog1 (shiftf (venture-parent venture) nil)
                      (forget-if-idle venture))))))
    (when parent
      (notify parent (kind-code :done) (venture-owed venture) (venture-id venture)))))

(declaim (ftype (function (venture) t) watch))
(defun watch (venture)
  "Disengages once the mirror has run out of work with no message arriving meanwhile."
  (let ((arrivals (venture-arrivals venture)))
    (flet ((review ()
             (if (= arrivals (venture-arrivals venture))
                 (disengage venture)
                 (watch venture))))
      (setf (venture-watched venture) t)
      (when-done (venture-sponsor venture)
                 #'leave-to-pump :call (venture-node venture) #'review))))

(declaim (ftype (function (venture peer integer) t) acknowledge))
(defun acknowledge (venture peer count)
  (incf (venture-arrivals venture))
  (cond ((eq peer (venture-parent venture))
         (incf (venture-owed venture) count)
         (unless (venture-watched venture)
           (watch venture)))
        (t (notify peer (kind-code :done) count (venture-id venture)))))

(declaim (ftype (function (node) null) disengage-stifled))
(defun disengage-stifled (node)
  "A stifled sponsor tells nobody that it is done, so mirrors are looked over from time to time."
  (dolist (venture (list-ventures node))
    (when (stifledp (venture-sponsor venture))
      (disengage venture))))
