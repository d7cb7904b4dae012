;;;; Environments, and the global names.
;;;;
;;;; Inside the machine an environment is a list of (name . value) pairs ending
;;;; in :GLOBAL, :EMPTY or a user's actor.  Programs only ever see it wrapped in
;;;; an actor.  A user's actor gets a real message for every lookup and binding,
;;;; except that a body's DEFINEs and the names of standard forms are kept in
;;;; pairs in front of it.

(in-package #:act1-language)

(declaim (ftype (function (t) t) wrap-environment unwrap-environment checked-name)
         (ftype (function (machine symbol t t) outcome) bind))

;; An actor that inherits :BIND must stay at the end of the new environment, or
;; its own :LOOKUP would be lost.
(defactor empty-environment object ()
  ((:lookup name) (not-found (checked-name name)))
  ((:bind name value)
   (wrap-environment (acons (checked-name name) value (unwrap-environment self)))))

(defactor global-environment empty-environment ()
  ((:lookup name) (%global (%cell (checked-name name) nil))))

(defactor bound-environment empty-environment ((bindings :empty :private t))
  ((:lookup name)
   (let ((env bindings))
     (in-machine (%lookup m (checked-name name) env)))))

(setf (documentation 'empty-environment 'variable)
      "The Act 1 environment that binds nothing.  It answers :LOOKUP and :BIND."
      (documentation 'global-environment 'variable)
      "The Act 1 environment of top-level definitions and of Lisp's global names.")

(defun checked-name (name)
  (if (namep name)
      name
      (refuse "~a cannot be the name of a variable." (brief name))))

(defun wrap-environment (env)
  (cond ((eq env :global) global-environment)
        ((eq env :empty) empty-environment)
        ((consp env) (let ((actor (copy-actor bound-environment)))
                       (setf (acquaintances actor) (list :bindings env))
                       actor))
        (t env)))

(defun unwrap-environment (environment)
  (let ((actor (touch environment)))
    (cond ((not (typep actor '(or standard-object structure-object)))
           (refuse "~a is not an environment. Give an actor that answers :LOOKUP and :BIND."
                   (brief actor)))
          ((eq actor global-environment) :global)
          ((eq actor empty-environment) :empty)
          ((instance-of-p actor 'bound-environment) (getf (acquaintances actor) :bindings))
          (t actor))))

(declaim (ftype (function (machine symbol t) outcome) lookup-in-base))
(defun lookup-in-base (m name base)
  (if (eq base :empty)
      (not-found name)
      (%ask m base :lookup (list name))))

(defun bind (m name value env)
  "ENV with NAME bound to VALUE."
  (let ((base (if (consp env) (cdr (last env)) env)))
    (if (or (keywordp base) (standard-meaning name) (not (handlesp base :bind 2)))
        (acons name value env)
        (then (extended (%ask m base :bind (list name value)))
          (append (and (consp env) (remove name (ldiff env base) :key #'car))
                  (unwrap-environment extended))))))

;;; Global names

(declaim (ftype (function (symbol) symbol) transparent-name))
(defun transparent-name (name)
  "ACT1-LISP's operator of the same name, if NAME is one of Common Lisp's."
  (let ((package (and (eq (symbol-package name) (symbol-package 'car))
                      (find-package '#:act1-lisp))))
    (or (and package (find-symbol (symbol-name name) package))
        name)))

(declaim (ftype (function (symbol) symbol) plain-name))
(defun plain-name (name)
  "The inverse of TRANSPARENT-NAME."
  (or (and (symbol-package name)
           (eq (symbol-package name) (find-package '#:act1-lisp))
           (find-symbol (symbol-name name) '#:common-lisp))
      name))

(defvar *library* '()
  "An alist from the names of Lisp functions to procedures that replace them.")

(declaim (ftype (function (symbol) cell) make-cell))
(defun make-cell (name)
  "The layout is that of language.h."
  (vector (or (cdr (assoc (plain-name name) *library*)) 'unbound)
          name
          (standard-meaning name)
          (transparent-name name)))

(declaim (ftype (function (cell) t) global-value))
(defun global-value (cell)
  "The value of a global name that is neither defined in Act 1 nor a Lisp function."
  (let ((name (svref cell 1)))
    (cond ((svref cell 2) (form-actor name))
          ((find-actor name))
          ((boundp name) (symbol-value name))
          ((fboundp name)
           (not-found name "is a Lisp macro or special operator, which Act 1 cannot use"))
          (t (not-found name)))))
