;;;; Gives the local symbols their meanings, from the table. This runs at every start, so it makes
;;;; only small objects and compiles nothing.

(in-package #:act1.transparent)

(declaim (ftype (function (list t) t) install-operator)
         (ftype (function () t) install))

(defun install-operator (row entry)
  (let* ((options (second row))
         (standard (entry-name entry))
         (name (local-twin standard))
         (pathp (getf options :path)))
    (act1-host:define-operator name
        (%make-gate name
                    (if pathp (operator-path name) (first row))
                    (cond (pathp nil) ((consp entry) (second entry)) (t standard))
                    options)
      #'inline-call
      "As in Common Lisp, but an argument that this function looks at may be any actor.")
    (cond (pathp (act1-host:define-place name (in-one-turn (path-expander name))))
          ((getf options :place)
           (act1-host:define-place name (in-one-turn (accessor-expander name)))))))

(defun install ()
  (dolist (row *operators*)
    (dolist (entry (cddr row))
      (install-operator row entry)))
  (loop for (name expander) on *other-places* by #'cddr
        do (act1-host:define-place (local-twin name) (in-one-turn expander)))
  (mapc #'define-type-alias *types*)
  (dolist (name *macros*)
    (act1-host:copy-code-layout (local-twin name) name))
  (setf (fdefinition '(setf act1-lisp:slot-value)) #'(setf slot-value)))

(install)

;;; The REPL's variables.
#+ecl
(progn (define-symbol-macro act1-lisp:* *)
       (define-symbol-macro act1-lisp:+ +)
       (define-symbol-macro act1-lisp:- -)
       (define-symbol-macro act1-lisp:/ /))

(act1-host:lock-package *local-package*)
