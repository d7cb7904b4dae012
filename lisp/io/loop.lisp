;;;; The loop's thread, and ports: the descriptors that it watches.
;;;;
;;;; The thread reads, accepts, and writes what could not be written at once. It never waits for
;;;; anything else, and runs no handler. It starts with the first device. While input is coming fast, a
;;;; worker does all this in its place: see stint.lisp.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +tick+ 50
  "Milliseconds between the calls of a function that has been given to EVERY-TICK.")

(act1-host:define-record port (descriptor manner device handler)
  descriptor     ; NIL once it is closed. All of a port is under its device's lock
  manner device
  handler        ; the loop calls this with the device, the port and the events, under that lock
  (interest 0))  ; the events that are watched for

(defvar *lock* (make-lock)
  "Guards this module's global variables. It may be taken under a device's lock.")

(defvar *ports* (vector) "The open ports, by descriptor. The loop reads it without the lock.")
(defvar *running* nil "Whether the loop has a thread.")
(defvar *exiting* nil "True once the exit hook has taken over from that thread.")
(defvar *hooked* nil "Whether that hook is in place.")
(defvar *tickers* '() "The loop's own list of the functions that have been given to EVERY-TICK.")
(defvar *next-tick* 0)

(declaim (ftype (function (function) null) every-tick)
         (ftype (function () t) tick-if-due run-loop ensure-loop tend-loop recall-loop finish-devices)
         (ftype (function (fixnum) t) turn)
         (ftype (function () fixnum) time-to-tick)
         (ftype (function (list) t) add-tickers)
         (ftype (function (fixnum fixnum t t) (or port fixnum)) open-port)
         (ftype (function (port) t) close-port)
         (ftype (function () list) open-devices))

(defun every-tick (function)
  "Has the loop call FUNCTION at each tick, until it returns false. A finalizer may call this."
  (%post function))

(defun add-tickers (functions)
  "EVERY-TICK for the thread that is taking the loop's turns."
  (unless *tickers*
    (setf *next-tick* (+ (%now) +tick+)))
  (setf *tickers* (nconc functions *tickers*)))

(defun tick-if-due ()
  (let ((posted (%take-posted)))
    (when posted
      (add-tickers posted)))
  (when (and *tickers* (>= (%now) *next-tick*))
    (setf *tickers* (delete-if-not (lambda (ticker)
                                     (handler-case (funcall ticker)
                                       (serious-condition (condition)
                                         (complain-under nil condition)
                                         nil)))
                                   *tickers*)
          *next-tick* (+ (%now) +tick+))))

(defun turn (patience)
  "Does what is due, with interrupts put off. It spins for up to PATIENCE microseconds until a port is
ready. The caller must see to the batch that this gathers."
  (%turn patience)
  (tick-if-due))

(defun time-to-tick ()
  "In milliseconds, or -1 for never."
  (if *tickers* (max 0 (- *next-tick* (%now))) -1))

(defun run-loop ()
  (unwind-protect
       (loop until *exiting*
             do (handler-case (loop until *exiting* do (tend-loop))
                  (serious-condition (condition) (complain-under nil condition))))
    (uninterrupted
      (unwind-protect (recall-loop)
        (setf *running* nil)))))

(defun ensure-loop ()
  "Starts the loop's thread, or starts it again: ECL kills it before the exit hooks, which may still
use devices."
  (unless (or *running* *exiting*)
    (uninterrupted
      (let ((code (%open-loop)))
        (when (minusp code)
          (error (system-failure code 'io-error nil "start the loop that serves devices"))))
      (when (with-lock (*lock*)
              (unless (shiftf *hooked* t)
                (act1-host:call-last-at-exit #'finish-devices))
              (not (shiftf *running* t)))
        (let ((thread nil))
          (unwind-protect (setf thread (start-thread "act1 io loop" #'run-loop))
            (unless thread
              (setf *running* nil)))
          (unless thread
            (error (make-failure 'io-error nil "The system has no thread for devices."))))))))

(defun open-port (descriptor manner device handler)
  "Takes charge of DESCRIPTOR, which may instead be a failure. Returns a port or a failure."
  (let ((code (if (minusp descriptor) descriptor (%add descriptor manner))))
    (if (minusp code)
        code
        (let ((port (make-port descriptor manner device handler)))
          (with-lock (*lock*)
            (when (>= descriptor (length *ports*))
              (setf *ports* (publishable (replace (make-array (* 2 (1+ descriptor))
                                                              :initial-element nil)
                                                  *ports*))))
            (setf (svref *ports* descriptor) (publishable port)))))))

(defmacro watch-port (port interest)
  "PORT is a variable."
  (let ((wanted (gensym "INTEREST")))
    `(let ((,wanted ,interest))
       (declare (fixnum ,wanted))
       (unless (= ,wanted (the fixnum (port-interest ,port)))
         (%watch (port-descriptor ,port) (setf (port-interest ,port) ,wanted))))))

(defun close-port (port)
  (let ((descriptor (shiftf (port-descriptor port) nil)))
    (with-lock (*lock*)
      (setf (svref *ports* descriptor) nil))
    (%close descriptor)))

(defun open-devices ()
  "The devices that have a port, each at least once."
  (loop for port across *ports* when port collect (port-device port)))
