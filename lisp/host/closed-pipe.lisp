;;;; Telling the program's owner that its output has gone, as after `| head`.
;;;;
;;;; The act1 command then ends in silence. Loaded into another program, Act 1 does not own the
;;;; process, and this is an error like any other.

(in-package #:act1-host)

(offer *on-stream-error* ends-in-silence-p)

(declaim (ftype (function (t) t) ends-in-silence-p))

(defvar *on-stream-error* (constantly nil)
  "A function of a condition. For a closed pipe it ends the process, or returns true.")

(defun ends-in-silence-p (condition)
  "Whoever would print CONDITION and go on asks this first, and prints nothing if it is true."
  (and (typep condition '(or stream-error ext:unix-signal-received))
       (funcall *on-stream-error* condition)))
