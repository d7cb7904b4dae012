;;;; Starts the core's C, which defines the primitives. Here too are the documentation of those that
;;;; are exported, and the compiler macros that choose an entry point by the number of arguments.

(in-package #:act1)

(declaim (ftype (function (list simple-vector) list) choose-entry-point))

(defvar *debug-tasks* nil
  "When true, an unhandled error in a future or a queued message enters the debugger on its thread.")

(defvar *question* nil "The :EQUAL that is being asked. See src/object/equality.c.")

(act1-host:call-c "act1_core_init")

(defmacro document-functions (&body names-and-strings)
  "Gives docstrings to functions that are not made by DEFUN."
  `(loop for (name string) on ',names-and-strings by #'cddr
         do (act1-host:set-documentation name 'function string)))

(defun choose-entry-point (form entry-points)
  (let* ((arguments (if (eq (first form) 'funcall) (cddr form) (rest form)))
         (count (- (length arguments) 2)))
    (if (< -1 count (length entry-points))
        (cons (svref entry-points count) arguments)
        form)))

(define-compiler-macro ask (&whole form &rest arguments)
  (declare (ignore arguments))
  (choose-entry-point form #(%ask0 %ask1 %ask2 %ask3 %ask4)))

(define-compiler-macro tell (&whole form &rest arguments)
  (declare (ignore arguments))
  (choose-entry-point form #(%tell0 %tell1 %tell2)))

(document-functions
  ask "Args: (target selector &rest arguments)
Sends TARGET a message and returns the reply. It is a call: the asker's bindings, handlers and
restarts hold. (SETF (ASK TARGET NAME) VALUE) sends (:SET NAME VALUE)."
  tell "Args: (target selector &rest arguments)
Sends TARGET a message without waiting. An error in the handler goes to the sponsor."
  request "Args: (target selector &rest arguments)
Sends TARGET a message without waiting, and returns a future for the reply."
  request-then "Args: (function target selector &rest arguments)
Like WHEN-READY on a REQUEST, in less memory."
  tell-after "Args: (seconds target selector &rest arguments)
Tells TARGET the message after SECONDS, unless the current sponsor is stifled first. Returns a timer:
(ASK TIMER :CANCEL) frees it at once, and says whether it was still pending."
  reply "Args: (customer &rest values)
Answers CUSTOMER, once. Any other scripted actor is told (:REPLY . VALUES)."
  shared "Args: (actor)
A proxy that stands for ACTOR and is never copied, so that all its clients see one state."
  actorp "Args: (object)
True of scripted actors of every kind, and false of Lisp's own objects."
  same "Args: (one other)
Asks ONE whether it is :EQUAL to OTHER, then OTHER if it says :MAYBE. After two maybes, an
extension of a Lisp object is the same as that object, and any other actor only as itself."
  are-you "Args: (actor kind)
Whether ACTOR is of KIND: an actor along its proxy chain, or a Lisp type."
  truep "Args: (object)
Whether OBJECT counts as true. Sends :IF."
  rock-bottom "Args: (object)
A plain Lisp stand-in for OBJECT. It waits for futures, those in a list too."
  lisp-apply "Args: (function arguments)
Applies FUNCTION to ARGUMENTS, after sending :LISP-APPLY to each scripted actor among them."
  touch "Args: (object)
Waits for a future and returns its values, or signals its error. Returns anything else as it is."
  futurep "Args: (object)
Whether OBJECT is a future."
  make-promise "Args: ()
Returns a future, and the customer whose REPLY or COMPLAIN settles it."
  when-ready "Args: (object function)
Once OBJECT has a value, calls FUNCTION on the pool with that value and NIL, or with NIL and the
condition. No thread waits meanwhile."
  one-at-a-time "Args: (actor)
A serializer round a copy of ACTOR, or round a Lisp object itself."
  guardian "Args: (actor)
A serializer, like ONE-AT-A-TIME, whose handlers answer only through (CUSTOMER)."
  serializerp "Args: (object)
Whether OBJECT is a serializer, or forwards to one."
  guardianp "Args: (object)
Whether OBJECT is a guardian, or forwards to one."
  relay-data "Args: (relay)
The data that MAKE-RELAY was given."
  askingp "Args: (customer)
In a relay's function, whether the message was asked, so that this thread is about to wait."
  current-sponsor "Args: ()
The sponsor of work that is started now, or NIL at top level."
  sponsor-parent "Args: (sponsor)
SPONSOR's parent, or NIL."
  stifle "Args: (sponsor)
Stops the work of SPONSOR and its descendants, each piece at its next safe point."
  stifledp "Args: (sponsor)
Whether SPONSOR or an ancestor has been stifled or has run out of ticks."
  join "Args: (sponsor)
Waits until all the work of SPONSOR has ended. Signals STIFLED if it was."
  when-done "Args: (sponsor target selector &rest arguments)
Tells TARGET the message when all the work of SPONSOR has ended, unless it was stifled."
  time-left "Args: ()
Seconds until the nearest deadline of WITH-TIMEOUT, or NIL."
  safe-point "Args: ()
Stops here if the running work has been stifled or dropped, and signals a timeout that is due."
  pause "Args: (seconds)
Like SLEEP, but a wait: it can be stifled and timed out, and a spare worker takes its place."
  statistics "Args: ()
A property list of the runtime's counters."
  flush-complaints "Args: ()
Reports the errors of spawns and requests that nobody has used. Returns how many errors this process
has printed for want of a receiver."
  actor-origin "Args: (actor)
The DEFACTOR name of ACTOR's script, or a COMBINE or CONTRAST form of such names, or NIL."
  acquaintances "Args: (actor)
A fresh property list of all of ACTOR's copied state. SETF stores by name. Nothing is sent."
  copy-actor "Args: (actor)
A copy of ACTOR, made without sending :CREATE."
  handlesp "Args: (actor selector argument-count)
Whether ACTOR has a public handler or acquaintance of its own for such a message. Never waits."
  call-with-behavior "Args: (actor function)
Calls FUNCTION on the plain actor or Lisp object behind ACTOR, in its turn if it is a serializer."
  not-understood-target "Args: (condition)
The actor that did not understand."
  not-understood-message "Args: (condition)
The message that was not understood, as a list of the selector and arguments."
  deadlock-cycle "Args: (condition)
The serializers and futures of the cycle, beginning with the one that was to be waited for.")
