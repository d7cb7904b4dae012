;;;; Loading and compiling a user's program in ways that LOAD and COMPILE-FILE do not offer.

(in-package #:act1-host)

(offer load-source-with call-in-scratch-directory compile-file-quietly load-native
       compilation-problem-p compile-to-bytecode)

(ffi:clines "#include <stdlib.h>")

(declaim (ftype (function (function) t) load-source-with call-in-scratch-directory)
         (ftype (function (pathname pathname) t) compile-file-quietly)
         (ftype (function (pathname) t) load-native)
         (ftype (function (condition) t) compilation-problem-p)
         (ftype (function () t) compile-to-bytecode))

(defun load-source-with (function)
  "Has LOAD call FUNCTION on a .lisp file, unless it is told an external format or to print."
  (push (cons "lisp" (lambda (file verbose print format)
                       (if (and (eq format :default) (not print))
                           (progn (funcall function file) nil)
                           (si:load-source file verbose print format))))
        ext:*load-hooks*))

(defun call-in-scratch-directory (function)
  "Calls FUNCTION on a new, private directory, and then deletes that with the files in it."
  (let* ((named (environment-value "TMPDIR"))
         (parent (if (plusp (length named)) named "/tmp"))
         (name (coerce (format nil "~a/act1-XXXXXX" parent) 'simple-base-string)))
    (unless (ffi:c-inline (name) (:object) :bool "mkdtemp((char *)(#0)->base_string.self) != NULL"
                          :one-liner t :side-effects t)
      (error "Cannot make a directory in ~a to compile in. Set TMPDIR to another." parent))
    (let ((directory (truename (format nil "~a/" name))))
      (unwind-protect (funcall function directory)
        (mapc #'delete-file (directory (make-pathname :name :wild :type :wild :defaults directory)))
        (si:rmdir directory)))))

(defun compile-file-quietly (source output)
  "True if OUTPUT was made, which is an object to link if its type is \"o\". Only warnings and
errors are shown, on standard error."
  (require :cmp)
  (progv (list (find-symbol "*SUPPRESS-COMPILER-MESSAGES*" "C"))
      (list `(or style-warning ,(find-symbol "COMPILER-NOTE" "C")))
    (let ((*standard-output* *error-output*))
      (values (apply #'compile-file source :output-file output :verbose nil :print nil
                     (and (equal (pathname-type output) "o") '(:system-p t)))))))

(defun compilation-problem-p (condition)
  "Whether COMPILE-FILE-QUIETLY, which must be running, is about to show CONDITION."
  (typep condition `(or (and warning (not style-warning)) ,(find-symbol "COMPILER-ERROR" "C"))))

(defun load-native (file)
  "As LOAD, but leaves *LOAD-TRUENAME* as it is."
  (let ((failure (si:load-binary file nil nil :default)))
    (when failure
      (error "Cannot load the compiled program: ~a" failure))))

(defun compile-to-bytecode ()
  "Has COMPILE and COMPILE-FILE work with no C compiler, until EXT:INSTALL-C-COMPILER is called.
That must then not go through REQUIRE, which the caller is to make do nothing for the compiler."
  (ext:install-bytecodes-compiler)
  (let ((si::*ignore-package-locks* t))
    (setf (fdefinition 'ext:install-c-compiler) (lambda () (load "SYS:cmp" :verbose nil)))))
