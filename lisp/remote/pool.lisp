;;;; Messages that wait for a member of a pool.
;;;;
;;;; For each message this node asks the pool's queue group for a member, and sends the oldest
;;;; message to whichever answers. A question can safely be repeated, and a message goes over an
;;;; ordinary link, so a pool has every guarantee that a named node has.

(in-package #:act1-remote)

(defconstant +seek-limit+ 64
  "Questions that may be unanswered at once.")

(defconstant +pool-congestion+ (* 8 1024 1024)
  "With this many octets waiting, senders slow down.")

(defstruct (letter (:copier nil) (:predicate nil))
  record actors call activity)

(defstruct (pool (:copier nil) (:predicate nil))
  target (id (random-id))
  ;; Under WITH-TABLES.
  (letters '())     ; the oldest first
  (last-cell nil)
  (length 0)
  (octets 0)
  (seeking 0)
  (answered (now))) ; when a member last answered, or the wait began

(declaim (ftype (function (node pool) null) seek-members))
(defun seek-members (node pool)
  (loop repeat (with-tables
                 (let ((wanted (max (pool-seeking pool) (min (pool-length pool) +seek-limit+))))
                   (- wanted (shiftf (pool-seeking pool) wanted))))
        do (%seek (node-handle node) (subseq (pool-target pool) 1) (pool-id pool))))

(declaim (ftype (function (node key) (or null pool)) find-pool))
(defun find-pool (node target)
  (find target (node-pools node) :key #'pool-target :test #'string=))

(declaim (ftype (function (node key) boolean) pool-congested-p))
(defun pool-congested-p (node target)
  (let ((pool (with-tables (find-pool node target))))
    (and pool (> (pool-octets pool) +pool-congestion+))))

(declaim (ftype (function (key) node-down) no-member-condition))
(defun no-member-condition (target)
  (make-condition 'node-down :format-control "No member of the pool ~s answered."
                             :format-arguments (list (target-name target))))

(declaim (ftype (function (node key letter) t) post-to-pool))
(defun post-to-pool (node target letter)
  "Like POST."
  (let ((pool (with-tables
                (unless (node-stopped node)
                  (let ((pool (or (find-pool node target)
                                  (first (push (make-pool :target target) (node-pools node)))))
                        (cell (list letter)))
                    (if (pool-letters pool)
                        (setf (cdr (pool-last-cell pool)) cell)
                        (setf (pool-letters pool) cell
                              (pool-answered pool) (now)))
                    (setf (pool-last-cell pool) cell)
                    (incf (pool-length pool))
                    (incf (pool-octets pool) (length (letter-record letter)))
                    pool)))))
    (cond (pool (seek-members node pool)
                (and (> (pool-octets pool) +pool-congestion+) :congested))
          (t (give-up (letter-call letter) (letter-activity letter)
                      (no-member-condition target))))))

(declaim (ftype (function (pool) (or null letter)) take-letter))
(defun take-letter (pool)
  (with-tables
    (let ((letter (pop (pool-letters pool))))
      (when letter
        (decf (pool-length pool))
        (decf (pool-octets pool) (length (letter-record letter))))
      letter)))

(declaim (ftype (function (node integer key) t) accept-offer))
(defun accept-offer (node id member)
  "Sends the oldest letter of the pool with ID to the node named MEMBER."
  (let ((pool (find id (with-tables (node-pools node)) :key #'pool-id)))
    (when pool
      (with-tables
        (setf (pool-seeking pool) (max 0 (1- (pool-seeking pool)))
              (pool-answered pool) (now)))
      (let* ((peer (handler-case (reach-peer node member)
                     (node-down () nil)))
             (letter (and peer (take-letter pool))))
        (when letter
          (post peer (pool-target pool) (letter-record letter) (letter-actors letter)
                (letter-call letter) (letter-activity letter))
          (seek-members node pool))))))

(declaim (ftype (function (pool) null) fail-letters))
(defun fail-letters (pool)
  "Gives up the letters of a pool that has ended. Lost tells complain once a sponsor."
  (loop with told = '()
        for letter = (take-letter pool)
        while letter
        do (let ((call (letter-call letter))
                 (activity (letter-activity letter)))
             (give-up call activity (and (or call (not (member activity told)))
                                         (no-member-condition (pool-target pool))))
             (unless call
               (pushnew activity told)))))

(declaim (ftype (function (node) null) tend-pools))
(defun tend-pools (node)
  "Repeats the questions that seem lost, and ends the pools that are idle or have no member."
  (dolist (pool (with-tables (node-pools node)))
    (cond ((with-tables
             (when (or (node-stopped node) (>= (- (now) (pool-answered pool)) (node-timeout node)))
               (setf (node-pools node) (remove pool (node-pools node)))
               t))
           (fail-letters pool))
          (t (with-tables (setf (pool-seeking pool) 0))
             (seek-members node pool)))))
