;;;; Servers and other nodes. Each is this process's own, on 127.0.0.1, and ends with it.

(in-package #:act1-test.cluster)

(defstruct other name stream process pid)

(defun launch-other (name url timeout &key options unfenced)
  (multiple-value-bind (stream process pid)
      (start-process
       (let ((*package* (find-package '#:act1-test.cluster)))
         (ecl-command `("(require :act1-cluster)"
                        "(defpackage :act1-test.cluster (:use :cl :act1 :act1-remote :act1-cluster))"
                        "(in-package :act1-test.cluster)"
                        (load ,(source-file "tests/lisp/cluster/actors.lisp"))
                        (when ,unfenced (remove-fence))
                        (serve ,name ',url ,timeout ',options)))))
    (make-other :name name :stream stream :process process :pid pid)))

(defun await-other (other)
  (assert (equal ":READY" (read-line-in-time (other-stream other))))
  other)

(defun order (other form)
  "The value of FORM in the OTHER process."
  (let ((*package* (find-package '#:act1-test.cluster)))
    (format (other-stream other) "~s~%" form)
    (finish-output (other-stream other))
    (read-from-string (read-line-in-time (other-stream other)))))

(defun send-signal (name pid)
  (run-command (list "sh" "-c" (format nil "kill -~a ~d" name pid))))

(defun kill-other (other)
  (let ((stream (shiftf (other-stream other) nil)))
    (when stream
      (send-signal "KILL" (other-pid other))
      (act1-host:finish-shell stream (other-process other)))))

(defvar *server* nil
  "The server that most tests share. Each has a bucket of its own there.")

(defvar *bucket* nil)
(defvar *buckets* 0)

(defun shared-url ()
  (unless *server*
    (setf *server* (act1-remote::start-server :jetstream t))
    (act1-support:call-at-exit 'dismiss-server))
  (act1-remote::server-url *server*))

(defun dismiss-server ()
  (act1-remote::stop-server *server*))

(defun join-here (&rest options)
  (apply #'join-cluster :bucket *bucket* (append options (list :types *types*))))

(defmacro with-node ((&key (timeout 5)) &body body)
  `(let ((*bucket* (format nil "test~d" (incf *buckets*))))
     (start-node "here" :url (shared-url) :timeout ,timeout)
     (unwind-protect (progn ,@body)
       (stop-node))))

(defmacro with-member ((&rest options) &body body)
  `(with-node ()
     (join-here ,@options)
     ,@body))

(defun rejoin (&rest options)
  "Empties this node's memory, so that what follows comes from JetStream."
  (leave-cluster)
  (apply #'join-here options))

(defmacro with-other ((other name &key (timeout 5)) &body body)
  `(let ((,other (launch-other ,name (shared-url) ,timeout :options (list :bucket *bucket*))))
     (unwind-protect (progn (await-other ,other) ,@body)
       (kill-other ,other))))

(defmacro eventually (form)
  "True once FORM is, for a change that nothing announces; false after many tries."
  `(loop repeat 1000
         thereis ,form
         do (pause 1/50)))

(defmacro complaint-of (&body body)
  "The error that BODY signals, or NIL."
  `(handler-case (progn ,@body nil)
     (error (condition) condition)))

(defun mentions (text condition)
  (and condition (search text (princ-to-string condition))))

(defun iota (count)
  (loop for i below count collect i))

(defun statistic (key)
  (getf (cluster-statistics) key))

(defun make-gate ()
  "An actor whose :CALL waits; a future that says when it has been called; and a function that lets it go."
  (multiple-value-bind (reached reach) (make-promise)
    (multiple-value-bind (opened open) (make-promise)
      (values (extend object () ((:call) (ignore-errors (reply reach t)) (touch opened)))
              reached
              (lambda () (reply open t))))))

(defun read-key (key)
  "The revision of KEY in the bucket, and its value."
  (values-list (act1-cluster::await-result
                (lambda (finish)
                  (act1-cluster::read-key (coerce key 'simple-base-string)
                                          (lambda (&rest found) (funcall finish found)))))))

(defun swap-key (key revision octets)
  (act1-cluster::await-result
   (lambda (finish)
     (act1-cluster::swap-key (coerce key 'simple-base-string) revision octets
                             (lambda (outcome detail)
                               (declare (ignore detail))
                               (funcall finish outcome))))))

(defun write-key (key octets)
  (assert (eq :written (swap-key key (read-key key) octets))))
