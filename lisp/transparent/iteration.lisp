;;;; The loops other than LOOP.

(in-package #:act1.transparent)

(declaim (ftype (function (list list) list) turn-body)
         (ftype (function (t) t) stepped-binding-p)
         (ftype (function (symbol list list) list) per-turn-bindings)
         (ftype (function (symbol list list list t) t) do-form)
         (ftype (function (symbol list list t) t) one-variable-form))

(defun turn-body (variables body)
  "BODY with a safe point, and with copies of VARIABLES for its closures."
  (multiple-value-bind (declarations body) (split-body body)
    `(,@declarations
      (%poll)
      ,@(if variables (list (per-turn-form variables '() `(tagbody ,@body))) body))))

(defun stepped-binding-p (binding)
  (and (proper-list-p binding) (= (length binding) 3)))

(defun per-turn-bindings (operator bindings variables)
  (loop with visible = '()
        for binding in bindings
        for (name first next) = (and (stepped-binding-p binding) binding)
        collect (if name
                    (list name (per-turn-form visible '() first) (per-turn-form variables '() next))
                    binding)
        when (and name (eq operator 'do*))
          do (push name visible)))

(defun do-form (operator bindings ending body environment)
  (let ((stepped (mapcar #'first (remove-if-not #'stepped-binding-p bindings))))
    (loop-expansion stepped environment
                    (lambda (per-turn-p)
                      (let ((variables (and per-turn-p stepped)))
                        `(,operator ,(per-turn-bindings (and per-turn-p operator) bindings variables)
                                    (,(per-turn-form variables '() (test-form (first ending)))
                                     ,@(rest ending))
                                    ,@(turn-body variables body)))))))

(define-shadow do (bindings (test &rest results) &body body &environment environment)
  "As in Common Lisp, but an actor is asked whether it is true, each turn is a safe point, and a
future keeps its turn's values of the stepped variables."
  (do-form 'do bindings (cons test results) body environment))

(define-shadow do* (bindings (test &rest results) &body body &environment environment)
  "As in Common Lisp, but an actor is asked whether it is true, each turn is a safe point, and a
future keeps its turn's values of the stepped variables."
  (do-form 'do* bindings (cons test results) body environment))

(defun one-variable-form (operator head body environment)
  "For a loop whose HEAD begins with its variable."
  (let ((stepped (list (first head))))
    (loop-expansion stepped environment
                    (lambda (per-turn-p)
                      `(,operator ,head ,@(turn-body (and per-turn-p stepped) body))))))

(define-shadow dotimes ((variable count &optional result) &body body &environment environment)
  "As in Common Lisp, but the count may be an actor, each turn is a safe point, and a future keeps its
turn's value of the variable."
  (one-variable-form 'dotimes (list variable (converted-form #\s count) result) body environment))

(define-shadow do-symbols ((variable &optional (package '*package*) result) &body body
                           &environment environment)
  "As in Common Lisp, but with the differences of DOTIMES."
  (one-variable-form 'do-symbols (list variable (converted-form #\s package) result) body
                     environment))

(define-shadow do-external-symbols ((variable &optional (package '*package*) result) &body body
                                    &environment environment)
  "As in Common Lisp, but with the differences of DOTIMES."
  (one-variable-form 'do-external-symbols (list variable (converted-form #\s package) result) body
                     environment))

(define-shadow do-all-symbols ((variable &optional result) &body body &environment environment)
  "As in Common Lisp, but with the differences of DOTIMES."
  (one-variable-form 'do-all-symbols (list variable result) body environment))

(define-shadow dolist ((variable list &optional result) &body body)
  "As in Common Lisp, but waits for each part of the list as it reaches it, at a safe point."
  (multiple-value-bind (declarations body) (split-body body)
    (let ((tail (gensym)))
      `(do ((,tail ,list (act1-host:cons-cdr ,tail)))
           ((end-of-list-p ,tail)
            ,@(and result
                   `((let ((,variable nil))
                       (declare (ignorable ,variable)
                                ,@(loop for (nil . specifiers) in declarations
                                        append (remove 'special specifiers
                                                       :key #'first :test-not #'eq)))
                       ,result))))
         (%poll)
         (let ((,variable (act1-host:cons-car ,tail)))
           ,@declarations
           (tagbody ,@body))))))

(define-shadow go (tag)
  "As in Common Lisp, but a safe point."
  `(progn (%poll) (go ,tag)))
