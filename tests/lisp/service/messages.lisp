;;;; A service owns its work, whoever sent the message.

(in-package #:act1-test.service)

(defvar *mood* :global)

(test a-service-starts-on-a-copy-and-is-found-by-name
  (let* ((model (create worker :id :a))
         (service (start-service model :name (copy-seq "first"))))
    (is (equal '((:start :a)) (events)))
    (is (= 1 (ask service :add)))
    (is (= 0 (ask model :count)))
    (is (eq service (find-service "first")))
    (is (and (servicep service) (serializerp service) (not (servicep model))))
    (signals actor-error (start-service worker :name "first"))
    (is (eq service (find-service "first")))
    (is (eq :stopped (stop-service service)))
    (is (equal '((:stop :a)) (events)))
    (is (null (find-service "first")))))

(test an-error-in-start-reaches-the-starter-and-leaves-nothing
  (signals division-by-zero
    (start-service (create worker :id :a :on-start (lambda () (error 'division-by-zero))) :name :bad))
  (is (equal '((:start :a)) (events)))
  (is (null (find-service :bad))))

(test a-starter-that-gives-up-leaves-nothing
  (signals timeout
    (with-timeout (0.01)
      (start-service (create worker :on-start (lambda () (pause 1000))) :name :slow)))
  (await (null (find-service :slow))))

(test handlers-see-nothing-of-the-asker
  (let ((service (start)))
    (dotimes (round 2)
      (let ((*mood* :bound)
            (handled nil))
        (is (eq :global (ask service :run (lambda () *mood*))))
        (is (eq :global (ask service :run (lambda () (touch (hurry *mood*))))))
        (handler-bind ((condition (lambda (condition) (setf handled condition))))
          (ask service :run (lambda () (signal 'simple-condition))))
        (is (null handled))
        (with-simple-restart (mine "Mine.")
          (is (null (ask service :run (lambda () (find-restart 'mine))))))
        (is (null (with-timeout (1000) (ask service :run #'time-left))))
        (let ((sponsor (make-sponsor)))
          (is (null (sponsor-parent (with-sponsor (sponsor) (ask service :run #'current-sponsor))))))
        (signals error (catch 'out (ask service :run (lambda () (throw 'out nil)))))
        (is (equal '(1 2) (multiple-value-list (ask service :run (lambda () (values 1 2))))))
        (is (eq :bound *mood*)))
      (warm-up service))
    (stop-service service)))

(test a-timeout-ends-only-the-wait
  (let ((service (start)))
    (warm-up service)
    (with-gates (entered release)
      (loop until (handler-case (with-timeout (0.01)
                                  (ask service :run (lambda ()
                                                      (open-gate entered)
                                                      (pass-gate release)
                                                      (ask service :add))))
                    (timeout () (ignore-errors (with-timeout (0.05) (pass-gate entered))))))
      (open-gate release)
      (is (= 1 (ask service :count))))
    (stop-service service)))

(test a-stifled-client-loses-only-its-queued-asks
  (let* ((service (start))
         (release (hold service))
         (client (make-sponsor))
         (asker (with-sponsor (client)
                  (dotimes (i 100) (tell service :add))
                  (spawn (ask service :add)))))
    (await (= 101 (waiting service)))
    (signals timeout (with-timeout (0.01) (ask service :add)))
    (stifle client)
    (signals stifled (touch asker))
    (open-gate release)
    (is (= 100 (ask service :count)))
    (stop-service service)))

(test a-services-timers-outlive-the-client
  (let ((service (start))
        (client (make-sponsor)))
    (with-gates (fired)
      (with-sponsor (client)
        (ask service :run (lambda () (tell-after 0.02 service :run (lambda () (open-gate fired))))))
      (stifle client)
      (is (pass-gate fired)))
    (stop-service service)))

(test an-unsupervised-service-goes-on-after-an-error
  (let ((service (start-service worker :name "plain")))
    (is (string= "" (logged (crash service))))
    (let ((log (logged (expect-complaints (1)
                         (tell service :crash)
                         (is (= 2 (ask service :count)))))))
      (is (= 1 (occurrences "It crashed." log)))
      (is (search "(:CRASH) to #<service \"plain\">" log)))
    (stop-service service)))

(test a-cycle-of-asks-is-a-deadlock
  (let ((one (start)) (other (start)))
    (dotimes (round 2)
      (signals deadlock
        (ask one :run (lambda () (ask other :run (lambda () (ask one :add))))))
      (is (integerp (ask one :run (lambda () (ask one :count)))))
      (warm-up one)
      (warm-up other))
    (mapc #'stop-service (list one other))))

(test senders-pause-at-a-full-mailbox
  (let* ((service (start-service worker :mailbox 5))
         (release (hold service))
         (sent 0)
         (sender (spawn (dotimes (i 200) (tell service :add) (incf sent)))))
    (await (search "waits for #<service" (text-of #'report-waiting)))
    (is (= 5 (waiting service)))
    (is (= 4 sent))
    (open-gate release)
    (touch sender)
    (ask service :run (lambda () (dotimes (i 20) (tell service :add))))
    (is (= 220 (ask service :count)))
    (stop-service service)))

(test many-askers-lose-nothing-and-keep-their-order
  (let ((service (start))
        (last (make-array 8 :initial-element -1)))
    (is (every #'touch
               (loop for client below 8
                     collect (let ((client client))
                               (spawn (loop for step below 400
                                            do (let ((step step))
                                                 (funcall (if (zerop (mod step 7)) #'tell #'ask)
                                                          service :run
                                                          (lambda ()
                                                            (when (= step (incf (aref last client)))
                                                              (ask service :add))))))
                                      t)))))
    (is (= 3200 (ask service :count)))
    (stop-service service)))

(test a-handler-that-goes-on-after-answering-never-holds-up-its-asker
  (let ((service (start-service (extend object () ((:early function)
                                                   (reply (customer) t)
                                                   (funcall function))))))
    (dotimes (i 600) (ask service :early #'list))
    (with-gates (answered)
      (is (ask service :early (lambda () (pass-gate answered))))
      (open-gate answered))
    (stop-service service)))

(test an-interrupt-spares-a-handler-on-the-askers-thread
  (let ((service (start)))
    (warm-up service)
    (is (eq :left (catch 'out
                    (ask service :run (let ((asker (act1-host:this-thread)))
                                        (lambda ()
                                          (mp:interrupt-process asker (lambda () (throw 'out :left)))
                                          (pause 0.01)
                                          (ask service :add)))))))
    (is (= 1 (ask service :count)))
    (stop-service service)))

(test an-interrupt-gets-into-an-endless-handler-on-the-askers-thread
  (let* ((service (start-service (extend worker () ((:run function) (funcall function)))))
         (asker (act1-host:this-thread)))
    (warm-up service)
    (is (eq :left (catch 'out
                    (ask service :run (lambda ()
                                        (mp:interrupt-process asker (lambda () (throw 'out :left)))
                                        (loop while (eq asker (act1-host:this-thread))))))))
    (is (= 1 (ask service :add)))
    (stop-service service)))

(test a-periodic-timer-does-not-pile-up
  (let* ((service (start))
         (release (hold service))
         (timer (tell-every 0.001 service :add))
         (ticks (one-at-a-time worker))
         (clock (tell-every 0.001 ticks :add)))
    (await (> (ask ticks :count) 20))
    (is (= 1 (waiting service)))
    (open-gate release)
    (await (> (ask service :count) 3))
    (is (ask clock :cancel))
    (is (not (ask clock :cancel)))
    (stop-service service)
    (await (zerop (getf (statistics) :timers)))
    (is (not (ask timer :cancel)))
    (signals type-error (tell-every 0 ticks :add))))

(test a-periodic-timer-ends-with-its-sponsor
  (let ((sponsor (make-sponsor))
        (ticks (one-at-a-time worker)))
    (with-sponsor (sponsor) (tell-every 0.001 ticks :add))
    (await (> (ask ticks :count) 2))
    (stifle sponsor)
    (signals stifled (join sponsor))
    (await (zerop (getf (statistics) :timers)))))

(test more-askers-than-threads-are-all-served
  (let ((service (start))
        (sponsor (make-sponsor))
        (threads (getf (statistics) :threads)))
    (with-sponsor (sponsor)
      (dotimes (i 2500)
        (spawn (ask service :run (lambda ()
                                   ;; Slow until the pool has no more threads to give.
                                   (when (and (< threads 2048) (< (ask service :count) 450))
                                     (setf threads (getf (statistics) :threads))
                                     (pause 0.005))
                                   (ask service :add))))))
    (join sponsor)
    (is (= 2500 (ask service :count)))
    (stop-service service)
    (shutdown)))

(test a-service-that-passes-equal-back-gets-an-answer
  (dolist (model (list (extend object () ((:equal other) (ask other :equal self)))
                       (extend object () ((:equal other) (tail-ask other :equal self)))))
    (let ((service (start-service model)))
      (is (equal '(nil nil nil) (list (same 7 service) (same service 7) (ask 7 :equal service))))
      (is (same service (extend object () ((:equal _) t))))
      (stop-service service))))

(test an-actor-that-forwards-everything-can-be-a-service
  (dolist (model (list (extend object () ((&rest _) (delegate 3)))
                       (extend object () ((&rest message) (apply #'ask 3 message)))))
    (let ((service (start-service model)))
      (is (= 4 (ask service :+ 1)))
      (is (eq :stopped (stop-service service)))))
  (signals not-understood (start-service (extend object () ((:start) (ask 3 :start))))))
