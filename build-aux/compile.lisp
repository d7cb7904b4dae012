;;;; Compiles one Lisp file of a module to an object file.
;;;;
;;;; Usage: ecl --shell compile.lisp SOURCE NAME OBJECT STAGE
;;;; STAGE is a module made of all that precedes SOURCE. In the environment, LISP_CC is the C
;;;; compiler's command, and LISP_FEATURES is what configure found out about this ECL.
;;;; The C text depends on no time and no directory, so a compiler cache works.

(eval-when (:compile-toplevel :load-toplevel :execute)
  (setf *load-verbose* nil)
  #+ecl (require :cmp))

(defpackage #:act1-build (:use #:cl))
(in-package #:act1-build)

(declaim (ftype (function (string) string) initializer-name)
         (ftype (function (t list) t) compile-c)
         (ftype (function (string) list) ecl-options)
         (ftype (function (t) t) exportp says-nothing-p)
         (ftype (function (t list t) t) annotate-briefly)
         (ftype (function () t) leave-out-what-is-not-read)
         (ftype (function (string string string string) t) compile-object))

(defun initializer-name (object)
  "The C name by which link-module calls the top-level forms of OBJECT."
  (concatenate 'string "init_" (substitute-if-not #\_ #'alphanumericp object)))

(defun compile-c (program arguments)
  "Takes the place of ECL's call of its own C compiler, of whose ARGUMENTS only the files are kept."
  (declare (ignore program))
  (flet ((file-after (option)
           (enough-namestring (second (member option arguments :test #'equal)))))
    (let ((command (format nil "exec ~a -MMD -MP -c \"$0\" -o \"$1\"" (ext:getenv "LISP_CC"))))
      (unless (eql 0 (nth-value 1 (ext:run-program
                                   "/bin/sh" (list "-c" command (file-after "-c") (file-after "-o"))
                                   :output t :error t :input nil)))
        (error "The C compiler failed on ~a." (file-after "-c")))
      0)))

(defun ecl-options (name)
  "The C files stay, because the C compiler's list of dependencies names them."
  (list :system-p t :source-truename (pathname name) :c-file t :h-file t :data-file t))

(defun exportp (name)
  (and (symbolp name) (symbol-package name)
       (eq :external (nth-value 1 (find-symbol (symbol-name name) (symbol-package name))))))

(defun annotate-briefly (location definition output)
  "Records only the lambda lists of exports. Source locations would name files that are not
installed, and since they share a path, ECL would search every constant for cycles at each load."
  (declare (ignore location))
  (destructuring-bind (kind &optional name lambda-list &rest body) definition
    (declare (ignore body))
    (if (and (member kind '(defun defmacro defgeneric)) (exportp name))
        `(progn (ext:optional-annotation ',name :lambda-list nil ',lambda-list) ,output)
        output)))

(defun says-nothing-p (declaration)
  "True of an FTYPE declaration from which the compiler of a later file could learn no type."
  (and (eq (first declaration) 'ftype)
       (destructuring-bind (parameters value) (rest (second declaration))
         (and (member value '(t *)) (subsetp parameters '(t &optional &rest))))))

(defun leave-out-what-is-not-read ()
  "Most of the time that a module takes to load goes in reading its constants. So the object file gets
neither the docstrings of internal functions, nor declarations that say nothing."
  (let ((declaim (macro-function 'declaim)))
    (setf (macro-function 'declaim)
          (lambda (form environment)
            (flet ((expand (declarations) (funcall declaim `(declaim ,@declarations) environment)))
              `(progn (eval-when (:compile-toplevel) ,(expand (rest form)))
                      ,(expand (remove-if #'says-nothing-p (rest form))))))
          (compiler-macro-function 'si::set-documentation)
          (lambda (form environment)
            (declare (ignore environment))
            (destructuring-bind (name kind &rest text) (rest form)
              (declare (ignore text))
              (unless (and (equal kind ''function) (typep name '(cons (eql quote) (cons symbol)))
                           (not (exportp (second name))))
                form))))))

(defun compile-object (source name object stage)
  (let ((*default-pathname-defaults* (ext:getcwd))
        (*package* (find-package '#:cl-user)))
    (load stage)
    (let ((si::*ignore-package-locks* t))
      (setf (fdefinition 'c::safe-run-program) #'compile-c
            (fdefinition 'c::compute-init-name) (constantly (initializer-name object))
            (symbol-value (intern "*USE-PRECOMPILED-HEADERS*" '#:c)) nil)
      (leave-out-what-is-not-read))
    (let ((*gensym-counter* 0)
          (*features* (append (read-from-string (format nil "(~a)" (ext:getenv "LISP_FEATURES")))
                              *features*))
          (ext:*register-with-pde-hook* #'annotate-briefly)
          (*compile-verbose* nil)
          (*compile-print* nil)
          (c::*suppress-compiler-messages* 'c:compiler-note))
      (multiple-value-bind (output warnings-p failure-p)
          (apply #'compile-file source :output-file (pathname object) :external-format :utf-8
                 (ecl-options name))
        (declare (ignore warnings-p))
        (when (or failure-p (not output))
          (error "~a did not compile cleanly." name))))))

(handler-bind ((serious-condition
                 (lambda (condition)
                   (format *error-output* "~&Error: ~a~%" condition)
                   (finish-output *standard-output*)
                   (finish-output *error-output*)
                   (ext:exit 1))))
  (apply #'compile-object (last (ext:command-args) 4)))
