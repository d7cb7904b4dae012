;;;; Telling the user of errors, and the status that follows from them.

(in-package #:act1-launcher)

(declaim (ftype (function (t) string) condition-text)
         (ftype (function (list stream) t) print-backtrace)
         (ftype (function (t &key (:prefix string) (:backtrace list)) t) report)
         (ftype (function (t) t) fail note-closed-pipe end-if-pipe-closed report-warning)
         (ftype (function (integer) t) end-unless-ending)
         (ftype (function (integer string &rest t) nil) give-up)
         (ftype (function () t) flush-output)
         (ftype (function (integer) integer) final-status))

(defconstant +failure+ 1)
(defconstant +bad-usage+ 2)
(defconstant +killed+ 128 "A shell reports death by a signal as this plus its number.")
(defconstant +interrupted+ 130 "SIGINT.")
(defconstant +broken-pipe+ 141 "SIGPIPE.")
(defconstant +backtrace-lines+ 15)

(defvar *command-name* "act1" "What messages begin with.")
(defvar *main-thread* nil)
(defvar *quitting-p* (constantly nil) "Tells whether some thread has begun to end the process.")
(defvar *failed* nil "True once an error has been reported and the program has gone on.")
(defvar *pipe-closed* nil "True once output has been lost because its reader had gone.")
(defvar *forgiving* nil "True when a person is at the REPL, so errors do not set the status.")
(defvar *place* nil "The file and line of the top-level form that the main thread is running.")

(defun end-unless-ending (status)
  "For an interrupt of the main thread, which must not cut short the cleanups of an earlier end."
  (unless (funcall *quitting-p*)
    (act1-host:quit-with status)))

(defun note-closed-pipe (condition)
  "Tells whether CONDITION comes of a closed pipe."
  (and (act1-host:broken-pipe-p condition) (setf *pipe-closed* t)))

(defun end-if-pipe-closed (condition)
  "For an error that would be printed, on any thread, and not end the program."
  (when (note-closed-pipe condition)
    (flet ((end () (end-unless-ending +broken-pipe+)))
      (if (eq (act1-host:running-thread) *main-thread*)
          (end)
          (act1-host:interrupt-thread *main-thread* #'end)))
    t))

(defun flush-output ()
  (handler-case (finish-output *standard-output*)
    (error (condition) (note-closed-pipe condition)))
  (ignore-errors (finish-output *error-output*)))

(defun condition-text (condition)
  (let ((*print-circle* t) (*print-length* 50) (*print-level* 8) (*print-readably* nil))
    (handler-case (if (and (typep condition 'reader-error) (typep condition 'simple-condition))
                      ;; ECL's report begins with a stream, which tells the user nothing.
                      (format nil "~?" (simple-condition-format-control condition)
                              (simple-condition-format-arguments condition))
                      (princ-to-string condition))
      (error () (format nil "A ~s, which cannot be printed." (type-of condition))))))

(defun print-backtrace (calls stream)
  (loop for call in calls
        repeat +backtrace-lines+
        do (format stream "  ~a~%" call))
  (when (nthcdr +backtrace-lines+ calls)
    (format stream "  ...~%")))

(defun report (condition &key (prefix "") backtrace)
  "Prints CONDITION on standard error in one piece, with where it happened if it crossed threads."
  (let ((text (with-output-to-string (stream)
                (format stream "~a~a~&" prefix (condition-text condition))
                (when (condition-backtrace condition)
                  (format stream "It happened in:~%")
                  (print-backtrace (condition-backtrace condition) stream))
                (when backtrace
                  (format stream "Backtrace:~%")
                  (print-backtrace backtrace stream)))))
    (flush-output)
    (ignore-errors (fresh-line *error-output*) (write-string text *error-output*))
    (flush-output)))

(defun report-warning (condition)
  "Gives Act 1's own warnings, which come as a definition is expanded, the place of that definition."
  (when (and *place* (eq (symbol-package (type-of condition)) (find-package '#:act1)))
    (report condition :prefix (format nil "~a: ~a: Warning: " *command-name* *place*))
    (muffle-warning condition)))

(defun fail (condition)
  "Ends the process for an unhandled CONDITION on any thread."
  (cond ((funcall *quitting-p*))
        ((act1-host:broken-pipe-p condition) (act1-host:quit-with +broken-pipe+))
        ((act1-host:ctrl-c-p condition) (act1-host:quit-with +interrupted+))
        ((eq (act1-host:running-thread) *main-thread*)
         (report condition :prefix (format nil "~a: ~@[~a: ~]" *command-name* *place*)
                           :backtrace (act1-support:current-backtrace)))
        (t (report condition :prefix (format nil "~a: in ~a: "
                                             *command-name* (act1-host:running-thread))
                             :backtrace (act1-support:current-backtrace))))
  (act1-host:quit-with +failure+))

(defun give-up (status control &rest arguments)
  (flush-output)
  (format *error-output* "~&~a: ~?~%" *command-name* control arguments)
  (act1-host:quit-with status))

(defun final-status (status)
  "Runs the exit hooks. Returns STATUS, unless it is 0 and output or an error has reached nobody."
  (when (zerop status)
    (act1-support:let-work-settle))    ; so that the errors of what the last forms started are seen
  (let ((complaints (flush-complaints)))
    (loop until (handler-case (progn (act1-host:run-exit-hooks) t)
                  (error (condition)
                    (unless (note-closed-pipe condition)
                      (report condition :prefix (format nil "~a: in an exit hook: " *command-name*)))
                    (setf *failed* t)
                    nil)))
    (flush-output)
    (cond ((not (zerop status)) status)
          (*pipe-closed* +broken-pipe+)
          ((and (not *forgiving*) (or *failed* (plusp complaints))) +failure+)
          (t status))))
