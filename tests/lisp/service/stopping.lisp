;;;; Stopping services, and watching for that.

(in-package #:act1-test.service)

(test stopping-serves-what-was-accepted-and-refuses-the-rest
  (let* ((service (start :id :a))
         (release (hold service))
         (accepted (request service :add))
         (stopped (spawn (stop-service service))))
    (await (search "stopping" (text-of #'describe service)))
    (signals service-down (tell service :add))
    (signals service-down (ask service :add))
    (open-gate release)
    (is (eq :stopped (touch stopped)))
    (is (= 1 (touch accepted)))
    (is (equal '((:start :a) (:stop :a)) (events)))
    (signals service-down (touch (request service :add)))
    (signals service-down (call-with-behavior service #'identity))
    (is (truep service))
    (is (eq :stopped (stop-service service)))
    (is (eq :stopped (join-service service)))))

(test each-tell-is-served-or-refused-during-a-stop
  (dotimes (round 20)
    (let* ((service (start))
           (senders (loop repeat 3
                          collect (spawn (loop repeat 300
                                               count (ignore-errors (tell service :add) t))))))
      (ask service :count)
      (stop-service service)
      (is (= (reduce #'+ (mapcar #'touch senders)) (getf (acquaintances service) :count))))))

(test stopping-ends-timers-futures-and-children
  (with-gates (running)
    (let* ((cleaned nil)
           (service (start :id :parent
                           :on-start (lambda ()
                                       (start :id :first)
                                       (start :id :second)
                                       (tell-after 1000 *journal* :note :late)
                                       (spawn (unwind-protect (progn (open-gate running) (pause 1000))
                                                (setf cleaned t)))))))
      (pass-gate running)
      (events)
      (stop-service service)
      (is (equal '((:stop :parent) (:stop :second) (:stop :first)) (events)))
      (is (eq t cleaned))
      (await (zerop (getf (statistics) :timers))))))

(test a-service-can-stop-itself
  (let ((service (start :id :a)))
    (is (eq :done (ask service :run (lambda () (stop-service service) (tell service :add) :done))))
    (is (eq :stopped (join-service service)))
    (is (equal '((:start :a) (:stop :a)) (events)))))

(test an-endless-handler-is-stopped-with-its-service
  (let ((may-end nil))
    (dolist (endless (list (lambda () (loop (safe-point)))
                           (lambda () (loop until may-end do (sleep 0.01))))) ; has no safe point
      (with-gates (entered)
        (let* ((service (start :id :a))
               (running (request service :run (lambda () (open-gate entered) (funcall endless))))
               (queued (request service :add)))
          (pass-gate entered)
          (is (search "did not stop within"
                      (logged (is (typep (stop-service service :timeout 0.01) 'stifled)))))
          (signals service-down (touch running))
          (signals service-down (touch queued))
          (signals service-down (join-service service))
          (is (equal '((:start :a)) (events))))))
    (setf may-end t)))

(test an-endless-stop-handler-is-stopped-too
  (let* ((may-end nil)
         (service (start :on-stop (lambda () (loop until may-end do (sleep 0.01))))))
    (logged (is (typep (stop-service service :timeout 0.01) 'stifled)))
    (setf may-end t)))

(test an-error-in-stop-is-logged-and-is-the-reason
  (let* ((service (start :on-stop (lambda () (error "It would not stop."))))
         (log (logged (is (typep (stop-service service) 'simple-error)))))
    (is (= 1 (occurrences "It would not stop." log)))))

(test watchers-hear-of-the-end-once
  (let* ((service (start))
         (ended-watcher (start))
         (cancel (watch-service service *journal* :note :cancelled)))
    (watch-service service *journal* :note :early)
    (watch-service service ended-watcher :add)
    (stop-service ended-watcher)
    (is (funcall cancel))
    (stop-service service)
    (watch-service service *journal* :note :late)
    (is (equal `((:early ,service :stopped) (:late ,service :stopped)) (events)))))

(test a-service-ends-with-the-sponsor-that-started-it
  (let* ((sponsor (make-sponsor))
         (service (with-sponsor (sponsor) (start-service worker :name :sponsored))))
    (stifle sponsor)
    (is (typep (handler-case (join-service service)
                 (service-down (condition) (service-down-reason condition)))
               'stifled))
    (is (null (find-service :sponsored)))))

(test a-kept-customer-is-answered-when-its-service-stops
  (let* ((service (start-service (extend object ((kept '()))
                                   ((:keep) (push (customer) kept))
                                   ((:stop) (reply (pop kept) :goodbye)))))
         (forgotten (request service :keep))
         (remembered (request service :keep)))
    (stop-service service)
    (is (eq :goodbye (touch remembered)))
    (signals service-down (touch forgotten))))

(test tells-that-a-stifled-service-loses-are-counted
  (let ((service (start)))
    (hold service)
    (dotimes (i 3) (tell service :add))
    (is (search "3 told messages unserved" (logged (stop-service service :timeout 0))))))
