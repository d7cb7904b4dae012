;;;; The Act 1 language.  Its public names belong to ACT1; ACT1-LANGUAGE holds
;;;; the implementation and exports nothing.

(in-package #:act1)

(eval-when (:compile-toplevel :load-toplevel :execute)
  (export '(act act-eval load-act act-repl *eager*
            global-environment empty-environment
            act-syntax-error act-syntax-error-file act-syntax-error-line
            unbound-name unbound-name-symbol)))

(defpackage #:act1-language
  (:use #:common-lisp #:act1))
