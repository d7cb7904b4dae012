;;;; What the tests of devices share. They use loopback alone, and look up no name but localhost.

(eval-when (:compile-toplevel :load-toplevel :execute)
  (require :sockets))

(defpackage #:act1-test.io (:use #:cl #:act1 #:act1-io #:act1-test))
(in-package #:act1-test.io)

(defmacro await (condition)
  "For a state that has no event of its own."
  `(with-timeout (60) (loop until ,condition do (pause 0.002))))

(defmacro with-devices (&body body)
  "Runs BODY under a sponsor whose stifling then closes all that it has opened."
  `(let ((sponsor (make-sponsor)))
     (unwind-protect (with-sponsor (sponsor) (with-timeout (120) ,@body))
       (stifle sponsor))))

(defmacro failure-of (&body body)
  `(handler-case (progn ,@body nil)
     (error (condition) condition)))

(defun octets (&rest parts)
  "PARTS are octets and strings."
  (coerce (loop for part in parts
                append (if (stringp part) (coerce (act1-support:utf-8-octets part) 'list) (list part)))
          'act1-support:octets))

(defun filler (count &optional (octet 120))
  (make-array count :element-type '(unsigned-byte 8) :initial-element octet))

(defun lines (&rest lines)
  (format nil "~{~a~%~}" lines))

(defactor queue object ((items '()) (takers '()))
  ((:put item) (if takers (reply (pop takers) item) (setf items (append items (list item)))) nil)
  ((:take) (if items (pop items) (setf takers (append takers (list (customer))))))
  ((:connection device) (ask self :put device))
  ((:line _ text) (ask self :put text))
  ((:octets _ octets) (ask self :put octets))
  ((:closed _) (ask self :put :closed)))

(defun make-queue ()
  "An actor that keeps what devices tell it, for :TAKE."
  (one-at-a-time queue))

(defun take-until-closed (queue)
  (loop for item = (ask queue :take) until (eq item :closed) collect item))

(defun make-pair (&rest options)
  "The two ends of a connection: the client's, and the server's, whose listener has the OPTIONS."
  (let* ((accepted (make-queue))
         (listener (apply #'listen-tcp "127.0.0.1" 0 accepted options))
         (client (connect-tcp "127.0.0.1" (ask listener :port)))
         (server (ask accepted :take)))
    (ask listener :close)
    (values client server)))

(defmacro with-pair ((client server &rest options) &body body)
  `(with-devices (multiple-value-bind (,client ,server) (make-pair ,@options) ,@body)))

(defactor echo object ()
  ((:connection device) (tell device :deliver-lines (one-at-a-time echo)))
  ((:line device text) (tell device :write-line text))
  ((:closed _)))

(defun echoes-p (port &optional (host "127.0.0.1"))
  (let ((client (connect-tcp host port)))
    (ask client :write (lines "héllo"))
    (prog1 (equal (ask client :read-line) "héllo")
      (ask client :close))))

(defun raw-socket (port)
  "A connection that is not a device."
  (let ((socket (make-instance 'sb-bsd-sockets:inet-socket :type :stream :protocol :tcp)))
    (sb-bsd-sockets:socket-connect socket #(127 0 0 1) port)
    socket))

(defun count-octets (device)
  "Reads to the end."
  (loop for octets = (ask device :read) while octets sum (length octets)))

(defun read-lines (device)
  (loop for line = (ask device :read-line) while line collect line))

(defun process-exists-p (id)
  "True of a zombie too."
  (probe-file (format nil "/proc/~d/stat" id)))

(defun unsent (device)
  (act1-io::buffered (act1-io::device-output (relay-data device))))

(defun unread-input (device)
  (act1-io::buffered (act1-io::device-input (relay-data device))))

(defun waiting-readers (device)
  (length (act1-io::device-readers (relay-data device))))

(defun paused-writers (device)
  (act1-io::device-paused (relay-data device)))
