;;;; One turn of a cluster actor. Nothing here needs the lock, unless it says so.
;;;;
;;;; An activation's service is built round a STAGE, so every message passes through here, even a
;;;; timer's. The stage puts the user's actor in its own place, lets it handle the message, and then
;;;; looks at the state. A turn that fails leaves the actor spoilt, and the next begins by restoring
;;;; the last good state.

(in-package #:act1-cluster)

(declaim (ftype (function (t t t) *) pack-outcome)
         (ftype (function (t t) *) offer perform pack-future)
         (ftype (function (t t t &optional t list) *) check-outcome)
         (ftype (function (t t) t) take-turn)
         (ftype (function (t t t t t) t) end-turn)
         (ftype (function (t t t) t) announce stop-when-settled)
         (ftype (function (t t t t) t) take-local-turn)
         (ftype (function (t) t) make-stage loose-calls))

(defun pack-outcome (call kind object)
  "The last three arguments of FINISH-CALL, for a list of values or a condition."
  (cond ((null (call-caller call)) (values kind object '()))
        ((and (call-tellp call) (or (eq kind :values) (typep object 'broken-promise)))
         (values :values nil '()))
        (t (multiple-value-call #'values kind (pack object)))))

(defun pack-future (call future)
  "PACK-OUTCOME for a FUTURE that has settled."
  (handler-case (pack-outcome call :values (multiple-value-list (touch future)))
    (serious-condition (condition) (pack-outcome call :error condition))))

(defun follow-customer (call future)
  "Has FUTURE's outcome finish CALL. Whichever turn answered must end first, so that it is saved."
  (let ((activation (call-activation call)))
    (setf (call-future call) future)
    (with-sponsor (nil)
      (when-ready future
                  (lambda (value condition)
                    (declare (ignore value))
                    ;; A customer that has been replaced is dropped, which means nothing.
                    (unless (and (typep condition 'broken-promise)
                                 (not (eq future (call-future call))))
                      (multiple-value-bind (kind result actors) (pack-future call future)
                        (flet ((finish ()
                                 (when (eq (call-status call) :kept)
                                   (finish-call call nil kind result actors))))
                          (with-cluster
                            (cond ((endedp activation))
                                  ((activation-running activation)
                                   (push #'finish (activation-postponed activation)))
                                  (t (finish))))))))))))

(defun offer (call service)
  "Returns as %OFFER-IN-TURN does, but never with a tail ask of SERVICE itself."
  (destructuring-bind (selector &rest arguments) (call-message call)
    (let ((stranger (and (call-caller call) :stranger)))
      (cond ((and stranger (eq selector :are-you) (= (length arguments) 1))
             (values :values (list (is-kind-p service (first arguments)))))
            ((and stranger (null arguments) (member selector '(:start :stop)))
             (error 'not-understood :format-control "Only its node sends ~s to a cluster actor."
                                    :format-arguments (list selector)))
            (t (multiple-value-bind (kind first second)
                   (%offer-in-turn service selector arguments stranger)
                 (loop while (and (eq kind :passed-on) (eq first service))
                       do (safe-point)
                          (multiple-value-setq (kind first second)
                            (%offer-in-turn service (first second) (rest second) :self)))
                 (values kind first second)))))))

(defun check-outcome (activation snapshot kind &optional result actors)
  "Returns its last four arguments, unless the reply lends an actor that is part of the state. Messages
to that would pass the activation by, and their changes would be lost."
  (when (and snapshot (intersection actors (snapshot-parts snapshot)))
    (refuse "~s cannot reply with an actor that is part of its state, since changes to that would not ~
             be saved. Reply with its data or with (BY-VALUE actor), or make it a cluster actor."
            (activation-name activation)))
  (values snapshot kind result actors))

(defun perform (call service)
  "Runs CALL's handler. Returns a snapshot, or NIL if nothing has changed; and then the values of
PACK-OUTCOME, or :KEPT and a future."
  (let ((activation (call-activation call))
        (*call* call)
        behavior kind first second)
    (when (activation-spoilt activation)
      (restore-state activation))
    (setf (activation-spoilt activation) t)
    (let ((stage (%exchange-behavior service (activation-behavior activation))))
      (unwind-protect (if (call-message call)
                          (multiple-value-setq (kind first second) (offer call service))
                          (setf kind :values))
        (setf behavior (%exchange-behavior service stage))))
    (let ((snapshot (and (not (unchangedp activation behavior))
                         (take-snapshot activation behavior call
                                        (and (member kind '(:kept :settled)) second)))))
      (multiple-value-prog1
          (multiple-value-call #'check-outcome activation snapshot
            (ecase kind
              (:values (if (and (futurep (first first)) (null (rest first)) (not (call-tellp call)))
                           (values :kept (first first))
                           (pack-outcome call :values first)))
              (:settled (pack-future call first))
              (:kept (values :kept first))
              (:passed-on (multiple-value-bind (future customer) (make-promise)
                            (pass-on customer first (first second) (rest second))
                            (values :kept future)))))
        (when snapshot
          (setf (activation-atoms activation) (atoms-of behavior)
                (activation-timers activation) (snapshot-timers snapshot)))
        ;; What it has become may be shared with others, so the next turn takes a copy.
        (setf (activation-spoilt activation) (not (eq behavior (activation-behavior activation))))))))

(defun end-turn (call snapshot kind result actors)
  "Needs the lock."
  (let* ((activation (call-activation call))
         (changedp (and snapshot
                        (not (%same-octets (snapshot-state snapshot) (activation-state activation))))))
    (setf (activation-running activation) nil)
    (when snapshot
      (setf (activation-state activation) (snapshot-state snapshot)
            (activation-customers activation) (snapshot-customers snapshot)))
    (note-run call)
    (cond ((eq kind :kept)
           (setf (call-status call) :kept
                 (call-message call) nil)
           (decf (activation-unanswered activation))
           (when (call-caller call)
             (push call (caller-kept (call-caller call))))
           (notify-kept call)
           (when changedp
             (when-safe activation t #'identity)))
          (t (finish-call call changedp kind result actors)))
    (when (activation-postponed activation)
      (mapc #'funcall (reverse (shiftf (activation-postponed activation) '()))))))

(defun take-turn (call service)
  "Returns the condition that ended the handler, or NIL."
  (let ((activation (call-activation call))
        (failure nil) snapshot kind result actors)
    (when (with-cluster
            (when (and (eq (call-status call) :queued) (not (endedp activation)))
              (when (eq (activation-phase activation) :running)
                (note-use activation (cluster-activation-ring *cluster*) (%clock)))
              (setf (call-status call) :running
                    (activation-running activation) call)))
      (unwind-protect
           (handler-case (multiple-value-setq (snapshot kind result actors) (perform call service))
             (serious-condition (condition) (setf failure condition)))
        ;; If the service is being stifled, the call goes back to its caller with the rest.
        (unless (stifledp (%service-fact service :sponsor))
          (unless kind
            (multiple-value-setq (kind result actors)
              (pack-outcome call :error
                            (or failure (make-cluster-error "A handler of ~s was aborted."
                                                            (activation-name activation))))))
          (when (eq kind :kept)
            (follow-customer call result))
          (with-cluster
            (unless (endedp activation)
              (end-turn call snapshot kind result actors))))))
    failure))

(defun take-local-turn (activation service message customer)
  (let ((call (with-cluster
                (incf (activation-unanswered activation))
                (make-call activation nil (next-number) message))))
    (setf (call-customer call) customer)
    (take-turn call service)))

(defun announce (activation service selector)
  "Lets the actor handle (SELECTOR), if it can. An error there is signalled. Its last turn is taken
even so, to save what its futures have changed."
  (flet ((turn (message)
           (let ((failure (take-local-turn activation service message nil)))
             (when failure
               (error failure)))))
    (when (activation-spoilt activation)
      (turn nil))
    (let ((behavior (activation-behavior activation)))
      (cond ((and (actorp behavior) (handlesp behavior selector 0)) (turn (list selector)))
            ((eq selector :stop) (turn nil))))))

(defun loose-calls (activation)
  "Needs the lock. Those that are kept and awaited, but whose customers could not move with the state."
  (let ((saved (let ((customers (activation-customers activation)))
                 (and customers (loop for call being the hash-values of customers collect call)))))
    (loop for caller in (activation-callers activation)
          nconc (loop for call in (set-difference (caller-kept caller) saved)
                      when (awaitedp call)
                        collect call))))

(defun stop-when-settled (activation service deadline)
  (if (and (< (%clock) deadline) (with-cluster (loose-calls activation)))
      (tell-after 1/200 service 'stop-when-settled deadline)
      (stop-service service)))

(defparameter *stage-selectors* '(:print :uneval :if :equal :match :rock-bottom :lisp-apply)
  "What Lisp sends unasked, to a SELF that has been handed to some local actor. It takes no turn.")

(defactor stage object ((activation nil :private t))
  (('take-turn call) (take-turn call self))
  (('stop-when-settled deadline) (stop-when-settled activation self deadline))
  ((:start)
   (with-cluster
     (unless (endedp activation)
       (name-service self (activation-name activation)))
     (setf (activation-service activation) self))
   (announce activation self :start))
  ((:stop) (announce activation self :stop))
  ((selector &rest arguments)
   (if (member selector *stage-selectors*)
       (reject)
       (take-local-turn activation self (cons selector arguments) (customer)))))

(defun make-stage (activation)
  (let ((copy (copy-actor stage)))
    (setf (acquaintances copy) (list :activation activation))
    copy))
