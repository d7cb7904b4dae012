;;;; Packages, where Common Lisp does not reach: ECL's locks and local nicknames, and interning a
;;;; symbol some time after it was made.

(in-package #:act1-host)

(offer locked-package-p global-package make-symbol-for adopt-symbol)

(ffi:clines "#include \"host/keywords.h\"")

(declaim (ftype (function (package) t) locked-package-p)
         (ftype (function (string) (or package null)) global-package)
         (ftype (function (package string) symbol) make-symbol-for)
         (ftype (function (symbol package) boolean) adopt-symbol))

(defun locked-package-p (package)
  "True if it is an error to intern a new symbol in PACKAGE."
  (ffi:c-inline (package) (:object) :bool "(#0)->pack.locked" :one-liner t))

(defun global-package (name)
  "The package NAME, whatever local nicknames the current package has."
  (let ((*package* (load-time-value (find-package '#:keyword))))
    (find-package name)))

(defun make-symbol-for (package name)
  "A new symbol that ADOPT-SYMBOL can put into PACKAGE later. Until then no package holds it, so the
collector may free it. One that is meant for KEYWORD already prints and tests as a keyword."
  (let ((symbol (make-symbol name)))
    (when (eq package (symbol-package :key))
      (ffi:c-inline (symbol) (:object) :void "keywords_prepare(#0)" :one-liner t :side-effects t))
    symbol))

(defun adopt-symbol (symbol package)
  "Makes SYMBOL, from MAKE-SYMBOL-FOR, all that INTERN would have. Returns false, and changes
nothing, if PACKAGE has another symbol of that name by now."
  (if (keywordp symbol)
      (ffi:c-inline (symbol) (:object) :bool "keywords_enter(#0)" :one-liner t :side-effects t)
      (handler-case (import (list symbol) package)
        (package-error () nil))))
