;;;; :DELIVER-LINES and :DELIVER-OCTETS.

(in-package #:act1-test.io)

(test lines-are-delivered-in-order-even-to-a-plain-actor
  (with-pair (client server)
    (let ((heard (make-queue))
          (texts (loop for count below 300 collect (princ-to-string count))))
      (ask client :write (apply #'lines texts))
      (ask client :close-input)
      (ask server :deliver-lines (extend object ()
                                   ((:line device text) (ask heard :line device text))
                                   ((:closed device) (ask heard :closed device))))
      (is (equal texts (take-until-closed heard)))
      (is (null (ask client :read)))
      (is (null (ask server :failure))))))

(test octets-are-delivered
  (with-pair (client server)
    (let ((heard (make-queue))
          (data (coerce (loop for count below 200000 collect (mod count 251)) 'act1-support:octets)))
      (ask server :deliver-octets heard)
      (ask client :write data)
      (ask client :close)
      (is (equalp data (apply #'concatenate 'vector (take-until-closed heard)))))))

(test a-guardian-or-a-relay-can-take-deliveries
  (dolist (wrap (list (lambda (heard)
                        (guardian (extend object ()
                                    ((:line device text) (ask heard :line device text))
                                    ((:closed device) (ask heard :closed device)))))
                      (lambda (heard)
                        (make-relay (lambda (selector arguments customer)
                                      (pass-on customer heard selector arguments))))))
    (with-pair (client server)
      (let ((heard (make-queue)))
        (ask server :deliver-lines (funcall wrap heard))
        (ask client :write (lines 1 2))
        (ask client :close)
        (is (equal '("1" "2") (take-until-closed heard)))))))

(test a-future-that-a-handler-returns-is-not-waited-for
  (with-pair (client server)
    (multiple-value-bind (never customer) (make-promise)
      (ask server :deliver-lines (extend object () ((:line device text) (tell device :write-line text)
                                                    never)))
      (ask client :write (lines 1 2))
      (ask client :close-input)
      (is (equal '("1" "2") (read-lines client)))
      (reply customer nil))))

(test a-handler-can-read-a-body-between-lines
  (with-pair (client server)
    (let ((heard (make-queue)))
      (ask server :deliver-lines
           (extend object ()
             ((:line device text) (ask heard :put (ask device :read (parse-integer text))))
             ((:closed device) (ask heard :closed device))))
      (ask client :write (octets "2" 10 10 255 "1" 10 7))
      (ask client :close)
      (is (equalp '(#(10 255) #(7)) (take-until-closed heard))))))

(test a-delivery-can-be-stopped-or-leave-the-device-open
  (with-pair (client server)
    (let ((heard (make-queue)))
      (ask server :deliver-lines heard)
      (ask server :deliver-lines nil)
      (ask client :write (lines 1 2))
      (ask client :close-input)
      (is (equal "1" (ask server :read-line)))
      (ask server :deliver-lines heard :keep-open)
      (is (equal '("2") (take-until-closed heard)))
      (await (null (act1-io::device-delivery (relay-data server))))
      (ask server :write (lines "late answer"))
      (is (equal "late answer" (ask client :read-line))))))

(test a-handlers-error-is-a-complaint-and-the-next-line-comes
  (let* ((complaints (make-queue))
         (sponsor (make-sponsor :on-complaint (lambda (condition) (tell complaints :put condition)))))
    (multiple-value-bind (client server) (with-sponsor (sponsor) (make-pair))
      (ask server :deliver-lines
           (extend object ()
             ((:line device text) (tell device :write-line (princ-to-string (/ (parse-integer text)))))))
      (ask client :write (lines 0 2))
      (is (equal "1/2" (ask client :read-line)))
      (is (typep (ask complaints :take) 'division-by-zero))
      (stifle sponsor))))

(test a-connection-whose-acceptor-fails-is-closed
  (let* ((complaints (make-queue))
         (sponsor (make-sponsor :on-complaint (lambda (condition) (tell complaints :put condition)))))
    (with-sponsor (sponsor)
      (is (null (ask (connect-tcp "127.0.0.1" (ask (listen-tcp "127.0.0.1" 0 object) :port)) :read)))
      (is (typep (ask complaints :take) 'not-understood)))
    (stifle sponsor)))

(test bad-input-costs-only-its-own-connection
  (with-devices
    (let* ((acceptor (extend echo ()
                       ((:connection device) (tell device :deliver-lines self))
                       ((:closed device)
                        (tell device :write-line (string (type-of (ask device :failure)))))))
           (port (ask (listen-tcp "127.0.0.1" 0 acceptor :line-limit 100) :port))
           (good (connect-tcp "127.0.0.1" port)))
      (loop for (input failure) in `((,(filler 300000) "LINE-TOO-LONG") (#(255 10) "INVALID-UTF-8"))
            do (let ((bad (connect-tcp "127.0.0.1" port)))
                 (ask bad :write (lines "before"))
                 (tell bad :write input)
                 (is (equal (list "before" failure) (read-lines bad)))))
      (let ((socket (raw-socket port)))
        (sb-bsd-sockets:socket-send socket (octets (lines 1 2 3 4)) 8)
        (sb-bsd-sockets:socket-receive socket nil 1)
        (sb-bsd-sockets:socket-close socket))
      (ask good :write (lines "unharmed"))
      (is (equal "unharmed" (ask good :read-line))))))

(test bad-input-from-a-child-is-a-complaint
  (let* ((heard (make-queue))
         (complaints (make-queue))
         (sponsor (make-sponsor :on-complaint (lambda (condition) (tell complaints :put condition)))))
    (with-sponsor (sponsor)
      (ask (start-process "printf" '("good\\n\\377\\nlost\\n")) :deliver-lines heard))
    (is (equal '("good") (take-until-closed heard)))
    (is (typep (ask complaints :take) 'invalid-utf-8))))

(test an-answer-goes-though-the-next-handler-waits
  (with-pair (client server)
    (multiple-value-bind (gate opener) (make-promise)
      (ask server :deliver-lines (extend object ()
                                   ((:line device text) (tell device :write-line text) (touch gate))))
      (ask client :write (lines 1 2))
      (is (equal "1" (ask client :read-line)))
      (reply opener nil)
      (is (equal "2" (ask client :read-line))))))
