;;;; Starting and stopping the process's node, and exposing actors on it.

(in-package #:act1-remote)

(defconstant +start-limit+ 10
  "Seconds that START-NODE may take.")

(defvar *occupied* nil
  "True from the start of START-NODE until the node has stopped. Under WITH-TABLES.")

(declaim (ftype (function (t t real) (or keyword key)) await-change))
(defun await-change (handle running seconds)
  "Waits up to SECONDS for the transport to finish starting or, if RUNNING, to stop."
  (loop with deadline = (+ (now) seconds)
        for state = (%await handle running +tick+)
        while (and (eq state (if running :running :starting)) (< (now) deadline))
        finally (return state)))

(declaim (ftype (function (t) t) admission))
(defun admission (accept)
  "The :ADMIT argument of DECODE for the :ACCEPT argument of START-NODE."
  (cond ((typep accept 'boolean) accept)
        ((and (proper-list-p accept) (every #'symbolp accept))
         (let ((names (copy-list accept)))
           (lambda (name) (member name names))))
        (t (refuse 'node-error ":ACCEPT must be T or a list of the names of defactors."))))

(declaim (ftype (function (node) t) launch))
(defun launch (node)
  (let ((state (await-change (node-handle node) nil +start-limit+)))
    (unless (eq state :running)
      (refuse 'node-error "Node ~s could not start: ~a." (node-name node)
              (if (stringp state) (key-text state) "the server did not answer"))))
  (start-thread "act1 remote pump"
                (lambda ()
                  (unwind-protect (pump node)
                    (setf (node-pumped node) t))))
  (call-at-exit 'stop-node)
  (setf *node* (publishable node)))

(declaim (ftype (function (t &key (:url t) (:credentials t) (:tls t) (:timeout t) (:accept t)
                             (:symbols t))
                          string)
                start-node))
(defun start-node (name &key url credentials tls (timeout 5) accept symbols)
  "Connects this process to the NATS server at URL, as the node NAME, and returns NAME.
CREDENTIALS is a .creds file, or a plist of :USER and :PASSWORD, :TOKEN, or :NKEY and :SEED-FILE.
TLS is T, or a plist of :CA, :CERTIFICATE, :KEY and :HOSTNAME. A peer that is silent for TIMEOUT
seconds is down. ACCEPT lists the defactors whose instances may arrive by value, or is T for all.
A peer may send no symbol that names a function, variable or class here, harmless standard ones
apart, unless SYMBOLS lists it or its package, or is T for all. Signals NODE-ERROR if the node
cannot start."
  (unless (typep timeout '(real 1 86400))
    (error 'type-error :datum timeout :expected-type '(real 1 86400)))
  (let* ((key (name-key name))
         (options (connection-options url credentials tls))
         (node (make-node :name (copy-seq name) :url url :timeout timeout
                          :admitted (admission accept) :offered (offered-symbols symbols))))
    (when (with-tables (shiftf *occupied* t))
      (refuse 'node-error "This process already has a node. Call STOP-NODE first."))
    (unwind-protect
         (progn (setf (node-handle node)
                      (or (%start key options (round (* timeout 1000)))
                          (refuse 'node-error "Node ~s could not start a thread." name)))
                ;; The transport lives as long as its handle, so a late sender finds it stopped.
                (act1-host:call-when-collected (node-handle node) #'%release)
                (launch node))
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

(declaim (ftype (function () boolean) stop-node))
(defun stop-node ()
  "Delivers the messages already sent, waiting up to the node's timeout, and disconnects.
Requests still pending, from this node or to it, get NODE-DOWN. Returns true if a node was running."
  (let ((node (with-tables (shiftf *node* nil))))
    (when node
      (unwind-protect
           (progn (wait-for-pump node (lambda () (notany #'backlog-parcels (node-backlogs node))))
                  (%stop (node-handle node) nil)
                  (wait-for-pump node (lambda () (node-finished node))))
        (%stop (node-handle node) t)
        (with-tables (setf *occupied* nil)))
      t)))

(declaim (ftype (function (node key t t) t) set-exposure))
(defun set-exposure (node key actor memberp)
  "Exposes ACTOR, or nothing if it is NIL, and returns what was exposed before."
  (let ((target (concatenate 'simple-base-string "n" key))
        (exposed (node-exposed node)))
    (prog1 (with-tables
             (prog1 (gethash target exposed)
               (if actor
                   (setf (gethash target exposed) actor)
                   (remhash target exposed))))
      (unless (%set-member (node-handle node) key memberp)
        (refuse 'node-error "There is no memory left to join a remote pool.")))))

(declaim (ftype (function (t t &key (:pool t)) t) expose))
(defun expose (actor name &key pool)
  "Lets any peer reach ACTOR as NAME on this node, in place of whatever had that name.
If POOL is true, this node also joins the remote pool NAME. Returns ACTOR."
  (let ((key (name-key name))
        (settled (touch actor)))
    (unless settled
      (refuse 'node-error "NIL cannot be exposed. To withdraw a name, call UNEXPOSE."))
    (set-exposure (running-node) key settled pool)
    actor))

(declaim (ftype (function (t) boolean) unexpose))
(defun unexpose (name)
  "Withdraws NAME, and leaves its remote pool. Returns true if it was exposed."
  (and (set-exposure (running-node) (name-key name) nil nil) t))

(declaim (ftype (function () list) node-statistics))
(defun node-statistics ()
  "A property list of this node's :NAME, and its counts of :PEERS, of requests :PENDING on them,
of theirs that it is :SERVING, and of actors :LENT to and :BORROWED from them. NIL if no node runs."
  (let* ((node *node*)
         (peers (and node (list-peers node))))
    (flet ((total (table)
             (loop for peer in peers sum (hash-table-count (funcall table peer)))))
      (and node
           (list :name (node-name node) :peers (length peers)
                 :pending (hash-table-count (node-calls node)) :serving (total #'peer-jobs)
                 :lent (total #'peer-loans) :borrowed (total #'peer-borrowings))))))
