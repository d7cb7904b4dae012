;;;; Sponsors, timeouts, timers, and ending the pool's threads.

(in-package #:act1)

(declaim (ftype (function (&key (:ticks t) (:parent t) (:on-complaint t) (:on-empty t) (:on-send t))
                          t)
                make-sponsor)
         (ftype (function (t) t) complaint-function)
         (ftype (function (t t) function) when-stifled)
         (ftype (function (&key (:timeout t)) t) shutdown))

(defun make-sponsor (&key ticks (parent (current-sponsor)) on-complaint on-empty on-send)
  "A new sponsor. Each send under it costs one of TICKS. When they are gone ON-EMPTY is called with
the sponsor, and returns how many more it grants. ON-COMPLAINT is called with each error that no
asker receives, or sent (:COMPLAIN error) if it is an actor that takes that and not :CALL. ON-SEND
observes each send, as (ON-SEND kind from to selector arguments)."
  (dolist (function (list on-complaint on-empty on-send))
    (when function
      (check-function function)))
  (%make-sponsor ticks parent (complaint-function on-complaint) on-empty on-send))

(defun complaint-function (handler)
  "An actor that takes any message is sent :CALL, and :COMPLAIN if it refuses that."
  (if (or (typep handler 'customer)
          (and (actorp handler) (handlesp handler :complain 1) (not (%answersp handler :call 1))))
      (lambda (condition)
        (or (and (handlesp handler :call 1) (ask-if-understood handler :call (list condition)))
            (ask handler :complain condition)))
      handler))

(defhandler (prototype 'sponsor) (:stifle)
  (stifle self))

(defmacro with-sponsor ((sponsor) &body body)
  "Runs BODY, and all that it starts, under SPONSOR. NIL is the top level."
  `(%call-with-sponsor ,sponsor (lambda () ,@body)))

(defun when-stifled (sponsor function)
  "Calls FUNCTION on the pool, under no sponsor, when SPONSOR is stifled. Returns a function that
cancels this; until then it counts as work of SPONSOR."
  (let ((watch (%watch-for-stifle sponsor (check-function function))))
    (lambda () (%cancel-watch watch))))

(defmacro with-timeout ((seconds) &body body)
  "Runs BODY. A wait or a safe point in it signals TIMEOUT once SECONDS have passed."
  `(%call-with-timeout ,seconds (lambda () ,@body)))

(defhandler (prototype 'timer) (:cancel)
  (%cancel-timer self))

(defun shutdown (&key (timeout 5))
  "Ends the pool's threads; it starts again at its next use. Work has TIMEOUT seconds to finish, and
what is still running is then stopped. Returns false if a thread reached no safe point."
  (%shutdown timeout))
