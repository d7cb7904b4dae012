;;;; The REPL and its debugger.
;;;;
;;;; At a terminal an error opens a deeper REPL, where its restarts are on offer. From a pipe or a
;;;; file it is reported, the next form is read, and the process ends with a status that says so.

(in-package #:act1-launcher)

(declaim (ftype (function () t) more-on-line-p show-restarts return-to-top)
         (ftype (function () t) read-input)
         (ftype (function (list) t) print-values)
         (ftype (function (t) t) run-command evaluate-and-print enter-debugger handle-unhandled)
         (ftype (function () t) read-evaluate-print)
         (ftype (function (t) t) run-repl))

(defvar *level* nil "How many debuggers the main thread is in; NIL outside the REPL.")
(defvar *condition* nil "What the innermost debugger is for.")
(defvar *restarts* '())
(defvar *backtrace* '())
(defvar *repl-running* nil "Set, not bound, as other threads must see it.")
(defvar *repl-output* nil "Standard output, whatever the code that failed had bound it to.")

(defparameter *help*
  "  :rN      take restart N of the error       :b  show the backtrace
  :c       take its CONTINUE restart         :m  show the error again
  :q       return to the top level           :h  show this
  :exit    leave Act 1
  Ctrl-D   leave this level                  Ctrl-C  abandon the line or the evaluation
  Tab      complete a symbol                 Up, Ctrl-R  recall a line
(describe x) shows an actor's script and state, or a symbol's documentation.")

(defun more-on-line-p ()
  "Skips the blanks that are waiting on this line, and its end. True if something else is there."
  (loop for char = (and (listen) (read-char *standard-input* nil))
        do (case char
             ((nil #\Newline) (return nil))
             ((#\Space #\Tab #\Return))
             (t (unread-char char) (return t)))))

(defun read-input ()
  "Prompts for a form. Returns the stream itself at the end of input."
  (loop (unless (and *forgiving* (listen))
          (format *query-io* "~&~a~[~:;~:*[~d]~]> " (package-name *package*) *level*)
          (finish-output *query-io*))
        (loop for char = (read-char *standard-input* nil)
              do (case char
                   ((nil) (return-from read-input *standard-input*))
                   (#\Newline (return))
                   (#\; (read-line *standard-input* nil) (return))
                   ((#\Space #\Tab #\Return #\UFEFF))
                   (t (unread-char char)
                      (return-from read-input
                        (prog1 (read-within-limit *standard-input* *standard-input*)
                          (more-on-line-p))))))))

(defun print-values (values)
  (fresh-line)
  (dolist (value values)
    (let ((*print-circle* (or *print-circle*
                              (and (consp value) (not (ignore-errors (list-length value)))))))
      (prin1 value)
      (terpri))))

(defun return-to-top ()
  (throw 'top-level nil))

(defun show-restarts ()
  (loop for restart in *restarts*
        for number from 1
        do (format *debug-io* "~&  :r~d  ~@[[~a] ~]~a~%" number (restart-name restart) restart)))

(defun run-command (form)
  "Runs FORM if it is a command that applies here, and tells whether it was."
  (let* ((name (if (keywordp form) (symbol-name form) ""))
         (number (and (< 1 (length name)) (char= (char name 0) #\R)
                      (every #'digit-char-p (subseq name 1))
                      (parse-integer name :start 1))))
    (cond ((member form '(:h :help)) (format t "~&~a~%" *help*) t)
          ((member form '(:exit :quit)) (act1-host:quit-with 0))
          ((null *condition*) nil)
          ((member form '(:q :top)) (return-to-top))
          ((member form '(:b :backtrace))
           (format t "~&~:[No calls are recorded.~%~;~:*~{  ~a~%~}~]" *backtrace*)
           t)
          ((eq form :m) (report *condition* :prefix "Error: ") (show-restarts) t)
          ((or number (member form '(:c :continue)))
           (let ((restart (if number
                              (and (<= 1 number (length *restarts*)) (nth (1- number) *restarts*))
                              (find 'continue *restarts* :key #'restart-name))))
             (if restart
                 (invoke-restart-interactively restart)
                 (format t "~&There is no such restart.~%"))
             t)))))

(defun evaluate-and-print (form)
  (shiftf +++ ++ + - form)
  (let ((values (multiple-value-list (eval form))))
    (shiftf /// // / values)
    (shiftf *** ** * (first values))
    (print-values values)))

(defun read-evaluate-print ()
  "Handles one form. Returns true at the end of input. A slip in typing needs no debugger."
  (let ((form (handler-case (read-input)
                (error (condition)
                  (end-if-pipe-closed condition)
                  (report condition :prefix "Error: ")
                  (setf *failed* t)
                  (if *forgiving*
                      (clear-input)
                      (ignore-errors (read-line *standard-input* nil)))
                  (return-from read-evaluate-print
                    (and (typep condition '(and stream-error (not reader-error)))
                         (not (act1-host:decoding-error-p condition))
                         (not (and *forgiving* (typep condition 'end-of-file)))))))))
    (cond ((eq form *standard-input*) (fresh-line *query-io*) t)
          (t (or (run-command form) (evaluate-and-print form))
             nil))))

(defun enter-debugger (condition)
  (let* ((level (1+ *level*))           ; for the restart, which is printed at deeper levels
         (*level* level)
         (*condition* condition)
         (*restarts* (compute-restarts condition))
         (*backtrace* (act1-support:current-backtrace))
         (*standard-input* *debug-io*)
         (*standard-output* *repl-output*))
    (clear-input)
    (show-restarts)
    (act1-host:call-without-handlers
     (lambda ()
       (loop until (with-simple-restart (abort "Return to level ~d." level)
                     (catch 'level (read-evaluate-print))))))
    (invoke-restart (find 'abort *restarts* :key #'restart-name))))

(defun handle-unhandled (condition)
  "Takes the place of ECL's debugger, on every thread."
  (cond ((or (not *repl-running*) (funcall *quitting-p*) (act1-host:broken-pipe-p condition))
         (fail condition))
        ((not (eq (act1-host:running-thread) *main-thread*))
         (report condition :prefix (format nil "Error in ~a: " (act1-host:running-thread))
                           :backtrace (act1-support:current-backtrace))
         (setf *failed* t)
         (abort))
        ((act1-host:ctrl-c-p condition)
         (format *error-output* "~%Interrupted.~%")
         (when *forgiving* (clear-input *debug-io*))
         (throw 'level nil))
        (t (fresh-line)
           (report condition :prefix "Error: ")
           (setf *failed* t)
           (if (and *forgiving* (not (typep condition 'storage-condition)))
               (enter-debugger condition)
               (throw 'level nil)))))

(defun run-repl (act)
  "Runs Lisp's REPL, or with ACT the Act 1 language's, to the end of standard input."
  (setf *forgiving* (act1-host:input-is-terminal-p)
        *repl-output* *standard-output*)
  (let* ((console (open-console))
         (*terminal-io* (or console *terminal-io*))
         (*standard-input* (or console *standard-input*))
         (*standard-output* (or (and act console) *standard-output*))
         (*level* 0))
    (when *forgiving*
      (format t "Act 1 ~a.~:[ Type :h for help.~;~] Ctrl-D leaves.~%"
              (act1-host:built-version) act))
    (loop until (act1-host:call-surviving-faults
                 (lambda ()
                   (catch 'top-level
                     (with-simple-restart (abort "Return to the top level.")
                       (setf *repl-running* t)
                       (catch 'level
                         (if act
                             (progn (act-repl) t)
                             (read-evaluate-print)))))))))
  (setf *repl-running* nil))
