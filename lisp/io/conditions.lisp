;;;; This module's conditions, and the checks of arguments that several of its files make.

(in-package #:act1-io)

(define-condition io-error (actor-error)
  ((cause :initarg :cause :initform nil :reader io-error-cause)
   ;; The DEVICE structure, not its actor, which a condition must not keep from the collector.
   (device :initarg :device :initform nil :reader io-error-device))
  (:documentation "A device could not be made, or could not do as it was told."))

(act1-host:set-documentation
 'io-error-cause 'function
 "The system's name for the cause of an IO-ERROR, such as :ECONNRESET, or NIL if it is not the system's.")

(define-condition unknown-host (io-error) ()
  (:documentation "No address was found for a host's name."))

(define-condition connection-refused (io-error) ()
  (:documentation "Nothing is listening at that host and port."))

(define-condition address-in-use (io-error) ()
  (:documentation "Something else is listening at that host and port."))

(define-condition process-error (io-error) ()
  (:documentation "A child could not be started or signalled, or other code has taken its status."))

(define-condition out-of-descriptors (io-error limit-exceeded) ()
  (:documentation "The process has reached its hard limit of descriptors, or the system its own."))

(define-condition device-closed (io-error) ()
  (:documentation "The device, or the direction that the message needs, has been closed at this end."))

(define-condition connection-lost (io-error) ()
  (:documentation "The other end has reset the connection, closed its pipe, or gone silent."))

(define-condition peer-stalled (connection-lost) ()
  (:documentation "The other end took no output within the write timeout, and was disconnected."))

(define-condition standard-output-lost (connection-lost stream-error) ()
  (:default-initargs :stream *standard-output*)
  (:documentation "As a STREAM-ERROR of a closed pipe, it ends the act1 command in silence."))

(define-condition bad-input (io-error) ()
  (:documentation "Input was refused. The device can still be used."))

(define-condition line-too-long (bad-input limit-exceeded) ()
  (:documentation "A line has more octets than the device's limit."))

(define-condition invalid-utf-8 (bad-input) ()
  (:documentation "Input is not UTF-8, or text to be written holds a surrogate."))

(define-condition wrong-argument (actor-error type-error) ())

(declaim (ftype (function (symbol t string &rest t) condition) make-failure)
         (ftype (function (fixnum symbol t string &rest t) condition) system-failure)
         (ftype (function (t t string) nil) wrong-argument)
         (ftype (function (t t string) t) checked)
         (ftype (function (t string) simple-base-string) system-string))

(defun make-failure (type device control &rest arguments)
  (make-condition type :device device :format-control control :format-arguments arguments))

(defun system-failure (code type device control &rest arguments)
  "The condition for a primitive's failure CODE. It is of TYPE unless the cause has a type of its own.
CONTROL and ARGUMENTS say what could not be done."
  (multiple-value-bind (cause words) (%describe-error code)
    (make-condition (case cause
                      ((:emfile :enfile) 'out-of-descriptors)
                      (:econnrefused 'connection-refused)
                      (:eaddrinuse 'address-in-use)
                      (t type))
                    :cause cause :device device :format-control "Cannot ~?: ~a."
                    :format-arguments (list control arguments words))))

(defun wrong-argument (datum type description)
  (error 'wrong-argument :datum datum :expected-type type :format-control "~s is not ~a."
                         :format-arguments (list datum description)))

(defun checked (object type description)
  "OBJECT, or its value if it is a future, provided that is of TYPE."
  (let ((value (touch object)))
    (if (typep value type) value (wrong-argument value type description))))

(defun system-string (object description)
  "The string OBJECT as the system takes it."
  (let* ((text (checked object 'string description))
         (encoded (utf-8-string text)))
    (if (and encoded (not (find (code-char 0) text)))
        encoded
        (wrong-argument text 'string (format nil "~a: it holds a NUL or a surrogate" description)))))
