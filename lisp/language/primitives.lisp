;;;; The primitives that src/language defines, and three that the core does.
;;;;
;;;; A function that takes a machine M returns an OUTCOME: a value, or the marker
;;;; SUSPENDED.  Its caller either returns that as it is, or goes on with THEN.

(in-package #:act1-language)

(act1-host:call-c "act1_language_init")

(deftype machine () 'fixnum)
(deftype outcome () t)
(deftype environment () '(or cons (member :global :empty) standard-object structure-object))
(deftype cell () '(simple-vector 4))

(declaim
 ;; Running: %RUN calls a function on a new machine, a process if so told.
 ;; %SUSPEND moves the continuation to the heap and then calls its action.
 (ftype (function (t function) t) %run)
 (ftype (function (machine outcome) t) %drive)
 (ftype (function (machine outcome function) outcome) %then)
 (ftype (function (machine function) outcome) %suspend)
 (ftype (function (machine) t) %state %guardedp %unwind-to-guard %parkedp %process-kind)
 (ftype (function (machine t) t) %set-state)
 ;; Waiting and asking: see process.c.
 (ftype (function (machine t) outcome) %await %foreign-sponsor)
 (ftype (function (machine t t list) outcome) %ask)
 (ftype (function (function function) null) %spawn-then)
 (ftype (function () keyword) %how-asked)
 ;; For actions alone, which see the whole continuation on the heap.
 (ftype (function (machine t) t) %capture %install %guard)
 ;; Evaluating.  %COMBINE lets a special form have its operands, and %OPERANDS
 ;; always evaluates them.
 (ftype (function (machine t t) outcome) %eval %eval-natively %body %call %lookup)
 (ftype (function (machine t t t) outcome) %standard %combine %operands)
 (ftype (function (machine outcome t list) outcome) %call-after)
 (ftype (function (machine) null) %forget-expansions)
 (ftype (function (t) t) %race-list-p)
 ;; Names: see names.c.
 (ftype (function (symbol t) t) %pair %cell %form)
 (ftype (function (t) t) %global)
 (ftype (function (symbol t t) t) %define)
 ;; Functions.  %CLOSED-OVER is a procedure's environment or a continuation's root.
 (ftype (function (t fixnum t t) t) %procedure)
 (ftype (function (t) t) %procedurep %continuationp %procedure-pattern %procedure-body
        %closed-over %catchingp)
 ;; Compiled code's registers.
 (ftype (function (machine t fixnum fixnum list) outcome) %save)
 (ftype (function (fixnum fixnum) t) %value-at))

(declaim (ftype (function (t) t) settledp))
(defun settledp (object)
  (act1::%settled-p object))

(declaim (ftype (function (t function) t) set-farewell))
(defun set-farewell (promise function)
  "Has FUNCTION called if the running process is collected while it waits for PROMISE."
  (act1::%set-farewell promise function))

(declaim (ftype (function (t list) t) reject-message))
(defun reject-message (target message)
  (act1::signal-not-understood target (first message) (rest message)))

(defconstant +pattern-arity+ -1)
(defconstant +primitive-arity+ -2)
