;;;; ECL's handlers and restarts, as data.

(in-package #:act1-host)

(declaim (ftype (function (function string) list) sole-abort-restart)
         (ftype (function (condition symbol) t) signal-to-specialists))

(defvar *refusing-recursion* nil
  "True while a full stack is being reported, so that the report may use the stack's reserve.")

(defun sole-abort-restart (function report)
  "A value for ECL's list of restarts, whose only one is an ABORT that calls FUNCTION."
  (list (list (si::make-restart :name 'abort
                                :function function
                                :report-function (lambda (stream) (write-string report stream))))))

(defun signal-to-specialists (condition general-type)
  "Signals CONDITION, passing over the handlers that would take any condition of GENERAL-TYPE."
  (let* ((general (make-condition general-type))
         (si:*handler-clusters*
           (loop for cluster in si:*handler-clusters*
                 collect (remove-if (lambda (handler) (typep general (car handler))) cluster))))
    (signal condition)))
