;;;; References to cluster actors, and what they do with a message, on the sender's thread.
;;;; Nothing here needs the lock.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) cluster-actor cluster-actor-name address-of reference-name
                require-name own-turn)
         (ftype (function (t t) t) same-actor-p ask-by-name name-service)
         (ftype (function (t t t) t) send-by-name)
         (ftype (function (t t t t) t) relay-message)
         (ftype (function (t t t) t) post))

(defvar *call* nil
  "The call whose handler is running, or started this future.")

(defstruct (address (:constructor make-address (name)) (:copier nil))
  "The data of a cluster actor's relay."
  name relay)

(defmethod print-object ((address address) stream)
  (format stream "~s in its cluster" (address-name address)))

(defvar *service-lock* (make-lock))

(defvar *service-names* (make-hash-table :test 'eq)
  "From the service of each activation, which its handlers know as SELF, to its name. Under
*SERVICE-LOCK*, which may be taken with any other.")

(defun name-service (service name)
  (with-lock (*service-lock*)
    (if name
        (setf (gethash service *service-names*) name)
        (remhash service *service-names*))))

(defun address-of (object)
  (and (actorp object)
       (eq (class-of object) (load-time-value (find-class 'relay)))
       (address-p (relay-data object))
       (relay-data object)))

(defun reference-name (object)
  (let ((address (address-of object)))
    (cond (address (address-name address))
          ((serializerp object) (with-lock (*service-lock*) (values (gethash object *service-names*)))))))

(defun cluster-actor-name (actor)
  "The name of a cluster ACTOR, given a reference to it or, in its handlers, SELF."
  (copy-seq (require-name actor)))

(defun require-name (actor)
  (let ((actor (touch actor)))
    (cond ((stringp actor) (check-name actor))
          ((reference-name actor))
          (t (refuse "That is not a cluster actor, nor the name of one. See CLUSTER-ACTOR.")))))

(defun same-actor-p (address object)
  (equal (address-name address) (reference-name (touch object))))

(defun own-turn (call)
  "The activation of CALL, which may be NIL, if this thread has its turn."
  (and call
       (%service-fact (activation-service (call-activation call)) :mine)
       (call-activation call)))

;;; Sending

(defun post (name parcel asker)
  "Returns the channel. ASKER is NIL, or the activation whose turn is going to wait for PARCEL."
  (let ((cluster (joined-cluster))
        (call *call*))
    (when (and call (not (eq (call-secured call) t)))
      (secure-turn call))
    (or (with-cluster
          (when (eq cluster *cluster*)
            (let ((channel (find-channel name)))
              (post-parcel channel parcel)
              (when asker
                (setf (gethash asker (cluster-asking cluster)) parcel))
              channel)))
        (refuse "This node has left its cluster."))))

(defun ask-by-name (name message)
  "Returns the list of the reply's values."
  (multiple-value-bind (record actors) (pack message)
    (multiple-value-bind (future customer) (make-promise)
      ;; An error comes as a value, so that it is no complaint if the asker has just left.
      (let ((parcel (make-parcel record actors nil
                                 (lambda (values condition) (reply customer (or condition values))))))
        (unwind-protect (let ((outcome (progn (post name parcel (own-turn *call*))
                                              (touch future))))
                          (if (listp outcome) outcome (error outcome)))
          (unless (eq (parcel-state parcel) :done)
            (with-cluster (withdraw parcel))))))))

(defun send-by-name (name message customer)
  "A request, or a tell if CUSTOMER is NIL. Until its result comes it is work of the sponsor."
  (multiple-value-bind (record actors) (pack message)
    (let* ((sponsor (current-sponsor))
           (release (and sponsor (when-stifled sponsor (constantly nil))))
           (parcel (make-parcel record actors (null customer)
                                (lambda (values condition)
                                  (cond ((and customer condition) (complain customer condition))
                                        (customer (apply #'reply customer values))
                                        (condition (complain-under
                                                    (and sponsor (not (stifledp sponsor)) sponsor)
                                                    condition)))
                                  (when release
                                    (funcall release))))))
      (let ((channel (unwind-protect (post name parcel nil)
                       (when (and release (null (parcel-channel parcel)))
                         (funcall release)))))
        (when (and (crowdedp channel)
                   (not *pumping*)
                   (not (and *call* (string= name (activation-name (call-activation *call*))))))
          (loop while (crowdedp channel)
                do (pause 1/500)))))))

(defun relay-message (address selector arguments customer)
  (let ((local (and (local-selector-p selector)
                    (local-answer (address-relay address) #'same-actor-p selector arguments)))
        (name (address-name address)))
    (cond (local (when customer
                   (multiple-value-call #'reply customer (funcall local))))
          ((not (and customer (askingp customer)))
           (send-by-name name (make-message selector arguments) customer))
          ((and (own-turn *call*) (string= name (activation-name (call-activation *call*))))
           (multiple-value-call #'reply customer
             (apply #'ask (activation-service (call-activation *call*)) selector arguments)))
          (t (apply #'reply customer (ask-by-name name (make-message selector arguments)))))))

(defun cluster-actor (name)
  "The actor with this NAME, wherever it is: \"account.ann\" is the instance ann of the type account.
Sends nothing. The first message activates it. The result never goes stale, and may be stored or sent."
  (let ((address (make-address (check-name name))))
    (setf (address-relay address)
          (make-relay (lambda (selector arguments customer)
                        (relay-message address selector arguments customer))
                      address))))

(defmethod act1-codec:lasting-reference ((relay relay) (address address))
  (list :cluster (address-name address)))

(defmethod act1-codec:restore-reference ((kind (eql :cluster)) details)
  (or (and (typep details '(cons string null)) (ignore-errors (cluster-actor (first details))))
      (error 'act1-codec:malformed-record
             :format-control "The record is malformed: a cluster actor has no name.")))
