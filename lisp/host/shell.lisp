;;;; Shell scripts that run beside this process, and talk to it through their standard streams.

(in-package #:act1-host)

(offer start-shell finish-shell)

(declaim (ftype (function (string list) (values stream t)) start-shell)
         (ftype (function (stream t) t) finish-shell))

(defun start-shell (script arguments)
  "Starts a shell on SCRIPT, with the strings ARGUMENTS as $1 and so on. Returns a stream to its
input and from its output and errors, and the process."
  (multiple-value-bind (stream status process)
      (ext:run-program "/bin/sh" (list* "-c" script "sh" arguments)
                       :input :stream :output :stream :error :output :wait nil)
    (declare (ignore status))
    (values stream process)))

(defun finish-shell (stream process)
  "Waits for PROCESS to end, and closes STREAM."
  (ext:external-process-wait process t)
  (close (two-way-stream-input-stream stream))
  (close (two-way-stream-output-stream stream) :abort t))
