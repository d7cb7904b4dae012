;;;; The package of act1-omega's tests, and what they share.

(defpackage #:act1-test.omega
  (:use #:cl #:act1 #:act1-omega #:act1-test)
  (:shadow #:is))

(in-package #:act1-test.omega)

;;; Here IS is OMEGA's word, so FiveAM's has another name.
(defmacro check (&rest arguments)
  `(act1-test:is ,@arguments))

(defmacro knowing ((&rest statements) &body body)
  `(with-viewpoint ((make-viewpoint nil))
     (mapc #'assume ',statements)
     ,@body))

(defmacro verdicts (&rest statements-and-verdicts)
  `(loop for (statement verdict) on ',statements-and-verdicts by #'cddr
         do (check (eq verdict (holds statement)) "~s is not ~s." statement verdict)))

(defun same-set-p (one other)
  (and (= (length one) (length other)) (not (set-exclusive-or one other :test #'equal))))

(defun rows (statement)
  "The answers to STATEMENT, without the variables."
  (loop for answer in (answers statement) collect (mapcar #'rest answer)))

(defun refusal (statement)
  "The reasons for which STATEMENT is refused, or NIL once it has been assumed."
  (handler-case (progn (assume statement) nil)
    (contradiction (condition) (contradiction-reasons condition))))

(defun add-on-name (add-on name)
  "The symbol NAME of an add-on that may not have been built."
  (and (find-package add-on) (find-symbol (symbol-name name) add-on)))
