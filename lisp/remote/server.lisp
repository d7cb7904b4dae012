;;;; A private NATS server on the loopback interface, for programs on one machine.
;;;;
;;;; A shell watches over it, and ends it when its input gives a line or ends. So the server does
;;;; not outlive this process, however that dies.

(in-package #:act1-remote)

(defparameter *server-script*
  "PATH=$PATH:/usr/sbin
   port=$1 jetstream=$2; shift 2
   folder=$(mktemp -d) || exit
   case $jetstream in
     none) ;;
     scratch) set -- \"$@\" -js -sd \"$folder\" ;;
     *) set -- \"$@\" -js -sd \"$jetstream\" ;;
   esac
   nats-server \"$@\" -a 127.0.0.1 -p $port --ports_file_dir \"$folder\" >\"$folder/log\" 2>&1 &
   server=$!
   trap '{ kill -KILL $server; wait; } 2>/dev/null; rm -rf \"$folder\"' EXIT
   trap exit HUP TERM PIPE
   trap '' INT
   until grep -qs '}' \"$folder\"/*.ports; do
     kill -0 $server 2>/dev/null || { tail -n 1 \"$folder/log\"; exit; }
     sleep 0.01
   done
   echo \"$server $(cut -d '\"' -f 4 \"$folder\"/*.ports)\"
   read line
   exit"
  "Prints the server's process id and URL, or else why it did not start.")

(defstruct (server (:copier nil) (:predicate nil))
  stream process pid url)

(declaim (ftype (function (server) t) stop-server))
(defun stop-server (server)
  (let ((stream (shiftf (server-stream server) nil)))
    (when stream
      (when (server-url server)
        (ignore-errors (terpri stream) (finish-output stream)))
      (act1-host:finish-shell stream (server-process server)))))

(declaim (ftype (function (t) string) storage-argument))
(defun storage-argument (jetstream)
  (cond ((null jetstream) "none")
        ((eq jetstream t) "scratch")
        ((and (typep jetstream '(or string pathname)) (ignore-errors (probe-file jetstream)))
         (file-option jetstream :jetstream))
        (t (refuse 'node-error ":JETSTREAM must be T, or name a directory that exists."))))

(declaim (ftype (function (&key (:configuration t) (:port integer) (:jetstream t)) server)
                start-server))
(defun start-server (&key configuration (port -1) jetstream)
  (multiple-value-bind (stream process)
      (act1-host:start-shell *server-script*
                    (list* (format nil "~d" port) (storage-argument jetstream)
                           (and configuration
                                (list "-c" (file-option configuration :configuration)))))
    (let* ((line (read-line stream nil ""))
           (gap (position #\Space line))
           (server (make-server :stream stream :process process)))
      (unless (and gap (plusp gap) (every #'digit-char-p (subseq line 0 gap)))
        (stop-server server)
        (refuse 'node-error "nats-server did not start: ~a" line))
      (setf (server-pid server) (parse-integer line :end gap)
            (server-url server) (subseq line (1+ gap)))
      server)))

(declaim (ftype (function (function t &optional t) *) call-with-local-server))
(defun call-with-local-server (function configuration &optional jetstream)
  (let ((server (start-server :configuration configuration :jetstream jetstream)))
    (unwind-protect (funcall function (server-url server))
      (let ((node *node*))
        (unwind-protect (when (and node (equal (node-url node) (server-url server)))
                          (stop-node))
          (stop-server server))))))

(defmacro with-local-server ((url &key configuration jetstream) &body body)
  "Runs BODY with URL bound to the address of a new nats-server on 127.0.0.1, at a free port.
CONFIGURATION names a configuration file for it. It runs JetStream if JETSTREAM is T, with storage that
goes when the server does, or a directory in which to keep that. On any exit, stops the server, and
before it this process's node if that was started with URL."
  (unless (and (symbolp url) (not (constantp url)))
    (error "~s is not the name of a variable, to be bound to the server's address." url))
  `(call-with-local-server (lambda (,url) ,@body) ,configuration ,jetstream))

(act1-host:guard-macros '#:act1-remote)
