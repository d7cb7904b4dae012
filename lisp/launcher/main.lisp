;;;; The command line.

(in-package #:act1-launcher)

(defstruct options
  act compile interactive build output
  (actions '())                         ; functions of the options, last first
  (words '()))                          ; the file and its arguments

(declaim (ftype (function (string &rest t) nil) refuse-usage)
         (ftype (function (string) t) require-add-on option-p)
         (ftype (function (string t options) t) evaluate-argument)
         (ftype (function (list) options) parse-options)
         (ftype (function (string) string) readable-file)
         (ftype (function (options) list) program-words)
         (ftype (function (options) integer) build-file run-file)
         (ftype (function (function) integer) main))

(defparameter *usage*
  "Usage: act1 [OPTION...]                 start a REPL in package ACT1-USER
       act1 [OPTION...] FILE [ARG...]   run a .lisp or .act program
       act1 FILE.ghc... [GOAL] [-- ARG...]
                                        solve GOAL, by default main (also .kl1)
       act1 --build FILE [-o PROGRAM]   make an executable that runs FILE, which
                                        may be several .ghc or .kl1 files

  -e, --eval FORMS    evaluate FORMS, and do not start the REPL; may be repeated
  -p, --print FORMS   the same, and print the values of the last form
  -c, --compile       compile FILE to native code before running it
      --act           take FORMS, FILE and the REPL's input as the Act 1 language
  -i, --interactive   start the REPL after the forms and the file
      --build FILE    do not run FILE, but make an executable of it
  -o, --output NAME   name that executable; by default FILE without its type
      --demo [DIR]    draw the turtle demo's pictures, in DIR if it is given
  -h, --help          show this
      --version       show the version
      --              end the options

A program finds its ARGs in *COMMAND-ARGUMENTS*, or by unix:argv/1.
ACT1_WORKERS sets the pool's size.
Exit status: 0 success, 1 an unhandled error on any thread, 2 bad usage or an
unreadable FILE. For a goal: 1 failure, 2 bad input, 3 deadlock. See `man act1'.")

(defun refuse-usage (control &rest arguments)
  (give-up +bad-usage+ "~?~%Try `act1 --help'." control arguments))

(defun require-add-on (module)
  (handler-case (require module)
    (error (condition)
      (give-up +bad-usage+ "This needs ~(~a~), which was left out of the build or cannot be ~
                            loaded.~%~a" module condition))))

(defun evaluate-argument (text print options)
  (let ((values (evaluate-source (make-source "--eval" (decode-argument text))
                                 (if (options-act options) #'act-eval #'eval))))
    (when print
      (print-values values))))

(defun option-p (word)
  (and (< 1 (length word)) (char= #\- (char word 0))))

(defun parse-options (words)
  (let ((options (make-options))
        (files '()))                    ; with --build, options may follow the file
    (loop do (loop while (and (options-build options) words (not (option-p (first words))))
                   do (push (pop words) files))
          while (and words (option-p (first words)))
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
                                 (require-add-on "ACT1-TURTLE")
                                 (apply #'call-by-name "ACT1-TURTLE" "DEMO"
                                        (and directory (list directory)))))))
                       ((is "--build")
                        (setf (options-build options) t)
                        (when value (push value files)))
                       ((is "-o" "--output")
                        (setf (options-output options) (or value (pop words) "")))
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
    (setf (options-words options) (revappend files words))
    (when (and (options-compile options) (null (options-words options)))
      (refuse-usage "--compile needs a file."))
    (when (and (options-output options) (not (options-build options)))
      (refuse-usage "--output is only for --build."))
    options))

(defun readable-file (word)
  "The file that WORD, from the command line, names."
  (let* ((file (if (string= word "-") "/dev/stdin" word))
         (reason (act1-host:why-unreadable file)))
    (when reason
      (give-up +bad-usage+ "Cannot read ~a: ~a." (decode-argument file) reason))
    file))

(defun program-words (options)
  "The words that name the program: the first, and if that is a GHC file, those that follow it."
  (let ((words (options-words options)))
    (or (loop for word in words
              while (eq (file-language word (options-act options)) :ghc)
              collect word)
        (and words (list (first words))))))

(defun run-file (options)
  "Returns the status."
  (let* ((files (mapcar #'readable-file (program-words options)))
         (file (first files)))
    (ecase (file-language file (options-act options))
      (:lisp (run-lisp-file file
                            (handler-case (read-source-text file)
                              (actor-error (condition) (give-up +bad-usage+ "~a" condition)))
                            (options-compile options))
       0)
      (:native (load file) 0)
      (:act (load-act file :compile (options-compile options)) 0)
      (:ghc (require-add-on "ACT1-GHC")
       (run-goal files (nthcdr (length (rest files)) *command-arguments*))))))

(defun build-file (options)
  "Returns the status."
  (let* ((words (options-words options))
         (word (first words)))
    (unless (and words (equal words (program-words options)))
      (refuse-usage "--build needs one file, which may load others, or several GHC files."))
    (when (or (options-actions options) (options-interactive options))
      (refuse-usage "--build cannot go with an option that runs code."))
    (let* ((files (mapcar #'readable-file words))
           (name-start (1+ (or (position #\/ word :from-end t) -1)))
           (output (or (options-output options)
                       (subseq word name-start
                               (or (position #\. word :start name-start :from-end t) name-start)))))
      (when (string= output "")
        (refuse-usage "Name the executable, with -o PROGRAM."))
      (build-program files output (file-language word (options-act options)))
      0)))

(defun main (quitting-p)
  "Does what the command line asks, and returns the status."
  (take-over-process quitting-p #'handle-unhandled)
  (let* ((options (parse-options (act1-host:command-line)))
         (words (options-words options)))
    (prog1 (call-as-program (rest words)
                            (lambda ()
                              (cond ((options-build options) (build-file options))
                                    (t (mapc #'funcall (reverse (options-actions options)))
                                       (setf *place* nil)
                                       (if words (run-file options) 0)))))
      (when (or (options-interactive options) (not (or words (options-actions options))))
        (run-repl (options-act options))))))
