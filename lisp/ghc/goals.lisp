;;;; Taking a clause apart into goals: conjunctions, modules, pragmas, the alternatives of a guard,
;;;; and KL1's ~(Expression).

(in-package #:act1-ghc)

(defstruct (goal (:constructor make-goal (module name arguments)) (:copier nil) (:predicate nil))
  (module nil :type symbol :read-only t)
  (name nil :type symbol :read-only t)
  (arguments '() :type list :read-only t))

(declaim (ftype (function (string &rest t) nil) refuse-clause)
         (ftype (function (goal symbol fixnum) boolean) goal-is)
         (ftype (function (t symbol) (values t symbol)) unwrap)
         (ftype (function (t symbol) goal) term-goal)
         (ftype (function (t symbol) list) conjuncts alternatives)
         (ftype (function (t) (values t t t)) clause-parts)
         (ftype (function (function t) null) map-variables)
         (ftype (function (list) hash-table) count-variables)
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

(defun unwrap (term module)
  "TERM without its pragmas and modules, and the module that it is in."
  (cond ((functorp term :@ 2) (unwrap (svref term 1) module))
        ((not (functorp term :|:| 2)) (values term module))
        ((keywordp (svref term 1)) (unwrap (svref term 2) (svref term 1)))
        (t (refuse-clause "the module in ~a must be an atom" (brief-text term)))))

(defun term-goal (term module)
  (multiple-value-bind (term module) (unwrap term module)
    (unless (typep term '(or keyword simple-vector))
      (refuse-clause "~a cannot be a goal or a head: that takes an atom or a compound term"
                     (brief-text term)))
    (multiple-value-bind (name arity) (name-and-arity term)
      (make-goal module
                 (or (and (= arity 2) (cdr (assoc name *synonyms*))) name)
                 (arguments-of term)))))

(defun conjuncts (term module)
  (multiple-value-bind (term module) (unwrap term module)
    (cond ((eq term :true) '())
          ((functorp term :|,| 2)
           (nconc (conjuncts (svref term 1) module) (conjuncts (svref term 2) module)))
          (t (list (term-goal term module))))))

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

(defun lift-expressions (conjunction)
  "CONJUNCTION with a new variable for each ~(Expression), and goals that compute them."
  (let ((assignments '()))
    (labels ((lift (term)
               (cond ((functorp term :~ 1)
                      (let ((variable (make-source-variable "_"))
                            (expression (lift (svref term 1))))
                        (push (compound :|:=| variable expression) assignments)
                        variable))
                     ((simple-vector-p term) (map 'simple-vector #'lift term))
                     ((consp term) (nconc (loop while (consp term) collect (lift (pop term)))
                                          (lift term)))
                     (t term)))
             ;; Halves, so that the conjunction stays shallow however long it is.
             (join-goals (goals)
               (if (rest goals)
                   (let ((half (floor (length goals) 2)))
                     (compound :|,|
                               (join-goals (subseq goals 0 half))
                               (join-goals (nthcdr half goals))))
                   (first goals))))
      (if (and (simple-vector-p conjunction) (member (svref conjunction 0) '(:|,| :|;| :->)))
          (map 'simple-vector #'lift-expressions conjunction)
          (let ((goal (lift conjunction)))
            (join-goals (reverse (cons goal assignments))))))))
