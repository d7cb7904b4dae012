;;;; Puts src/host/shortcuts.h into the C files that ECL's compiler writes, where it is asked for.
;;;;
;;;; Unless declarations tell it otherwise, ECL calls its library for each sum and comparison, even
;;;; of two fixnums. That header does the common cases in line. It works on the C names of ECL's
;;;; functions, so it also reaches the code that ECL's own macros write, such as LOOP's.

(in-package #:act1-host)

(offer teach-shortcuts use-shortcuts)

;;; This makes the build check the header, and compile this file again when it changes.
(ffi:clines "#include \"host/shortcuts.h\"")

(declaim (ftype (function () t) teach-shortcuts use-shortcuts))

(defparameter *shortcuts*
  (macrolet ((text ()
               (with-open-file (stream (merge-pathnames
                                        "../../src/host/shortcuts.h"
                                        (or *compile-file-truename* *load-truename*)))
                 (let ((text (make-string (file-length stream) :element-type 'base-char)))
                   (subseq text 0 (read-sequence text stream))))))
    (text))
  "The header's text, since users' files are compiled where our headers may not be.")

(defun use-shortcuts ()
  "For a macro to call while the compiler runs. Asks for the header in the file being compiled."
  (pushnew *shortcuts* c::*clines-string-list*))

(defun teach-shortcuts ()
  "Makes the header follow all the C text of the user's own, which its macros must not rewrite."
  (let ((output (fdefinition 'c::output-clines))
        (si::*ignore-package-locks* t))
    (setf (fdefinition 'c::output-clines)
          (lambda (stream)
            (let ((wanted (member *shortcuts* c::*clines-string-list*)))
              (setf c::*clines-string-list* (remove *shortcuts* c::*clines-string-list*))
              (funcall output stream)
              (when wanted
                (write-string *shortcuts* stream)))))))
