;;;; Seeded random clients of supervised services, which crash, restart and stop meanwhile.
;;;;
;;;; The handlers are prompt, so askers often run them in place. One receiver is a plain serializer,
;;;; whose requests are run in place too.

(in-package #:act1-test.stress)

(defstruct (desk (:constructor make-desk ()))
  (is-occupied nil)
  (latest '())
  actor)

(defactor clerk object (desk)
  ((:take sender number deed other)
   (when (shiftf (desk-is-occupied desk) t)
     (fault "Two handlers of a service ran at once."))
   (unwind-protect
        (progn (unless (< (getf (desk-latest desk) sender -1) number)
                 (fault "Message ~d came to a service out of order." number))
               (setf (getf (desk-latest desk) sender) number)
               (incf (aref (sender-delivered sender) number))
               (case deed
                 (:crash (error 'planted :mark (cons sender number)))
                 (:ask-other (handler-case (ask other :echo number)
                               ((or deadlock act1-service:service-down) ()))))
               (cons sender number))
     (setf (desk-is-occupied desk) nil)))
  ((:echo mark) mark))

(defun call-clerk (dice sender number services plain)
  (let* ((target (pick dice (cons plain services)))
         (deed (if (eq target plain)
                   :plain
                   (case (funcall dice 40) (0 :crash) ((1 2 3 4) :ask-other) (t :plain))))
         (message (list target :take sender number deed (pick dice services))))
    (flet ((check (function)
             (check-reply sender number (if (eq deed :crash) :fail deed) function)))
      (handler-case
          (progn (ecase (pick dice '(:tell :ask :ask :request :request :timed-ask))
                   (:tell (apply #'tell message))
                   (:ask (check (lambda () (apply #'ask message))))
                   (:request (check (lambda () (touch (apply #'request message)))))
                   (:timed-ask (with-timeout ((/ (funcall dice 200) 1000000))
                                 (check (lambda () (apply #'ask message))))))
                 (push number (sender-owed sender)))
        ((or timeout act1-service:service-down) ())))))

(defun run-service-round (seed)
  (let* ((dice (make-dice seed))
         (services (loop repeat (1+ (funcall dice 3))
                         collect (act1-service:start-service (create clerk :desk (make-desk))
                                                             :mailbox (pick dice '(nil nil 2)))))
         (plain (one-at-a-time (create clerk :desk (make-desk))))
         (supervisor (act1-service:supervise
                      services :restarts 1000
                               :strategy (pick dice '(:one-for-one :one-for-all :rest-for-one))))
         (senders (loop repeat (1+ (funcall dice 6)) collect (make-sender))))
    (with-timeout (120)
      (mapc #'touch
            (loop for sender in senders
                  collect (let ((sender sender) (dice (make-dice (funcall dice 100000))))
                            (spawn (dotimes (number +messages+)
                                     (call-clerk dice sender number services plain)
                                     (when (zerop (funcall dice 300))
                                       (act1-service:stop-service (pick dice services) :timeout 100)))))))
      ;; One at a time, since a crash while the supervisor itself stops would end the service.
      (dolist (service (append services (list supervisor)))
        (act1-service:stop-service service :timeout 100))
      (ask plain :echo 0))
    (mapc #'audit senders)))

(test services-lose-nothing-through-crashes-and-stops
  (let ((before (shiftf *error-output* (make-broadcast-stream)))) ; for the log of crashes
    (unwind-protect (run-rounds #'run-service-round)
      (setf *error-output* before))))
