;;;; The pump: the one Lisp thread that takes the transport's events.

(in-package #:act1-remote)

(defconstant +tick+ 100
  "Milliseconds between rounds of housekeeping, and the longest that an interrupt waits.")

(declaim (ftype (function (peer octets) null) receive-batch))
(defun receive-batch (peer batch)
  (let ((position 0)
        (usual (load-time-value (text-key ""))))
    (declare (fixnum position))
    (loop while (< position (length batch))
          do (multiple-value-bind (kind number id target table start end)
                 (%open-envelope batch position usual)
               (unless kind
                 (return (%break-link (peer-handle peer) (peer-link peer))))
               (setf position (receive peer kind number id target batch table start end)
                     usual target)))))

(declaim (ftype (function (peer fixnum t) t) bury))
(defun bury (peer state lost)
  "Accounts for all that was shared with a peer whose link has ended."
  (let ((node (peer-node peer)))
    (dolist (number (with-tables
                      (setf (peer-down peer) (down-reason state))
                      (remhash (peer-link peer) (node-peers node))
                      (clrhash (peer-loans peer))
                      (clrhash (peer-actor-loans peer))
                      (loop for number being the hash-keys of (peer-jobs peer) collect number)))
      (cancel-job peer number))
    (clrhash (peer-borrowings peer))
    (notify-extension :down peer)
    (when lost
      (complain-under nil (peer-down-condition peer t)))
    (fail-calls node
                (lambda (answerer venture)
                  (declare (ignore venture))
                  (eq answerer peer))
                (lambda () (peer-down-condition peer)))
    (dolist (venture (list-ventures node))
      (when (eq (venture-parent venture) peer)
        (disengage venture))
      (clear-debt venture peer nil (/= state +stopped+)))))

(declaim (ftype (function (node) list) list-peers))
(defun list-peers (node)
  (with-tables (loop for peer being the hash-values of (node-peers node) collect peer)))

(declaim (ftype (function (node) t) keep-house))
(defun keep-house (node)
  (notify-extension :tick)
  (tend-backlogs node)
  (disengage-stifled node)
  (open-overdue-gates node)
  (mapc #'relieve-flows (list-peers node))
  (let ((collections (act1-host:collection-count)))
    (unless (= collections (shiftf (node-swept-at node) collections))
      (mapc #'release-dropped (list-peers node)))))

(declaim (ftype (function (node key) t) report-trouble))
(defun report-trouble (node problem)
  (let ((sponsor (node-sponsor node)))
    (complain-under (and sponsor (not (stifledp sponsor)) sponsor)
                    (make-condition 'node-error
                                    :format-control "Node ~s ~:[was refused by its server~;has ~
                                                     stopped~]: ~a."
                                    :format-arguments (list (node-name node)
                                                            (eq (connection-state node) :displaced)
                                                            (key-text problem))))))

(declaim (ftype (function (node) boolean) handle-event))
(defun handle-event (node)
  "Waits up to a tick for a node_event of src/remote/node.h. True if it was the last."
  (multiple-value-bind (kind id key detail lost) (%next-event (node-handle node) +tick+)
    (flet ((peer ()
             (with-tables (intern-peer node id key))))
      (case kind
        (1 (receive-batch (peer) detail))
        (2 (bury (peer) detail lost))
        (3 (accept-offer node id key))
        (5 (report-trouble node detail))
        (6 (notify-extension :reply id detail))))
    (when (node-chores node)
      (mapc #'funcall (reverse (with-tables (shiftf (node-chores node) '())))))
    (eql kind 4)))

(declaim (ftype (function (node) t) pump))
(defun pump (node)
  "Runs until the node has stopped and all that was pending has had its answer."
  (let ((*pumping* t)
        (tick (/ (* +tick+ internal-time-units-per-second) 1000))
        (next-round 0))
    ;; A record holds these two without naming them, so no screen is shown them.
    (remember-symbol node nil)
    (remember-symbol node t)
    (loop (handler-case
              ;; At exit ECL interrupts this thread, which must not then be holding a parcel.
              (loop (when (uninterrupted (handle-event node))
                      (with-tables (setf (node-stopped node) t))
                      (notify-extension :stopped node)
                      (tend-backlogs node)
                      (open-overdue-gates node)
                      (return-from pump (setf (node-finished node) t)))
                    (when (>= (get-internal-real-time) next-round)
                      (setf next-round (+ (get-internal-real-time) tick))
                      (keep-house node)))
            ;; Part of a batch may be lost, so no link can be trusted to be whole.
            (serious-condition (condition)
              (dolist (peer (list-peers node))
                (%break-link (node-handle node) (peer-link peer)))
              (complain-under nil condition))))))

(declaim (ftype (function (node) t) salvage))
(defun salvage (node)
  "One step of the pump for a process that is exiting: it sends what waits, and runs no message."
  (multiple-value-bind (kind id key detail lost) (%next-event (node-handle node) +tick+)
    (case kind
      (0 (tend-backlogs node))
      (2 (when lost
           (format *error-output* "~&~a~%" (make-node-down (key-text key) (down-reason detail) t))))
      (3 (accept-offer node id key))
      (4 (setf (node-finished node) t)))))
