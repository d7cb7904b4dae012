;;;; Devices that belong to services.

(in-package #:act1-test.io)

(defactor clerk echo ((device nil))
  ((:start) (ask device :adopt) (ask device :deliver-lines self))
  ((:line _ "quit") (act1-service:stop-service self)))

(defactor office echo ((port 0) (listener nil))
  ((:start) (setf listener (listen-tcp "127.0.0.1" port self)))
  ((:connection device) (tell device :deliver-lines self))
  ((:line _ "crash") (error "It was asked for."))
  ((:listening-port) (ask listener :port)))

(test a-service-that-adopts-a-connection-closes-it-by-stopping
  (with-pair (client server)
    (act1-service:start-service (create clerk :device server))
    (ask client :write (lines "one" "quit" "unheard"))
    (is (equal '("one") (read-lines client)))))

(test an-error-in-a-service-with-no-supervisor-is-a-complaint
  (let* ((complaints (make-queue))
         (sponsor (make-sponsor :on-complaint (lambda (condition) (tell complaints :put condition)))))
    (with-sponsor (sponsor)
      (let ((client (connect-tcp "127.0.0.1" (ask (act1-service:start-service office) :listening-port))))
        (ask client :write (lines "crash" "after"))
        (is (equal "after" (ask client :read-line)))
        (is (search "asked for" (princ-to-string (ask complaints :take))))))
    (stifle sponsor)))

(test a-connection-closes-when-it-finds-its-service-ended
  (with-pair (client server)
    (let ((service (act1-service:start-service echo)))
      (ask server :deliver-lines service)
      (act1-service:stop-service service)
      (ask client :write (lines "anyone?"))
      (is (null (ask client :read-line))))))

(test a-restarted-service-listens-again-and-its-crash-is-no-complaint
  (with-devices
    (let* ((probe (listen-tcp "127.0.0.1" 0 echo))
           (port (prog1 (ask probe :port) (ask probe :close)))
           (service (act1-service:start-service (create office :port port)))
           (supervisor (act1-service:supervise (list service) :restarts 10)))
      (dotimes (count 3)
        (let ((client (connect-tcp "127.0.0.1" (ask service :listening-port))))
          (ask client :write (lines "before" "crash"))
          (is (equal '("before") (read-lines client)))))
      (is-true (echoes-p (ask service :listening-port)))
      (act1-service:stop-service supervisor)
      ;; The listener hears of the stifling on the pool, and so closes a moment later.
      (await (handler-case (progn (ask (connect-tcp "127.0.0.1" port) :close) nil)
               (io-error (condition) (typep condition 'connection-refused))))
      (signals connection-refused (connect-tcp "127.0.0.1" port)))))

(test a-farewell-to-a-service-that-has-stopped-too-is-no-complaint
  (let* ((complaints (make-queue))
         (heard (make-queue))
         (outer (make-sponsor :on-complaint (lambda (condition) (tell complaints :put condition))))
         (owner (make-sponsor :parent outer))
         (service (act1-service:start-service echo)))
    (act1-service:stop-service service)
    (with-pair (client server)
      (ask server :adopt owner)
      (ask server :deliver-lines (extend object ()
                                   ((:closed _) (ask heard :put :closed) (ask service :leave))))
      (stifle owner)
      (is (null (ask client :read)))
      (is (eq :closed (ask heard :take)))
      (await (null (act1-io::device-delivery (relay-data server))))
      (join outer)
      (is (null (ask complaints :items))))))

(test a-connections-own-failure-is-no-crash
  (let* ((service (act1-service:start-service
                   (extend office ((served 0))
                     ((:line device "hang up") (incf served) (ask device :close) (ask device :write "more")))))
         (supervisor (act1-service:supervise (list service) :restarts 0))
         (client (connect-tcp "127.0.0.1" (ask service :listening-port))))
    (ask client :write (lines "hang up"))
    (is (null (read-lines client)))
    (is (= 1 (ask service :served)))
    (ask client :close)
    (is (eq :stopped (act1-service:stop-service supervisor)))))
