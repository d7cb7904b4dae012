;;;; Acting before and after each message to a service. See src/messages/understudy.c.

(in-package #:act1-support)

(eval-when (:compile-toplevel :load-toplevel :execute)
  (let ((names (list (intern "%EXCHANGE-BEHAVIOR" '#:act1) (intern "%OFFER-IN-TURN" '#:act1))))
    (import names)
    (export names)))

(declaim (ftype (function (t t) t) %exchange-behavior)
         (ftype (function (t t list t) *) %offer-in-turn))

(act1-host:call-c "act1_understudy_init")

(act1-host:set-documentation
 '%exchange-behavior 'function
 "Like BECOME for a service in its turn, but returns the behaviour that it replaces.")

(act1-host:set-documentation
 '%offer-in-turn 'function
 "Gives a message to a service's behaviour inside the running turn, and returns how it answered.")
