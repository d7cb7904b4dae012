;;;; The changes in a service's life: a crash, a halt, a restart and the end.
;;;;
;;;; Whoever wants one notes that in the record and summons the service. ATTEND then runs on the pool,
;;;; between two messages, and has the mailbox to itself. The phases are:
;;;;
;;;;   :running            serving messages
;;;;   :broken             its life is over, and its work is still to be stopped
;;;;   :halted             that is done. Its messages wait for a restart
;;;;   :ending             its mailbox has closed
;;;;   :stopping-children  and it has handled (:STOP)
;;;;
;;;; A handler that will not end is evicted, and ATTEND starts afresh on another thread. So each step
;;;; changes the phase before it runs a handler.

(in-package #:act1-service)

(declaim (ftype (function (t keyword) t) offer-event announce give-order)
         (ftype (function (t) t) attend healthy-p stop-work suspend halt restart-life finish obey-next
                halted-relatives alert-supervisor stifled-condition)
         (ftype (function (t list) t) stop-children))

(defun offer-event (service selector)
  "As ANNOUNCE, but logs nothing and may return :EVICTED. It is no failure if a handler for any message
forwards (SELECTOR) to an actor that has no use for it."
  (let ((failure (and (%service-handling service selector) (%announce-to-service service selector))))
    (unless (and (typep failure 'not-understood)
                 (equal (not-understood-message failure) (list selector))
                 (not (member (list selector) (handlers service) :test #'equal)))
      failure)))

(defun announce (service selector)
  "Has SERVICE handle (SELECTOR) now, if it can. Returns NIL, or the condition that ended the handler."
  (let ((failure (offer-event service selector)))
    (when (eq failure :evicted)
      (throw 'evicted nil))
    (when (and failure (not (stifledp (sponsor-of service))))
      (log-failure service (list selector) failure))
    failure))

(defun healthy-p (service)
  (let ((record (record-of service)))
    (and (eq (record-phase record) :running)
         (not (or (record-crash record) (record-doom record) (stifledp (sponsor-of service)))))))

(defun stifled-condition (service)
  (make-condition 'stifled :format-control "The sponsor of ~s was stifled."
                           :format-arguments (list service)))

;;; Giving orders

(defun halted-relatives (service)
  "The services that await a restart, under the same outermost supervisor as SERVICE."
  (labels ((root (each) (if (supervisor-of each) (root (supervisor-of each)) each))
           (halted (each)
             (nconc (and (eq (peek record-phase each) :halted) (list each))
                    (mapcan #'halted (children-of each)))))
    (halted (root service))))

(defun give-order (service order)
  "Has SERVICE :HALT or :RESTART, and waits until it has, or has failed to."
  (multiple-value-bind (done customer) (make-promise)
    (let ((record (record-of service))
          (began (get-internal-real-time)))
      (unless (with-lock (*lock*)
                (and (not (member (record-phase record) '(:ending :stopping-children)))
                     (setf (record-orders record) `(,@(record-orders record) (,order . ,customer)))))
        (return-from give-order))
      (%summon-service service)
      (loop for waited = (/ (- (get-internal-real-time) began) internal-time-units-per-second)
            until (handler-case (with-timeout ((min 1/4 (+ 1/200 (/ waited 2)))) (touch done))
                    (timeout () nil))
            ;; Its handler may be asking a service that cannot answer until this order is obeyed.
            do (dolist (relative (halted-relatives service))
                 (%turn-away-askers relative (sponsor-of service)))
               (when (and (eq order :halt) (> waited +patience+))
                 (stifle (sponsor-of service))
                 (when (> waited (+ +patience+ +seconds-to-unwind+))
                   (%evict-handler service)))))))

;;; Obeying them

(defun stop-children (service children)
  (unless *exiting*
    (kill-those-stuck (remove service children :key #'supervisor-of)))
  (dolist (child children)
    (cond ((eq (supervisor-of child) service) (give-order child :halt))
          ((not (and *exiting* (quiet-p child))) (stop-service child)))))

(defun stop-work (service)
  (stifle (sponsor-of service))
  (handler-case (join (sponsor-of service))
    (stifled ())))

(defun suspend (service)
  (stop-children service (children-of service))
  (stop-work service)
  (setf (record-phase (record-of service)) :halted))

(defun halt (service)
  (when (healthy-p service)
    (setf (record-phase (record-of service)) :broken)
    (announce service :stop))
  (unless (eq (record-phase (record-of service)) :halted)
    (suspend service)))

(defun restart-life (service)
  (let ((record (record-of service)))
    (when (eq (record-phase record) :halted)
      (setf (record-crash record) nil
            (record-phase record) :running)
      (incf (record-restarts record))
      (let ((failure (handler-case (%renew-service service (sponsor-parent (sponsor-of service)))
                       (error (condition)
                         (log-failure service '(:start) condition)
                         condition))))
        (cond ((setf failure (or failure (announce service :start)))
               (note-crash service failure))
              ;; A supervisor hears from a child that fails to start, and then sees to the rest.
              (t (loop for child in (reverse (children-of service))
                       when (eq (supervisor-of child) service)
                         do (give-order child :restart))))))))

(defun obey-next (service)
  "The order stays in the record until it has been carried out, in case of an eviction."
  (let ((record (record-of service)))
    (ecase (car (first (record-orders record)))
      (:halt (halt service))
      (:restart (restart-life service)))
    (reply (cdr (with-lock (*lock*) (pop (record-orders record)))) t)))

(defun alert-supervisor (service)
  (let ((supervisor (supervisor-of service)))
    (when supervisor
      (handler-case (tell supervisor 'crashed)
        (service-down ())))))           ; it is stopping, and will let go of its children

(defun finish (service)
  (let* ((record (record-of service))
         (is-healthy (healthy-p service)))
    (dolist (order (with-lock (*lock*)
                     (setf (record-phase record) :ending)
                     (shiftf (record-orders record) '())))
      (reply (cdr order) t))
    (let ((failure (and is-healthy (announce service :stop)))
          (children (children-of service)))
      (setf (record-phase record) :stopping-children)
      (dolist (child children)
        (when (eq (supervisor-of child) service)
          (with-lock (*lock*)
            (setf (record-supervisor (%service-fact child :record)) nil
                  (record-crash-is-fatal (%service-fact child :record)) t))
          (%summon-service child)))
      (stop-children service children)
      (let ((reason (or (record-doom record) failure (record-crash record)
                        (if is-healthy :stopped (stifled-condition service)))))
        (stop-work service)
        (when (plusp (%service-fact service :dropped))
          (log-text "~a ended with ~d told message~:p unserved.~%"
                    (brief-text service) (%service-fact service :dropped)))
        (announce-end service reason)))))

(defun attend (service)
  "Returns what is to become of the mailbox: see `attend` in src/messages/serving.c."
  (catch 'evicted
    (loop with record = (record-of service)
          for sponsor = (sponsor-of service)
          for phase = (record-phase record)
          do (cond ((%service-fact service :closed)
                    (finish service)
                    (return nil))
                   ((or (record-doom record) (stifledp (sponsor-parent sponsor)))
                    (doom service (stifled-condition service))
                    (return :resume))   ; which turns its messages away, and closes the mailbox
                   ((record-orders record) (obey-next service))
                   ((healthy-p service) (return :resume))
                   ((not (supervisor-of service))
                    (doom service (or (record-crash record)
                                      (if (eq phase :halted) :stopped (stifled-condition service)))))
                   ((eq phase :halted) (return :shelve))
                   (t (unless (record-crash record)
                        (note-crash service (stifled-condition service))
                        (log-text "~a~%" (record-crash record)))
                      (stifle sponsor)
                      (suspend service)
                      (alert-supervisor service))))))

(%tend-services-with (find-class 'service) 'attend 'handle-failure 'refusal)
(call-before-quit 'stop-services-at-exit)
