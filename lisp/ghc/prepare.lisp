;;;; Preparing a clause, once, for the machine. See src/ghc/code.h for the kinds of node; here a
;;;; node is the list (kind datum part...).
;;;;
;;;; Each variable gets a register at its first use, so nodes are made in the order in which the
;;;; machine will run them. A built-in test is flat once all that it reads has a register. What is
;;;; left of a guard after the flat tests is deep, and runs as goals.
;;;;
;;;; A program may hide a function of the library with a procedure of its own, at any time. So a guard
;;;; that calls one is prepared twice, flat and deep, and each begins by testing whether it applies.

(in-package #:act1-ghc)

(defvar *occurrences* nil "How often each variable occurs in the clause.")
(defvar *registers* nil "From each variable that has a register to its index.")
(defvar *register-count* 0)
(defvar *assumed* '() "The procedures that the guard takes to be functions of the library.")
(defvar *functions-hidden* nil "True while the guard is prepared that assumes no such thing.")

(declaim (ftype (function () fixnum) new-register)
         (ftype (function (t &optional t) boolean) knownp)
         (ftype (function (t) list) term-node)
         (ftype (function (list) list) head-tests)
         (ftype (function (goal) symbol) type-test-kind)
         (ftype (function (goal) t) built-in-p)
         (ftype (function (keyword t t) list) matching-tests value-tests)
         (ftype (function (goal) list) binary-tests function-tests flat-tests unification-steps)
         (ftype (function (list) (values list list)) split-guard)
         (ftype (function (procedure) t) supply-call)
         (ftype (function (goal t) procedure) goal-procedure)
         (ftype (function (goal t) t) goal-handle)
         (ftype (function (keyword goal &optional t) list) call-step)
         (ftype (function (t) list) branches)
         (ftype (function (goal) list) conditional-call)
         (ftype (function (list) list) body-steps)
         (ftype (function (list list list t &optional list) list) prepare-alternative)
         (ftype (function (symbol list t t t) list) prepare-clause)
         (ftype (function (symbol symbol list list) procedure) prepare-private-procedure))

(defparameter *type-tests*
  '((:wait . :is-bound) (:nonvar . :is-bound) (:var . :is-unbound) (:integer . :is-integer)
    (:float . :is-float) (:number . :is-number) (:atom . :is-atom) (:atomic . :is-atomic)
    (:compound . :is-compound)))

(defparameter *binary-built-ins* '(:= :\\= :|:=| :|=:=| :=\\= :< :> :=< :>= :== :<>))

(defun new-register ()
  (1- (incf *register-count*)))

(defun knownp (term &optional ignore-singletons)
  (map-variables (lambda (variable)
                   (unless (or (gethash variable *registers*)
                               (and ignore-singletons (= (gethash variable *occurrences*) 1)))
                     (return-from knownp nil)))
                 term)
  t)

(defun term-node (term)
  (flet ((node (kind datum parts)
           (if (every (lambda (part) (eq (first part) :constant)) parts)
               (list :constant term)
               (list* kind datum parts))))
    (typecase term
      (source-variable
       (cond ((gethash term *registers*) (list :register (gethash term *registers*)))
             ((= (gethash term *occurrences*) 1) (list :void nil))
             (t (list :first (setf (gethash term *registers*) (new-register))))))
      (cons (let ((rest term))
              (node :list nil (nconc (loop while (consp rest) collect (term-node (pop rest)))
                                     (list (term-node rest))))))
      (simple-vector (node :compound (svref term 0) (mapcar #'term-node (arguments-of term))))
      (t (list :constant term)))))

(defun head-tests (parameters)
  "A parameter that is a new variable needs no test: its register is the argument's."
  (let ((patterns (loop for parameter in parameters
                        for index = (new-register)
                        if (and (source-variable-p parameter) (not (knownp parameter)))
                          do (setf (gethash parameter *registers*) index)
                        else collect (cons index parameter))))
    (loop for (index . pattern) in patterns
          collect `(:match nil (:register ,index) ,(term-node pattern)))))

(defun type-test-kind (goal)
  (and (= (length (goal-arguments goal)) 1) (cdr (assoc (goal-name goal) *type-tests*))))

(defun built-in-p (goal)
  "Whether GOAL means the same in every program."
  (and (= (length (goal-arguments goal)) 2) (member (goal-name goal) *binary-built-ins*)))

(defun matching-tests (kind left right)
  "Matches one side against the other, which must be known. A mismatch can set no register."
  (flet ((try (term pattern)
           (when (and (knownp term) (or (eq kind :match) (knownp pattern t)))
             `((,kind nil ,(term-node term) ,(term-node pattern))))))
    (if (source-variable-p right)
        (or (try right left) (try left right))
        (or (try left right) (try right left)))))

(defun value-tests (kind left right)
  (let ((first (new-register))
        (second (new-register)))
    `((:value nil ,(term-node left) (:first ,first))
      (:value nil ,(term-node right) (:first ,second))
      (,kind nil (:register ,first) (:register ,second)))))

(defun binary-tests (goal)
  (destructuring-bind (left right) (goal-arguments goal)
    (flet ((test (kind first second)
             `((,kind nil ,(term-node first) ,(term-node second)))))
      (case (goal-name goal)
        (:= (matching-tests :match left right))
        (:\\= (matching-tests :mismatch left right))
        (:|:=| (and (knownp right) (test :evaluate right left)))
        (t (and (knownp (goal-arguments goal))
                (ecase (goal-name goal)
                  (:< (test :less left right))
                  (:> (test :less right left))
                  (:=< (test :at-most left right))
                  (:>= (test :at-most right left))
                  (:|=:=| (test :equal left right))
                  (:=\\= (test :unequal left right))
                  (:== (value-tests :match left right))
                  (:<> (value-tests :mismatch left right)))))))))

(defun function-tests (goal)
  (let* ((arguments (goal-arguments goal))
         (signature (find-signature (goal-module goal) (goal-name goal) (length arguments))))
    (flet ((in-modes (&rest modes) (arguments-in-modes signature arguments modes)))
      (when (and signature (not *functions-hidden*) (knownp (in-modes '+ '? '!)))
        (unless (libraryp (goal-module goal))
          (pushnew (goal-handle goal t) *assumed*))
        (if (eq (signature-function signature) :priority)
            `((:priority nil ,(term-node (first arguments))))
            `(,@(loop for argument in (in-modes '+ '!)
                      collect `(:is-bound nil ,(term-node argument)))
              (:lisp ,(signature-function signature)
                     ,(term-node (in-modes '+ '?))
                     (:list nil ,@(or (mapcar #'term-node (in-modes '-)) '((:void nil)))
                            (:void nil)))))))))

(defun flat-tests (goal)
  "The tests that do what GOAL does in a guard, or NIL if there are none yet.
The library alone has value(Term, Value), and lisp(Function, Arguments, Result)."
  (let ((arguments (goal-arguments goal))
        (library (libraryp (goal-module goal))))
    (cond ((built-in-p goal) (binary-tests goal))
          ((type-test-kind goal)
           (and (knownp arguments) `((,(type-test-kind goal) nil ,(term-node (first arguments))))))
          ((and library (goal-is goal :value 2))
           `((:value nil ,@(mapcar #'term-node arguments))))
          ((and library (goal-is goal :lisp 3))
           `((:lisp ,(intern (substitute #\- #\_ (symbol-name (first arguments))) '#:act1-ghc)
                    ,@(mapcar #'term-node (rest arguments)))))
          (t (function-tests goal)))))

(defun split-guard (goals)
  "The flat tests, each after those that set what it reads; and the other goals."
  (let ((tests '()))
    (loop for count = (length goals)
          do (setf goals (loop for goal in goals
                               for flat = (flat-tests goal)
                               if flat do (setf tests (revappend flat tests))
                                 else collect goal))
          until (= count (length goals)))
    (values (nreverse tests) goals)))

(defun supply-call (procedure)
  "Gives call/N its clause. Each module has its own, which looks for the goal in that module."
  (let ((parameters (loop repeat (procedure-arity procedure) collect (make-source-variable "_")))
        (module (procedure-module procedure)))
    (setf (procedure-defaults procedure)
          (prepare-clause +library+ parameters :true
                          (compound :$call (make-term :call parameters)
                                    (if (libraryp module) +main+ module)
                                    (first parameters) (rest parameters))
                          nil))
    (%wake (publish procedure))))

(defun goal-procedure (goal in-guard)
  (let* ((module (goal-module goal))
         (name (goal-name goal))
         (arity (length (goal-arguments goal)))
         (callp (and (eq name :call) (plusp arity)))
         (procedure (intern-procedure (if (or (built-in-p goal)
                                              (and in-guard (type-test-kind goal))
                                              (and callp (member module '(:builtin :generic)))
                                              (and (member module '(:builtin :klicio :unix))
                                                   (library-defines-p name arity)))
                                          +library+
                                          module)
                                      name arity)))
    (when (and callp (null (procedure-defaults procedure)))
      (supply-call procedure))
    procedure))

(defun goal-handle (goal in-guard)
  (let ((procedure (goal-procedure goal in-guard)))
    (note-goal goal procedure)
    (note-sign procedure)
    (procedure-handle procedure)))

(defun call-step (kind goal &optional in-guard)
  "The library alone has '$apply'(Procedure, Arguments)."
  (when (or (goal-is goal :\| 2) (goal-is goal :|:-| 2))
    (refuse-clause "a clause may have only one ~a" (atom-text (goal-name goal))))
  (cond ((and (not in-guard) (conditionalp goal)) (cons kind (conditional-call goal)))
        ((and (libraryp (goal-module goal)) (goal-is goal :$apply 2))
         (list* :apply nil (mapcar #'term-node (goal-arguments goal))))
        (t (list* kind (goal-handle goal in-guard) (mapcar #'term-node (goal-arguments goal))))))

(defun branches (term)
  "The branches of a conditional as (otherwise guard body). A last one with no arrow is an else."
  (let ((otherwise nil))
    (loop for more = (functorp term :|;| 2)
          for branch = (if more (svref term 1) term)
          if (functorp branch :-> 2)
            collect (list (shiftf otherwise nil) (svref branch 1) (svref branch 2))
          else if (not more) collect (list t :true branch)
          else if (eq branch :otherwise) do (setf otherwise t)
          else if (not (eq branch :alternatively))
                 do (refuse-clause "a semicolon in a body must follow Guard -> Body, not ~a"
                                   (brief-text branch))
          while more
          do (setf term (svref term 2)))))

(defun conditional-call (goal)
  "A procedure with a clause for each branch, and the variables that it shares with the rest."
  (let ((inside (count-variables (goal-arguments goal)))
        (shared '()))
    (map-variables (lambda (variable)
                     (let ((count (shiftf (gethash variable inside) nil)))
                       (when (and count (< count (gethash variable *occurrences*)))
                         (push variable shared))))
                   (goal-arguments goal))
    (setf shared (nreverse shared))
    (unless (assoc shared (goal-prepared goal) :test #'equal)
      (push (cons shared (prepare-private-procedure
                          (goal-module goal) :conditional shared
                          (branches (make-term (goal-name goal) (goal-arguments goal)))))
            (goal-prepared goal)))
    (cons (procedure-handle (cdr (assoc shared (goal-prepared goal) :test #'equal)))
          (mapcar #'term-node shared))))

(defun unification-steps (goal)
  "A new variable that is unified with an old one just shares its register."
  (destructuring-bind (left right) (goal-arguments goal)
    (when (or (not (source-variable-p left)) (and (source-variable-p right) (not (knownp right))))
      (rotatef left right))
    (cond ((and (source-variable-p left) (source-variable-p right)
                (not (knownp left)) (knownp right))
           (setf (gethash left *registers*) (gethash right *registers*))
           '())
          (t `((:unify ,(goal-handle goal nil) ,(term-node left) ,(term-node right)))))))

(defun body-steps (goals)
  "Unifications and assignments come first. Calls are stacked so that they start from the left."
  (let* ((calls '())
         (steps (loop for goal in goals
                      if (goal-pragma goal) do (push goal calls)
                      else if (goal-is goal := 2) append (unification-steps goal)
                      else if (goal-is goal :|:=| 2)
                             collect (call-step (if (knownp (second (goal-arguments goal)))
                                                    :assign
                                                    :spawn)
                                                goal)
                      else do (push goal calls)))
         (last (find nil calls :key #'goal-pragma :from-end t)))
    (append steps
            (loop for goal in (remove last calls)
                  collect (if (goal-pragma goal)
                              (append (call-step :place goal) (list (term-node (goal-pragma goal))))
                              (call-step :spawn goal)))
            (and last (list (call-step :tail-call last))))))

(defun prepare-alternative (parameters guard body otherwise &optional hidden)
  "A list of the machine's clauses. HIDDEN is what the first has assumed, if this is the second."
  (safe-point)
  (let* ((*occurrences* (count-variables (list parameters
                                               (mapcar #'goal-arguments guard)
                                               (mapcar #'goal-terms body))))
         (*registers* (make-node-table))
         (*register-count* 0)
         (*assumed* hidden)
         (head (head-tests parameters)))
    (multiple-value-bind (tests deep) (let ((*functions-hidden* hidden)) (split-guard guard))
      (let* ((spawns (mapcar (lambda (goal) (call-step :spawn goal t)) (reverse deep)))
             (steps (body-steps body))
             (check (and *assumed*
                         `((:built-in ,(not hidden)
                                      ,@(loop for handle in *assumed*
                                              collect `(:constant ,handle)))))))
        (cons (%make-clause otherwise
                            (max *register-count* (length (cddr (first (last steps)))))
                            `(:all nil ,@head ,@check ,@tests)
                            (and spawns `(:all nil ,@spawns))
                            `(:all nil ,@steps))
              (and *assumed* (not hidden)
                   (prepare-alternative parameters guard body nil *assumed*)))))))

(defun prepare-clause (module parameters guard body otherwise)
  "The machine's clauses for one of the program's: one for each alternative of GUARD."
  (let ((goals (conjuncts body module)))
    (flet ((otherwise-p (goal) (goal-is goal :otherwise 0)))
      (loop for tests in (alternatives guard module)
            for first = (or otherwise (some #'otherwise-p tests)) then nil
            nconc (prepare-alternative parameters (remove-if #'otherwise-p tests) goals first)))))

(defun prepare-private-procedure (module name parameters branches)
  "A procedure that no goal can name, with a clause for each (otherwise guard body)."
  (let ((procedure (make-procedure module name (length parameters)))
        (clauses '()))
    (loop for (otherwise guard body) in branches
          do (setf clauses (revappend (prepare-clause module parameters guard body otherwise)
                                      clauses)))
    (setf (procedure-provider procedure) procedure)
    (%define (procedure-handle procedure) (setf (procedure-published procedure) clauses) nil)
    procedure))
