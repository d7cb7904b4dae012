;;;; From a text to the program: clauses, directives and queries.
;;;; A text is prepared whole before any of it is installed, so a bad one changes nothing.

(in-package #:act1-ghc)

(defstruct (query (:constructor make-query (procedure names)) (:copier nil) (:predicate nil))
  (procedure nil :read-only t)          ; its arguments are the named variables
  (names '() :type list :read-only t))

(defstruct (unit (:constructor make-unit (module from-file)) (:copier nil) (:predicate nil))
  "A text in the making."
  (module nil :type symbol)
  (from-file nil :read-only t)
  (kl1 nil)                             ; whether it has declared a module
  (otherwise nil)                       ; whether the next clause follows an otherwise
  (clauses '() :type list)              ; (procedure . clauses), the last first
  (queries '() :type list))

(declaim (ftype (function (t) t) directivep)
         (ftype (function (symbol t list) query) prepare-query)
         (ftype (function (source simple-vector) t) declare-operators)
         (ftype (function (unit t list) t) take-directive)
         (ftype (function (unit t) t) take-clause)
         (ftype (function (source symbol) unit) read-unit)
         (ftype (function (unit t) list) install-unit)
         (ftype (function (string &key (:file t) (:module symbol) (:replace t)) list) load-text)
         (ftype (function (string) query) read-query))

(defun directivep (term)
  (or (functorp term :|:-| 1) (functorp term :?- 1)))

(defun prepare-query (module goals variables)
  "A variable whose name begins with an underscore is no part of the answer, and is not kept."
  (let ((named (remove #\_ variables :key (lambda (variable)
                                            (char (source-variable-name variable) 0)))))
    (make-query (prepare-private-procedure module :query named `((nil :true ,goals)))
                (mapcar #'source-variable-name named))))

(defun declare-operators (source directive)
  (destructuring-bind (priority type names) (arguments-of directive)
    (let ((list (loop for rest = names then (cdr rest)
                      while rest
                      collect (if (consp rest) (car rest) rest)
                      while (consp rest))))
      (unless (and (typep priority `(integer 0 ,+highest-priority+))
                   (typep type 'operator-type)
                   (every (lambda (name)
                            (and (keywordp name)
                                 (plain-atom-p (atom-text name))
                                 (not (eq name :{}))))
                          list))
        (refuse-clause "op/3 takes a priority up to 1200, a type such as xfy, and unquoted names"))
      (dolist (name list)
        (setf (source-operators source)
              (add-operator (source-operators source) priority type name))))))

(defun take-directive (unit term variables)
  (cond ((functorp term :module 1)
         (unless (keywordp (svref term 1))
           (refuse-clause "a module's name must be an atom"))
         (setf (unit-module unit) (svref term 1)
               (unit-kl1 unit) t))
        ((functorp term :op 3) (declare-operators *clause-source* term))
        ((some (lambda (name) (functorp term name 1)) '(:mode :public :dynamic)))
        ((not (unit-from-file unit))
         (refuse-clause "this is a goal, which SOLVE takes, and not a clause"))
        (t (push (prepare-query (unit-module unit) term variables) (unit-queries unit)))))

(defun take-clause (unit term)
  (multiple-value-bind (head guard body) (clause-parts term)
    (let* ((goal (term-goal head (unit-module unit)))
           (module (goal-module goal))
           (arity (length (goal-arguments goal))))
      (when (and (not (eq module +library+))
                 (or (built-in-p goal)
                     (goal-is goal :true 0)
                     (and (= arity 2) (member (goal-name goal) '(:|,| :|;| :\| :-> :|:-|)))))
        (refuse-clause "~a/~d is built in, and cannot be the head of a clause"
                       (brief-text (goal-name goal)) arity))
      (when (unit-kl1 unit)
        (setf guard (lift-expressions guard)
              body (lift-expressions body)))
      (push (cons (intern-procedure module (goal-name goal) arity)
                  (prepare-clause module (goal-arguments goal) guard body
                                  (shiftf (unit-otherwise unit) nil)))
            (unit-clauses unit)))))

(defun read-unit (source module)
  (let ((unit (make-unit module (source-file source)))
        (*clause-source* source)
        (*clause-start* 0))
    (loop (multiple-value-bind (term start variables) (read-term source (not (source-file source)))
            (unless start
              (when (unit-otherwise unit)
                (refuse-clause "a clause must follow otherwise"))
              (return unit))
            (setf *clause-start* start)
            (cond ((eq term :otherwise) (setf (unit-otherwise unit) t))
                  ;; Clauses are preferred in order anyway, which is all that this asks.
                  ((eq term :alternatively))
                  ((directivep term) (take-directive unit (svref term 1) variables))
                  (t (take-clause unit term)))))))

(defun install-unit (unit replace)
  "Publishes each procedure once, whole. Returns a list of arguments for %WAKE.
Clauses that are added, in no named module, join those that a query would use."
  (let ((clauses (make-node-table)))
    (loop for (named . prepared) in (reverse (unit-clauses unit))
          for provider = (provider named)
          for procedure = (if (or replace (unit-kl1 unit)
                                  (not (eq (procedure-module named) +main+))
                                  (eq (procedure-module provider) +library+))
                              named
                              provider)
          do (setf (gethash procedure clauses)
                   (revappend prepared
                              (gethash procedure clauses
                                       (if replace '() (procedure-clauses procedure))))))
    (loop for procedure being the hash-keys of clauses using (hash-value list)
          nconc (set-clauses procedure list))))

(defun load-text (text &key file (module +main+) replace)
  "Installs the clauses of TEXT, and returns its queries."
  (with-program
    (let* ((source (make-source text file *operators*))
           (unit (read-unit source module)))
      (setf *operators* (act1-support:publishable (source-operators source)))
      (change-program (lambda () (install-unit unit replace)))
      (reverse (unit-queries unit)))))

(defun read-query (text)
  (let ((source (make-source text nil *operators*)))
    (multiple-value-bind (term start variables) (read-term source t)
      (unless start
        (refuse-token source "a goal"))
      (next-token source)
      (unless (eq (source-kind source) :end-of-text)
        (refuse-token source "nothing after the goal's full stop"))
      (let ((*clause-source* source)
            (*clause-start* start))
        (with-program
          (prepare-query +main+ (if (directivep term) (svref term 1) term) variables))))))
