;;;; Messages that wait for a member of a remote pool. Each is a parcel, and those for one remote
;;;; pool are its backlog.
;;;;
;;;; This node finds members by seeking them in the NATS queue group, where any one may answer with an
;;;; offer. It asks each member that it has found to say when it is free, and only then sends it the
;;;; oldest parcel. A seek can safely be repeated, and a message goes over an ordinary link, so a
;;;; remote pool has every guarantee that a named node has.
;;;;
;;;; A member of the first release cannot say when it is free. While the pool has one, and once this
;;;; node is stopping, each offer simply gets a parcel, which spreads them at random.

(in-package #:act1-remote)

(defconstant +seek-limit+ 64
  "Seeks that may be unanswered at once, and that may find nothing new in one tick.")

(defconstant +parcels-per-extra+ 512
  "A member that is free takes one parcel, and one more for each so many that wait. So a flood of
small messages does not pay a round trip each, and a member that sticks holds up few of them.")

(defconstant +extra-parcel-limit+ 63)

(defconstant +backlog-congestion+ (* 8 1024 1024)
  "With this many octets waiting, senders slow down.")

(defstruct (parcel (:copier nil) (:predicate nil))
  record actors call venture)

(defstruct (backlog (:copier nil) (:predicate nil))
  target (id (random-id))
  (old nil)         ; the last member that was of the first release; the pump's alone
  ;; Under WITH-TABLES.
  (parcels '())     ; the oldest first
  (last-cell nil)
  (length 0)
  (octets 0)
  (seeking 0)
  (seeks-left +seek-limit+)
  (idle '())        ; the peers that are members, and have not been asked whether they are free
  (asked '())       ; those that have, and have yet to answer
  (answered (now))) ; when a member last answered, or the wait began

(declaim (ftype (function (node backlog) null) seek-members))
(defun seek-members (node backlog)
  (loop repeat (with-tables
                 (let ((count (max 0 (min (backlog-seeks-left backlog)
                                          (- (min (backlog-length backlog) +seek-limit+)
                                             (backlog-seeking backlog))))))
                   (decf (backlog-seeks-left backlog) count)
                   (incf (backlog-seeking backlog) count)
                   count))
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

(declaim (ftype (function (backlog) (or null parcel)) take-parcel))
(defun take-parcel (backlog)
  (with-tables
    (let ((parcel (pop (backlog-parcels backlog))))
      (when parcel
        (decf (backlog-length backlog))
        (decf (backlog-octets backlog) (length (parcel-record parcel))))
      parcel)))

(declaim (ftype (function (backlog peer) t) send-parcel))
(defun send-parcel (backlog peer)
  "Sends PEER the oldest parcel. False if there is none."
  (let ((parcel (take-parcel backlog)))
    (when parcel
      (post peer (backlog-target backlog) (parcel-record parcel) (parcel-actors parcel)
            (parcel-call parcel) (parcel-venture parcel))
      t)))

(declaim (ftype (function (backlog integer) null) ask-members)
         (ftype (function (backlog peer t) t) take-member-answer))
(defun ask-members (backlog count)
  "If parcels wait, asks up to COUNT members to say when they are free, those idle longest first."
  (loop repeat count
        for peer = (with-tables
                     (and (backlog-parcels backlog)
                          (backlog-idle backlog)
                          (first (push (pop (backlog-idle backlog)) (backlog-asked backlog)))))
        while peer
        do (let ((peer peer))
             (ask-node peer #\f (backlog-target backlog)
                       (lambda (free) (take-member-answer backlog peer free))))))

(defun take-member-answer (backlog peer free)
  "PEER is FREE; or else it has left the pool, is down, or has not understood the question."
  (when (or free (peer-old peer))
    (loop repeat (1+ (min +extra-parcel-limit+
                          (floor (backlog-length backlog) +parcels-per-extra+)))
          while (and (not (peer-down peer)) (send-parcel backlog peer))))
  (when free
    (transmit peer 0 (kind-code :settle) 0 0 (backlog-target backlog) nil nil))
  (with-tables
    (setf (backlog-asked backlog) (remove peer (backlog-asked backlog)))
    (when free
      (setf (backlog-idle backlog) (append (backlog-idle backlog) (list peer))
            (backlog-answered backlog) (now))))
  (ask-members backlog (length (backlog-idle backlog)))
  (unless free
    (with-tables (setf (backlog-seeks-left backlog) +seek-limit+))
    (seek-members (peer-node peer) backlog)))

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
    (cond (backlog (ask-members backlog 2) ; in case one of them has stuck
                   (seek-members node backlog)
                   (and (> (backlog-octets backlog) +backlog-congestion+) :congested))
          (t (give-up (parcel-call parcel) (parcel-venture parcel)
                      (no-member-condition target))))))

(declaim (ftype (function (backlog peer) t) note-member))
(defun note-member (backlog peer)
  "Makes PEER the next member to be asked, unless it has been. True if it was not known."
  (with-tables
    (unless (member peer (backlog-asked backlog))
      (prog1 (not (member peer (backlog-idle backlog)))
        (setf (backlog-idle backlog) (cons peer (remove peer (backlog-idle backlog))))))))

(declaim (ftype (function (node integer key) t) accept-offer))
(defun accept-offer (node id member)
  "The node named MEMBER has answered a seek of the backlog with ID."
  (let* ((backlog (find id (with-tables (node-backlogs node)) :key #'backlog-id))
         (peer (and backlog (handler-case (reach-peer node member)
                              (node-down () nil)))))
    (when peer
      (when (peer-old peer)
        (setf (backlog-old backlog) peer))
      (let ((useful (if (or (node-stopping node)
                            (and (backlog-old backlog) (not (peer-down (backlog-old backlog)))))
                        (send-parcel backlog peer)
                        (prog1 (note-member backlog peer)
                          (ask-members backlog 1)))))
        (with-tables
          (setf (backlog-seeking backlog) (max 0 (1- (backlog-seeking backlog)))
                (backlog-answered backlog) (now))
          (when useful
            (setf (backlog-seeks-left backlog) +seek-limit+))))
      (seek-members node backlog))))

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
  "Repeats the seeks that seem lost, and ends the backlogs that are idle or have no member."
  (dolist (backlog (with-tables (node-backlogs node)))
    (cond ((with-tables
             (when (or (node-stopped node)
                       (>= (- (now) (backlog-answered backlog)) (node-timeout node)))
               (setf (node-backlogs node) (remove backlog (node-backlogs node)))
               t))
           (fail-parcels backlog))
          (t (with-tables (setf (backlog-seeking backlog) 0
                                (backlog-seeks-left backlog) +seek-limit+))
             (ask-members backlog (length (backlog-idle backlog)))
             (seek-members node backlog)))))
