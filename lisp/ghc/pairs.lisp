;;;; KL1's argument pairs. In p(X)-S, the name S stands for two more arguments: its value before the
;;;; goal, and a new variable, which is what S means from then on. p(X)+Y just adds an argument.

(in-package #:act1-ghc)

(defvar *pairs* '() "From each name of a pair that has been used to the variable that it means now.")

(declaim (ftype (function (t) t) current-terms expand-goal expand-goals expand-choice)
         (ftype (function (source-variable) source-variable) advance-pair)
         (ftype (function (t) (values t list)) peel-extras)
         (ftype (function (t list) t) add-arguments)
         (ftype (function (t list) t) with-goals)
         (ftype (function (t) t) expand-update)
         (ftype (function (t t t) (values t t t)) expand-pairs))

(defun current-terms (term)
  (if *pairs*
      (substitute-variables (lambda (variable) (or (cdr (assoc variable *pairs*)) variable)) term)
      term))

(defun advance-pair (name)
  (note-sign t)
  (let ((next (make-source-variable (source-variable-name name))))
    (setf *pairs* (acons name next (remove name *pairs* :key #'car)))
    next))

(defun peel-extras (term)
  "The goal that TERM begins with, and a list of (:- . name) and (:+ . term) for what follows it."
  (let ((goal term)
        (extras '()))
    (loop while (or (functorp goal :+ 2)
                    (and (functorp goal :- 2) (source-variable-p (svref goal 2))))
          do (push (cons (svref goal 0) (svref goal 2)) extras)
             (setf goal (svref goal 1)))
    (if (callablep goal) (values goal extras) (values term '()))))

(defun add-arguments (goal arguments)
  (cond ((null arguments) goal)
        ((and (functorp goal :|:| 2) (callablep (svref goal 2)))
         (compound :|:| (svref goal 1) (add-arguments (svref goal 2) arguments)))
        (t (make-term (name-and-arity goal) (append (arguments-of goal) arguments)))))

(defun with-goals (goal more)
  (join-goals (cons goal more)))

(defun expand-update (goal)
  "The goal for which one such as S <= M or N += 1 stands, or NIL. A program that has declared such
an operator itself means a procedure of its own."
  (multiple-value-bind (operator arity) (name-and-arity goal)
    (when (and (= arity 2)
               (member operator '(:<= :=> :<== :+= :-= :*= :/=))
               (member (assoc operator (source-operators *clause-source*)) *kl1-operators*))
      (destructuring-bind (name term) (if (eq operator :=>)
                                          (reverse (arguments-of goal))
                                          (arguments-of goal))
        (when (source-variable-p name)
          (let* ((term (current-terms term))
                 (old (current-terms name))
                 (new (advance-pair name)))
            (case operator
              (:<= (compound := old (cons term new)))
              (:=> (compound := new (cons term old)))
              (:<== (compound := new term))
              (t (compound :|:=| new
                           (compound (make-atom (subseq (atom-text operator) 0 1)) old term))))))))))

(defun expand-goal (term)
  (multiple-value-bind (goal extras) (peel-extras term)
    (add-arguments (current-terms goal)
                   (loop for (sign . extra) in extras
                         collect (current-terms extra)
                         when (eq sign :-)
                           collect (advance-pair extra)))))

(defun expand-choice (term)
  "Every branch starts from the same pairs, and ends by giving them the same new variables."
  (let* ((before *pairs*)
         (branches (loop for rest = term then (svref rest 2)
                         for more = (functorp rest :|;| 2)
                         collect (let ((*pairs* before)
                                       (branch (if more (svref rest 1) rest)))
                                   (cons (if (functorp branch :-> 2)
                                             (compound :-> (expand-goals (svref branch 1))
                                                       (expand-goals (svref branch 2)))
                                             (expand-goals branch))
                                         *pairs*))
                         while more))
         (names (remove-duplicates (loop for (nil . pairs) in branches
                                         nconc (mapcar #'car (set-difference pairs before)))))
         (ends (mapcar #'advance-pair names)))
    (reduce (lambda (branch rest) (compound :|;| branch rest))
            (loop for (branch . pairs) in branches
                  for joins = (loop for name in names
                                    for end in ends
                                    collect (compound := end (or (cdr (assoc name pairs)) name)))
                  collect (cond ((member branch '(:otherwise :alternatively)) branch)
                                ((functorp branch :-> 2)
                                 (compound :-> (svref branch 1) (with-goals (svref branch 2) joins)))
                                (t (with-goals branch joins))))
            :from-end t)))

(defun expand-goals (term)
  (cond ((functorp term :|,| 2)
         (compound :|,| (expand-goals (svref term 1)) (expand-goals (svref term 2))))
        ((or (functorp term :|;| 2) (functorp term :-> 2)) (expand-choice term))
        ((functorp term :@ 2)
         (compound :@ (expand-goals (svref term 1)) (current-terms (svref term 2))))
        (t (or (expand-update term) (expand-goal term)))))

(defun expand-pairs (head guard body)
  "The three parts of a clause, without pairs."
  (multiple-value-bind (head extras) (peel-extras head)
    (let* ((*pairs* '())
           (ends '())
           (head (add-arguments head
                                (loop for (sign . extra) in extras
                                      collect extra
                                      when (eq sign :-)
                                        collect (cdar (push (cons extra (make-source-variable "_"))
                                                            ends)))))
           (guard (expand-goals guard))
           (body (expand-goals body)))
      ;; These come first, so that a last new variable only shares the register of the head's.
      (values head
              guard
              (join-goals (nconc (loop for (name . end) in ends
                                       collect (compound := (current-terms name) end))
                                 (list body)))))))
