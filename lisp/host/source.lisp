;;;; How ECL represents code: what its reader makes of a backquote, what a macro's environment
;;;; holds, and the name in a compiled function.

(in-package #:act1-host)

(offer backquote-marker local-variable-p local-function-p compiled-name)

(declaim (ftype (function (t) (member nil :quasiquote :unquote :splice)) backquote-marker)
         (ftype (function (symbol t function) list) local-record)
         (ftype (function (symbol t) t) local-variable-p local-function-p)
         (ftype (function (function) t) compiled-name))

(defun backquote-marker (object)
  "What OBJECT means at the head of a list that the reader made for a backquote."
  (case object
    (si:quasiquote :quasiquote)
    (si:unquote :unquote)
    ((si:unquote-splice si:unquote-nsplice) :splice)))

(defun local-record (name environment part)
  "Both of ECL's compilers keep variables in the CAR of an environment and functions in its CDR, as
records of the form (name kind ...)."
  (and (consp environment)
       (find-if (lambda (record) (and (consp record) (eq (first record) name)))
                (funcall part environment))))

(defun local-variable-p (name environment)
  "True if NAME is a lexical variable or a local symbol macro in a macro's ENVIRONMENT."
  (let ((record (local-record name environment #'car)))
    ;; T marks a lexical variable in the native compiler, which adds a fourth element. A later
    ;; bytecode compiler uses T for a special variable, and adds none.
    (and record (case (second record)
                  ((nil si:symbol-macro) t)
                  ((t) (consp (cdddr record)))))))

(defun local-function-p (name environment)
  "True if FLET or LABELS binds NAME in a macro's ENVIRONMENT."
  (eq (second (local-record name environment #'cdr)) 'function))

(defun compiled-name (function)
  "The name under which FUNCTION was compiled, or NIL."
  (and (compiled-function-p function) (si:compiled-function-name function)))
