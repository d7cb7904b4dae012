;;;; An actor's state as a record, and back. These run in the service's turn, without the lock.
;;;;
;;;; Besides what any record holds, a state may refer to actors that have lasting names; to a customer
;;;; that a handler has kept, which is known by its call and so can be answered from any node; and to a
;;;; timer, which ends with the activation.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) atoms-of restore-state default-state)
         (ftype (function () t) spent-timer)
         (ftype (function (t t) t) unchangedp follow-customer)
         (ftype (function (t t t) t) restore-customer)
         (ftype (function (t t t t) t) take-snapshot)
         (ftype (function (t t t t) *) encode-state))

(defstruct (snapshot (:constructor make-snapshot (state customers timers parts))
                     (:copier nil) (:predicate nil))
  state customers timers
  parts) ; the actors that are copied into the state

(defvar *spent-timer* nil)

(defun spent-timer ()
  (or *spent-timer*
      (let ((timer (with-sponsor (nil) (tell-after 1000 #'values :call))))
        (ask timer :cancel)
        (setf *spent-timer* (publishable timer)))))

(defun atoms-of (behavior)
  "The acquaintances of BEHAVIOR if none can change inside, and otherwise :NONE."
  (let ((plist (if (actorp behavior) (acquaintances behavior) :none)))
    (if (and (listp plist)
             (loop for value in plist
                   always (or (symbolp value) (numberp value) (characterp value) (address-of value))))
        plist
        :none)))

(defun unchangedp (activation behavior)
  "True if that is plain to see, which saves encoding the state."
  (let ((before (activation-atoms activation)))
    (and (listp before)
         (eq behavior (activation-behavior activation))
         (loop for value in (acquaintances behavior)
               always (and before (eql value (pop before)))
               finally (return (null before))))))

(defun encode-state (behavior name limit find-call)
  "Returns the record, a table of its customers or NIL, its timers, and its other actors."
  (let ((customers nil) (timers '()) (parts '()))
    (flet ((link (object)
             (cond ((or (eq object behavior) (not (actorp object))) nil)
                   ((reference-name object) (list :cluster (reference-name object)))
                   ((eq (class-of object) (load-time-value (find-class 'relay)))
                    (act1-codec:lasting-reference object (relay-data object)))
                   ((eq (class-of object) (load-time-value (find-class 'customer)))
                    (let ((call (funcall find-call object)))
                      (when call
                        (setf (gethash object (or customers
                                                  (setf customers (make-hash-table :test 'eq))))
                              call)
                        (list :customer (if (call-caller call) (caller-id (call-caller call)) 0)
                              (call-number call)))))
                   ((eq (class-of object) (class-of (spent-timer)))
                    (list :timer (1- (length (push object timers)))))
                   (t (push object parts) nil))))
      (let ((state (handler-case (encode behavior :link #'link :name name :max-size limit)
                     (act1-codec:record-limit (condition)
                       (error 'limit-exceeded
                              :format-control "The state of ~s cannot be saved. It may take ~:d ~
                                               octets, half the server's max_payload. ~a"
                              :format-arguments (list name limit condition))))))
        (values state customers (reverse timers) parts)))))

(defun take-snapshot (activation behavior call customer)
  "CUSTOMER is NIL, or the one that CALL's handler has just taken. Signals if BEHAVIOR cannot be saved."
  (let ((known (activation-customers activation)))
    (multiple-value-call #'make-snapshot
      (encode-state behavior (activation-name activation)
                    (ash (cluster-payload-limit (joined-cluster)) -1)
                    (lambda (object)
                      (if (eq object customer) call (and known (gethash object known))))))))

(defun default-state (type)
  "The state of a new instance of the DEFACTOR named TYPE. Through this it shares nothing."
  (values (encode-state (find-actor type) (string-downcase type) act1-codec:+max-size+
                        (constantly nil))))

(defun restore-customer (activation id number)
  "A new customer, and its call. The one that was saved may be spent, or on another node."
  (let* ((known (activation-customers activation))
         (call (or (and known
                        (loop for call being the hash-values of known
                              when (and (zerop id) (null (call-caller call))
                                        (eql (call-number call) number))
                                return call))
                   (and (plusp id) (with-cluster (kept-call activation id number)))
                   (make-call activation nil number nil))))
    (multiple-value-bind (future customer) (make-promise)
      (follow-customer call future)
      (cons customer call))))

(defun restore-state (activation)
  "Gives ACTIVATION a behaviour that is made from its last good state."
  (let ((customers nil))
    (flet ((resolve (data)
             (cond ((fits-p data '(:fields (eql :customer) fixnum fixnum))
                    (destructuring-bind (customer . call)
                        (restore-customer activation (second data) (third data))
                      (setf (gethash customer (or customers
                                                  (setf customers (make-hash-table :test 'eq))))
                            call)
                      customer))
                   ((fits-p data '(:fields (eql :timer) (integer 0)))
                    (or (nth (second data) (activation-timers activation)) (spent-timer)))
                   ((fits-p data '(:fields keyword))
                    (act1-codec:restore-reference (first data) (rest data)))
                   (t (refuse "The state of ~s is damaged." (activation-name activation))))))
      (unless (activation-state activation)
        (let ((state (default-state (cdr (assoc (name-type (activation-name activation))
                                                (cluster-types (joined-cluster)) :test #'string=)))))
          (with-cluster (setf (activation-state activation) state))))
      (let ((behavior (decode (activation-state activation) :resolve #'resolve)))
        (with-cluster (setf (activation-customers activation) customers))
        (setf (activation-behavior activation) behavior
              (activation-atoms activation) (atoms-of behavior)
              (activation-spoilt activation) nil)))))
