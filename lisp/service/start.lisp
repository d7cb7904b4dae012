;;;; Starting services and periodic timers.

(in-package #:act1-service)

(declaim (ftype (function (t t) t) adoption-fault adopt boot)
         (ftype (function (t t function) t) call-start-handler)
         (ftype (function (t &key (:name t) (:mailbox t) (:supervisor t)) t) start-service)
         (ftype (function (t t t &rest t) t) tell-every))

(defconstant +largest-mailbox+ 1000000000)

(defun adoption-fault (supervisor service)
  "The condition for why SUPERVISOR, or with NIL a new one, cannot adopt SERVICE; or NIL if it can."
  (flet ((fault (control)
           (make-condition 'actor-error :format-control control :format-arguments (list service))))
    (cond ((%service-fact service :refusing) (refusal service))
          ((and supervisor (%service-fact supervisor :closed)) (refusal supervisor))
          ((supervisor-of service) (fault "~s has a supervisor already."))
          ((within-p (or supervisor (%service-of-sponsor (current-sponsor))) service)
           (fault "~s cannot be supervised by one of its own descendants.")))))

(defun adopt (supervisor service)
  "Returns NIL, or the condition for why not."
  (let ((record (record-of service)))
    (cond ((adoption-fault supervisor service))
          ((with-lock (*lock*)
             ;; A supervisor lists its children for the last time once it has closed.
             (when (not (or (record-supervisor record) (%service-fact supervisor :closed)))
               (%place-service service supervisor t)
               (setf (record-supervisor record) supervisor)))
           nil)
          (t (adoption-fault supervisor service)))))

(defun boot (service supervisor)
  "Has SERVICE handle (:START), gives it to SUPERVISOR if there is one, and lets go of its mailbox.
Returns NIL, or why it did not start."
  (let ((failure :interrupted))
    (unwind-protect (setf failure (or (offer-event service :start)
                                      (and supervisor (not (%service-fact service :refusing))
                                           (adopt supervisor service))))
      (unless (eq failure :evicted)
        (when failure
          (doom service (if (eq failure :interrupted)
                            (stifled-condition service)
                            (note-place service '(:start) failure))))
        (%resume-service service)))))

(defun call-start-handler (service supervisor take-mailbox)
  "Returns as BOOT does. TAKE-MAILBOX returns true just once, to whoever is to let go of the mailbox."
  (flet ((boot-once () (and (funcall take-mailbox) (boot service supervisor))))
    (if (eq (%service-handling service :start) t)
        (touch (with-sponsor (nil) (spawn (boot-once))))
        (boot-once))))

(defun start-service (actor &key name mailbox supervisor)
  "Returns a service round a copy of ACTOR, once that has handled (:START), if it does. An error there
is signalled here. Its sponsor is a child of the current one. FIND-SERVICE finds it by NAME, which is a
string, symbol or integer. Senders pause while MAILBOX messages wait. SUPERVISOR adopts it before its
first message."
  (let ((name (touch name))
        (mailbox (touch mailbox))
        (supervisor (touch supervisor)))
    (when (and (symbolp actor) (find-actor actor))
      (fail "'~s is only a symbol. Write the actor's name with no quote." actor))
    (when (and supervisor (not (and (servicep supervisor) (eq (actor-origin supervisor) 'supervisor))))
      (wrong-type supervisor 'service "a supervisor. SUPERVISE makes one"))
    (unless (typep name '(or string symbol integer))
      (wrong-type name '(or string symbol integer) "a service's name: a string, symbol or integer"))
    (unless (or (null mailbox) (and (integerp mailbox) (<= 1 mailbox +largest-mailbox+)))
      (wrong-type mailbox `(integer 1 ,+largest-mailbox+) "a size of mailbox, from 1 to 1,000,000,000"))
    (let ((service (%make-service actor mailbox))
          (parent (current-sponsor))
          (has-mailbox t)
          (has-started nil))
      (flet ((take-mailbox () (with-lock (*lock*) (shiftf has-mailbox nil))))
        (%renew-service service parent)
        (unwind-protect
             (progn (%place-service service (%service-of-sponsor parent) nil)
                    (when name
                      (claim-name service name))
                    (let ((failure (call-start-handler service supervisor #'take-mailbox)))
                      (setf has-started t)
                      (when failure
                        (await-end service)
                        (error (if (eq failure :evicted) (refusal service) failure)))))
          ;; The caller has left, and nobody has the service, so it must not stay.
          (unless has-started
            (doom service (stifled-condition service))
            (when (take-mailbox)
              (%resume-service service)))))
      service)))

(defun tell-every (seconds target selector &rest arguments)
  "Tells TARGET the message every SECONDS, without drift. A time is skipped if the last message has not
been handled. Returns a timer, which ends with (ASK TIMER :CANCEL), with the current sponsor, or when
TARGET is a service that stops."
  (apply #'%tell-every seconds target selector arguments))
