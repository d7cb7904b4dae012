;;;; Waits with a limit, for the add-ons' tests of other processes.

(defpackage #:act1-test.patience
  (:use #:cl #:act1)
  (:export #:read-line-in-time))
(in-package #:act1-test.patience)

(defun read-line-in-time (stream)
  "The next line of STREAM, or NIL at its end. Signals TIMEOUT if neither comes in a minute."
  (multiple-value-bind (line customer) (make-promise)
    (act1-support:start-thread "test reader"
                               (lambda () (reply customer (ignore-errors (read-line stream nil)))))
    (with-timeout (60)
      (values (touch line)))))
