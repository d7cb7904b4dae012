;;;; Following a message that an add-on has sent. src/messages/followed.c defines these functions.

(in-package #:act1-support)

(eval-when (:compile-toplevel :load-toplevel :execute)
  (let ((names (loop for name in '("TELL-THEN" "HANDLINGP" "FEED-FROM-POOL")
                     collect (intern name '#:act1))))
    (import names)
    (export names)))

(declaim (ftype (function (function t t t &rest t) null) tell-then)
         (ftype (function (t t) boolean) handlingp)
         (ftype (function (t) null) feed-from-pool))

(act1-host:set-documentation 'tell-then 'function "Args: (function sponsor target selector &rest arguments)
Sends TARGET the message as work of SPONSOR. It never waits, and runs none of the user's code on this
thread. When the handler has ended, or has answered a customer that it took, FUNCTION is called on
the pool, under no sponsor, with NIL or the error. For a crash, which its service has logged, that is
STIFLED.")

(act1-host:set-documentation 'handlingp 'function "Args: (selector argument)
True inside any handler of a message that has this selector and this first argument.")

(act1-host:set-documentation 'feed-from-pool 'function "Args: (function)
Has the pool call FUNCTION, under no sponsor, again and again until it returns false or fails. If a call
wakes a serializer, the same worker runs that next, and no other thread is woken. So a slow handler puts
off the next call. Other queued tasks have a turn every tenth of a millisecond or so.")
