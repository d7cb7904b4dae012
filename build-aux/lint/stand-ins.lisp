;;;; Gives SBCL enough of ECL's packages to compile our Lisp, though not to run it.

(defpackage #:act1-lint (:use #:cl))
(in-package #:act1-lint)

(declaim (ftype (function (&rest t) *) host-call)
         (notinline host-call)
         (ftype (function (symbol list) t) expand-host-macro)
         (ftype (function (symbol list) t) define-stand-in)
         (ftype (function (string list list) t) define-host-package)
         (ftype (function (string) t) read-host-list)
         (ftype (function () t) define-primitives)
         (ftype (function (t keyword) t) defined-in-ecl-p))

(defvar *kinds* (make-hash-table :test 'equal)
  "From (package-name . symbol-name) to what list-host.lisp says of that symbol.")

(defvar *counterparts* '(("CLOS" . "SB-MOP") ("GRAY" . "SB-GRAY"))
  "Packages of ECL's, each with the package where SBCL keeps the same names.")

(defun host-call (&rest arguments)
  (error "Only ECL can run this, on ~d argument~:p." (length arguments)))

(defun expand-host-macro (name arguments)
  "Code that uses the same variables as the macro NAME of ECL's does on ARGUMENTS."
  (flet ((is (&rest names) (member name names :test #'string=)))
    (cond ((is "C-INLINE" "C-PROGN") `(host-call ,@(first arguments)))
          ((is "CLINES") nil)
          ((is "WITH-LOCK" "WITH-RWLOCK")
           `(progn ,(caar arguments) (locally ,@(rest arguments))))
          ((is "TRULY-THE" "CHECKED-VALUE") `(the ,@arguments))
          ((is "WITH-BACKEND") `(if (host-call) ,(getf arguments :c/c++) ,(getf arguments :bytecodes)))
          ((is "WITHOUT-INTERRUPTS" "WITH-INTERRUPTS" "WITH-LOCAL-INTERRUPTS"
               "WITH-RESTORED-INTERRUPTS" "ALLOW-WITH-INTERRUPTS" "WITH-UNLOCKED-PACKAGES"
               "WITHOUT-PACKAGE-LOCKS")
           `(locally ,@arguments))
          ((is "ATOMIC-INCF" "ATOMIC-DECF" "COMPARE-AND-SWAP" "ATOMIC-POP" "ATOMIC-UPDATE")
           `(setf ,(first arguments) (host-call ,@arguments)))
          ((is "ATOMIC-PUSH") `(push ,@arguments))
          (t (error "Add the macro ~s to build-aux/lint/stand-ins.lisp." name)))))

(defun define-stand-in (symbol kinds)
  (cond ((or (member :macro kinds)
             (member symbol '("C-INLINE" "C-PROGN" "TRULY-THE" "WITH-BACKEND") :test #'string=))
         (setf (macro-function symbol)
               (lambda (form environment)
                 (declare (ignore environment))
                 (expand-host-macro symbol (rest form)))))
        ((member :function kinds)
         (setf (fdefinition symbol) #'host-call
               (fdefinition `(setf ,symbol)) #'host-call)))
  (when (member :variable kinds)
    (proclaim `(special ,symbol))
    (setf (symbol-value symbol) nil))
  (cond ((member :condition kinds) (eval `(define-condition ,symbol (serious-condition) ())))
        ((member :class kinds) (sb-mop:ensure-class symbol))))

(defun define-host-package (name nicknames entries)
  (let ((package (make-package name :nicknames (remove-if #'find-package nicknames) :use '()))
        (counterpart (cdr (assoc name *counterparts* :test #'string=))))
    (loop for (symbol-name . kinds) in entries
          for (twin status) = (and counterpart
                                   (multiple-value-list (find-symbol symbol-name counterpart)))
          unless (find-symbol symbol-name package)
            do (if (eq status :external)
                   (import twin package)
                   (define-stand-in (intern symbol-name package) kinds))
               (when (member :external kinds)
                 (export (find-symbol symbol-name package) package)))))

(defun read-host-list (file)
  "Reads the output of list-host.lisp, and makes those of ECL's packages that SBCL lacks."
  (with-open-file (stream file :external-format :utf-8)
    (loop for (name nicknames . entries) = (read stream nil)
          while name
          do (loop for (symbol-name . kinds) in entries
                   do (setf (gethash (cons name symbol-name) *kinds*) kinds))
             (unless (or (find-package name) (search "ACT1" name))
               (define-host-package name nicknames entries)))))

(defun define-primitives ()
  "Defines the C primitives that our macros call, as they act on the plain data of source code.
The rest are only interned, so that other packages can import them."
  (when (find-package "ACT1")
    (loop for (package . name) being the hash-keys of *kinds* using (hash-value kinds)
          when (and (string= package "ACT1") (member :function kinds))
            do (intern name "ACT1")))
  (loop for (name function) in `(("ROCK-BOTTOM" ,#'identity) ("ACTORP" ,(constantly nil)))
        for symbol = (and (find-package "ACT1") (find-symbol name "ACT1"))
        when (and symbol (not (fboundp symbol)))
          do (setf (fdefinition symbol) function)))

(defun defined-in-ecl-p (name kind)
  "True if NAME, a symbol or (SETF symbol), is defined as KIND in the real ECL."
  (let ((symbol (if (consp name) (second name) name)))
    (and (symbolp symbol)
         (symbol-package symbol)
         (member kind (gethash (cons (package-name (symbol-package symbol)) (symbol-name symbol))
                               *kinds*)))))
