;;;; What a remote actor does with a message, on the sender's thread.

(in-package #:act1-remote)

(defvar *pumping* nil
  "True on the pump, which must never wait for a peer.")

(defconstant +congestion-pause+ 1/500
  "Seconds between looks at a congested link or actor.")

(declaim (ftype (function (t) t) address-destination))
(defun address-destination (address)
  "The peer to send to, or NIL for a remote pool."
  (let ((peer (address-peer address)))
    (cond ((and peer (or (not (peer-down peer)) (tokenp (address-target address)))) peer)
          ((address-node-key address)
           (setf (address-peer address)
                 (publishable (reach-peer (running-node) (address-node-key address))))))))

(declaim (ftype (function (address) t) address-congested-p))
(defun address-congested-p (address)
  "True if those who have sent to ADDRESS should wait."
  (let ((peer (address-peer address))
        (target (address-target address))
        (node *node*))
    (if peer
        (or (crowdedp peer target) (%congestedp (peer-handle peer) (peer-link peer)))
        (and node (null (address-node-key address)) (backlog-congested-p node target)))))

(declaim (ftype (function (address) null) wait-for-room))
(defun wait-for-room (address)
  (loop while (and (not *pumping*) (address-congested-p address))
        do (pause +congestion-pause+)))

(declaim (ftype (function (t t t t) t) dispatch))
(defun dispatch (address message answer opened)
  "Sends MESSAGE, as a request if ANSWER is a function. OPENED, if given, is called with the call."
  (multiple-value-bind (record actors) (pack message)
    (let* ((peer (address-destination address))
           (node (if peer (peer-node peer) (running-node)))
           (target (address-target address))
           (sponsor (current-sponsor))
           (venture (and sponsor
                          (not (and peer (eq sponsor (peer-sponsor peer))))
                          (load-venture node sponsor)))
           (call (and answer (open-call node answer venture))))
      (when opened
        (funcall opened call))
      (when (eq :congested
                (if peer
                    (post peer target record actors call venture)
                    (post-to-group node target (make-parcel :record record :actors actors
                                                            :call call :venture venture))))
        (wait-for-room address))
      ;; If the address were collected sooner, its release could reach the peer before this message.
      (act1-host:keep-alive address))))

(declaim (ftype (function (t t) t) tell-across))
(defun tell-across (address message)
  "DISPATCH for a tell, with a short way for a flat one that no sponsor need keep account of."
  (let* ((peer (address-peer address))
         (target (address-target address))
         (record (and peer (not (current-sponsor)) (%flat-encode message)))
         (outcome (when record
                    (meter peer target record)
                    (transmit peer +one-way+ (kind-code :tell) 0 0 target nil record))))
    (cond ((null outcome) (dispatch address message nil nil))
          ((or (eq outcome :congested) (crowdedp peer target)) (wait-for-room address)))
    (act1-host:keep-alive address)))

(declaim (ftype (function (address t) list) ask-across))
(defun ask-across (address message)
  "Waits for the answer's values. However the asker leaves without them, the message is withdrawn."
  (multiple-value-bind (future customer) (make-promise)
    (let ((call nil))
      (unwind-protect
           ;; An error comes as a value, so that it is no complaint if the asker has just left.
           (progn (dispatch address message
                            (lambda (values condition) (reply customer (or condition values)))
                            (lambda (opened) (setf call opened)))
                  (let ((outcome (touch future)))
                    (setf call nil)
                    (unless (listp outcome)
                      (safe-point) ; a stifled asker just stops
                      (error outcome))
                    outcome))
        (when call
          (cancel-call call))))))

(declaim (ftype (function (address t) boolean) same-address-p))
(defun same-address-p (address object)
  (let ((other (remote-address (touch object))))
    (and other
         (equal (address-node-key address) (address-node-key other))
         (string= (address-target address) (address-target other)))))

(declaim (ftype (function (t) t) local-selector-p))
(defun local-selector-p (selector)
  (member selector '(:if :rock-bottom :equal :are-you :lisp-apply :extend) :test #'eq))

(declaim (ftype (function (t function t list) (or null function)) local-answer))
(defun local-answer (relay samep selector arguments)
  "A function that answers a message whose selector is LOCAL-SELECTOR-P, or NIL if it is to be sent
after all. SAMEP compares the data of RELAY with another object."
  (let ((first (first arguments)))
    (ecase selector
      (:if (and (null arguments) (constantly t)))
      (:rock-bottom (and (null arguments) (constantly relay)))
      (:equal (and (= (length arguments) 1)
                   (constantly (or (funcall samep (relay-data relay) first) :maybe))))
      (:are-you (and (= (length arguments) 1)
                     (not (actorp first))
                     (constantly (and (symbolp first) (typep relay first)))))
      (:extend (and (= (length arguments) 1)
                    (act1-host:opaquep first)
                    (lambda () (extend-remote relay first))))
      ;; No peer can send a function, so none can reach this through a reference passed on.
      (:lisp-apply (and (functionp first)
                        (listp (second arguments))
                        (member relay (second arguments) :test #'eq)
                        (lambda () (apply first (mapcar #'rock-bottom (second arguments)))))))))

(declaim (ftype (function (t list) cons) make-message))
(defun make-message (selector arguments)
  "A defactor given to :ARE-YOU travels as its name, so that it means the other node's own."
  (let ((origin (and (eq selector :are-you) (actorp (first arguments))
                     (actor-origin (first arguments)))))
    (if (and origin (symbolp origin) (eq (find-actor origin) (first arguments)))
        (list* selector (list origin) (rest arguments))
        (cons selector arguments))))

(declaim (ftype (function (t t list t) t) relay-message))
(defun relay-message (address selector arguments customer)
  (let ((local (and (local-selector-p selector)
                    (local-answer (address-relay address) #'same-address-p selector arguments))))
    (cond (local (when customer
                   (multiple-value-call #'reply customer (funcall local))))
          ((null customer)
           (tell-across address (cons selector arguments)))
          ((askingp customer)
           (apply #'reply customer (ask-across address (make-message selector arguments))))
          (t (dispatch address (make-message selector arguments)
                       (lambda (values condition)
                         (if condition (complain customer condition)
                             (apply #'reply customer values)))
                       nil)))))

(declaim (ftype (function (address) actor) attach-relay))
(defun attach-relay (address)
  (setf (address-relay address)
        (make-relay (lambda (selector arguments customer)
                      (relay-message address selector arguments customer))
                    address)))
