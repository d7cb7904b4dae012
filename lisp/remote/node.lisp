;;;; Starting and stopping the process's node, and exposing actors on it.

(in-package #:act1-remote)

(defvar *occupied* nil
  "True from the start of START-NODE until the node has stopped. Under WITH-TABLES.")

(declaim (ftype (function (node real) keyword) await-start))
(defun await-start (node seconds)
  "Waits up to SECONDS for the transport to finish starting, and returns its state."
  (loop with deadline = (+ (now) seconds)
        for state = (%await (node-handle node) +tick+)
        while (and (eq state :starting) (< (now) deadline))
        do (safe-point)
        finally (return state)))

(declaim (ftype (function (t) t) admission))
(defun admission (accept)
  "The :ADMIT argument of DECODE for the :ACCEPT argument of START-NODE."
  (cond ((typep accept 'boolean) accept)
        ((and (proper-list-p accept) (every #'symbolp accept))
         (let ((names (copy-list accept)))
           (lambda (name) (member name names))))
        (t (refuse 'node-error ":ACCEPT must be T or a list of the names of defactors."))))

(declaim (ftype (function (node real) t) launch))
(defun launch (node wait)
  (let ((state (await-start node wait)))
    (unless (eq state :running)
      (refuse 'node-error "Node ~s could not start~@[ in ~a s~]: ~a."
              (node-name node) (and (eq state :starting) wait)
              (or (nth-value 2 (connection-state node)) "the server did not answer"))))
  (start-thread "act1 remote pump"
                (lambda ()
                  (unwind-protect (pump node)
                    (setf (node-pumped node) t))))
  (call-at-exit 'stop-node)
  (setf *node* (publishable node)))

(declaim (ftype (function (t &key (:url t) (:credentials t) (:tls t) (:timeout t) (:accept t)
                             (:symbols t) (:wait t))
                          string)
                start-node))
(defun start-node (name &key url credentials tls (timeout 5) accept symbols (wait 10))
  "Connects this process to the NATS server at URL, as the node NAME, and returns NAME.
CREDENTIALS is a .creds file, or a plist of :USER and :PASSWORD, :TOKEN, or :NKEY and :SEED-FILE.
TLS is T, or a plist of :CA, :CERTIFICATE, :KEY and :HOSTNAME. A peer that is silent for TIMEOUT
seconds is down. ACCEPT lists the defactors whose instances may arrive by value, or is T for all.
A peer may send no symbol that names a function, variable or class here, harmless standard ones
apart, unless SYMBOLS lists it or its package, or is T for all. Waits up to WAIT seconds for a server
that cannot be reached. Signals NODE-ERROR if the node cannot start."
  (unless (typep timeout '(real 1 86400))
    (error 'type-error :datum timeout :expected-type '(real 1 86400)))
  (unless (typep wait '(real 0 86400))
    (error 'type-error :datum wait :expected-type '(real 0 86400)))
  (let* ((key (name-key name))
         (options (connection-options url credentials tls))
         (node (make-node :name (copy-seq name) :url url :timeout timeout :sponsor (current-sponsor)
                          :admitted (admission accept) :offered (offered-symbols symbols))))
    (when (with-tables (shiftf *occupied* t))
      (refuse 'node-error "This process already has a node. Call STOP-NODE first."))
    (unwind-protect
         (progn (setf (node-handle node)
                      (or (%start key options (round (* timeout 1000)))
                          (refuse 'node-error "Node ~s could not start a thread." name)))
                ;; The transport lives as long as its handle, so a late sender finds it stopped.
                (act1-host:call-when-collected (node-handle node) #'%release)
                (launch node wait))
      (unless (eq *node* node)
        (when (node-handle node)
          (%stop (node-handle node) t))
        (with-tables (setf *occupied* nil))))
    name))

(declaim (ftype (function (node function) null) wait-for-pump))
(defun wait-for-pump (node test)
  "Waits until TEST holds, or for a little over the timeout. No safe point: it belongs in cleanups."
  (loop with deadline = (+ (now) (node-timeout node) 1)
        until (or (funcall test) (> (now) deadline))
        ;; ECL ends every other thread before it runs the exit hooks.
        do (if (node-pumped node) (salvage node) (sleep 1/1000))))

(declaim (ftype (function (node (or null real)) null) leave-pools))
(defun leave-pools (node seconds)
  "Waits up to SECONDS, or the timeout, for the work that NODE has taken on. No safe point."
  (dolist (target (with-tables (node-pools node)))
    (set-membership node target nil))
  (loop with deadline = (+ (now) (or seconds (node-timeout node)))
        until (or (node-pumped node) (drainedp node) (> (now) deadline))
        do (sleep 1/500)))

(declaim (ftype (function (node) t) disconnect))
(defun disconnect (node)
  (when (with-tables (and (eq *node* node) (shiftf *node* nil)))
    (unwind-protect
         (progn (setf (node-stopping node) t)
                (wait-for-pump node (lambda () (notany #'backlog-parcels (node-backlogs node))))
                (%stop (node-handle node) nil)
                (wait-for-pump node (lambda () (node-finished node))))
      (%stop (node-handle node) t)
      (with-tables (setf *occupied* nil)))))

(declaim (ftype (function (&key (:drain t)) boolean) stop-node))
(defun stop-node (&key drain)
  "Leaves its remote pools, and waits up to DRAIN seconds, by default the node's timeout, for the work
that it took on for them. Then delivers the messages already sent, waiting up to the timeout, and
disconnects. Requests still pending, from this node or to it, get NODE-DOWN. Returns true if a node
was running."
  (unless (typep drain '(or null (real 0 86400)))
    (error 'type-error :datum drain :expected-type '(or null (real 0 86400))))
  (let ((node *node*))
    (when node
      (unwind-protect (progn (unless (node-pumped node)
                               (notify-extension :stopping (or drain (node-timeout node))))
                             (leave-pools node drain))
        (disconnect node))
      t)))

(declaim (ftype (function (t t &key (:pool t)) t) expose))
(defun expose (actor name &key pool)
  "Lets any peer reach ACTOR as NAME on this node, in place of whatever had that name.
If POOL is true, this node also joins the remote pool NAME. Returns ACTOR."
  (let ((target (name-target name))
        (settled (touch actor))
        (node (running-node)))
    (unless settled
      (refuse 'node-error "NIL cannot be exposed. To withdraw a name, call UNEXPOSE."))
    (when (eq (connection-state node) :displaced)
      (refuse 'node-error "Node ~s has lost its name to another. Call STOP-NODE." (node-name node)))
    (unless pool
      (set-membership node target nil))
    (set-exposure node target settled)
    (when pool
      (set-membership node target t))
    actor))

(declaim (ftype (function (t) boolean) unexpose))
(defun unexpose (name)
  "Withdraws NAME, and leaves its remote pool. The messages that it has taken on are still served.
Returns true if it was exposed."
  (let ((node (running-node))
        (target (name-target name)))
    (set-membership node target nil)
    (and (set-exposure node target nil) t)))

(declaim (ftype (function () list) node-statistics))
(defun node-statistics ()
  "A property list of this node's :NAME; its counts of :PEERS, of requests :PENDING on them, of theirs
that it is :SERVING, and of actors :LENT to and :BORROWED from them; and its :CONNECTION, :SERVER and
:PROBLEM. The connection is :CONNECTED, :CONNECTING, :REFUSED or :DISPLACED. NIL if no node runs."
  (let* ((node *node*)
         (peers (and node (list-peers node))))
    (flet ((total (table)
             (loop for peer in peers sum (hash-table-count (funcall table peer)))))
      (and node
           (multiple-value-bind (connection server problem) (connection-state node)
             (list :name (node-name node) :peers (length peers)
                   :pending (with-tables (loop for call being the hash-values of (node-calls node)
                                               count (not (call-own call))))
                   :serving (total #'peer-jobs)
                   :lent (total #'peer-loans) :borrowed (total #'peer-borrowings)
                   :connection connection :server server :problem problem))))))
