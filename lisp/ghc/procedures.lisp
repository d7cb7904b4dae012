;;;; The program: procedures by module, name and arity.
;;;;
;;;; A procedure with no clauses of its own borrows those of a namesake, so a query finds what any
;;;; module defines, and a program's own add/3 hides the library's. The table and the clauses are
;;;; touched only inside WITH-PROGRAM; running goals see only what %DEFINE has published.
;;;;
;;;; A program's modules are keywords. The library's are other symbols, so no program can add to them.

(in-package #:act1-ghc)

(defstruct (procedure (:constructor %make-procedure-record (module name arity))
                      (:copier nil) (:predicate nil))
  (module nil :type symbol :read-only t)
  (name nil :type symbol :read-only t)
  (arity 0 :type fixnum :read-only t)
  (handle nil)
  (clauses '() :type list)              ; its own, the last first
  (defaults '() :type list)             ; those that it uses if nothing else provides any
  (provider nil)                        ; itself or a namesake
  (published '() :type list))           ; the provider's

(declaim (ftype (function (symbol symbol fixnum) procedure) make-procedure intern-procedure)
         (ftype (function (symbol fixnum) list) namesakes)
         (ftype (function (symbol) boolean) libraryp)
         (ftype (function (symbol) symbol) library-module)
         (ftype (function (procedure) procedure) provider)
         (ftype (function (procedure) list) usable-clauses)
         (ftype (function (procedure) string) indicator)
         (ftype (function () t) asks-for-arguments-p)
         (ftype (function (procedure) t) publish)
         (ftype (function (symbol fixnum) t) library-defines-p)
         (ftype (function (procedure list) list) set-clauses)
         (ftype (function (function) t) change-program)
         (ftype (function () list) forget-user-clauses))

(defconstant +library+ 'library "The module of the built-in procedures that are not KL1's alone.")
(defconstant +main+ :main "The module of queries, and of a text that names none.")

(defparameter *library-modules*
  '((:builtin . builtin) (:functor_table . builtin) (:generic . generic) (:atom_table . atom-table)
    (:variable . variable) (:unix . unix) (:klicio . library) (:io . io))
  "From the names of KLIC's modules to the library's. Those of BUILTIN need not be named in a goal.")

(defvar *procedures* (make-hash-table :test 'equal)
  "From (name . arity) to the procedures of that name, the newest first.")

(defvar *program-keeper* (one-at-a-time #'funcall))

(defmacro with-program (&body body)
  `(ask *program-keeper* :call (lambda () ,@body)))

(defun make-procedure (module name arity)
  (let ((procedure (%make-procedure-record module name arity)))
    (setf (procedure-handle procedure) (%make-procedure procedure))
    procedure))

(defun namesakes (name arity)
  (values (gethash (cons name arity) *procedures*)))

(defun libraryp (module)
  (not (keywordp module)))

(defun library-module (module)
  (cdr (assoc module *library-modules*)))

(defun provider (procedure)
  "The procedure whose clauses PROCEDURE uses."
  (let ((module (procedure-module procedure))
        (defined (remove-if-not #'procedure-clauses
                                (namesakes (procedure-name procedure)
                                           (procedure-arity procedure)))))
    (flet ((in (module) (find module defined :key #'procedure-module)))
      (or (in module)
          (and (not (libraryp module))
               (or (in (library-module module))
                   (and (not (eq module +main+)) (or (in +library+) (in +main+)))
                   (find-if-not #'libraryp defined :key #'procedure-module)))
          (in +library+)
          (in 'builtin)
          procedure))))

(defun usable-clauses (procedure)
  (or (procedure-clauses procedure) (procedure-defaults procedure)))

(defun publish (procedure)
  "Shows running goals the clauses that PROCEDURE has now. Returns what %WAKE needs."
  (let ((provider (setf (procedure-provider procedure) (provider procedure))))
    (%define (procedure-handle procedure)
             (setf (procedure-published procedure) (usable-clauses provider))
             (not (libraryp (procedure-module provider))))))

(defun intern-procedure (module name arity)
  (or (find module (namesakes name arity) :key #'procedure-module)
      (let ((procedure (make-procedure module name arity)))
        (push procedure (gethash (cons name arity) *procedures*))
        (publish procedure)
        procedure)))

(defun library-defines-p (name arity)
  (find +library+ (namesakes name arity) :key #'procedure-module))

(defun indicator (procedure)
  (let ((module (procedure-module procedure)))
    (format nil "~@[~a:~]~a/~d"
            (and (not (libraryp module)) (not (eq module +main+)) (brief-text module))
            (brief-text (procedure-name procedure))
            (procedure-arity procedure))))

(defun asks-for-arguments-p ()
  "Whether any clause that has been loaded calls the library's argv/1 or argc/1."
  (some (lambda (procedure)
          (and (not (libraryp (procedure-module procedure)))
               (libraryp (procedure-module (procedure-provider procedure)))))
        (append (namesakes :argv 1) (namesakes :argc 1))))

(defun set-clauses (procedure clauses)
  "Gives PROCEDURE its CLAUSES, the last first. Returns a list of arguments for %WAKE."
  (setf (procedure-clauses procedure) clauses)
  (loop for namesake in (namesakes (procedure-name procedure) (procedure-arity procedure))
        unless (eq (procedure-published namesake) (usable-clauses (provider namesake)))
          collect (publish namesake)))

(defun change-program (function)
  "Calls FUNCTION, which returns what SET-CLAUSES does, and then wakes those goals."
  (%set-updating t)
  (unwind-protect (mapc #'%wake (funcall function))
    (%set-updating nil)))

(defun forget-user-clauses ()
  (loop for procedures being the hash-values of *procedures*
        nconc (loop for procedure in procedures
                    unless (libraryp (procedure-module procedure))
                      nconc (set-clauses procedure '()))))
