;;;; Taking the place of ECL's top level: its debugger, its answer to Ctrl-C, and its conditions.

(in-package #:act1-host)

(offer running-thread replace-debugger call-without-handlers call-surviving-faults
       interrupt-on-ctrl-c call-deferring-interrupts ctrl-c-p broken-pipe-p decoding-error-p)

(ffi:clines "#include <poll.h>" "#include <unistd.h>")

(declaim (ftype (function () t) running-thread)
         (ftype (function (function) t) replace-debugger call-without-handlers call-surviving-faults
                interrupt-on-ctrl-c call-deferring-interrupts)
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

(defun interrupt-on-ctrl-c (function)
  "Has Ctrl-C call FUNCTION on this thread, with a condition, and leave the other threads alone.
ECL must have been booted as src/host/ctrl_c.h says."
  (let ((thread (running-thread)))
    (ext:set-signal-handler ext:+sigint+ nil) ; which tells the pool that Ctrl-C is taken care of
    (call-c "ctrl_c_listen")
    (mp:process-run-function
     'si:signal-servicing
     (lambda ()
       (loop (call-c "ctrl_c_await")
             (mp:interrupt-process
              thread
              (lambda () (funcall function (make-condition 'ext:interactive-interrupt)))))))))

(defun call-deferring-interrupts (function)
  "Calls FUNCTION. An interrupt that comes meanwhile runs when it has returned."
  (mp:without-interrupts (funcall function)))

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
