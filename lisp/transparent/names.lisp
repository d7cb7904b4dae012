;;;; Makes the packages ACT1-LISP and ACT1-USER. A shadowing symbol and the standard symbol of the
;;;; same name are called twins: the local one and the standard one.

(in-package #:act1.transparent)

(declaim (ftype (function (t) symbol) entry-name)
         (ftype (function () list) shadowed-names)
         (ftype (function () package) make-packages)
         (ftype (function (t) t) local-twin standard-twin)
         (ftype (function (t) (values list &optional t)) operator-row)
         (ftype (function (symbol keyword) t) operator-option))

(defun entry-name (entry)
  (if (consp entry) (first entry) entry))

(defun shadowed-names ()
  "None under the compiler that lints this code, which then checks programs as plain Lisp."
  (when (member :ecl *features*)
    (let ((names *macros*))
      (dolist (row *operators* names)
        (dolist (entry (cddr row))
          (push (entry-name entry) names))))))

(defun make-packages ()
  (let ((package (make-package '#:act1-lisp :use '())))
    (dolist (name (shadowed-names))
      (export (intern (symbol-name name) package) package))
    (dolist (source '(#:cl #:act1))
      (do-external-symbols (symbol source)
        (unless (nth-value 1 (find-symbol (symbol-name symbol) package))
          (import (list symbol) package)
          (export (list symbol) package))))
    (make-package '#:act1-user :use (list package))
    package))

(defvar *local-package* (or (find-package '#:act1-lisp) (make-packages)))

(defun local-twin (x)
  "The symbol that ACT1-LISP has in place of X, or else X."
  (if (and (symbolp x) (eq (symbol-package x) (load-time-value (find-package '#:cl))))
      (values (find-symbol (symbol-name x) *local-package*))
      x))

(defun standard-twin (x)
  "The standard symbol that X shadows, or else X."
  (if (and (symbolp x) (eq (symbol-package x) *local-package*))
      (values (find-symbol (symbol-name x) (load-time-value (find-package '#:cl))))
      x))

(defun operator-row (name)
  "The row of the table for the local function NAME, and its entry there; else NIL."
  (let ((standard (standard-twin name)))
    (unless (eq standard name)
      (dolist (row *operators*)
        (dolist (entry (cddr row))
          (when (eq standard (if (consp entry) (first entry) entry))
            (return-from operator-row (values row entry))))))))

(defun operator-option (name option)
  (getf (second (operator-row name)) option))
