;;;; Naming what a text uses that this implementation lacks. The text is loaded all the same, since
;;;; the program may never reach that part, or may supply the missing procedure itself.

(in-package #:act1-ghc)

(defstruct (note (:constructor make-note (source position construct procedure))
                 (:copier nil) (:predicate nil))
  (source nil :read-only t)
  (position 0 :type fixnum :read-only t)
  (construct "" :type string :read-only t)
  (procedure nil :read-only t))         ; the note is void if the program has defined this

(declaim (ftype (function (string &optional t) t) note-unsupported)
         (ftype (function (goal procedure) t) note-goal)
         (ftype (function (list) t) warn-of-notes))

(defvar *notes* :none "The notes on the texts being loaded, the last first.")

(defparameter *prolog-procedures*
  '((:! 0) (:\\+ 1) (:assert 1) (:asserta 1) (:assertz 1) (:retract 1) (:clause 2) (:findall 3)
    (:bagof 3) (:setof 3) (:forall 2) (:catch 3) (:throw 1) (:prolog 1) (:use_module 1 2)
    (:module 2) (:ensure_loaded 1) (:include 1) (:initialization 1))
  "The names and arities of what a Prolog programmer may expect.")

(defparameter *missing-modules* '(:timer :system_control)
  "KLIC's modules that are missing altogether.")

(defparameter *missing-requests*
  '(:connect :bind :signal_stream :system :putenv :kill :fork :fork_with_pipes :chmod :umask))

(defun note-unsupported (construct &optional procedure)
  "Only the first use of each construct in a text is noted."
  (when (and (listp *notes*)
             (notany (lambda (note)
                       (and (eq (note-source note) *clause-source*)
                            (string= (note-construct note) construct)))
                     *notes*))
    (push (make-note *clause-source* *clause-start* construct procedure) *notes*)))

(defun note-goal (goal procedure)
  "GOAL calls PROCEDURE. A text that is no file may be one of many that add up to a program."
  (when (and (listp *notes*) (source-file *clause-source*))
    (let ((module (goal-module goal))
          (name (goal-name goal))
          (first (first (goal-arguments goal))))
      (cond ((and (eq module :generic) (eq name :new) (keywordp first)
                  (not (member first '(:vector :string :merge :float :module :predicate))))
             (note-unsupported (format nil "the class ~a of generic:new" (brief-text first))))
            ((or (member (length (goal-arguments goal)) (rest (assoc name *prolog-procedures*)))
                 (member module *missing-modules*)
                 (and (library-module module) (null (procedure-published procedure))))
             (note-unsupported (if (eq name :!) "the cut (!)" (indicator procedure)) procedure))
            ((and (member module '(:unix :klicio)) (eq name module))
             (loop for rest = first then (cdr rest)
                   while (consp rest)
                   when (member (name-and-arity (car rest)) *missing-requests*)
                     do (note-unsupported
                         (multiple-value-call #'format nil "the request ~(~a~)/~d"
                           (name-and-arity (car rest))))))))))

(defun warn-of-notes (notes)
  (dolist (note (reverse notes))
    (unless (and (note-procedure note)
                 (procedure-published (note-procedure note))
                 (not (libraryp (procedure-module (procedure-provider (note-procedure note))))))
      (warn "~a:~d: ~a is not supported."
            (or (source-file (note-source note)) "<text>")
            (line-at (note-source note) (note-position note))
            (note-construct note)))))
