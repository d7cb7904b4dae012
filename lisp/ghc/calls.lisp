;;;; Finding the procedure of a goal that is made while the program runs, for call/N.

(in-package #:act1-ghc)

(declaim (ftype (function (symbol symbol fixnum) t) cached-handle)
         (ftype (function (t t t t t) list) find-goal))

(defvar *handles* (make-array 1024 :initial-element nil)
  "Lists (module name arity handle), by hash code. It spares workers from queueing for the program.
A procedure keeps its handle for ever, so no entry goes stale.")

(defun cached-handle (module name arity)
  (let* ((index (mod (logxor (ash (sxhash module) -1) (sxhash name) arity) (length *handles*)))
         (entry (svref *handles* index)))
    (if (and entry (eq (first entry) module) (eq (second entry) name) (eql (third entry) arity))
        (fourth entry)
        (let ((handle (with-program
                        (let ((*notes* :none))
                          (goal-handle (term-goal (make-term name (make-list arity)) module) nil)))))
          (setf (svref *handles* index) (act1-support:publishable (list module name arity handle)))
          handle))))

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
    (cons (cached-handle module (name-and-arity goal) (length arguments)) arguments)))

(define-function ((library :$elements _ + -)) (term)
  (let ((vector (a-vector term)))
    (and vector (list (vector-elements vector)))))

(add-function '((builtin :current_priority -)) :priority)
