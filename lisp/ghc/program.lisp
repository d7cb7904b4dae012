;;;; From a text to the program: clauses, directives and queries.
;;;; Texts are prepared whole before any of them is installed, so a bad one changes nothing.

(in-package #:act1-ghc)

(defstruct (query (:constructor make-query (procedure names)) (:copier nil) (:predicate nil))
  (procedure nil :read-only t)          ; its arguments are the named variables
  (names '() :type list :read-only t))

(defstruct (unit (:constructor make-unit (module source)) (:copier nil) (:predicate nil))
  "A text in the making."
  (module nil :type symbol)
  (source nil :read-only t)
  (constants '() :type list)            ; from the names that a with directive gave to their terms
  (otherwise nil)                       ; whether the next clause follows an otherwise
  (clauses '() :type list)              ; (procedure . clauses), the last first
  (queries '() :type list))

(declaim (ftype (function (t) t) directivep)
         (ftype (function (symbol t list) query) prepare-query)
         (ftype (function (t t list) t) operator-declaration-p)
         (ftype (function (source simple-vector) t) declare-operators)
         (ftype (function (unit t) t) declare-constants)
         (ftype (function (unit t) (values t t t)) expand-clause)
         (ftype (function (unit t list) t) take-directive)
         (ftype (function (unit t) t) take-clause)
         (ftype (function (source symbol) unit) read-unit)
         (ftype (function (list symbol t) (values list list list list)) read-units)
         (ftype (function (unit t) list) install-unit)
         (ftype (function (list) t) warn-of-replacements)
         (ftype (function (list &key (:module symbol) (:replace t)) list) load-texts)
         (ftype (function (string) query) read-query))

(defun directivep (term)
  (or (functorp term :|:-| 1) (functorp term :?- 1)))

(defun prepare-query (module goals variables)
  "A variable whose name begins with an underscore is no part of the answer, and is not kept."
  (let ((named (remove #\_ variables :key (lambda (variable)
                                            (char (source-variable-name variable) 0)))))
    (make-query (prepare-private-procedure module :query named `((nil :true ,goals)))
                (mapcar #'source-variable-name named))))

(defun operator-declaration-p (priority type names)
  (and (typep priority `(integer 0 ,+highest-priority+))
       (typep type 'operator-type)
       (every (lambda (name)
                (and (keywordp name) (plain-atom-p (atom-text name)) (not (eq name :{}))))
              names)))

(defun declare-operators (source directive)
  (destructuring-bind (priority type names) (arguments-of directive)
    (let ((list (loop for rest = names then (cdr rest)
                      while rest
                      collect (if (consp rest) (car rest) rest)
                      while (consp rest))))
      (unless (operator-declaration-p priority type list)
        (refuse-clause "op/3 takes a priority up to 1200, a type such as xfy, and unquoted names"))
      (dolist (name list)
        (setf (source-operators source)
              (add-operator (source-operators source) priority type name))))))

(defun declare-constants (unit definitions)
  (note-sign t)
  (dolist (goal (conjuncts definitions +main+))
    (destructuring-bind (&optional name value &rest more) (goal-arguments goal)
      (declare (ignore more))
      (unless (and (goal-is goal := 2) (source-variable-p name))
        (refuse-clause "with/1 takes definitions of the form Variable = Term"))
      (push (cons (source-variable-name name) value) (unit-constants unit)))))

(defun take-directive (unit term variables)
  (cond ((functorp term :module 1)
         (unless (keywordp (svref term 1))
           (refuse-clause "a module's name must be an atom"))
         (setf (unit-module unit)
               (if (libraryp (unit-module unit)) (library-module (svref term 1)) (svref term 1)))
         (adopt-kl1 (unit-source unit)))
        ((and (functorp term :with 1)
              (or (functorp (svref term 1) := 2) (functorp (svref term 1) :|,| 2)))
         (declare-constants unit (svref term 1)))
        ((functorp term :op 3) (declare-operators *clause-source* term))
        ((some (lambda (name) (functorp term name 1)) '(:mode :public :dynamic)))
        ((not (source-file (unit-source unit)))
         (refuse-clause "this is a goal, which SOLVE takes, and not a clause"))
        (t (push (prepare-query
                  (unit-module unit)
                  (nth-value 2 (expand-clause unit (compound :|:-| :query (compound :\| :true term))))
                  (remove-if (lambda (name) (assoc name (unit-constants unit) :test #'string=))
                             variables :key #'source-variable-name))
                 (unit-queries unit)))))

(defun expand-clause (unit term)
  "The head, guard and body of the clause TERM, without KL1's shorthands."
  (multiple-value-bind (head guard body)
      (clause-parts (if (unit-constants unit)
                        (substitute-variables
                         (lambda (variable)
                           (cdr (or (assoc (source-variable-name variable) (unit-constants unit)
                                           :test #'string=)
                                    (cons nil variable))))
                         term)
                        term))
    (if (source-kl1 (unit-source unit))
        (multiple-value-bind (head guard body) (expand-pairs head guard body)
          (values (replace-expressions #'identity head)
                  (lift-expressions guard)
                  (lift-expressions body)))
        (values head guard body))))

(defun take-clause (unit term)
  (when (functorp term :--> 2)
    (note-unsupported "a grammar rule (-->)"))
  (multiple-value-bind (head guard body) (expand-clause unit term)
    (let* ((goal (term-goal head (unit-module unit)))
           (module (goal-module goal))
           (arity (length (goal-arguments goal))))
      (when (and (not (libraryp module))
                 (or (built-in-p goal)
                     (goal-is goal :true 0)
                     (and (= arity 2) (member (goal-name goal) '(:|,| :|;| :\| :-> :|:-|)))))
        (refuse-clause "~a/~d is built in, and cannot be the head of a clause"
                       (brief-text (goal-name goal)) arity))
      (push (cons (intern-procedure module (goal-name goal) arity)
                  (prepare-clause module (goal-arguments goal) guard body
                                  (shiftf (unit-otherwise unit) nil)))
            (unit-clauses unit)))))

(defun read-unit (source module)
  (let ((unit (make-unit module source))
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

(defun read-units (texts module vectors)
  "Returns the units, and the operators, notes and signs of full KL1 that there are after them."
  (let ((*notes* '())
        (*signs* *program-signs*)
        (operators *operators*))
    (values (loop for (file . text) in texts
                  for source = (make-source text file operators)
                  do (setf (source-vectors source) vectors)
                  collect (read-unit source module)
                  do (setf operators (ldiff (source-operators source) *kl1-operators*)))
            operators *notes* *signs*)))

(defun install-unit (unit replace)
  "Publishes each procedure once, whole. Returns a list of arguments for %WAKE.
Clauses that are added, in no named module, join those that a query would use."
  (let ((clauses (make-node-table)))
    (loop for (named . prepared) in (reverse (unit-clauses unit))
          for provider = (provider named)
          for procedure = (if (or replace (source-kl1 (unit-source unit))
                                  (not (eq (procedure-module named) +main+))
                                  (libraryp (procedure-module provider)))
                              named
                              provider)
          do (setf (gethash procedure clauses)
                   (revappend prepared
                              (gethash procedure clauses
                                       (if replace '() (procedure-clauses procedure))))))
    (loop for procedure being the hash-keys of clauses using (hash-value list)
          nconc (set-clauses procedure list))))

(defun warn-of-replacements (units)
  "Files that are loaded together are one program, in which no procedure should be defined twice."
  (let ((files (make-node-table)))
    (dolist (unit units)
      (loop with file = (source-file (unit-source unit))
            for (procedure) in (reverse (unit-clauses unit))
            for earlier = (shiftf (gethash procedure files) file)
            when (and earlier (not (equal earlier file)))
              do (warn "~a: ~a replaces the procedure of that name in ~a."
                       file (indicator procedure) earlier)))))

(defun load-texts (texts &key (module +main+) replace)
  "Installs the clauses of TEXTS, an alist from a file's name or NIL to its text.
Returns their queries."
  (multiple-value-bind (units notes reread)
      (with-program
        (multiple-value-bind (units operators notes signs) (read-units texts module t)
          (let ((reread (remove-if-not #'source-vector-lengths (mapcar #'unit-source units))))
            (if (and reread (not (libraryp module))
                     (not (full-kl1-p signs (loop for unit in units append (unit-clauses unit)))))
                (setf units (read-units texts module nil))
                (setf reread '()))
            (setf *operators* (act1-support:publishable operators))
            (unless (libraryp module)
              (setf *program-signs* (act1-support:publishable signs)))
            (change-program (lambda () (loop for unit in units nconc (install-unit unit replace))))
            (values units notes reread))))
    (warn-of-notes notes)
    (mapc #'warn-of-braces reread)
    (when (rest units)
      (warn-of-replacements units))
    (loop for unit in units append (reverse (unit-queries unit)))))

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
