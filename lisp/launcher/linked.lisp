;;;; Running an executable that was built from a user's program. src/launcher/program.c calls
;;;; RUN-LINKED with the plan that link.lisp wrote, which is a property list:
;;;;
;;;;   :STEPS    what to do, in order; see RUN-STEP
;;;;   :TEXTS    an alist from names to the Act 1 and GHC files that the executable carries
;;;;   :SYSTEMS  an alist from the names of the ASDF systems that it holds to their versions

(in-package #:act1-launcher)

(declaim (ftype (function (list) t) carry-texts answer-requirements inform-asdf)
         (ftype (function (string string &rest t) t) call-by-name)
         (ftype (function () t) enter-file leave-file)
         (ftype (function (string) t) read-in-cl-user call-entry-point)
         (ftype (function (list list function) t) run-step)
         (ftype (function (function string function) integer) run-linked))

(defvar *blocks* '() "Keeps the constants of the parts that have started from the collector.")
(defvar *outer-syntax* '() "The package and readtable of each file that is loading another.")

(defun enter-file ()
  "A file that a program loads is compiled in place, between this and LEAVE-FILE."
  (push (cons *package* *readtable*) *outer-syntax*))

(defun leave-file ()
  (destructuring-bind (package . readtable) (pop *outer-syntax*)
    (setf *package* package *readtable* readtable)))

(defun call-by-name (package name &rest arguments)
  (apply (find-symbol name package) arguments))

(defun carry-texts (texts)
  "Has READ-SOURCE-TEXT, and so LOAD-ACT and CONSULT, look in the alist TEXTS before the disk."
  (let ((read-file #'read-source-text))
    (setf (fdefinition 'read-source-text)
          (lambda (path)
            (or (cdr (assoc (if (pathnamep path) (namestring path) path) texts :test #'equal))
                (funcall read-file path))))))

(defun answer-requirements (systems)
  "Has REQUIRE do nothing for what the executable holds, and refuse to look for an add-on."
  (act1-host:add-module-provider
   (lambda (module)
     (cond ((member module `("cmp" ,@*modules* ,@(mapcar #'car systems)) :test #'string-equal))
           ((eql 0 (search "act1-" (string module) :test #'char-equal))
            (error 'actor-error
                   :format-control "~(~a~) was not built into this program. Require it at the top ~
                                    level, or depend on its system, and build again."
                   :format-arguments (list module)))))))

(defun inform-asdf (systems)
  "Tells ASDF that it is in an executable, and must not look for SYSTEMS on the disk."
  (setf (symbol-value (find-symbol "*IMAGE-DUMPED-P*" "UIOP")) :executable)
  (loop for (name . version) in (list* '("asdf" . t) '("uiop" . t) systems)
        do (call-by-name "ASDF" "REGISTER-IMMUTABLE-SYSTEM" name :version version))
  (call-by-name "UIOP" "CALL-IMAGE-RESTORE-HOOK")
  (answer-requirements systems))        ; ASDF has put its own provider first

(defun read-in-cl-user (text)
  (with-standard-io-syntax (values (read-from-string text))))

(defun call-entry-point (text)
  "TEXT is a function's name or a lambda expression."
  (when (find-package "UIOP")
    (call-by-name "UIOP" "CALL-IMAGE-RESTORE-HOOK"))
  (funcall (coerce (read-in-cl-user text) 'function)))

(defun run-step (step plan start-part)
  "Returns a status if STEP gives one."
  (destructuring-bind (kind &optional argument) step
    (let ((*package* (find-package (if (member kind '(:entry-point :evaluate))
                                       '#:cl-user
                                       '#:act1-user)))
          (*readtable* *readtable*))
      (ecase kind
        (:start (push (funcall start-part argument) *blocks*) nil)
        (:inform-asdf (inform-asdf (getf plan :systems)) nil)
        (:evaluate (eval (read-in-cl-user argument)) nil)
        (:entry-point (call-entry-point argument) nil)
        (:act (load-act argument) nil)
        (:ghc (run-goal argument *command-arguments*))))))

(defun run-linked (quitting-p plan-text start-part)
  "Follows the plan, and returns the status. START-PART runs the compiled Lisp with a given index."
  (take-over-process quitting-p #'fail)
  (setf *command-name* (decode-argument (act1-host:command-name)))
  (act1-host:compile-to-bytecode)
  (let* ((plan (read-in-cl-user (decode-argument plan-text)))
         (*load-truename* (act1-host:executable-path))
         (*load-pathname* *load-truename*))
    (when (getf plan :texts)
      (carry-texts (getf plan :texts)))
    (answer-requirements (getf plan :systems))
    (call-as-program (act1-host:command-line)
                     (lambda ()
                       (or (some (lambda (step) (run-step step plan start-part))
                                 (getf plan :steps))
                           0)))))
