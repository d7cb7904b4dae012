;;;; Listening, connecting, reading, writing and closing, with good input and bad.

(in-package #:act1-test.io)

(test a-server-echoes-by-address-and-by-name
  (with-devices
    (is-true (echoes-p (ask (listen-tcp "127.0.0.1" 0 echo) :port)))
    (is-true (echoes-p (ask (listen-tcp "localhost" 0 echo) :port) "localhost"))))

(test a-server-echoes-over-ipv6
  (with-devices
    (let ((listener (handler-case (listen-tcp "::1" 0 echo) (io-error () nil))))
      (if listener
          (let ((port (ask listener :port)))
            (is-true (echoes-p port "::1"))
            (is (equal (list "::1" port) (multiple-value-list (ask (connect-tcp "::1" port) :peer)))))
          (skip "This machine has no IPv6.")))))

(test each-end-knows-the-other
  (with-pair (client server)
    (is (equal (list "127.0.0.1" (ask client :port)) (multiple-value-list (ask server :peer))))
    (is (search (format nil "127.0.0.1:~d" (ask client :port)) (prin1-to-string server)))))

(test failures-to-listen-and-connect-name-their-causes
  (with-devices
    (let* ((listener (listen-tcp "127.0.0.1" 0 echo))
           (port (ask listener :port)))
      (signals address-in-use (listen-tcp "127.0.0.1" port echo))
      (ask listener :close)
      (let ((refusal (failure-of (connect-tcp "127.0.0.1" port))))
        (is (typep refusal '(and connection-refused io-error actor-error)))
        (is (eq :econnrefused (io-error-cause refusal)))
        (is (search (format nil "127.0.0.1:~d: connection refused" port) (princ-to-string refusal))))
      (signals connection-refused (touch (connect-tcp "127.0.0.1" port :wait nil)))
      (is-true (echoes-p (ask (listen-tcp "127.0.0.1" port echo) :port))))))

(test a-name-that-cannot-be-asked-about-is-unknown
  ;; DNS cannot carry an empty label, so no server hears of these.
  (dolist (host (list "no..such" "" (make-string 300 :initial-element #\.)))
    (signals unknown-host (connect-tcp host 1))
    (signals unknown-host (listen-tcp host 0 echo))))

(test wrong-arguments-are-refused
  (signals type-error (listen-tcp nil 0 echo))
  (signals type-error (listen-tcp "127.0.0.1" 65536 echo))
  (signals type-error (listen-tcp "127.0.0.1" 0 nil))
  (signals type-error (connect-tcp "127.0.0.1" 0))
  (signals type-error (connect-tcp (format nil "localhost~c" (code-char 0)) 1))
  (with-pair (client server)
    (dolist (message `((:write 5) (:write #(256)) (:write (1 . 2)) (:read -1) (:read "all")
                       (:deliver-lines 5) (:deliver-lines ,echo :other) (:adopt 5) (:line-limit 0)))
      (signals type-error (apply #'ask client message)))
    (dolist (message '((:wait) (:write) (:read-line 1) ("text")))
      (signals not-understood (apply #'ask client message)))
    (signals limit-exceeded (ask client :read (expt 10 30)))
    (signals invalid-utf-8 (ask client :write (string (code-char #xD800))))
    (ask client :write (lines "whole"))
    (is (equal "whole" (ask server :read-line)))))

(test a-device-is-an-ordinary-value
  (with-pair (client server)
    (is-true (same client client))
    (is-false (same client server))
    (is-true (truep client))
    (is (eq client (first (lisp-apply #'list (list client)))))
    (is (eq client (first (rock-bottom (list client)))))))

(test a-connection-can-be-had-as-a-future
  (with-devices
    (let ((client (connect-tcp "localhost" (ask (listen-tcp "127.0.0.1" 0 echo) :port) :wait nil)))
      (tell client :write (lines "early"))
      (is (equal "early" (ask client :read-line))))))

(test lines-lose-their-endings
  (with-pair (client server)
    (ask client :write (octets "one" 13 10 10 "t" 13 "wo" 10 0 10 "last"))
    (ask client :close)
    (is (equal (list "one" "" (format nil "t~cwo" #\Return) (string (code-char 0)) "last")
               (read-lines server)))
    (is (null (ask server :read-line)))
    (is (null (ask server :read)))))

(test a-count-is-read-exactly-until-the-end
  (with-pair (client server)
    (let ((first (request server :read 5)))
      (ask client :write '(1 2 3))
      (await (= 3 (unread-input server)))
      (ask client :write (hurry #(4 5 6 7)))
      (is (equalp #(1 2 3 4 5) (touch first))))
    (is (equalp #() (ask server :read 0)))
    (ask client :close)
    (is (equalp #(6 7) (ask server :read 100)))
    (is (null (ask server :read 100)))))

(test a-character-may-be-split-between-packets
  (with-pair (client server)
    (let ((line (request server :read-line))
          (text (coerce (mapcar #'code-char '(#xE9 #x20AC #x1F600)) 'string)))
      (loop for octet across (octets text 13) for count from 1
            do (ask client :write (list octet))
               (await (= count (unread-input server))))
      (ask client :write '(10))
      (is (equal text (touch line))))))

(test a-refused-line-is-passed-over
  (with-pair (client server :line-limit 8)
    (ask client :write (octets "12345678" 13 10 "123456789" 10 "a" #xC0 #x80 10 "b" #xE2 10 "good" 10))
    (is (equal "12345678" (ask server :read-line)))
    (is (typep (failure-of (ask server :read-line)) '(and line-too-long bad-input limit-exceeded)))
    (signals invalid-utf-8 (ask server :read-line))
    (signals invalid-utf-8 (touch (request server :read-line)))
    (is (equal "good" (ask server :read-line)))))

(test a-refused-line-can-be-read-as-octets
  (with-pair (client server)
    (ask client :write (octets 255 10 "next" 10))
    (signals invalid-utf-8 (ask server :read-line))
    (is (equalp #(255 10) (ask server :read 2)))
    (is (equal "next" (ask server :read-line)))))

(test an-endless-line-is-refused-at-the-limit-and-not-kept
  (with-pair (client server)
    (let ((writer (spawn (dotimes (count 8) (ask client :write (filler 1000000)))
                         (ask client :write (lines "" "after")))))
      (signals line-too-long (ask server :read-line))
      (is (< (unread-input server) 1200000))
      (is (equal "after" (ask server :read-line)))
      (touch writer))))

(test a-reset-is-an-error-and-yields-no-partial-line
  (with-devices
    (let* ((accepted (make-queue))
           (socket (raw-socket (ask (listen-tcp "127.0.0.1" 0 accepted) :port)))
           (server (ask accepted :take)))
      (sb-bsd-sockets:socket-send socket (octets "whole" 10 "part") 10)
      (await (= 10 (unread-input server)))
      (ask server :write "never read")
      (sb-bsd-sockets:socket-receive socket nil 1)
      (sb-bsd-sockets:socket-close socket)
      (is (equal "whole" (ask server :read-line)))
      (let ((failure (failure-of (ask server :read-line))))
        (is (typep failure 'connection-lost))
        (is (eq :econnreset (io-error-cause failure)))
        (is (eq failure (ask server :failure))))
      (signals connection-lost (ask server :write "more"))
      (finishes (tell server :write "more"))
      (is-false (ask server :close)))))

(test one-direction-can-close-alone
  (with-pair (client server)
    (ask client :write "question")
    (ask client :close-input)
    (signals device-closed (ask client :write "more"))
    (is (equal '("question") (read-lines server)))
    (ask server :write "answer")
    (ask server :close)
    (is (equal '("answer") (read-lines client)))))

(test closing-ends-the-reads-that-wait
  (with-pair (client server)
    (let ((requested (request server :read-line))
          (asked (spawn (ask server :read))))
      (await (= 2 (waiting-readers server)))
      (is-true (ask server :close))
      (is (null (touch requested)))
      (is (null (touch asked)))
      (is-true (ask server :closedp))
      (is-true (ask server :close))
      (signals device-closed (touch (request server :write "late")))
      (is (null (ask client :read))))))

(test a-close-sends-all-though-input-is-unread
  (with-pair (client server :write-timeout nil)
    (request client :write (filler 1000000))
    (request server :write (filler 8000000))
    (let ((closed (request server :close)))
      (is (= 8000000 (count-octets client)))
      (is-true (touch closed)))))

(test writes-of-many-threads-stay-whole-and-in-order
  (with-pair (client server)
    (dotimes (writer 4)
      (let ((writer writer))
        (spawn (dotimes (count 500) (tell client :write-line (format nil "(~d ~d)" writer count))))))
    (let ((next (vector 0 0 0 0)))
      (is (loop repeat 2000
                always (destructuring-bind (writer count) (read-from-string (ask server :read-line))
                         (= (1+ count) (incf (aref next writer)))))))))
