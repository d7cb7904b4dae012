;;;; Limiting how deeply the reader nests. See src/host/nesting.h.

(in-package #:act1-host)

(offer guard-reader call-limiting-nesting)

(declaim (ftype (function () t) guard-reader)
         (ftype (function (fixnum function function) *) call-limiting-nesting))

(defvar *nesting* nil
  "While nesting is limited, a cons of the levels that remain and the function that refuses more.")

(defvar *reader-is-guarded* nil)

(defun guard-reader ()
  "From now on READ, on any thread, signals an error before it would overflow the stack."
  (unless *reader-is-guarded*
    (let ((standard (copy-readtable nil)))
      (flet ((guard (reader)
               (when reader
                 (ffi:c-inline ((coerce reader 'function)) (:object) :void
                               "{ extern void nesting_guard(cl_object); nesting_guard(#0); }"
                               :side-effects t))))
        (dolist (character '(#\( #\' #\` #\,))
          (guard (get-macro-character character standard)))
        (loop for character across "('.=+-$ACPSY"
              do (guard (get-dispatch-macro-character #\# character standard)))))
    (setf *reader-is-guarded* t)))

(defun call-limiting-nesting (limit refuse function)
  "Calls FUNCTION. If it reads anything that is nested more than LIMIT deep, the reader calls
REFUSE, which must not return. A parenthesis, a quote and a form of # each count as a level."
  (guard-reader)
  (let ((*nesting* (cons limit refuse)))
    (funcall function)))
