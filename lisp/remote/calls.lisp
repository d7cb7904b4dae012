;;;; Messages on their way to a peer, and the calls that await answers.
;;;;
;;;; Whoever removes a call from the node's table answers it, so it is answered once.

(in-package #:act1-remote)

(defstruct (call (:copier nil) (:predicate nil))
  node number venture
  own         ; true if the node asks for itself, and not for the program
  answer      ; a function of a list of values, and a condition or NIL
  (peer nil)) ; NIL while it waits for a member of a remote pool; under WITH-TABLES

(declaim (ftype (function (node function (or null venture) &optional t) call) open-call))
(defun open-call (node answer venture &optional own)
  (let ((call (make-call :node node :answer answer :venture venture :own own)))
    (with-tables
      (setf (call-number call) (incf (node-last-call node))
            (gethash (call-number call) (node-calls node)) call))))

(declaim (ftype (function (call) t) close-call))
(defun close-call (call)
  "True if CALL was still open, and so is the caller's to answer."
  (with-tables (remhash (call-number call) (node-calls (call-node call)))))

(declaim (ftype (function (t t) (or null call)) find-call))
(defun find-call (peer number)
  "The open call with NUMBER, if it is PEER's to answer. Needs WITH-TABLES."
  (let ((call (gethash number (node-calls (peer-node peer)))))
    (and call (eq (call-peer call) peer) call)))

(declaim (ftype (function (peer integer) (or null call)) claim-call))
(defun claim-call (peer number)
  "Closes and returns the call that PEER is answering, unless it has been given up."
  (with-tables
    (let ((call (find-call peer number)))
      (and call (remhash number (node-calls (call-node call))) call))))

(declaim (ftype (function (call list (or null condition)) t) answer-call))
(defun answer-call (call values condition)
  (funcall (call-answer call) values condition))

(declaim (ftype (function (node function function) t) fail-calls))
(defun fail-calls (node test make-complaint)
  "Fails each call whose peer and venture satisfy TEST."
  (dolist (call (with-tables
                  (loop for call being the hash-values of (node-calls node)
                        when (funcall test (call-peer call) (call-venture call))
                          collect call)))
    (when (close-call call)
      (answer-call call '() (funcall make-complaint)))))

(declaim (ftype (function (call) t) cancel-call))
(defun cancel-call (call)
  "Withdraws a call whose asker has left."
  (when (and (close-call call) (call-peer call))
    (notify (call-peer call) (kind-code :cancel) (call-number call) 0)))

(declaim (ftype (function (peer (or null call) (or null venture)) keyword) assign))
(defun assign (peer call venture)
  "Makes PEER answerable for a message. Returns :ASSIGNED, :DOWN or :WITHDRAWN."
  (if (and venture (stifledp (venture-sponsor venture)))
      :withdrawn
      (with-tables
        (cond ((and call (not (gethash (call-number call) (node-calls (call-node call)))))
               :withdrawn)
              ((peer-down peer) :down)
              (t (when call
                   (setf (call-peer call) peer))
                 (when venture
                   (add-debt venture peer (null call)))
                 :assigned)))))

(declaim (ftype (function ((or null call) (or null venture) (or null condition)) null) give-up))
(defun give-up (call venture condition)
  "Accounts for a message that no peer will have. CONDITION is NIL if it was withdrawn."
  (cond (call (when (close-call call)
                (answer-call call '() (or condition (make-stifled)))))
        (condition (complain-under (and venture (venture-sponsor venture)) condition)))
  (when venture
    (unload-venture venture 1))
  nil)

(declaim (ftype (function (t t t list t t) t) post-to-link))
(defun post-to-link (peer target record actors call venture)
  "Sends a request for CALL, or else a tell. Returns :CONGESTED if the sender should slow down."
  (if (not (or call venture))
      (or (transmit-record peer +one-way+ (kind-code :tell) 0 0 target record actors)
          (give-up nil nil (peer-down-condition peer t)))
      (ecase (assign peer call venture)
        (:withdrawn (give-up call venture nil))
        (:down (give-up call venture (peer-down-condition peer (null call))))
        (:assigned
         ;; If the link has just ended, the pump has yet to hear of it, and will account for this.
         (prog1 (transmit-record peer (if call +urgent+ 0)
                                 (if call (kind-code :request) (kind-code :tell))
                                 (if call (call-number call) 0)
                                 (if venture (venture-id venture) 0)
                                 target record actors)
           ;; Word of a stifling may have gone ahead of the message.
           (when (and venture (stifledp (venture-sponsor venture)))
             (notify peer (kind-code :stifle) 0 (venture-id venture))))))))
