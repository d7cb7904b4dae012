;;;; The command line.

(in-package #:act1-launcher)

(defstruct options
  act compile interactive
  (actions '())                         ; functions of the options, last first
  (words '()))                          ; the file and its arguments

(declaim (ftype (function (string &rest t) nil) refuse-usage)
         (ftype (function (string string) t) add-on-function)
         (ftype (function (string t options) t) evaluate-argument)
         (ftype (function (list) options) parse-options)
         (ftype (function (string options) keyword) file-language)
         (ftype (function (string list options) integer) run-file)
         (ftype (function (function) integer) main))

(defparameter *usage*
  "Usage: act1 [OPTION...]                 start a REPL in package ACT1-USER
       act1 [OPTION...] FILE [ARG...]   run a .lisp or .act program
       act1 FILE.ghc [GOAL]             solve GOAL, by default main (also FILE.kl1)

  -e, --eval FORMS    evaluate FORMS, and do not start the REPL; may be repeated
  -p, --print FORMS   the same, and print the values of the last form
  -c, --compile       compile FILE to native code before running it
      --act           take FORMS, FILE and the REPL's input as the Act 1 language
  -i, --interactive   start the REPL after the forms and the file
      --demo [DIR]    draw the turtle demo's pictures, in DIR if it is given
  -h, --help          show this
      --version       show the version
      --              end the options

A program finds its ARGs in *COMMAND-ARGUMENTS*. ACT1_WORKERS sets the pool's size.
Exit status: 0 success, 1 an unhandled error on any thread, 2 bad usage or an
unreadable FILE. For a goal: 1 failure, 2 bad input, 3 deadlock. See `man act1'.")

(defun refuse-usage (control &rest arguments)
  (give-up +bad-usage+ "~?~%Try `act1 --help'." control arguments))

(defun add-on-function (module name)
  (handler-case (require module)
    (error (condition)
      (give-up +bad-usage+ "This needs ~(~a~), which was left out of the build or cannot be ~
                            loaded.~%~a" module condition)))
  (find-symbol name module))

(defun evaluate-argument (text print options)
  (let ((values (evaluate-source (make-source "--eval" (decode-argument text))
                                 (if (options-act options) #'act-eval #'eval))))
    (when print
      (print-values values))))

(defun parse-options (words)
  (let ((options (make-options)))
    (loop while (and words (< 1 (length (first words))) (char= #\- (char (first words) 0)))
          do (let* ((word (pop words))
                    (equals (and (eql 0 (search "--" word)) (position #\= word)))
                    (name (subseq word 0 equals))
                    (value (and equals (subseq word (1+ equals)))))
               (flet ((is (&rest names) (member name names :test #'string=))
                      (add (action) (push action (options-actions options))))
                 (cond ((is "-e" "--eval" "-p" "--print")
                        (let ((text (or value (pop words) (refuse-usage "~a needs a form." name)))
                              (print (is "-p" "--print")))
                          (add (lambda () (evaluate-argument text print options)))))
                       ((is "--demo")
                        (let ((directory (or value
                                             (and words (not (eql 0 (search "-" (first words))))
                                                  (pop words)))))
                          (add (lambda ()
                                 (apply (add-on-function "ACT1-TURTLE" "DEMO")
                                        (and directory (list directory)))))))
                       (value (refuse-usage "~a is not an option that takes a value."
                                            (decode-argument name)))
                       ((is "--") (return))
                       ((is "-c" "--compile") (setf (options-compile options) t))
                       ((is "--act") (setf (options-act options) t))
                       ((is "-i" "--interactive") (setf (options-interactive options) t))
                       ((is "-h" "--help") (write-line *usage*) (act1-host:quit-with 0))
                       ((is "--version")
                        (format t "act1 ~a (ECL ~a)~%"
                                (act1-host:built-version) (lisp-implementation-version))
                        (act1-host:quit-with 0))
                       (t (refuse-usage "~a is not an option." (decode-argument name)))))))
    (when (and (options-compile options) (null words))
      (refuse-usage "--compile needs a file."))
    (setf (options-words options) words)
    options))

(defun file-language (file options)
  (let ((type (subseq file (or (position #\. file :from-end t) (length file)))))
    (cond ((or (options-act options) (string-equal type ".act")) :act)
          ((member type '(".ghc" ".kl1") :test #'string-equal) :ghc)
          ((string= type ".fas") :native)
          (t :lisp))))

(defun run-file (file arguments options)
  "Returns the status. ARGUMENTS are decoded."
  (let ((file (if (string= file "-") "/dev/stdin" file))
        (language (file-language file options)))
    (let ((reason (act1-host:why-unreadable file)))
      (when reason
        (give-up +bad-usage+ "Cannot read ~a: ~a." (decode-argument file) reason)))
    (ecase language
      (:lisp (run-lisp-file file
                            (handler-case (read-source-text file)
                              (actor-error (condition) (give-up +bad-usage+ "~a" condition)))
                            (options-compile options))
       0)
      (:native (load file) 0)
      (:act (load-act file :compile (options-compile options)) 0)
      (:ghc (when (rest arguments)
              (refuse-usage "Give the goal as one argument, in quotes."))
       (funcall (add-on-function "ACT1-GHC" "RUN-FILE") file (first arguments))))))

(defun main (quitting-p)
  "Does what the command line asks, and returns the status."
  (setf *quitting-p* quitting-p
        *main-thread* (act1-host:running-thread)
        *load-verbose* nil
        act1-host:*on-stream-error* #'end-if-pipe-closed
        *package* (find-package '#:act1-user))
  (act1-host:default-to-utf-8)
  (act1-host:replace-debugger #'handle-unhandled)
  (act1-host:interrupt-on-signals
   (lambda (condition) (signal condition) (invoke-debugger condition))
   (lambda (number) (end-unless-ending (+ +killed+ number))))
  (act1-host:guard-reader)
  (act1-host:load-source-with #'load-lisp)
  (let* ((options (parse-options (act1-host:command-line)))
         (words (options-words options))
         (status 0))
    (act1-host:leave-arguments-unprocessed (rest words))
    (setf *command-arguments* (mapcar #'decode-argument (rest words)))
    (restart-case
        (handler-bind ((style-warning #'report-warning))
          (mapc #'funcall (reverse (options-actions options)))
          (setf *place* nil)
          (when words
            (setf status (run-file (first words) *command-arguments* options))))
      (abort ()
        :report "End the program."
        (give-up +failure+ "~@[~a: ~]The program was aborted." *place*)))
    (setf *place* nil)
    (when (or (options-interactive options) (not (or words (options-actions options))))
      (run-repl (options-act options)))
    status))
