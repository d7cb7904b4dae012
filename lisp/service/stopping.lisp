;;;; Asking a service to end, and making it. life.lisp carries that out.

(in-package #:act1-service)

(declaim (ftype (function (t real function) t) later)
         (ftype (function (t t) null) doom kill)
         (ftype (function (t string &rest t) null) kill-for-delay)
         (ftype (function (t) t) evict-until-ended await-end join-service quiet-p)
         (ftype (function () real) patience)
         (ftype (function (t real) t) kill-when-stalled)
         (ftype (function (list) null) kill-those-stuck)
         (ftype (function (t t) t) begin-stopping)
         (ftype (function (t &key (:timeout t)) t) stop-service)
         (ftype (function () null) stop-services-at-exit))

(defconstant +patience+ 5
  "Seconds that a handler may take, once its service is to stop or to be restarted.")
(defconstant +patience-at-exit+ 2)
(defconstant +seconds-for-exit+ 8
  "For all services together. Under act1, SIGTERM is followed by SIGKILL after ten.")
(defconstant +seconds-to-unwind+ 1/2
  "A stifled handler that takes longer than this is left behind, and its service goes on without it.")

(defvar *exiting* nil)

(defun patience ()
  (if *exiting* +patience-at-exit+ +patience+))

(defun later (service seconds function)
  "Calls FUNCTION on the pool after SECONDS, unless SERVICE has ended by then."
  (let* ((cancel-watch nil)
         (timer (with-sponsor (nil)
                  (tell-after seconds (lambda ()
                                        (when cancel-watch
                                          (funcall cancel-watch))
                                        (funcall function))
                              :call))))
    (setf cancel-watch (call-at-end service (lambda (reason)
                                              (declare (ignore reason))
                                              (ask timer :cancel))))))

(defun doom (service reason)
  "Has SERVICE end for REASON, unless it has another, as soon as its running handler has unwound."
  (let ((record (record-of service)))
    (with-lock (*lock*)
      (unless (record-doom record)
        (setf (record-doom record) reason))))
  (%refuse-new-messages service)
  (stifle (sponsor-of service))
  nil)

(defun evict-until-ended (service)
  (later service +seconds-to-unwind+ (lambda ()
                                       (%evict-handler service)
                                       (evict-until-ended service))))

(defun kill (service condition)
  "Dooms SERVICE and its descendants, and sees to it that no handler can keep them from ending."
  (doom service condition)
  (%summon-service service)
  (evict-until-ended service)
  (dolist (child (children-of service))
    (kill child condition)))

(defun kill-for-delay (service control &rest arguments)
  (unless (peek record-reason service)
    (let ((text (format nil "~a was stifled: ~?." (brief-text service) control arguments)))
      (unless (peek record-doom service)
        (log-text "~a~%" text))
      (kill service (make-condition 'stifled :format-control "~a" :format-arguments (list text))))))

(defun kill-when-stalled (service patience)
  "Kills SERVICE once it has finished no message for PATIENCE seconds. The time that it spends waiting
for its children to stop does not count, since each of them has as long."
  (labels ((watch (served quarters)
             (later service (/ patience 4)
                    (lambda ()
                      (let ((now (%service-fact service :served)))
                        (cond ((or (/= now served) (eq (peek record-phase service) :stopping-children))
                               (watch now 1))
                              ((< quarters 4) (watch now (1+ quarters)))
                              (t (kill-for-delay service "it was to stop, but finished no message in ~
                                                          ~d seconds"
                                                 patience))))))))
    (watch (%service-fact service :served) 1)))

(defun kill-those-stuck (services)
  "SERVICES are to stop one at a time. So that those which are stuck already do not each cost a whole
wait, the clock starts now for every handler that is running in them or their descendants."
  (dolist (service services)
    (when (%service-fact service :handling)
      (let ((service service)
            (served (%service-fact service :served)))
        (later service (patience)
               (lambda ()
                 (when (and (%service-fact service :handling) (= served (%service-fact service :served)))
                   (kill-for-delay service "it was to stop, but finished no message in ~d seconds"
                                   (patience)))))))
    (kill-those-stuck (children-of service))))

(defun begin-stopping (service timeout)
  (if timeout
      (later service timeout
             (lambda () (kill-for-delay service "it did not stop within ~a seconds" timeout)))
      (kill-when-stalled service (patience)))
  (%refuse-new-messages service))

(defun await-end (service)
  (multiple-value-bind (ending cancel) (ending-of service)
    (unwind-protect (touch ending)
      (funcall cancel))))

(defun stop-service (service &key timeout)
  "Has SERVICE refuse new messages, serve those that it has accepted, handle (:STOP), and stop the
services, timers and futures that it started. Returns when it has ended, with :STOPPED or the condition
that ended it. It is stifled after TIMEOUT seconds, or by default once one message takes five. Called
from the service's own work, this returns NIL at once."
  (let ((service (check-service service))
        (timeout (touch timeout)))
    (unless (typep timeout '(or null (real 0)))
      (wrong-type timeout '(real 0) "a number of seconds"))
    (let ((is-inside (or (within-p (%service-of-sponsor (current-sponsor)) service)
                         (%service-fact service :mine))))
      (begin-stopping service timeout)
      (and (not is-inside) (await-end service)))))

(defun join-service (service)
  "Waits until SERVICE has ended, and returns :STOPPED. If it failed, signals SERVICE-DOWN."
  (let ((service (check-service service)))
    (when (within-p (%service-of-sponsor (current-sponsor)) service)
      (error 'deadlock :cycle (list service)
                       :format-control "Deadlock: ~s would wait for its own end."
                       :format-arguments (list service)))
    (if (eq (await-end service) :stopped)
        :stopped
        (error (refusal service)))))

;;; At exit

(defun quiet-p (service)
  "Whether nothing could tell if SERVICE were left as it is at exit. There may be a million such."
  (and (%service-fact service :idle)
       (not (%service-handling service :stop))
       (not (peek record-watchers service))
       (not (children-of service))))

(defun stop-services-at-exit ()
  (setf *exiting* t)
  (let ((caller (%service-of-sponsor (current-sponsor))))
    ;; A handler that quits will never return.
    (when (and caller (%service-fact caller :mine))
      (%evict-handler caller)))
  (handler-case
      (with-sponsor (nil)
        (with-timeout (+seconds-for-exit+)
          (kill-those-stuck (children-of nil))
          ;; One that was quiet may have been told something since.
          (loop while (plusp (loop for service in (children-of nil)
                                   count (and (not (quiet-p service)) (stop-service service))))
                do (let-work-settle))))
    (timeout ()
      (log-text "the services did not all stop within ~d seconds.~%" +seconds-for-exit+)))
  nil)
