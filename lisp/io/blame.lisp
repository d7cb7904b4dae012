;;;; Any peer can break its connection at any moment, which must not crash a supervised service.

(in-package #:act1-io)

(declaim (ftype (function (t list) t) own-failure-p))

(defun own-failure-p (condition message)
  "Whether CONDITION is the failure of the very connection that MESSAGE is about."
  (let ((device (and (typep condition 'io-error) (io-error-device condition))))
    (and device (socketp device) (eq device (actor-device (second message))))))

(pushnew 'own-failure-p *excuses*)
