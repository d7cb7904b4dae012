;;;; The program: procedures by module, name and arity.
;;;;
;;;; A procedure with no clauses of its own borrows those of a namesake, so a query finds what any
;;;; module defines, and a program's own add/3 hides the library's. The table and the clauses are
;;;; touched only inside WITH-PROGRAM; running goals see only what %DEFINE has published.

(in-package #:act1-ghc)

(defstruct (procedure (:constructor %make-procedure-record (module name arity))
                      (:copier nil) (:predicate nil))
  (module nil :type symbol :read-only t)
  (name nil :type symbol :read-only t)
  (arity 0 :type fixnum :read-only t)
  (handle nil)
  (clauses '() :type list)              ; its own, the last first
  (published '() :type list))           ; its own or a namesake's

(declaim (ftype (function (symbol symbol fixnum) procedure) make-procedure intern-procedure)
         (ftype (function (symbol fixnum) list) namesakes)
         (ftype (function (procedure) procedure) provider)
         (ftype (function (procedure) t) publish)
         (ftype (function (symbol fixnum) t) library-defines-p)
         (ftype (function (procedure list) list) set-clauses)
         (ftype (function (function) t) change-program)
         (ftype (function () list) forget-user-clauses))

(defconstant +library+ 'library "The module of the built-in procedures. No program can name it.")
(defconstant +main+ :main "The module of queries, and of a text that names none.")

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

(defun provider (procedure)
  "The procedure whose clauses PROCEDURE uses."
  (let ((module (procedure-module procedure))
        (defined (remove-if-not #'procedure-clauses
                                (namesakes (procedure-name procedure)
                                           (procedure-arity procedure)))))
    (flet ((in (module) (find module defined :key #'procedure-module)))
      (or (in module)
          (and (eq module +library+) procedure)
          (and (not (eq module +main+)) (or (in +library+) (in +main+)))
          (find +library+ defined :key #'procedure-module :test (complement #'eq))
          (in +library+)
          procedure))))

(defun publish (procedure)
  "Shows running goals the clauses that PROCEDURE has now. Returns what %WAKE needs."
  (let ((provider (provider procedure)))
    (%define (procedure-handle procedure)
             (setf (procedure-published procedure) (procedure-clauses provider))
             (not (eq (procedure-module provider) +library+)))))

(defun intern-procedure (module name arity)
  (or (find module (namesakes name arity) :key #'procedure-module)
      (let ((procedure (make-procedure module name arity)))
        (push procedure (gethash (cons name arity) *procedures*))
        (publish procedure)
        procedure)))

(defun library-defines-p (name arity)
  (find +library+ (namesakes name arity) :key #'procedure-module))

(defun set-clauses (procedure clauses)
  "Gives PROCEDURE its CLAUSES, the last first. Returns a list of arguments for %WAKE."
  (setf (procedure-clauses procedure) clauses)
  (loop for namesake in (namesakes (procedure-name procedure) (procedure-arity procedure))
        unless (eq (procedure-published namesake) (procedure-clauses (provider namesake)))
          collect (publish namesake)))

(defun change-program (function)
  "Calls FUNCTION, which returns what SET-CLAUSES does, and then wakes those goals."
  (%set-updating t)
  (unwind-protect (mapc #'%wake (funcall function))
    (%set-updating nil)))

(defun forget-user-clauses ()
  (loop for procedures being the hash-values of *procedures*
        nconc (loop for procedure in procedures
                    unless (eq (procedure-module procedure) +library+)
                      nconc (set-clauses procedure '()))))
