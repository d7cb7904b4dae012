;;;; Waits that are cut short, waits with no thread, and sponsors.

(in-package #:act1-test.io)

(test an-ask-that-times-out-loses-nothing
  (with-pair (client server)
    (ask client :write "first ha")
    (signals timeout (with-timeout (0.02) (ask server :read-line)))
    (signals timeout (with-timeout (0.02) (ask server :read 100)))
    (ask client :write (lines "lf"))
    (is (equal "first half" (ask server :read-line)))))

(test timeouts-that-race-with-input-lose-nothing
  (with-pair (client server)
    (spawn (dotimes (count 400)
             (ask client :write-line (princ-to-string count))
             (pause 0.0002))
           (ask client :close))
    (is (equal (loop for count below 400 collect count)
               (loop for line = (handler-case (with-timeout (0.0002) (ask server :read-line))
                                  (timeout () :none))
                     while line
                     unless (eq line :none) collect (parse-integer line))))))

(test a-stifled-reader-takes-nothing
  (with-pair (client server)
    (let* ((readers (make-sponsor))
           (asked (with-sponsor (readers) (spawn (ask server :read-line)))))
      (with-sponsor (readers)
        (request server :read-line)
        (act (spawn (server :read-line))))
      (await (= 3 (waiting-readers server)))
      (stifle readers)
      (signals stifled (touch asked))
      (ask client :write (lines "kept"))
      (is (equal "kept" (ask server :read-line))))))

(test readers-are-served-in-order
  (with-pair (client server)
    (let* ((first (request server :read-line))
           (second (spawn (ask server :read-line)))
           (third (progn (await (= 2 (waiting-readers server))) (request server :read-line))))
      (ask client :write (lines 1 2 3 4))
      (is (equal "4" (ask server :read-line)))
      (is (equal '("1" "2" "3") (mapcar #'touch (list first second third)))))))

(test a-connection-can-be-a-loop-with-no-thread
  (with-devices
    (let* ((acceptor (act-eval '(extend object ()
                                 ((:connection device)
                                  (let next ((line (device :read-line)))
                                    (cond (line (device :write-line line) (next (device :read-line)))
                                          (t (device :close))))))))
           (port (ask (listen-tcp "127.0.0.1" 0 acceptor) :port))
           (clients (loop repeat 200 collect (connect-tcp "127.0.0.1" port))))
      (dolist (text '("one" "two"))
        (dolist (client clients)
          (tell client :write-line text))
        (is (every (lambda (client) (equal text (ask client :read-line))) clients)))
      (is (zerop (getf (statistics) :parked)))
      (ask (first clients) :close-input)
      (is (null (ask (first clients) :read-line))))))

(test stifling-closes-a-listener-and-its-connections
  (with-devices
    (let* ((server (make-sponsor))
           (accepted (make-queue))
           (port (ask (with-sponsor (server) (listen-tcp "127.0.0.1" 0 accepted)) :port))
           (client (connect-tcp "127.0.0.1" port))
           (connection (ask accepted :take))
           (heard (make-queue)))
      (ask connection :deliver-lines heard)
      (ask connection :write (lines "goodbye"))
      (stifle server)
      (is-true (echoes-p (ask (listen-tcp "127.0.0.1" port echo) :port)))
      (is (equal '("goodbye") (read-lines client)))
      (is (eq :closed (ask heard :take)))
      (signals device-closed (ask connection :write "late")))))

(test a-device-can-be-handed-to-another-sponsor
  (with-devices
    (let ((first (make-sponsor)) (second (make-sponsor)))
      (multiple-value-bind (client server) (with-sponsor (first) (make-pair))
        (ask client :adopt)
        (is (eq server (with-sponsor (second) (ask server :adopt))))
        (join first)
        (stifle first)
        (ask client :write (lines "still here"))
        (is (equal "still here" (ask server :read-line)))
        (stifle second)
        (is (null (ask client :read-line)))))))

(test a-device-is-its-sponsors-work-until-it-has-finished
  (let ((sponsor (make-sponsor))
        (heard (make-queue)))
    (with-sponsor (sponsor)
      (ask (start-process "sh" '("-c" "echo one; sleep 0.05; echo two")) :deliver-lines heard))
    (join sponsor)
    (is (equal '("one" "two" :closed) (ask heard :items)))))
