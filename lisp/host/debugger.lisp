;;;; Taking the place of ECL's top level: its debugger, its answer to signals, and its conditions.

(in-package #:act1-host)

(offer running-thread replace-debugger call-without-handlers call-surviving-faults
       interrupt-thread interrupt-on-signals ctrl-c-p
       broken-pipe-p decoding-error-p)

(ffi:clines "#include <poll.h>" "#include <unistd.h>")

(declaim (ftype (function () t) running-thread)
         (ftype (function (function) t) replace-debugger call-without-handlers call-surviving-faults)
         (ftype (function (t function) t) interrupt-thread)
         (ftype (function (function function) t) interrupt-on-signals)
         (ftype (function (t) t) ctrl-c-p broken-pipe-p decoding-error-p))

(defun running-thread ()
  "An object that stands for the calling thread, and prints with its name."
  mp:*current-process*)

(defun replace-debugger (function)
  "Has every thread call FUNCTION on an unhandled condition, after any *DEBUGGER-HOOK*."
  (labels ((hook (condition self)
             (declare (ignore self))
             (let ((ext:*invoke-debugger-hook* #'hook)
                   (users-hook *debugger-hook*))
               (when users-hook
                 (let ((*debugger-hook* nil))
                   (funcall users-hook condition users-hook)))
               (funcall function condition))))
    (setf ext:*invoke-debugger-hook* #'hook)))

(defun call-without-handlers (function)
  "Calls FUNCTION out of reach of the handlers of the code that is in the debugger."
  (let ((si:*handler-clusters* '()))
    (funcall function)))

(defun call-surviving-faults (function)
  "Calls FUNCTION. After a fault that it cannot signal, ECL says so and throws to its top level, and
this then returns."
  (catch si::*quit-tag* (funcall function)))

(defun interrupt-thread (thread function)
  "Has THREAD call FUNCTION as soon as it takes interrupts."
  (mp:interrupt-process thread function))

(defun interrupt-on-signals (on-ctrl-c on-request-to-end)
  "Has Ctrl-C call ON-CTRL-C with a condition, and SIGTERM or SIGHUP call ON-REQUEST-TO-END with the
signal's number. Both run on this thread, and the other threads are left alone. ECL must have been
booted as src/host/ctrl_c.h says."
  (let ((thread (running-thread)))
    (ext:set-signal-handler ext:+sigint+ nil) ; which tells the pool that Ctrl-C is taken care of
    (call-c "ctrl_c_listen")
    (mp:process-run-function
     'si:signal-servicing
     (lambda ()
       (loop (let ((number (ffi:c-inline () () :int "{ extern int ctrl_c_await(void);
                                                       @(return) = ctrl_c_await(); }"
                                         :side-effects t)))
               (interrupt-thread
                thread
                (lambda ()
                  (if (zerop number)
                      (funcall on-ctrl-c (make-condition 'ext:interactive-interrupt))
                      (funcall on-request-to-end number))))))))))

(defun ctrl-c-p (condition)
  "Whether CONDITION is the one that Ctrl-C signals."
  (typep condition 'ext:interactive-interrupt))

(defun broken-pipe-p (condition)
  "Whether CONDITION comes of writing to standard output after its reader has gone."
  (and (typep condition '(or stream-error ext:unix-signal-received))
       (ffi:c-inline () () :bool "{ struct pollfd output = {STDOUT_FILENO, 0, 0};
                                    @(return) = poll(&output, 1, 0) > 0; }"
                     :side-effects t)))

(defun decoding-error-p (condition)
  "Whether CONDITION comes of reading bytes that are not valid in their stream's encoding."
  (typep condition 'ext:stream-decoding-error))
