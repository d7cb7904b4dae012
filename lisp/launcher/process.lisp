;;;; Owning the process. The act1 command and the executables that it builds both begin here.

(in-package #:act1-launcher)

(declaim (ftype (function (function function) t) take-over-process)
         (ftype (function (list function) t) call-as-program)
         (ftype (function (list list) integer) run-goal))

(defun take-over-process (quitting-p on-unhandled)
  "Sets up signals, encodings and the end of the process. ON-UNHANDLED replaces the debugger."
  (setf *quitting-p* quitting-p
        *main-thread* (act1-host:running-thread)
        *load-verbose* nil
        act1-host:*on-stream-error* #'end-if-pipe-closed
        *package* (find-package '#:act1-user))
  (act1-host:default-to-utf-8)
  (act1-host:replace-debugger on-unhandled)
  (act1-host:interrupt-on-signals
   (lambda (condition)
     (unless *compiling*
       (signal condition))
     (invoke-debugger condition))
   (lambda (number) (end-unless-ending (+ +killed+ number))))
  (act1-host:guard-reader)
  (act1-host:load-source-with #'load-lisp))

(defun call-as-program (arguments function)
  "Returns what FUNCTION does. ARGUMENTS are the program's, as the system gave them."
  (act1-host:leave-arguments-unprocessed arguments)
  (setf *command-arguments* (mapcar #'decode-argument arguments))
  (prog1 (restart-case (handler-bind ((style-warning #'report-warning))
                         (funcall function))
           (abort ()
             :report "End the program."
             (give-up +failure+ "~@[~a: ~]The program was aborted." *place*)))
    (setf *place* nil)))

(defun run-goal (files words)
  "Runs the GHC program in FILES. WORDS are its goal, its arguments or both. Returns the status."
  (funcall (find-symbol "RUN-COMMAND" "ACT1-GHC") files words))
