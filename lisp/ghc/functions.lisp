;;;; Built-in procedures that are Lisp functions without effects. Each is a procedure of the library,
;;;; and also a test that a flat guard makes in line.

(in-package #:act1-ghc)

(defstruct (signature (:constructor make-signature (module name modes function))
                      (:copier nil) (:predicate nil))
  "A mode is + for an argument that the function takes once it is bound, ? for one that it takes as
it is, and - for a result. An argument of mode ! is only waited for, and one of mode _ is ignored."
  (module nil :type symbol :read-only t)
  (name nil :type symbol :read-only t)
  (modes '() :type list :read-only t)
  (function nil :read-only t))

(declaim (ftype (function (list t) t) add-function)
         (ftype (function (symbol symbol fixnum) (or null signature)) find-signature)
         (ftype (function (signature list list) list) arguments-in-modes)
         (ftype (function (string &rest t) null) decline)
         (ftype (function (signature list) (or null string)) explain-failure))

(defvar *signatures* (make-hash-table :test 'eq)
  "From a name to the signatures that have it. It does not change once the library is loaded.")

(defvar *explaining* nil "True while a function that failed is called again, to learn why.")

(defun add-function (forms function)
  "Each of FORMS is (module name mode...)."
  (loop for (module name . modes) in forms
        do (push (make-signature module name modes function) (gethash name *signatures*))))

(defmacro define-function (forms parameters &body body)
  "Defines the procedures that FORMS describe, as for ADD-FUNCTION. BODY returns a list that begins
with the results, and is never empty; or NIL to fail; or an unbound variable to wait for."
  `(add-function ',forms (lambda (scope ,@parameters)
                           (declare (ignorable scope))
                           ,@body)))

(defun find-signature (module name arity)
  "The function that the library offers to a goal in MODULE."
  (let ((own (if (libraryp module) module (library-module module)))
        (signatures (remove arity (gethash name *signatures*)
                            :key (lambda (signature) (length (signature-modes signature)))
                            :test #'/=)))
    (or (find own signatures :key #'signature-module)
        (find-if (lambda (signature) (member (signature-module signature) '(library builtin)))
                 signatures))))

(defun arguments-in-modes (signature arguments modes)
  (loop for argument in arguments
        for mode in (signature-modes signature)
        when (member mode modes)
          collect argument))

(defun decline (control &rest terms)
  "Returns NIL, for a function to fail with. A guard fails often, so the reason is seldom written."
  (when *explaining*
    (throw 'explained (apply #'format nil control (mapcar #'brief-text terms)))))

(defun explain-failure (signature arguments)
  (let ((inputs (mapcar #'deref (arguments-in-modes signature arguments '(+ ?))))
        (*explaining* t))
    (catch 'explained
      (when (functionp (signature-function signature))
        (apply (signature-function signature) nil inputs))
      nil)))
