;;;; Running files as the act1 command does: what is printed, and the exit status.

(in-package #:act1-ghc)

(declaim (ftype (function (query) (values fixnum t)) print-answer)
         (ftype (function (list function) fixnum) run-program)
         (ftype (function (t &optional t) fixnum) run-file)
         (ftype (function (string) t) solvable-p)
         (ftype (function (list) (values t list)) goal-and-arguments)
         (ftype (function (list list) fixnum) run-command))

(defun print-answer (query)
  "Solves QUERY. Returns the exit status, and true if the program itself has asked to exit."
  (multiple-value-bind (outcome terms report status) (answer-query query nil '())
    (cond (status)
          (report (format *error-output* "~&~a~%" report))
          (t (loop with names = (make-node-table)
                   for name in (query-names query)
                   for term in terms
                   ;; Below the priority of =, so that each line reads as a goal.
                   do (format t "~&~a = ~a~%" name
                              (term-text term :quoted t :priority 699 :names names)))))
    (values (or status (ecase outcome (:success 0) (:failure 1) (:deadlock 3))) status)))

(defun run-program (paths choose)
  "Loads the files. CHOOSE then returns the text of the goal or NIL, and the program's arguments."
  (let ((status-of-error 2))
    (prog1 (handler-case
               (let ((own (handler-bind ((warning (lambda (condition)
                                                    (format *error-output* "~&~a~%" condition)
                                                    (muffle-warning condition))))
                            (load-files paths))))
                 (multiple-value-bind (goal *command-arguments*) (funcall choose)
                   (let ((queries (if (and own (not goal)) own (list (read-query (or goal "main"))))))
                     (setf status-of-error 1)
                     (dolist (query queries 0)
                       (multiple-value-bind (status exited) (print-answer query)
                         (when (or exited (/= status 0))
                           (return status)))))))
             ((or error storage-condition) (condition)
               (unless (act1-host:ends-in-silence-p condition)
                 (format *error-output* "~&~a~%" condition))
               status-of-error))
      (finish-output *standard-output*)
      (finish-output *error-output*))))

(defun run-file (path &optional goal)
  "Reads the program in PATH, solves the text GOAL, and prints a line for each of its variables.
PATH may be a list of files. With no GOAL, solves their goal clauses, or main if they have none.
Problems go to *ERROR-OUTPUT*. Returns an exit status: 0 for success, 1 for failure or an error, 2 for
bad input, 3 for deadlock, or what the program gave to unix:exit."
  (let ((paths (if (and (consp path) (ignore-errors (list-length path))) path (list path))))
    (dolist (path paths)
      (check-type path (or string pathname)))
    (check-type goal (or null string))
    (run-program paths (lambda () (values goal *command-arguments*)))))

(defun solvable-p (text)
  "Whether TEXT is a goal that begins by calling only procedures that exist."
  (handler-case
      (let* ((*clause-source* (make-source text nil *operators*))
             (*clause-start* 0)
             (term (read-term *clause-source* t)))
        (read-query text)
        (with-program
          (every (lambda (goal)
                   (or (conditionalp goal) (procedure-published (goal-procedure goal nil))))
                 (conjuncts (if (directivep term) (svref term 1) term) +main+))))
    (syntax-error () nil)))

(defun goal-and-arguments (words)
  "What the WORDS after the files mean. Those after -- are arguments. If there is no --, a program
that asks for its arguments gets all the words, unless they are just one goal that it can solve."
  (let* ((mark (member "--" words :test #'string=))
         (before (ldiff words mark)))
    (cond ((and (not mark)
                (with-program (asks-for-arguments-p))
                (not (and (= (length words) 1) (solvable-p (first words)))))
           (values nil words))
          ((rest before)
           (error 'actor-error :format-control "Give the goal as one argument, in quotes. The ~
                                                program's own arguments go after --."))
          (t (values (first before) (rest mark))))))

(defun run-command (paths words)
  "What the launcher calls. Returns the exit status."
  (run-program paths (lambda () (goal-and-arguments words))))
