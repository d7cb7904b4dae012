;;;; The functions of src/io.
;;;;
;;;; A failure is a negative number, and NIL means "not yet". Those that use the loop or a buffer
;;;; must be called with interrupts put off, apart from those that sleep and wake.

(in-package #:act1-io)

(defmacro compile-without-checks ()
  "For a file that every line passes through, and that sees only arguments which have been checked.
ECL would test each declared type at each call."
  '(eval-when (:compile-toplevel)
    #+ecl (proclaim '(optimize (safety 0)))))

(deftype outcome ()
  '(or null fixnum))

;;; The values of loop_event and descriptor_manner.
(defconstant +readable+ 1)
(defconstant +writable+ 2)
(defconstant +failed+ 4)
(defconstant +read-early+ 8)
(defconstant +event-bits+ 4)
(defconstant +socket+ 0)
(defconstant +pipe+ 1)
(defconstant +shared+ 2)
(defconstant +listener+ 3)

;;; Every line passes through these, so they are macros that call C directly.

;;; The lock is one from MAKE-LOCK.
(act1-host:define-c-call %lock "io_lock" (lock) null)
(act1-host:define-c-call %try-lock "io_try_lock" (lock) t)
(act1-host:define-c-call %unlock "io_unlock" (lock) null)
;;; For SERVE-PORTS: a descriptor shifted left by +EVENT-BITS+, with its events; or NIL after the last.
(act1-host:define-c-call %next-news "io_next_news" () (or null fixnum))
(act1-host:define-c-call %microseconds "io_microseconds" () fixnum)
(act1-host:define-c-call %size "io_size" (buffer) fixnum)
;;; These two return a count.
(act1-host:define-c-call %fill "io_fill" (buffer descriptor manner) (or null fixnum))
(act1-host:define-c-call %drain "io_drain" (buffer descriptor manner) (or null fixnum))
;;; False, with nothing added, if the text holds a surrogate.
(act1-host:define-c-call %put "io_put" (buffer text-or-octets newline) t)

(declaim
 ;; The loop. %TURN takes TURN's argument, and calls SERVE-PORTS and LOOKUP-DONE. %TAKE-POSTED returns
 ;; what %POST has been given since, newest first. %POST takes no lock, and ends a %SLEEP of so many
 ;; milliseconds.
 (ftype (function () outcome) %open-loop)
 (ftype (function (fixnum) null) %turn)
 (ftype (function () list) %take-posted)
 (ftype (function (t) null) %post)
 (ftype (function (fixnum) null) %sleep)
 ;; (microseconds) A sleep that no descriptor ends, but %SUMMON does.
 (ftype (function (fixnum) null) %stand-by)
 (ftype (function () null) %summon)
 ;; Lets any other thread that is waiting for this core have it.
 (ftype (function () null) %give-way)
 ;; Milliseconds, on a clock that never goes back.
 (ftype (function () fixnum) %now)
 ;; (failure) A keyword such as :EPIPE, and its meaning in words.
 (ftype (function (fixnum) (values keyword string)) %describe-error)
 ;; (descriptor manner) Gives a descriptor to the loop, or else closes it.
 (ftype (function (fixnum fixnum) fixnum) %add)
 ;; (descriptor events) and (descriptor)
 (ftype (function (fixnum fixnum) null) %watch)
 (ftype (function (fixnum) null) %close)
 (ftype (function (fixnum) outcome) %copy-descriptor)

 ;; Buffers.
 (ftype (function () t) %make-buffer)
 (ftype (function (t) null) %clear)
 ;; (buffers descriptors count) At most 256, in one burst. A failure is kept for the next %DRAIN.
 (ftype (function (simple-vector simple-vector fixnum) null) %drain-sockets)
 ;; (buffer limit last keep-return) A line, and whether it lacks its newline; or :MORE, :TOO-LONG or
 ;; :INVALID. A line that is refused stays in the buffer, and the next call passes over it.
 (ftype (function (t fixnum t t) *) %take-line)
 ;; (buffer last) A character, :MORE or :INVALID.
 (ftype (function (t t) t) %take-character)
 ;; (buffer count) The buffer must hold that many.
 (ftype (function (t fixnum) octets) %take-octets)
 (ftype (function (t octets) null) %put-back)

 ;; Sockets: see tcp.h and lookup.h. An address is the octets of a sockaddr, whose port is ignored.
 (ftype (function (simple-base-string) list) %numeric-addresses)
 (ftype (function (simple-base-string fixnum) outcome) %look-up)
 (ftype (function (octets fixnum) fixnum) %listen %connect)
 (ftype (function (fixnum) outcome) %accept %connect-status %unacknowledged)
 ;; (descriptor of-peer) A list of a host and a port, or NIL.
 (ftype (function (fixnum t) list) %socket-name)
 ;; (descriptor input-too)
 (ftype (function (fixnum t) null) %shut-down)
 (ftype (function (fixnum) boolean) %close-could-lose-p)
 (ftype (function (fixnum) null) %abort)

 ;; Children: see child.h. Strings have one character for each octet.
 (ftype (function () list) %environment)
 ;; (arguments environment directory child_errors) The child's id, and our ends of its three pipes.
 (ftype (function (list list t fixnum) (values fixnum fixnum fixnum fixnum)) %spawn)
 (ftype (function (fixnum) fixnum) %child-descriptor)
 (ftype (function (fixnum fixnum) fixnum) %signal)
 (ftype (function (fixnum t) outcome) %reap))

(act1-host:call-c "act1_io_init")
