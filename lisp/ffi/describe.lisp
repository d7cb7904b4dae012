;;;; DESCRIBE for actors. It reads their state without taking a turn, so it never waits.

(in-package #:act1)

(declaim (ftype (function (t stream) t) describe-script describe-future describe-actor))

(defun describe-script (actor stream)
  (let ((origin (actor-origin actor))
        (layers (butlast (%layers actor) 2)))
    (format stream "~@[~a~%~]" (and origin (symbolp origin) (documentation origin 'variable)))
    (format stream "Acquaintances:~:[ none~;~:*~{~%  ~s = ~s~}~]~%" (acquaintances actor))
    (format stream "Scripts and proxies, nearest first:~{ ~s~}~%" (proxies actor))
    (format stream "Handlers, in the order tried:~:[ only OBJECT's~;~]~%" (handlers actor))
    (dolist (layer layers)
      (with-layer layer
        (dolist (pattern patterns)
          (format stream "  ~s~@[~40t from ~s~]~%" pattern (layer-label layer)))))))

(defun describe-future (future stream)
  (multiple-value-bind (status value) (%future-status future)
    (case status
      (:value (format stream "It has the value ~s.~%" value)
       (when (and (actorp value) (not (futurep value)))
         (describe-script value stream)))
      (:error (format stream "It failed with ~s: ~a~%~@[That happened in:~%~{  ~a~%~}~]"
                      (type-of value) value (condition-backtrace value)))
      (t (format stream "It has no value yet: it is ~(~a~).~%" status)))))

(defun describe-actor (actor stream)
  (let ((behavior (%behavior actor))
        (*print-length* 12) (*print-level* 4) (*print-readably* nil) (*print-pretty* nil))
    (format stream "~&~s is ~a.~%" actor
            (typecase actor
              (future "a future")
              (serializer (cond ((%servicep actor) "a service")
                                ((guardianp actor) "a guardian")
                                (t "a serializer")))
              (customer "a customer")
              (sponsor (if (stifledp actor) "a stifled sponsor" "a sponsor"))
              (relay "a relay, which passes on every message")
              (t "an actor")))
    (when (serializerp actor)
      (format stream "~d message~:p ~:*~[are~;is~:;are~] waiting.~%" (%waiting-messages actor)))
    (typecase behavior
      (future (describe-future behavior stream))
      ((or relay customer sponsor))
      (t (describe-script actor stream)))))

(defmethod describe-object ((actor actor) stream)
  (if (actorp actor)
      (describe-actor actor stream)
      (call-next-method)))
