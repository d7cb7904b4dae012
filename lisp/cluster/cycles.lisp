;;;; Finding a cycle of asks among cluster actors, on whatever nodes they are.
;;;;
;;;; This is Chandy, Misra and Haas's chasing of edges. When a turn has waited a while for an ask, its
;;;; node sends a probe after it. An actor that has not finished that call, and is waiting in turn,
;;;; sends the probe on. If the probe comes round to its first call again, the cycle is real.
;;;;
;;;; The call that is then refused must be one that has not begun, and there should be just one. So a
;;;; probe starts only at a call that is queued, and ends at any queued call that outranks that.

(in-package #:act1-cluster)

(declaim (ftype (function (t t t) t) send-probe)
         (ftype (function () t) probe-waits)
         (ftype (function (t t t t t) t) follow-probe))

(defconstant +longest-cycle+ 256)

(defun send-probe (parcel origin names)
  (let ((channel (parcel-channel parcel)))
    (when (eq (parcel-state parcel) :sent)
      (send-question (channel-peer channel) 0
                     (list :probe (channel-activation channel) (cluster-id *cluster*)
                           (parcel-number parcel) origin names)))))

(defun probe-waits ()
  "The pauses between one wait's probes grow to half a second."
  (let ((asking (cluster-asking *cluster*))
        (now (%clock)))
    (maphash (lambda (activation parcel)
               (cond ((or (eq (parcel-state parcel) :done) (null (parcel-answer parcel)))
                      (remhash activation asking))
                     ((null (parcel-probed-at parcel)) (setf (parcel-probed-at parcel) 0))
                     ((> (- now (parcel-probed-at parcel)) 500000)
                      (setf (parcel-probed-at parcel) now)
                      (send-probe parcel nil '()))))
             asking)))

(defun follow-probe (activation-id id number origin names)
  "ORIGIN is NIL, or the number and the caller's id of the call at which the probe started."
  (let* ((activation (find-activation activation-id))
         (caller (and activation (find id (activation-callers activation) :key #'caller-id)))
         (call (and caller (find-call caller number)))
         (parcel (and call (gethash activation (cluster-asking *cluster*))))
         (here (list number id)))
    (when (and parcel (parcel-answer parcel) (< (length names) +longest-cycle+))
      (let ((onward (append names (list (activation-name activation)))))
        (case (call-status call)
          (:running (when origin
                      (send-probe parcel origin onward)))
          (:queued
           (cond ((equal here origin)
                  (finish-call call nil :error
                               (pack (make-condition
                                      'deadlock
                                      :cycle names
                                      :format-control "Deadlock: ~{~s asks ~}~s."
                                      :format-arguments (list names (activation-name activation))))
                               '()))
                 ((or (null origin)
                      (< number (first origin))
                      (and (= number (first origin)) (< id (second origin))))
                  (send-probe parcel (or origin here) onward)))))))))
