;;;; What Lisp programs and the act1 command call.

(in-package #:act1-ghc)

(declaim (ftype (function (query t) t) check-bindings)
         (ftype (function (run query list) list) query-arguments)
         (ftype (function (run query list) t) start-query)
         (ftype (function (query t t) (values keyword list (or null string))) answer-query)
         (ftype (function (t &key (:open t) (:bindings t)) (values keyword list (or null string)))
                solve)
         (ftype (function (t &key (:open t) (:bindings t)) (values t list)) start-solving)
         (ftype (function (t) list) load-file)
         (ftype (function (t) (eql t)) consult add-clause)
         (ftype (function () (eql t)) clear-clauses)
         (ftype (function (query) fixnum) print-answer)
         (ftype (function (t &optional t) fixnum) run-file))

(defun check-bindings (query bindings)
  (unless (and (listp bindings) (ignore-errors (list-length bindings)))
    (error 'actor-error :format-control "BINDINGS must be an alist from names to values."))
  (dolist (binding bindings)
    (check-type binding (cons (or string symbol) t))
    (unless (member (car binding) (query-names query) :test #'string=)
      (error 'actor-error
             :format-control "~a is not among the goal's variables~@[, which are ~{~a~^, ~}~]."
             :format-arguments (list (car binding) (query-names query))))))

(defun query-arguments (run query bindings)
  (loop for name in (query-names query)
        for binding = (assoc name bindings :test #'string=)
        collect (if binding
                    (import-value (run-scope run) (cdr binding))
                    (%make-variable (run-scope run)))))

(defun start-query (run query arguments)
  (%deliver (run-scope run) (procedure-handle (query-procedure query)) arguments))

(defun answer-query (query open bindings)
  "The outcome of QUERY, the terms that its variables stand for, and the report."
  (check-bindings query bindings)
  (multiple-value-bind (run ending) (make-run open)
    (unwind-protect
         (let ((arguments (query-arguments run query bindings)))
           (start-query run query arguments)
           (multiple-value-bind (outcome report) (touch ending)
             (values outcome arguments report)))
      (cancel-run run))))

(defun solve (text &key open bindings)
  "Runs the goals of TEXT on the pool, and waits until none can go on. Returns :SUCCESS, :FAILURE or
:DEADLOCK; an alist from the names of TEXT's variables, as strings, to their values; and, except on
success, a report that names the goal that failed or those that are suspended.
If OPEN, a goal that no clause takes waits for ADD-CLAUSE. BINDINGS is an alist that gives variables
their values beforehand. Signals SYNTAX-ERROR, and any error of an actor that a goal asks."
  (check-type text string)
  (let ((query (read-query text)))
    (multiple-value-bind (outcome terms report) (answer-query query open bindings)
      (values outcome (export-answers (query-names query) terms) report))))

(defun start-solving (text &key open bindings)
  "Starts what SOLVE does, and does not wait. Returns a future whose values are the outcome and the
report, and an alist from the names of TEXT's variables to futures. What is unbound in a value is
a future too, so a stream is a list whose tail is a future. To stop the goals, stifle the sponsor of
this call."
  (check-type text string)
  (let ((query (read-query text))
        (started nil))
    (check-bindings query bindings)
    (multiple-value-bind (run ending) (make-run open)
      (setf (run-promises run) (make-node-table))
      (unwind-protect
           (let* ((arguments (query-arguments run query bindings))
                  (answers (loop for name in (query-names query)
                                 for argument in arguments
                                 collect (multiple-value-bind (future customer) (promise-term run)
                                           (%expect (run-scope run))
                                           (%deliver (run-scope run) (library-handle :$export 2)
                                                     (list argument customer))
                                           (cons name future)))))
             (start-query run query arguments)
             (setf started t)
             (values ending answers))
        (unless started
          (cancel-run run))))))

(defun load-file (path)
  (check-type path (or string pathname))
  (load-text (read-source-text path) :file (if (stringp path) path (namestring path)) :replace t))

(defun consult (path)
  "Reads the program in the file PATH. Each procedure in it replaces any of the same name. Then
solves the file's goal clauses in turn, and warns of any that does not succeed. Returns T.
Signals SYNTAX-ERROR, and then changes nothing."
  (dolist (query (load-file path) t)
    (let ((report (nth-value 2 (answer-query query nil '()))))
      (when report
        (warn "~a: ~a" path report)))))

(defun add-clause (text)
  "Adds the clauses of TEXT after those that their procedures have, and wakes the goals that wait
for them. The last full stop may be left out. Returns T. Signals SYNTAX-ERROR, and then adds none."
  (check-type text string)
  (load-text text)
  t)

(defun clear-clauses ()
  "Forgets every clause and operator that CONSULT and ADD-CLAUSE have added. Returns T."
  (with-program
    (setf *operators* *standard-operators*)
    (change-program #'forget-user-clauses))
  t)

(defun print-answer (query)
  "Solves QUERY as the act1 command does, and returns the exit status."
  (multiple-value-bind (outcome terms report) (answer-query query nil '())
    (if report
        (format *error-output* "~&~a~%" report)
        (loop with names = (make-node-table)
              for name in (query-names query)
              for term in terms
              ;; Below the priority of =, so that each line reads as a goal.
              do (format t "~&~a = ~a~%" name
                         (term-text term :quoted t :priority 699 :names names))))
    (ecase outcome (:success 0) (:failure 1) (:deadlock 3))))

(defun run-file (path &optional goal)
  "Reads the program in PATH, solves the text GOAL, and prints a line for each of its variables.
With no GOAL, solves the file's goal clauses, or main if it has none. Problems go to *ERROR-OUTPUT*.
Returns an exit status: 0 for success, 1 for failure or an error, 2 for bad input, 3 for deadlock."
  (check-type path (or string pathname))
  (check-type goal (or null string))
  (let ((status-of-error 2))
    (prog1 (handler-case
               (let* ((own (load-file path))
                      (queries (if (and own (not goal)) own (list (read-query (or goal "main"))))))
                 (setf status-of-error 1)
                 (loop for query in queries
                       for status = (print-answer query)
                       while (zerop status)
                       finally (return status)))
             ((or error storage-condition) (condition)
               (unless (act1-host:ends-in-silence-p condition)
                 (format *error-output* "~&~a~%" condition))
               status-of-error))
      (finish-output *standard-output*)
      (finish-output *error-output*))))
