;;;; The running node, its peers, and the sending of one message to a peer.
;;;;
;;;; A peer stands for one link of the transport. Once down it stays down, and a later link to the
;;;; same name is another peer. The pump is the one thread that receives: see pump.lisp.

(in-package #:act1-remote)

(defvar *node* nil
  "The running node, or NIL. Never bound.")

(defvar *tables-lock* (make-lock))

(defmacro with-tables (&body body)
  "Runs BODY holding the one lock over the node's tables. BODY must not send, wait or nest."
  `(with-lock (*tables-lock*) ,@body))

(defstruct (node (:copier nil) (:predicate nil))
  handle name url timeout
  admitted offered                                 ; from :ACCEPT and :SYMBOLS
  sponsor                                          ; that started it, and hears of its trouble
  (stopping nil)                                   ; true once STOP-NODE is delivering what waits
  (pumped nil)                                     ; true once the pump's thread has ended
  (finished nil)                                   ; true once all that was pending has its answer
  ;; Under WITH-TABLES.
  (stopped nil)
  (exposed (make-hash-table :test 'equal))         ; target -> actor
  (expecting t)                                    ; until when more names may come, or T or NIL
  (pools '())                                      ; the targets of the remote pools that it is in
  (draining 0)                                     ; former members that still have messages
  (peers (make-hash-table))                        ; link -> peer
  (calls (make-hash-table))                        ; number -> call that awaits its answer
  (last-call 0 :type fixnum)
  (ventures (make-hash-table))                     ; id -> venture
  (sponsor-ventures (make-hash-table :test 'eq))   ; sponsor -> venture
  (backlogs '())                                   ; one for each remote pool in use
  (chores '())                                     ; functions for the pump to call, the last first
  ;; The pump's alone.
  (gates (make-hash-table :test 'equal))           ; target -> gate
  (heard (make-hash-table :test 'eq))              ; the symbols that it has taken from peers
  (newcomers '())                                  ; those in the record being read that it has not
  (swept-at 0))                                    ; the collector's count at the last sweep

(defstruct (peer (:copier nil) (:predicate nil))
  node handle link key name
  (old nil)                                   ; true if it has not understood ASK-NODE
  (until-mark 65536)                          ; the octets to send before the next mark
  ;; Under WITH-TABLES.
  (down nil)                                  ; the reason
  (loans (make-hash-table :test 'equal))      ; target -> loan
  (actor-loans (make-hash-table :test 'eq))   ; actor -> loan
  (jobs (make-hash-table))                    ; number -> job
  (promises '())                              ; (target . actor) for each that it has yet to settle
  (flows '())
  (crowded '())                               ; the targets of full flows; read without the lock
  (held nil)                                  ; true while the link's messages are not taken
  ;; The pump's alone.
  (borrowings (make-hash-table :test 'equal)) ; target -> borrowing
  (until-own-mark 262144)                     ; like UNTIL-MARK, or NIL if the peer sends marks
  (sponsor nil)                               ; for what the peer sends under no sponsor
  ;; See inside.lisp.
  (ordinary nil)                              ; true once anything but the extension has used the link
  (attachment nil))                           ; the extension's own

(defvar *extension* nil
  "NIL, or the function through which act1-cluster hears from the node. See inside.lisp.")

(defmacro notify-extension (event &rest arguments)
  `(and *extension* (funcall (the function *extension*) ,event ,@arguments)))

(defconstant +first-extension-kind+ 11
  "Messages of this kind and the later ones go to the extension.")

(defstruct (job (:constructor make-job (sponsor pooled)) (:copier nil) (:predicate nil))
  "A peer's request that is being served. It has no sponsor while its answer is being sent."
  sponsor pooled)

(defmacro kind-code (kind)
  "The number that stands for KIND on the wire, for ever."
  (1+ (position kind '(:tell :request :reply :complaint :cancel :release :stifle :done :fault
                       :settle))))

(declaim (ftype (function () node) running-node))
(defun running-node ()
  (or *node* (refuse 'node-error "No node is running. Call START-NODE first.")))

(declaim (ftype (function (node) (values keyword t t)) connection-state))
(defun connection-state (node)
  "The state of NODE's connection; the server's host and port, or NIL; and what is wrong, or NIL."
  (multiple-value-bind (state server problem) (%status (node-handle node))
    (values (nth state '(:connecting :connected :refused :displaced))
            (and server (key-text server))
            (and problem (key-text problem)))))

(declaim (ftype (function () fixnum) random-id))
(defun random-id ()
  (1+ (ldb (byte 60 0) (%random-word))))

(declaim (ftype (function () rational) now))
(defun now ()
  (/ (get-internal-real-time) internal-time-units-per-second))

(declaim (ftype (function (node function) null) leave-to-pump))
(defun leave-to-pump (node chore)
  (with-tables (push chore (node-chores node)))
  (%nudge (node-handle node)))

(declaim (ftype (function (node fixnum key) peer) intern-peer))
(defun intern-peer (node link key)
  "The peer for LINK. Needs WITH-TABLES."
  (or (gethash link (node-peers node))
      (setf (gethash link (node-peers node))
            (make-peer :node node :handle (node-handle node) :link link
                       :key key :name (key-text key)))))

(declaim (ftype (function (node key &optional t) peer) reach-peer))
(defun reach-peer (node key &optional for-extension)
  "The peer that is, or is about to be, linked to the node named KEY."
  ;; The lock keeps the pump from burying the link before its peer is in the table.
  (or (with-tables
        (let* ((link (%open-link (node-handle node) key))
               (peer (and link (intern-peer node link key))))
          (when (and peer (not for-extension))
            (setf (peer-ordinary peer) t))
          peer))
      (error (make-node-down (key-text key)
                             (if (eq (connection-state node) :displaced)
                                 (down-reason +displaced+)
                                 "this node has stopped, or has too many links")))))

(declaim (ftype (function (peer &optional t) node-down) peer-down-condition))
(defun peer-down-condition (peer &optional one-way)
  (make-node-down (peer-name peer) (or (peer-down peer) "the link to it has just ended") one-way))

;;; The node_manner and node_outcome of src/remote/node.h.
(defconstant +one-way+ 1)
(defconstant +urgent+ 2)
(defconstant +congested+ 1)

(declaim (ftype (function (t fixnum fixnum integer integer t t t) t) transmit))
(defun transmit (peer manner kind number venture target table record)
  "Queues a message. Returns T, :CONGESTED if the sender should slow down, or NIL if PEER is down."
  (let* ((handle (peer-handle peer))
         (outcome (%send handle (peer-link peer) manner kind number venture target table record)))
    (declare (fixnum outcome))
    (cond ((< outcome +congested+) t)
          ((= outcome +congested+) :congested)
          ;; No message is ever skipped: if memory cannot hold this one, the link ends.
          (t (%break-link handle (peer-link peer))))))

(declaim (ftype (function (peer fixnum integer integer &optional t) t) notify))
(defun notify (peer kind number venture &optional target)
  "Queues a message that has no record."
  (transmit peer +urgent+ kind number venture target nil nil))
