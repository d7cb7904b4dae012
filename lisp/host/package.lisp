;;;; The host layer's Lisp. Only the files of this folder name ECL's own packages or hold C text.
;;;;
;;;; Each file belongs to the module that needs it, and begins by exporting what it offers. The
;;;; package is not part of the released interface.

(defpackage #:act1-host
  (:use #:common-lisp)
  (:documentation "What Act 1 needs of ECL beyond Common Lisp. Not for users' programs.")
  (:export #:offer #:call-c))

(in-package #:act1-host)

(defmacro offer (&rest names)
  "Exports NAMES from this package, in time for the rest of the file to be compiled."
  `(eval-when (:compile-toplevel :load-toplevel :execute)
     (export ',names '#:act1-host)))

(defmacro call-c (name)
  "Calls the C function NAME, a string, which takes and returns nothing."
  `(ffi:c-inline () () :void ,(format nil "{ extern void ~a(void); ~:*~a(); }" name)
                 :side-effects t))
