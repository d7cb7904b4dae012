;;;; LOOP and DESTRUCTURING-BIND.
;;;;
;;;; ECL parses a LOOP, and the code that it writes is then made to use the local operators. The
;;;; user's own forms in that code are known by identity, and are left as they are.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) pattern-shape lambda-list-shape untyped-accumulator)
         (ftype (function (t t) t) %shaped reshape shape-guard)
         (ftype (function (function t list) list) find-generated)
         (ftype (function (t symbol) t) call-to-p)
         (ftype (function (list) list) canonical-clauses total-variables)
         (ftype (function (t) list) pattern-variables)
         (ftype (function (t list) list) stepped-variables)
         (ftype (function (t list) t) generated-form-p rewrite-loop)
         (ftype (function (t list list list) (values t list &optional)) per-turn-loop)
         (ftype (function (symbol t list) list) extremes-form)
         (ftype (function (symbol t symbol t) t) extreme-form)
         (ftype (function (list t) t) extended-loop-form))

;;; A shape says which parts of a value destructuring looks at. T is a part that it does not; NIL
;;; is the end of a list; :KEYS is a property list; a cons is a cons.

(defun pattern-shape (pattern)
  "The shape of a pattern of LOOP's, which never looks past the last variable."
  (if (consp pattern)
      (cons (pattern-shape (car pattern)) (pattern-shape (cdr pattern)))
      t))

(defun lambda-list-shape (lambda-list)
  (labels ((shape (list optional)
             (cond ((null list) nil)
                   ((atom list) t)
                   (t (case (first list)
                        (&whole (shape (cddr list) optional))
                        (&optional (shape (rest list) t))
                        ((&rest &body) (if (loop for (x) on list thereis (eq x '&key))
                                           :keys
                                           (shape (second list) nil)))
                        (&key :keys)
                        (&aux nil)
                        (t (let ((part (first list)))
                             (cons (shape (if (and optional (consp part)) (first part) part) nil)
                                   (shape (rest list) optional)))))))))
    (shape lambda-list nil)))

(defun reshape (x shape)
  "X with no actor where SHAPE looks. It shares what it can."
  (if (eq shape t)
      x
      (let ((x (%list x)))
        (if (and shape (consp x))
            (let ((car (if (consp shape) (reshape (car x) (car shape)) (%touch (car x))))
                  (cdr (reshape (cdr x) (if (consp shape) (cdr shape) '(t . :keys)))))
              (if (and (eq car (car x)) (eq cdr (cdr x))) x (cons car cdr)))
            x))))

(defun shape-guard (variable shape)
  (cond ((eq shape t) nil)
        ((null shape) `(%actorp ,variable))
        ((atom shape) `(not (%plain-elements-p ,variable)))
        (t `(if (consp ,variable)
                (or ,@(loop for part in (list (car shape) (cdr shape))
                            for accessor in '(act1-host:cons-car act1-host:cons-cdr)
                            for x = (gensym)
                            unless (eq part t)
                              collect `(let ((,x (,accessor ,variable))) ,(shape-guard x part))))
                (%actorp ,variable)))))

(defun %shaped (x shape)
  (if (and (consp x) (eq shape :keys) (%plain-elements-p x)) x (reshape x shape)))

(act1-host:define-inline %shaped (form shape)
  (let ((x (gensym)))
    `(let ((,x ,form))
       (if ,(shape-guard x (second shape)) (values (reshape ,x ,shape)) ,x))))

(define-shadow destructuring-bind (lambda-list form &body body)
  "As in Common Lisp, but waits for just the parts of the list that the pattern takes apart."
  `(destructuring-bind ,lambda-list (%shaped ,form ',(lambda-list-shape lambda-list)) ,@body))

;;; LOOP

(defun call-to-p (form operator)
  (and (consp form) (eq (first form) operator)))

(defun find-generated (function code user-forms)
  "The true values of FUNCTION on the lists in CODE that LOOP wrote."
  (when (and (consp code) (not (member code user-forms)) (proper-list-p code))
    (let ((value (funcall function code)))
      (nconc (and value (list value))
             (loop for part in code nconc (find-generated function part user-forms))))))

(defun canonical-clauses (clauses)
  (loop for before in (cons nil clauses)
        for x in clauses
        collect (if (and (symbolp before) (string= before '#:of-type)) (canonical-type x) x)))

(defun generated-form-p (form user-forms)
  (and (consp form) (not (member form user-forms)) (proper-list-p form)
       (not (member (first form) '(quote function declare)))))

;;; The variables of MAXIMIZE and MINIMIZE may hold an actor, unless the loop gives them a type.

(defun untyped-accumulator (form)
  (and (eq (act1-host:loop-part (first form)) :extremes)
       (let ((declaration (third (macroexpand-1 (subseq form 0 2)))))
         (and (eq (second (second declaration)) 'real) (second form)))))

(defun extremes-form (operator accumulator body)
  `(let ,(second (macroexpand-1 (list operator accumulator))) ,@body))

(defun extreme-form (operator accumulator which form)
  (let ((x (gensym)))
    `(let ((,x (%value ,form)))
       (unless (%actorp ,x)
         (setq ,x (let ((,x ,x)) (declare (type real ,x)) ,x)))
       ,(sublis `((< . ,(local-twin '<)) (> . ,(local-twin '>)))
                (macroexpand-1 (list operator accumulator which x))))))

(defun rewrite-loop (code clauses)
  (let* ((sums (find-generated (lambda (form)
                                 (and (call-to-p form 'setq) (call-to-p (third form) '+)
                                      (second form)))
                               code clauses))
         (repeats (find-generated (lambda (form)
                                    (and (call-to-p form 'minusp) (call-to-p (second form) 'decf)
                                         (second (second form))))
                                  code clauses))
         (untyped (find-generated #'untyped-accumulator code clauses)))
    (labels ((generatedp (form)
               (generated-form-p form clauses))
             (walk-all (forms)
               (mapcar #'walk forms))
             (walk (form)
               (if (generatedp form) (rewrite (first form) (rest form)) form))
             (kept-type-p (specifier)
               ;; LOOP declares a sum to be a NUMBER and a list that it walks to be a LIST.
               (not (and (call-to-p specifier 'type)
                         (case (second specifier)
                           (number (member (third specifier) sums))
                           (list (not (symbol-package (third specifier))))))))
             (rewrite-let (operator bindings body)
               (multiple-value-bind (declarations body) (split-body body)
                 (let ((specifiers (loop for (nil . specifiers) in declarations
                                         append (remove-if-not #'kept-type-p specifiers))))
                   `(,operator ,(loop for binding in bindings
                                      collect (rewrite-binding binding specifiers))
                               (declare ,@specifiers)
                               ,@(walk-all body)))))
             (rewrite-binding (binding specifiers)
               (cond ((atom binding) binding)
                     ((loop for specifier in specifiers
                            thereis (and (call-to-p specifier 'type)
                                         (member (first binding) (cddr specifier))
                                         (subtypep (canonical-type (second specifier))
                                                   '(or number character array))))
                      (list (first binding) (converted-form #\s (walk (second binding)))))
                     (t (list (first binding) (walk (second binding))))))
             (end-test (predicate variable)
               ;; A REPEAT that has run out ends the loop without a wait for one element more.
               `(progn (when (%actorp ,variable)
                         ,@(loop for count in repeats
                                 collect `(when (< ,count 1) (act1-host:leave-loop)))
                         (setf ,variable (,(if (eq predicate 'atom) 'open-conses 'open-list)
                                          ,variable)))
                       (,predicate ,variable)))
             (rewrite (operator arguments)
               (destructuring-bind (&optional a b &rest more) arguments
                 (case (or (act1-host:loop-part operator) operator)
                   ((let let*) (rewrite-let operator a (rest arguments)))
                   ((endp atom) (if (symbolp a) (end-test operator a) `(,operator ,(walk a))))
                   ((if when unless not)
                    `(,operator ,(if (and (generatedp a) (not (call-to-p a 'setq)))
                                     (walk a)
                                     (test-form (walk a)))
                                ,@(walk-all (rest arguments))))
                   ((destructuring-bind)
                    `(,operator ,a (%shaped ,b ',(lambda-list-shape a)) ,@(walk-all more)))
                   ((multiple-value-bind) `(,operator ,a ,@(walk-all (rest arguments))))
                   ((with-hash-table-iterator)
                    `(act1-lisp:with-hash-table-iterator ,a ,@(walk-all (rest arguments))))
                   ((+ copy-list funcall) (cons (local-twin operator) (walk-all arguments)))
                   (:unsafe (cons operator arguments))
                   (:body `(,operator ,(walk-all a) ,(walk-all b)
                                      ((%poll) ,@(walk-all (first more)))
                                      ,@(mapcar #'walk-all (rest more))))
                   (:assign (cons operator
                                  (loop for (pattern form) on arguments by #'cddr
                                        collect pattern
                                        collect (if (consp pattern)
                                                    `(%shaped ,(walk form)
                                                              ',(pattern-shape pattern))
                                                    (walk form)))))
                   (:collect `(,operator ,a ,(if (generatedp b) (walk b) `(splice-list ,b))))
                   (:extremes (if (member a untyped)
                                  (extremes-form operator a (walk-all (rest arguments)))
                                  `(,operator ,a ,@(walk-all (rest arguments)))))
                   (:extreme (if (member a untyped)
                                 (extreme-form operator a b (first more))
                                 `(,operator ,a ,b (%value ,(first more)))))
                   (t (cons (if (consp operator) (walk operator) operator)
                            (walk-all arguments)))))))
      (walk code))))

;;; Each turn's own variables. See captures.lisp.

(defun pattern-variables (pattern)
  (if (consp pattern)
      (nconc (pattern-variables (car pattern)) (pattern-variables (cdr pattern)))
      (and pattern (list pattern))))

(defun stepped-variables (code clauses)
  "The variables that the steps of the loop CODE assign."
  (flet ((steps (form)
           (and (eq (act1-host:loop-part (first form)) :body) (fifth form)))
         (targets (form)
           (if (eq (act1-host:loop-part (first form)) :assign)
               (loop for pattern in (rest form) by #'cddr collect pattern)
               (assigned-variables form))))
    (pattern-variables (find-generated #'targets (find-generated #'steps code clauses) clauses))))

(defun total-variables (clauses)
  (loop for (keyword name) on clauses
        when (and (symbolp keyword) (string= keyword '#:into) name (symbolp name))
          collect name))

(defun per-turn-loop (code clauses stepped totals)
  "CODE with %PER-TURN in it, and CLAUSES with the user's forms that now have one round them. The body
as a whole has one copy of the STEPPED variables. The TOTALS change between its clauses."
  (let ((user-forms clauses))
    (labels ((walk-all (forms stepped totals)
               (loop for form in forms collect (walk form stepped totals)))
             (walk (form copied sums)
               (cond ((and (consp form) (member form clauses))
                      (first (push (per-turn-form copied sums form) user-forms)))
                     ((not (generated-form-p form clauses)) form)
                     (t (case (act1-host:loop-part (first form))
                          (:body (apply #'walk-body form))
                          (:assign (cons (first form)
                                         (loop for (pattern value) on (rest form) by #'cddr
                                               collect pattern
                                               collect (walk value copied sums))))
                          (t (walk-all form copied sums))))))
             (walk-body (operator prologue first-steps body steps epilogue)
               (list operator prologue (walk-all first-steps stepped totals)
                     (list (per-turn-form stepped '() `(progn ,@(walk-all body '() totals))))
                     (walk-all steps stepped totals) epilogue)))
      (values (walk code '() '()) user-forms))))

(defun extended-loop-form (clauses environment)
  (let* ((code (macroexpand-1 (cons 'loop clauses)))
         (stepped (stepped-variables code clauses))
         (totals (total-variables clauses)))
    (loop-expansion (append stepped totals) environment
                    (lambda (per-turn-p)
                      (if per-turn-p
                          (multiple-value-call #'rewrite-loop
                            (per-turn-loop code clauses stepped totals))
                          (rewrite-loop code clauses))))))

(define-shadow loop (&rest clauses &environment environment)
  "As in Common Lisp, but accepts actors, waits for each part of a list as it reaches it, makes each
turn a safe point, and lets a future keep its turn's values of the loop's variables."
  (if (every #'consp clauses)
      `(loop (%poll) ,@clauses)
      (extended-loop-form (canonical-clauses clauses) environment)))
