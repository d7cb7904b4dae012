;;;; Warning of a definition that would take over one of ACT1's names.
;;;;
;;;; ACT1 is not locked as Common Lisp is, since a program that redefines a name it never needs works.

(in-package #:act1.transparent)

(declaim (ftype (function (list) null) check-new-names)
         (ftype (function (t) t) generic-name-p)
         (ftype (function (t list) list) structure-names))

(defun check-new-names (names)
  "NAMES are about to be defined. Each may be a symbol, a SETF name, or malformed."
  (let ((taken (loop for name in names
                     for symbol = (if (and (call-to-p name 'setf) (consp (rest name)))
                                      (second name)
                                      name)
                     when (and (symbolp symbol)
                               (eq (symbol-package symbol) (load-time-value (find-package '#:act1))))
                       collect symbol)))
    (setf taken (remove-duplicates taken :from-end t))
    (when taken
      (act1::warn-of-mistake
       "~{~a~^, ~} ~:[is a name~;are names~] of Act 1's, and this definition may break Act 1. Choose ~
        another name, or write (shadow '~a) before the first use, or use :SHADOW in DEFPACKAGE."
       (mapcar #'symbol-name taken) (rest taken)
       (format nil (if (rest taken) "(~{~a~^ ~})" "~{~a~}") (mapcar #'string-downcase taken))))))

(defun generic-name-p (name)
  "True if a method for NAME would only add to a generic function."
  (ignore-errors (and (fboundp name) (typep (fdefinition name) 'generic-function))))

(defun structure-names (name slots)
  "The names that DEFSTRUCT would define, of those that exist already."
  (let ((options (and (consp name) (proper-list-p name) (rest name)))
        (name (if (consp name) (first name) name)))
    (labels ((joined (&rest parts)
               (values (find-symbol (format nil "~{~a~}" (mapcar #'string parts)))))
             (given (key)
               (loop for option in options
                     when (and (call-to-p option key) (consp (rest option)))
                       collect (second option))))
      (and (symbolp name)
           (let ((prefix (if (or (member :conc-name options) (find '(:conc-name) options :test #'equal))
                             ""
                             (first (or (given :conc-name)
                                        (list (concatenate 'string (string name) "-")))))))
             `(,name
               ,@(or (given :constructor) (list (joined "MAKE-" name)))
               ,@(or (given :copier) (list (joined "COPY-" name)))
               ,@(or (given :predicate) (list (joined name "-P")))
               ,@(loop for slot in slots
                       for slot-name = (if (consp slot) (first slot) slot)
                       when (and (symbolp slot-name) (typep prefix '(or symbol string character)))
                         collect (joined (or prefix "") slot-name))))))))

(define-shadow defun (name lambda-list &body body)
  "As in Common Lisp, but warns if NAME is one of Act 1's."
  (check-new-names (list name))
  `(defun ,name ,lambda-list ,@body))

(define-shadow defmacro (name lambda-list &body body)
  "As in Common Lisp, but warns if NAME is one of Act 1's."
  (check-new-names (list name))
  `(defmacro ,name ,lambda-list ,@body))
