;;;; Changes the operators with which a backquote splices. ECL's reader leaves a template for the
;;;; macro SI:QUASIQUOTE, which writes calls of LIST, LIST*, APPEND and NCONC.

(in-package #:act1-host)

(offer teach-backquote)

(declaim (ftype (function (t list) t) respliced)
         (ftype (function (t function) t) expand-inner-backquotes)
         (ftype (function (package list) t) teach-backquote))

(defun respliced (form operators)
  "FORM, which was written for a template, with the OPERATORS of TEACH-BACKQUOTE. The user's forms
in it cannot be told from the rest, but may be changed in the same way without harm."
  (case (and (consp form) (null (cdr (last form))) (first form))
    ((list list* append nconc)
     (cons (getf operators (first form) (first form))
           (loop for argument in (rest form) collect (respliced argument operators))))
    ;; The reader itself writes the code for a vector. A direct call of this function crashes in
    ;; native code, since ECL's public headers do not declare it.
    (si::make-backq-vector
     `(funcall (symbol-function 'si::make-backq-vector) ,(second form)
               (,(getf operators 'vector) ,(respliced (third form) operators)) nil))
    (t form)))

(defun expand-inner-backquotes (template expand)
  "ECL would expand these itself, without calling the macro."
  (labels ((element (x)
             (if (and (consp x) (eq (first x) 'si:quasiquote))
                 (element (funcall expand x nil))
                 (tail x)))
           (tail (x)
             (if (or (atom x) (member (backquote-marker (first x)) '(:unquote :splice)))
                 x
                 (let ((car (element (car x))) (cdr (tail (cdr x))))
                   (if (and (eq car (car x)) (eq cdr (cdr x))) x (cons car cdr))))))
    (element template)))

(defun teach-backquote (package operators)
  "Changes backquotes that are expanded while *PACKAGE* uses PACKAGE. The property list OPERATORS
names the functions to use for APPEND and NCONC, and under VECTOR, one that is applied to the list of
a vector's elements."
  (let ((standard (macro-function 'si:quasiquote))
        (si::*ignore-package-locks* t))
    (labels ((expand (form environment)
               (if (and (member package (package-use-list *package*)) (consp (rest form)))
                   (respliced (funcall standard
                                       (list* (first form)
                                              (expand-inner-backquotes (second form) #'expand)
                                              (cddr form))
                                       environment)
                              operators)
                   (funcall standard form environment))))
      (setf (macro-function 'si:quasiquote) #'expand))))
