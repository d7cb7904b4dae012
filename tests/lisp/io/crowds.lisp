;;;; Input that comes fast or from many devices at once: batches, bursts and stints.

(in-package #:act1-test.io)

(defun in-stint-p ()
  (let ((stint act1-io::*stint*))
    (and stint (act1-io::%stint-working stint))))

(defun make-clients (count acceptor)
  (let ((port (ask (listen-tcp "127.0.0.1" 0 acceptor) :port)))
    (loop repeat count collect (connect-tcp "127.0.0.1" port))))

(defun start-rally (client)
  "Has CLIENT send back each line that it gets, so that one goes to and fro with an echo server."
  (ask client :deliver-lines (one-at-a-time echo))
  (tell client :write-line "ball"))

(test a-crowd-gets-its-own-lines-whole-and-in-order
  ;; The sizes lie on both sides of what the loop reads early, and of what a writer keeps back.
  (with-devices
    (let ((clients (make-clients 300 echo)))
      (flet ((text (number size)
               (format nil "~d é~a" number (make-string size :initial-element #\x))))
        (dolist (sizes '((0) (1530 3) (5 9000 0) (1)))
          (loop for client in clients for number from 0
                do (tell client :write (apply #'lines (mapcar (lambda (size) (text number size)) sizes))))
          (is (loop for client in clients for number from 0
                    always (loop for size in sizes
                                 always (equal (text number size) (ask client :read-line))))))))))

(test a-handler-that-keeps-a-stints-worker-holds-up-no-other-device
  (with-devices
    (multiple-value-bind (gate opener) (make-promise)
      (let* ((heard (make-queue))
             (keeper (extend object ((keptp nil))
                       ((:line device text)
                        (when (and (not keptp) (in-stint-p))
                          (setf keptp t)
                          (tell heard :put :kept)
                          (touch gate))
                        (tell device :write-line text)))))
        (destructuring-bind (kept &rest others) (make-clients 4 echo)
          (ask kept :deliver-lines (one-at-a-time keeper))
          (tell kept :write-line "ball")
          (mapc #'start-rally others)
          (is (eq :kept (ask heard :take)))
          (is-true (echoes-p (ask (listen-tcp "127.0.0.1" 0 echo) :port)))
          (reply opener nil))))))

(test a-stint-leaves-room-for-other-work-and-ends-with-the-input
  (with-devices
    (mapc #'start-rally (make-clients 3 echo))
    (await (in-stint-p))
    (is (eql 3 (touch (request (one-at-a-time #'+) :call 1 2))))
    (is (eql 0 (ask (start-process "true" '()) :wait))))
  (await (null act1-io::*stint*))
  (with-devices
    (is-true (echoes-p (ask (listen-tcp "127.0.0.1" 0 echo) :port)))))

(test a-reset-that-a-burst-meets-is-not-lost
  (with-devices
    (let* ((accepted (make-queue))
           (port (ask (listen-tcp "127.0.0.1" 0 accepted) :port))
           (sockets (loop repeat 2 collect (raw-socket port)))
           (servers (loop repeat 2 collect (ask accepted :take)))
           (batch (act1-io::make-batch)))
      ;; Each has more input than it reads ahead, so that only a write can find the reset.
      (loop for socket in sockets for server in servers
            do (sb-bsd-sockets:socket-send socket (filler 70000) 70000)
               (await (>= (unread-input server) 65536))
               (ask server :write "never read")
               (sb-bsd-sockets:socket-receive socket nil 1)
               (sb-bsd-sockets:socket-close socket))
      (setf (act1-io::%batch-open batch) t
            (act1-io::%batch-devices batch) (mapcar #'relay-data servers))
      (dolist (server servers)
        (setf (act1-io::%device-batch (relay-data server)) batch)
        (tell server :write "kept back"))
      (act1-io::finish-batch batch)
      (dolist (server servers)
        (is (typep (failure-of (count-octets server)) 'connection-lost))
        (is (eq :econnreset (io-error-cause (ask server :failure))))))))
