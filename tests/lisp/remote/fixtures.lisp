;;;; Servers and peer processes. Each is this process's own, on 127.0.0.1, and ends with it.

(in-package #:act1-test.remote)

(defstruct peer stream process pid)

(defun node-command (&rest forms)
  "The command for a process that loads the test actors and evaluates FORMS."
  (ecl-command `("(require :act1-remote)"
                 "(defpackage :act1-test.remote (:use :cl :act1 :act1-remote))"
                 "(in-package :act1-test.remote)"
                 (load ,(source-file "tests/lisp/remote/host.lisp"))
                 (load ,(source-file "tests/lisp/remote/actors.lisp"))
                 ,@forms)))

(defun start-peer (name url &optional (timeout 5))
  (multiple-value-bind (stream process pid)
      (start-process (node-command `(serve ,name ,url ,timeout)))
    (assert (equal "ready" (read-line-in-time stream)))
    (make-peer :stream stream :process process :pid pid)))

(defun send-signal (name pid)
  (run-command (list "sh" "-c" (format nil "kill -~a ~d" name pid))))

(defun kill-peer (peer)
  (let ((stream (shiftf (peer-stream peer) nil)))
    (when stream
      (send-signal "KILL" (peer-pid peer))
      (act1-host:finish-shell stream (peer-process peer)))))

(defmacro with-peer ((peer &rest arguments) &body body)
  `(let ((,peer (start-peer ,@arguments)))
     (unwind-protect (progn ,@body)
       (kill-peer ,peer))))

(defmacro with-node ((&rest arguments) &body body)
  `(progn (start-node ,@arguments)
          (unwind-protect (progn ,@body)
            (stop-node))))

(defvar *url* nil
  "The server that most tests share, with the peers bob and carol.")

(defvar *residents* '()
  "The shared server and peers, kept so that their pipes stay open.")

(defun shared-url ()
  (unless *url*
    (let* ((server (act1-remote::start-server))
           (url (act1-remote::server-url server))
           (peers (list (start-peer "bob" url) (start-peer "carol" url))))
      (setf *url* url
            *residents* (cons server peers))
      (act1-support:call-at-exit 'dismiss-residents)))
  *url*)

(defun dismiss-residents ()
  (mapc #'kill-peer (rest *residents*))
  (act1-remote::stop-server (first *residents*)))

(defmacro with-bob ((service &rest options) &body body)
  "Runs BODY as the node alice, with SERVICE bound to that of bob."
  `(with-node ("alice" :url (shared-url) ,@options)
     (let ((,service (remote "bob" "service")))
       ,@body)))

(defmacro with-promises ((&rest pairs) &body body)
  "Each of PAIRS is the variables for a future and for its customer."
  (if pairs
      `(multiple-value-bind ,(first pairs) (make-promise)
         (with-promises ,(rest pairs) ,@body))
      `(progn ,@body)))

(defmacro eventually (form)
  "True once FORM is, for a change that nothing announces; false after many tries."
  `(loop repeat 500
         thereis ,form
         do (pause 1/50)))

(defmacro complaint-of (&body body)
  "The error that BODY signals, or NIL."
  `(handler-case (progn ,@body nil)
     (error (condition) condition)))

(defun mentions (text condition)
  (search text (princ-to-string condition)))

(defun iota (count)
  (loop for i below count collect i))

(defun url-port (url)
  (parse-integer url :start (1+ (position #\: url :from-end t))))

(defun free-port ()
  (with-local-server (url) (url-port url)))

(defmacro with-server ((server &rest options) &body body)
  "Like WITH-LOCAL-SERVER, for a test that signals the server."
  `(let ((,server (act1-remote::start-server ,@options)))
     (unwind-protect (progn ,@body)
       (act1-remote::stop-server ,server))))

(defun octets-of-size (size)
  (make-array size :element-type '(unsigned-byte 8) :initial-element 0))
