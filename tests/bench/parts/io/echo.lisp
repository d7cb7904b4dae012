;;;; An echo server that prints its port, and ends with its standard input.
;;;; Its argument is "actors", for a serializer a connection, or "loops", for an Act 1 process.

(eval-when (:compile-toplevel :load-toplevel :execute)
  (require :act1-io))

(defpackage #:io-bench
  (:use #:cl #:act1 #:act1-io))

(in-package #:io-bench)

(defactor session object ()
  ((:line device text) (tell device :write (concatenate 'string text '(#\Newline))))
  ((:closed _)))

(defactor actors object ()
  ((:connection device) (tell device :deliver-lines (one-at-a-time session))))

(defparameter *loops*
  '(extend object ()
    ((:connection device)
     (let next ((line (device :read-line)))
       (cond (line (device :write-line line) (next (device :read-line)))
             (t (device :close)))))))

(let ((acceptor (if (equal *command-arguments* '("loops")) (act-eval *loops*) actors)))
  (format t "~d~%" (ask (listen-tcp "127.0.0.1" 0 acceptor) :port))
  (finish-output)
  (read-line *standard-input* nil))
