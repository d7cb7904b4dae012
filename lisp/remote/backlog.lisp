;;;; Messages that wait for a member of a remote pool. Each is a parcel, and those for one remote
;;;; pool are its backlog.
;;;;
;;;; For each parcel this node asks the NATS queue group for a member, and sends the oldest parcel
;;;; to whichever answers. A question can safely be repeated, and a message goes over an ordinary
;;;; link, so a remote pool has every guarantee that a named node has.

(in-package #:act1-remote)

(defconstant +seek-limit+ 64
  "Questions that may be unanswered at once.")

(defconstant +backlog-congestion+ (* 8 1024 1024)
  "With this many octets waiting, senders slow down.")

(defstruct (parcel (:copier nil) (:predicate nil))
  record actors call venture)

(defstruct (backlog (:copier nil) (:predicate nil))
  target (id (random-id))
  ;; Under WITH-TABLES.
  (parcels '())     ; the oldest first
  (last-cell nil)
  (length 0)
  (octets 0)
  (seeking 0)
  (answered (now))) ; when a member last answered, or the wait began

(declaim (ftype (function (node backlog) null) seek-members))
(defun seek-members (node backlog)
  (loop repeat (with-tables
                 (let ((wanted (max (backlog-seeking backlog)
                                    (min (backlog-length backlog) +seek-limit+))))
                   (- wanted (shiftf (backlog-seeking backlog) wanted))))
        do (%seek (node-handle node) (subseq (backlog-target backlog) 1) (backlog-id backlog))))

(declaim (ftype (function (node key) (or null backlog)) find-backlog))
(defun find-backlog (node target)
  (find target (node-backlogs node) :key #'backlog-target :test #'string=))

(declaim (ftype (function (node key) boolean) backlog-congested-p))
(defun backlog-congested-p (node target)
  (let ((backlog (with-tables (find-backlog node target))))
    (and backlog (> (backlog-octets backlog) +backlog-congestion+))))

(declaim (ftype (function (key) node-down) no-member-condition))
(defun no-member-condition (target)
  (make-condition 'node-down :format-control "No member of the remote pool ~s answered."
                             :format-arguments (list (target-name target))))

(declaim (ftype (function (node key parcel) t) post-to-group))
(defun post-to-group (node target parcel)
  "Like POST."
  (let ((backlog (with-tables
                (unless (node-stopped node)
                  (let ((backlog (or (find-backlog node target)
                                     (first (push (make-backlog :target target)
                                                  (node-backlogs node)))))
                        (cell (list parcel)))
                    (if (backlog-parcels backlog)
                        (setf (cdr (backlog-last-cell backlog)) cell)
                        (setf (backlog-parcels backlog) cell
                              (backlog-answered backlog) (now)))
                    (setf (backlog-last-cell backlog) cell)
                    (incf (backlog-length backlog))
                    (incf (backlog-octets backlog) (length (parcel-record parcel)))
                    backlog)))))
    (cond (backlog (seek-members node backlog)
                (and (> (backlog-octets backlog) +backlog-congestion+) :congested))
          (t (give-up (parcel-call parcel) (parcel-venture parcel)
                      (no-member-condition target))))))

(declaim (ftype (function (backlog) (or null parcel)) take-parcel))
(defun take-parcel (backlog)
  (with-tables
    (let ((parcel (pop (backlog-parcels backlog))))
      (when parcel
        (decf (backlog-length backlog))
        (decf (backlog-octets backlog) (length (parcel-record parcel))))
      parcel)))

(declaim (ftype (function (node integer key) t) accept-offer))
(defun accept-offer (node id member)
  "Sends the oldest parcel of the backlog with ID to the node named MEMBER."
  (let ((backlog (find id (with-tables (node-backlogs node)) :key #'backlog-id)))
    (when backlog
      (with-tables
        (setf (backlog-seeking backlog) (max 0 (1- (backlog-seeking backlog)))
              (backlog-answered backlog) (now)))
      (let* ((peer (handler-case (reach-peer node member)
                     (node-down () nil)))
             (parcel (and peer (take-parcel backlog))))
        (when parcel
          (post peer (backlog-target backlog) (parcel-record parcel) (parcel-actors parcel)
                (parcel-call parcel) (parcel-venture parcel))
          (seek-members node backlog))))))

(declaim (ftype (function (backlog) null) fail-parcels))
(defun fail-parcels (backlog)
  "Gives up the parcels of a backlog that has ended. Each sponsor gets one complaint for all its
lost tells."
  (loop with told = '()
        for parcel = (take-parcel backlog)
        while parcel
        do (let ((call (parcel-call parcel))
                 (venture (parcel-venture parcel)))
             (give-up call venture (and (or call (not (member venture told)))
                                         (no-member-condition (backlog-target backlog))))
             (unless call
               (pushnew venture told)))))

(declaim (ftype (function (node) null) tend-backlogs))
(defun tend-backlogs (node)
  "Repeats the questions that seem lost, and ends the backlogs that are idle or have no member."
  (dolist (backlog (with-tables (node-backlogs node)))
    (cond ((with-tables
             (when (or (node-stopped node)
                       (>= (- (now) (backlog-answered backlog)) (node-timeout node)))
               (setf (node-backlogs node) (remove backlog (node-backlogs node)))
               t))
           (fail-parcels backlog))
          (t (with-tables (setf (backlog-seeking backlog) 0))
             (seek-members node backlog)))))
