;;;; The classes by which Lisp knows scripted actors. Their instances are made in C, and have no
;;;; slots that CLOS can see.

(in-package #:act1)

(defclass actor () ()
  (:documentation "Every scripted actor. Lisp's own objects are actors too, but not of this class."))

(defclass future (actor) ()
  (:documentation "A value that may still be being computed."))

(defclass serializer (actor) ()
  (:documentation "An actor that takes one message at a time. See ONE-AT-A-TIME and GUARDIAN."))

(defclass customer (actor) ()
  (:documentation "The right to answer one message, by REPLY or COMPLAIN."))

(defclass sponsor (actor) ()
  (:documentation "What pays for a body of work, hears of its errors, and can stop it."))

(defclass relay (actor) ()
  (:documentation "An actor that hands every message to a function. See MAKE-RELAY."))

(defclass timer (actor) ()
  (:documentation "What TELL-AFTER returns. It answers :CANCEL."))
