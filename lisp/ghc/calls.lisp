;;;; Finding the procedure of a goal that is made while the program runs, for call/N.

(in-package #:act1-ghc)

(declaim (ftype (function (list function) t) cached-handle)
         (ftype (function (t symbol) (values t list list)) choice-outline)
         (ftype (function (symbol t) t) find-choice)
         (ftype (function (t t t t t) list) find-goal))

(defvar *handles* (make-array 1024 :initial-element nil)
  "Conses (key . handle), by hash code. It spares workers from queueing for the program.
A procedure keeps its handle for ever, so no entry goes stale.")

(defun cached-handle (key find)
  "KEY is a list of symbols and numbers. FIND is called with the program in hand, if at all."
  (let* ((index (let ((hash 0))
                  (declare (fixnum hash))
                  (dolist (part key (mod hash (length *handles*)))
                    (setf hash (logand (+ (* hash 31) (logand (the fixnum (sxhash part)) #xffff))
                                       #xffff)))))
         (entry (svref *handles* index)))
    (if (and entry (equal (car entry) key))
        (cdr entry)
        (let ((handle (with-program
                        (let ((*notes* :none)
                              (*signs* :none)
                              (*clause-source* (make-source "" nil '()))
                              (*clause-start* 0))
                          (funcall find)))))
          (setf (svref *handles* index) (act1-support:publishable (cons key handle)))
          handle))))

(defun choice-outline (choice module)
  "CHOICE as a text would have it, with a new variable for each body and each argument of a guard.
Also returns an alist from those variables to their terms, and a key that only the same outline has.
If a branch is still unbound, returns just that variable."
  (let ((parts '())
        (key '())
        (size 0))
    (labels ((note (name arity)
               (when (> (incf size) +deepest-term+)
                 (refuse-size "A choice that is called may have at most ~:d parts." +deepest-term+))
               (setf key (list* name arity key))
               name)
             (part (term)
               (caar (push (cons (make-source-variable "_") term) parts)))
             (called (term)
               (note nil 0)
               (compound :|:| :builtin (compound :call (compound :|:| module (part term)))))
             (pair (term left right)
               (compound (note (svref term 0) 2)
                         (funcall left (deref (svref term 1)))
                         (funcall right (deref (svref term 2)))))
             (guard (term)
               (cond ((or (functorp term :|,| 2) (functorp term :|;| 2)) (pair term #'guard #'guard))
                     ((or (not (callablep term))
                          (member (name-and-arity term) '(:|:| :@ :-> :\| :|:-| :|#|)))
                      (called term))
                     (t (make-term (multiple-value-call #'note (name-and-arity term))
                                   (mapcar #'part (arguments-of term))))))
             (branch (term)
               (cond ((variablep term) (return-from choice-outline (values term '() '())))
                     ((functorp term :-> 2) (pair term #'guard #'called))
                     ((member term '(:otherwise :alternatively)) (note term 0))
                     (t (error 'actor-error
                               :format-control "A semicolon in a goal that is called must follow ~
                                                Guard -> Body, not ~a."
                               :format-arguments (list (brief-text term))))))
             (more (term)
               (cond ((functorp term :|;| 2) (pair term #'branch #'more))
                     ((or (variablep term) (functorp term :-> 2)) (branch term))
                     (t (called term)))))
      (let ((first (deref (svref choice 1))))
        ;; With no arrow to begin it, it is a guard's disjunction.
        (values (more (if (or (functorp choice :-> 2) (variablep first) (functorp first :-> 2))
                          choice
                          (compound :-> choice :true)))
                parts key)))))

(defun find-choice (module choice)
  "Returns [Procedure|Arguments] for a conditional, or a variable to wait for. The procedure is made
as it would be for a text, so the two choose alike."
  (multiple-value-bind (outline parts key) (choice-outline choice module)
    (if (variablep outline)
        outline
        (cons (cached-handle (list* module :choice key)
                             (lambda ()
                               (procedure-handle
                                (prepare-private-procedure module :conditional (mapcar #'car parts)
                                                           (branches outline)))))
              (mapcar #'cdr parts)))))

(defun find-goal (scope module goal more arity)
  "Returns [Procedure|Arguments] for GOAL with MORE arguments. ARITY is how many there must be in all,
or else any."
  (declare (ignore scope))
  (let ((arguments (append (arguments-of goal) more)))
    (unless (and (keywordp module) (callablep goal) (not (functorp goal :|:| 2))
                 (not (and (= (length arguments) 2) (member (name-and-arity goal) '(:|:| :@)))))
      (error 'actor-error :format-control "~a cannot be called: a goal is an atom or a compound term."
                          :format-arguments (list (brief-text goal))))
    (unless (member arity (list :any (length arguments)))
      (error 'actor-error :format-control "~a/~d cannot be applied to ~d argument~:p."
                          :format-arguments (list (brief-text goal) arity (length arguments))))
    (let ((name (name-and-arity goal))
          (count (length arguments)))
      (if (and (= count 2) (member name '(:|;| :->)))
          (find-choice module (make-term name arguments))
          (cons (cached-handle (list module name count)
                               (lambda ()
                                 (goal-handle (term-goal (make-term name (make-list count)) module)
                                              nil)))
                arguments)))))

(define-function ((library :$elements _ + -)) (term)
  (let ((vector (a-vector term)))
    (and vector (list (vector-elements vector)))))

(add-function '((builtin :current_priority -)) :priority)
