;;;; Answering customers, and passing them on.

(in-package #:act1)

(declaim (ftype (function (t t &rest t) null) complain)
         (ftype (function (t t t t &key (:own-only t)) null) pass-on)
         (ftype (function (t &optional t) t) make-relay))

(defun complain (customer datum &rest arguments)
  "Answers CUSTOMER with an error, which DATUM and ARGUMENTS give as they would to ERROR."
  (let ((datum (touch datum)))
    (%complain customer
               (cond ((typep datum 'condition) datum)
                     ((stringp datum)
                      (make-condition 'simple-error :format-control (if arguments datum "~a")
                                                    :format-arguments (or arguments (list datum))))
                     ((and (symbolp datum) (find-class datum nil) (subtypep datum 'condition))
                      (apply #'make-condition datum arguments))
                     (t (wrong-type datum 'condition "a condition"))))))

(defun pass-on (customer target selector arguments &key own-only)
  "Sends TARGET a message without waiting. The reply goes to CUSTOMER, or with NIL, nowhere. With
OWN-ONLY, the handlers of OBJECT, of Lisp's types and of DEFMESSAGE may not take it."
  (let ((customer (touch customer)))
    (if (and customer (or (actorp customer) (functionp customer)) (not (typep customer 'customer)))
        (multiple-value-bind (future inner) (make-promise)
          (%pass-on inner target selector arguments own-only)
          (when-ready future (lambda (value condition)
                               (declare (ignore value))
                               (if condition
                                   (complain customer condition)
                                   (multiple-value-call #'reply customer (touch future))))))
        (%pass-on customer target selector arguments own-only))))

(defun make-relay (function &optional data)
  "An actor that calls (FUNCTION selector arguments customer) for each message, at once and on the
sender's thread. The customer is NIL for a tell."
  (%make-relay (check-function function) data))

(defhandler (prototype 'customer) (:reply &rest values)
  (apply #'reply self values))

(defhandler (prototype 'customer) (:complain condition)
  (complain self condition))
