;;;; Telling a full KL1 program from a GHC program that only has modules and pragmas.
;;;;
;;;; The same text could be either, but braces are vectors in the one and Prolog's in the other, and
;;;; only the first may let a goal starve. A sign of full KL1 is T, for a syntax that is KL1's alone,
;;;; or a procedure that a clause calls and that KL1's library provides.

(in-package #:act1-ghc)

(declaim (ftype (function (t) t) sign-holds-p note-sign)
         (ftype (function (&optional list list) t) full-kl1-p)
         (ftype (function (source) t) warn-of-braces))

(defvar *program-signs* '() "The signs in the texts that have been loaded. It is only replaced.")
(defvar *signs* :none "Those, and the signs in the texts that are being loaded.")

(defun sign-holds-p (sign)
  "It ceases to when the program hides the procedure with one of its own."
  (or (eq sign t)
      (let ((module (procedure-module (procedure-provider sign))))
        (and (libraryp module) (not (eq module +library+))))))

(defun note-sign (sign)
  (when (and (listp *signs*) (sign-holds-p sign))
    (pushnew sign *signs*)))

(defun full-kl1-p (&optional (signs *program-signs*) clauses)
  "CLAUSES, a list of (procedure . clauses), are about to be added to the program."
  (flet ((hiddenp (sign)
           (loop for (procedure) in clauses
                   thereis (and (eq (procedure-name procedure) (procedure-name sign))
                                (= (procedure-arity procedure) (procedure-arity sign))))))
    (some (lambda (sign) (or (eq sign t) (and (sign-holds-p sign) (not (hiddenp sign))))) signs)))

(defun warn-of-braces (source)
  "SOURCE has been read with vectors, and again without. That matters if their lengths differ."
  (let ((file (source-file source)))
    (when (and file (rest (source-vector-lengths source))
               (string= ".kl1" file :start2 (max 0 (- (length file) 4))))
      (warn "~a: braces are Prolog's here, so {A,B} matches {a,b,c}. They are vectors in a program ~
             that calls any of KL1's own procedures, such as vector/2."
            file))))
