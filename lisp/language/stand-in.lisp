;;;; Actors that stand for forms: a race's list, a list whose rest is a future, and an extension
;;;; of a list or a name.  Each evaluates as the plain form would (the 1987 paper, sections 4 and 21).
;;;;
;;;; Inside a form they may as well be data, so there they are evaluated only if they look like code.
;;;; Any other future in a form is a value, which the program must be able to hand on unfinished.

(in-package #:act1-language)

(defconstant +syntax-depth+ 3
  "How deep the lists of a standard form's own grammar go: the form, its bindings, and one of those.")

(declaim (ftype (function (t) t) list-stand-in-p plain-list whole-form))

(defun list-stand-in-p (object)
  "True of an actor that is a list, and not merely one that has a first and a rest, as a queue may."
  (and (actorp object)
       (or (%race-list-p object)
           (consp (act1::%datum-behind object))
           (and (answersp object :rest 0)
                (not (serializerp object))
                (are-you object 'list)))))

(defun plain-list (list)
  "The elements of LIST, which may take waiting for.  LIST itself is returned if it has no actor
along its spine, or is no proper list within the limit."
  (if (loop for rest = list then (cdr rest)
            repeat +length-limit+
            when (atom rest) return (actorp rest))
      (loop for rest = (act1::list-view list) then (act1::list-view (cdr rest))
            for length from 0
            while (and (consp rest) (< length +length-limit+))
            collect (car rest) into elements
            finally (return (if rest list elements)))
      list))

(defun whole-form (object)
  "The list or name that OBJECT stands for, or else OBJECT.  It has been given as a form, not in one."
  (cond ((list-stand-in-p object) (act1::list-view object))
        ((and (actorp object) (namep (act1::%datum-behind object))) (act1::%datum-behind object))
        (t object)))

(declaim (ftype (function (t t) t) codep))
(defun codep (form env)
  "Whether FORM is a name that ENV binds, or a list that begins with such a name, a function or code."
  (loop repeat +syntax-depth+
        while (consp form)
        do (setf form (first form)))
  (let ((head (if (actorp form) (act1::%datum-behind form) form)))
    (or (functionp head)
        (and (namep head)
             (handler-case (progn (ask (wrap-environment env) :lookup head) t)
               (unbound-name () nil))))))

(declaim (ftype (function (machine t t) outcome) evaluate-stand-in))
(defun evaluate-stand-in (m actor env)
  "The value of an actor that is part of a form, and has no handler for :EVAL."
  (flet ((evaluate (m form)
           (if (codep form env) (%eval m form env) actor)))
    (cond ((list-stand-in-p actor) (then (form (await-list-view m actor)) (evaluate m form)))
          ((namep (act1::%datum-behind actor)) (evaluate m (act1::%datum-behind actor)))
          (t actor))))

(declaim (ftype (function (cons) t) plain-syntax))
(defun plain-syntax (form)
  "FORM with plain lists as deep as its grammar may go, or FORM itself if it has them already."
  (let ((budget (* 16 +length-limit+)))
    (labels ((walk (part depth)
               (let ((list (if (and (plusp depth) (plusp budget) (or (consp part) (list-stand-in-p part)))
                               (plain-list part)
                               (return-from walk part))))
                 (decf budget (or (proper-length list) +length-limit+))
                 (if (or (not (proper-length list)) (namedp (first list) "QUOTE"))
                     list
                     (let ((parts (mapcar (lambda (part) (walk part (1- depth))) list)))
                       (if (every #'eq parts list) list parts))))))
      (walk form +syntax-depth+))))

(declaim (ftype (function (cons function) t) expand-plainly))
(defun expand-plainly (form expander)
  "Calls EXPANDER on FORM.  Only a form that seems malformed is searched for stand-ins, so that others
pay nothing, and wait for none of their operands."
  (handler-bind ((act-syntax-error (lambda (condition)
                                     (declare (ignore condition))
                                     (let ((plain (plain-syntax form)))
                                       (unless (eq plain form)
                                         (return-from expand-plainly (funcall expander plain)))))))
    (funcall expander form)))
