;;;; Taking a clause apart into goals: conjunctions, modules, pragmas, the alternatives of a guard,
;;;; and KL1's ~(Expression).

(in-package #:act1-ghc)

(defstruct (goal (:constructor make-goal (module name arguments pragma))
                 (:copier nil) (:predicate nil))
  (module nil :type symbol :read-only t)
  (name nil :type symbol :read-only t)
  (arguments '() :type list :read-only t)
  (pragma nil :read-only t)             ; priority(P), lower_priority(N) or NIL
  (prepared '() :type list))            ; of a conditional: from shared variables to its procedure

(declaim (ftype (function (string &rest t) nil) refuse-clause)
         (ftype (function (goal symbol fixnum) boolean) goal-is)
         (ftype (function (goal) boolean) conditionalp)
         (ftype (function (goal) list) goal-terms)
         (ftype (function (t) t) priority-pragma)
         (ftype (function (t symbol &optional t) (values t symbol t)) unwrap)
         (ftype (function (t symbol &optional t) goal) term-goal)
         (ftype (function (t symbol &optional t) list) conjuncts)
         (ftype (function (t symbol) list) alternatives)
         (ftype (function (t) (values t t t)) clause-parts)
         (ftype (function (function t) null) map-variables)
         (ftype (function (list) hash-table) count-variables)
         (ftype (function (function t) t) substitute-variables replace-expressions)
         (ftype (function (list) t) join-goals)
         (ftype (function (t) t) lift-expressions))

(defconstant +most-alternatives+ 4096 "The most clauses that the semicolons of one guard may make.")

(defvar *clause-source*)
(defvar *clause-start*)

(defparameter *synonyms*
  '((:is . :|:=|) (:|$:=| . :|:=|) (:|$=:=| . :|=:=|) (:$=\\= . :=\\=) (:$< . :<) (:$> . :>)
    (:$=< . :=<) (:$>= . :>=) (:\\== . :<>))
  "Other names for built-in goals of two arguments.")

(defun refuse-clause (control &rest arguments)
  (apply #'refuse-text *clause-source* *clause-start* control arguments))

(defun goal-is (goal name arity)
  (and (eq (goal-name goal) name) (= (length (goal-arguments goal)) arity)))

(defun conditionalp (goal)
  (or (goal-is goal :|;| 2) (goal-is goal :-> 2)))

(defun goal-terms (goal)
  "All that may hold a variable."
  (cons (goal-pragma goal) (goal-arguments goal)))

(defun priority-pragma (term)
  "Other pragmas, such as node(N), say where a goal should run, and are ignored."
  (cond ((eq term :lower_priority) (compound :lower_priority 1))
        ((or (functorp term :priority 1) (functorp term :lower_priority 1)) term)))

(defun unwrap (term module &optional pragma)
  "TERM without its pragmas and modules, the module that it is in, and its innermost priority."
  (if (not (or (functorp term :@ 2) (functorp term :|:| 2)))
      (values term module pragma)
      (destructuring-bind (left right) (arguments-of term)
        (cond ((functorp term :@ 2) (unwrap left module (or (priority-pragma right) pragma)))
              ((and (eq left :inline) (stringp (if (functorp right :|:| 2) (svref right 1) right)))
               (refuse-inline *clause-source* *clause-start*))
              ((keywordp left)
               (unwrap right (if (libraryp module) (library-module left) left) pragma))
              ;; A guard writes the results of a method after it, as in generic:size(V):N.
              ((and (eq module :generic) (callablep left))
               (let ((more (functorp right :|:| 2)))
                 (let ((goal (make-term (name-and-arity left)
                                        `(,@(arguments-of left) ,(if more (svref right 1) right)))))
                   (unwrap (if more (compound :|:| goal (svref right 2)) goal) module pragma))))
              (t (refuse-clause "the module in ~a must be an atom~
                                 ~:[~;. To choose it at run time, write call(~0@*~a)~]"
                                (brief-text term) (source-variable-p left)))))))

(defun term-goal (term module &optional pragma)
  (multiple-value-bind (term module pragma) (unwrap term module pragma)
    (unless (callablep term)
      (refuse-clause "~a cannot be a goal or a head: that takes an atom or a compound term~
                      ~:[~;. To run the goal that a variable holds, write call(~0@*~a)~]"
                     (brief-text term) (source-variable-p term)))
    (multiple-value-bind (name arity) (name-and-arity term)
      (make-goal module
                 (or (and (= arity 2) (cdr (assoc name *synonyms*))) name)
                 (arguments-of term)
                 pragma))))

(defun conjuncts (term module &optional pragma)
  (multiple-value-bind (term module pragma) (unwrap term module pragma)
    (cond ((eq term :true) '())
          ((functorp term :|,| 2)
           (nconc (conjuncts (svref term 1) module pragma) (conjuncts (svref term 2) module pragma)))
          (t (list (term-goal term module pragma))))))

(defun alternatives (guard module)
  "GUARD as a list of conjunctions, of which any one will do."
  (multiple-value-bind (term module) (unwrap guard module)
    (if (or (functorp term :|;| 2) (functorp term :|,| 2))
        (let ((left (alternatives (svref term 1) module))
              (right (alternatives (svref term 2) module))
              (either (functorp term :|;| 2)))
          (when (> (funcall (if either #'+ #'*) (length left) (length right)) +most-alternatives+)
            (refuse-large-text *clause-source* *clause-start*
                               "a guard may have at most ~:d alternatives" +most-alternatives+))
          (if either
              (append left right)
              (loop for first in left
                    nconc (loop for rest in right collect (append first rest)))))
        (list (conjuncts term module)))))

(defun clause-parts (term)
  "The head, guard and body of a clause."
  (cond ((not (functorp term :|:-| 2)) (values term :true :true))
        ((functorp (svref term 2) :\| 2)
         (values (svref term 1) (svref (svref term 2) 1) (svref (svref term 2) 2)))
        (t (values (svref term 1) :true (svref term 2)))))

(defun map-variables (function term)
  "Calls FUNCTION on each occurrence of a variable in a term just read."
  (loop while (consp term)
        do (map-variables function (pop term)))
  (typecase term
    (source-variable (funcall function term))
    (simple-vector (map-variables function (arguments-of term))))
  nil)

(defun count-variables (terms)
  (let ((counts (make-node-table)))
    (map-variables (lambda (variable) (incf (gethash variable counts 0))) terms)
    counts))

(defun substitute-variables (function term)
  "A term just read, with the value of FUNCTION in place of each variable."
  (typecase term
    (source-variable (funcall function term))
    (simple-vector (map 'simple-vector (lambda (part) (substitute-variables function part)) term))
    (cons (nconc (loop while (consp term) collect (substitute-variables function (pop term)))
                 (substitute-variables function term)))
    (t term)))

(defun join-goals (goals)
  "By halves, so that the conjunction stays shallow however long it is."
  (if (rest goals)
      (let ((half (floor (length goals) 2)))
        (compound :|,| (join-goals (subseq goals 0 half)) (join-goals (nthcdr half goals))))
      (first goals)))

(defun replace-expressions (function term)
  "TERM with the value of FUNCTION for each ~(Expression), and without backquotes. As in KLIC,
``(Term) is Term as it was written, and `(Term) is the same as Term."
  (labels ((walk (term)
             (cond ((or (functorp term :~ 1) (functorp term :$~ 1))
                    (funcall function (compound (svref term 0) (walk (svref term 1)))))
                   ((functorp term :|``| 1) (svref term 1))
                   ((functorp term :|`| 1) (walk (svref term 1)))
                   ((simple-vector-p term) (map 'simple-vector #'walk term))
                   ((consp term) (nconc (loop while (consp term) collect (walk (pop term)))
                                        (walk term)))
                   (t term))))
    (walk term)))

(defun lift-expressions (conjunction)
  "CONJUNCTION with a new variable for each ~(Expression), and goals that compute them."
  (if (and (simple-vector-p conjunction) (member (svref conjunction 0) '(:|,| :|;| :->)))
      (map 'simple-vector #'lift-expressions conjunction)
      (let* ((assignments '())
             (goal (replace-expressions
                    (lambda (term)
                      (let ((variable (make-source-variable "_")))
                        (push (compound :|:=| variable (svref term 1)) assignments)
                        variable))
                    conjunction)))
        (join-goals (reverse (cons goal assignments))))))
