;;;; Walks code with ECL's bytecode compiler, as its own DEFMETHOD does. The walk sees through every
;;;; macro, local ones included, and runs nothing.

(in-package #:act1-host)

(offer walk-code variable-use)

(declaim (ftype (function (t) t) copy-environment without-exit)
         (ftype (function (function t t) t) walk-code)
         (ftype (function (symbol cons) (values t t &optional)) variable-use))

(defun copy-environment (environment)
  "The bytecode compiler writes in the records that it uses, which may be the native compiler's."
  (and (consp environment)
       (cons (loop for record in (car environment)
                   collect (if (consp record) (copy-list record) record))
             (cdr environment))))

(defun without-exit (form)
  "The two compilers keep tags and blocks differently, so the walk must not look one up. Blocks go
too, since the body of one that is never left is compiled twice."
  (case (and (consp form) (first form))
    (go nil)
    (return `(progn ,@(rest form)))
    ((return-from block) `(progn ,@(cddr form)))
    (t form)))

(defun walk-code (function form environment)
  "Calls FUNCTION on each form that FORM evaluates, before and after it is macroexpanded, and on its
scope for VARIABLE-USE. ENVIRONMENT is a macro's. Returns false if FORM does not compile."
  (let ((start (list 'progn form))
        (outside :unknown))
    (flet ((visit (part inner)
             ;; The compiler has taken its copy. What a macro evaluates is no part of this walk.
             (setf si::*code-walker* (lambda (form environment)
                                       (declare (ignore environment))
                                       form))
             (cond ((eq part start) (setf outside (car inner)))
                   ((listp outside) (funcall function part (cons (car inner) outside))))
             (without-exit part)))
      (handler-case (handler-bind ((warning #'muffle-warning))
                      (let ((si::*code-walker* #'visit))
                        (si::eval-with-env `(lambda () ,start) (copy-environment environment)
                                           nil t :compile-toplevel)
                        t))
        (error () nil)))))

(defun variable-use (name scope)
  "Of a use of the variable NAME in SCOPE: whether a function inside the walked form closes over it,
and whether it is bound outside that form."
  (loop with closedp = nil
        for records on (car scope)
        for record = (first records)
        until (eq records (cdr scope))
        do (cond ((eq record 'si::function-boundary) (setf closedp t))
                 ((and (consp record) (eq (first record) name)) (return (values closedp nil))))
        finally (return (values closedp t))))
