;;;; Checking a macro's call before the macro sees it.
;;;;
;;;; ECL takes a call apart without checking that its parts are lists, so (WITH-TIMEOUT 1 ...) is an
;;;; error about CAR. The lambda lists come from the annotations that build-aux/compile.lisp keeps.

(in-package #:act1-host)

(offer guard-macros *macro-guard*)

(declaim (ftype (function (t) null) guard-macros))

(defvar *macro-guard* nil
  "Expands the calls of guarded macros. It is a function of the macro's name and lambda list, the
call, and a function of no arguments that returns the expansion. The core sets it.")

(defun guard-macros (package)
  "Has *MACRO-GUARD* expand each macro that PACKAGE exports. Call it after defining them."
  (do-external-symbols (symbol package)
    (let ((name symbol)
          (expander (macro-function symbol)))
      (when (and expander (eq (symbol-package name) (find-package package))
                 (not (eq expander (get name 'guarded-expander))))
        (multiple-value-bind (lambda-list is-known) (ext:function-lambda-list name)
          (when is-known
            (setf (get name 'guarded-expander)
                  (lambda (form environment)
                    (funcall *macro-guard* name lambda-list form
                             (lambda () (funcall expander form environment))))
                  (macro-function name) (get name 'guarded-expander))))))))
