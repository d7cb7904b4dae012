;;;; Lets a future that is made in a loop see that turn's values of the loop's variables.
;;;;
;;;; Common Lisp's loops bind a variable once and assign it at each step, so all their closures
;;;; share it. A loop that hands such a closure to other code wraps its body, and each of its other
;;;; forms, in %PER-TURN. That binds a copy of each variable that a closure uses, and assigns the
;;;; copy back if the form may have changed it. Any other loop is left exactly as it is.

(in-package #:act1.transparent)

(declaim (ftype (function (t) list) assigned-variables)
         (ftype (function (t) t) hand-over-p)
         (ftype (function (t list t) t) hands-over-closure-p)
         (ftype (function (t list t) (values list list &optional)) closed-variables)
         (ftype (function (list list t) t) per-turn-form)
         (ftype (function (list t function) t) loop-expansion))

(defvar *surveying* nil
  "True while a loop's code is walked. The loops inside it then skip their own walks, whose number
would otherwise double with each level.")

(defun assigned-variables (form)
  (case (and (consp form) (first form))
    ((setq psetq) (loop for variable in (rest form) by #'cddr collect variable))
    (multiple-value-setq (second form))))

(defun hand-over-p (form)
  "True if FORM may give a closure to a future or an actor. It may if it uses an operator of ACT1, or
passes a function to one that is not Common Lisp's."
  (when (and (consp form) (symbolp (first form)) (proper-list-p form))
    (let* ((operator (standard-twin (first form)))
           (package (symbol-package operator)))
      (flet ((some-function-p (arguments)
               (some (lambda (x) (and (consp x) (member (first x) '(function lambda)))) arguments)))
        (cond ((eq package (load-time-value (find-package '#:act1))) (not (eq operator 'safe-point)))
              ((member operator '(funcall apply)) (some-function-p (cddr form)))
              ((eq package (load-time-value (find-package '#:cl))) nil)
              (t (some-function-p (rest form))))))))

(defun hands-over-closure-p (loop variables environment)
  "True if the form LOOP closes over one of its VARIABLES, and may hand a closure over."
  (let ((*surveying* t) (closesp nil) (handsp nil))
    (or (not (act1-host:walk-code
              (lambda (form scope)
                (dolist (name (if (atom form) (list form) (assigned-variables form)))
                  (when (and (member name variables) (act1-host:variable-use name scope))
                    (setf closesp t)))
                (setf handsp (or handsp (hand-over-p form))))
              loop environment))
        (and closesp handsp))))

(defun closed-variables (form variables environment)
  "Those of VARIABLES that FORM closes over, and those that it assigns."
  (let ((*surveying* t) (closed '()) (assigned '()))
    (if (act1-host:walk-code
         (lambda (form scope)
           (dolist (name (if (atom form) (list form) (assigned-variables form)))
             (when (member name variables)
               (multiple-value-bind (closedp freep) (act1-host:variable-use name scope)
                 (when (and freep closedp)
                   (pushnew name closed))
                 (when (and freep (consp form))
                   (pushnew name assigned))))))
         form environment)
        (values closed assigned)
        (values variables variables))))

(defmacro with-copies (variables form &optional typedp &environment environment)
  "Only the native compiler can say what types the VARIABLES have, so TYPEDP is for its use."
  `(let ,(mapcar #'list variables variables)
     (declare (ignorable ,@variables)
              ,@(loop for name in (and typedp variables)
                      collect `(type ,(act1-host:variable-type name environment) ,name)))
     ,form))

(defmacro %per-turn ((quotation (stepped totals)) form &environment environment)
  "FORM, whose closures keep the present values of the variables STEPPED, and of those TOTALS that it
does not assign. The lists are quoted so that the rewriting of a LOOP passes over them."
  (declare (ignore quotation))
  (multiple-value-bind (closed assigned)
      (closed-variables form
                        (remove-if-not (lambda (name) (act1-host:local-variable-p name environment))
                                       (append stepped totals))
                        environment)
    (let* ((copied (set-difference closed (intersection totals assigned)))
           (changed (intersection copied assigned))
           (values (mapcar #'copy-symbol changed))
           (put-back (gensym)))
      (flet ((copying (form)
               `(act1-host:if-native (with-copies ,copied ,form t) (with-copies ,copied ,form))))
        (cond (changed `(flet ((,put-back ,values (setq ,@(mapcan #'list changed values))))
                          ,(copying `(unwind-protect ,form (,put-back ,@changed)))))
              (copied (copying form))
              (t form))))))

(defun per-turn-form (stepped totals form)
  (if (and (consp form) (or stepped totals)) `(%per-turn '(,stepped ,totals) ,form) form))

(defun loop-expansion (variables environment expand)
  "The code of a loop that changes VARIABLES. EXPAND writes it, and is told whether to use %PER-TURN."
  (let ((plain (funcall expand nil)))
    (if (and variables (not *surveying*) (hands-over-closure-p plain variables environment))
        (funcall expand t)
        plain)))
