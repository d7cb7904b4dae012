;;;; What Lisp programs call.

(in-package #:act1-ghc)

(declaim (ftype (function (query t) t) check-bindings)
         (ftype (function (run query list) list) query-arguments)
         (ftype (function (run query list) t) start-query)
         (ftype (function (query t t) (values keyword list (or null string) t)) answer-query)
         (ftype (function (t &key (:open t) (:bindings t)) (values keyword list (or null string)))
                solve)
         (ftype (function (t &key (:open t) (:bindings t)) (values t list)) start-solving)
         (ftype (function (list) list) load-files)
         (ftype (function (t) (eql t)) consult add-clause)
         (ftype (function () (eql t)) clear-clauses))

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
  "The outcome of QUERY, the terms that its variables stand for, the report, and any exit status."
  (check-bindings query bindings)
  (multiple-value-bind (run ending) (make-run open)
    (unwind-protect
         (let ((arguments (query-arguments run query bindings)))
           (start-query run query arguments)
           (multiple-value-bind (outcome report) (touch ending)
             (values outcome arguments report (run-status run))))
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

(defun load-files (paths)
  (load-texts (loop for path in (remove-duplicates paths :test #'equal :from-end t)
                    collect (cons (if (stringp path) path (namestring path)) (read-source-text path)))
              :replace t))

(defun consult (path)
  "Reads the program in the file PATH. Each procedure in it replaces any of the same name. Then
solves the file's goal clauses in turn, and warns of any that does not succeed. Returns T.
Signals SYNTAX-ERROR, and then changes nothing."
  (check-type path (or string pathname))
  (dolist (query (load-files (list path)) t)
    (let ((report (nth-value 2 (answer-query query nil '()))))
      (when report
        (warn "~a: ~a" path report)))))

(defun add-clause (text)
  "Adds the clauses of TEXT after those that their procedures have, and wakes the goals that wait
for them. The last full stop may be left out. Returns T. Signals SYNTAX-ERROR, and then adds none."
  (check-type text string)
  (load-texts `((nil . ,text)))
  t)

(defun clear-clauses ()
  "Forgets every clause and operator that CONSULT and ADD-CLAUSE have added. Returns T."
  (with-program
    (setf *operators* *standard-operators*
          *program-signs* '())
    (change-program #'forget-user-clauses))
  t)
