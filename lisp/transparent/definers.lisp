;;;; The macros that declare and define types. Each translates the shadowed names in its syntax, such
;;;; as *, and leaves the work to the standard one.

(in-package #:act1.transparent)

(declaim (ftype (function (t t) t) occursp)
         (ftype (function (list) list) body-forms))

(define-shadow declaim (&rest specifiers)
  "As in Common Lisp."
  `(declaim ,@(mapcar #'canonical-declaration specifiers)))

(defun occursp (symbol tree)
  (if (consp tree)
      (or (occursp symbol (car tree)) (occursp symbol (cdr tree)))
      (eq symbol tree)))

(defun body-forms (body)
  "The rest of BODY, after its declarations and documentation."
  (loop for tail on body
        unless (or (call-to-p (first tail) 'declare) (and (stringp (first tail)) (rest tail)))
          return tail))

(define-shadow deftype (name lambda-list &body body)
  "As in Common Lisp."
  (check-new-names (list name))
  (let* ((forms (body-forms body))
         (variables (loop for (parameter) on lambda-list
                          for variable = (if (consp parameter) (first parameter) parameter)
                          when (and variable (symbolp variable)
                                    (not (member variable lambda-list-keywords))
                                    (occursp variable forms))
                            collect variable)))
    `(deftype ,name ,lambda-list
       ,@(ldiff body forms)
       ,@(loop for variable in variables
               collect `(setf ,variable (subst 'act1-lisp:* '* ,variable)))
       (canonical-type (block ,name ,@forms)))))
