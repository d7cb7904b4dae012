;;;; Compiles FiveAM and the libraries that it needs into one bytecode file, which loads several
;;;; times faster than ASDF can find them.
;;;;
;;;; Usage: ecl --shell bundle-fiveam.lisp OUTPUT

(eval-when (:compile-toplevel :load-toplevel :execute)
  (setf *load-verbose* nil *compile-verbose* nil *compile-print* nil)
  (require :asdf))

(unless (asdf:find-system "fiveam" nil)
  (format *error-output* "The tests need FiveAM; on Debian install cl-fiveam.~%")
  (ext:quit 1))

(let* ((output (first (last (ext:command-args))))
       (source (make-pathname :type "lisp" :defaults output))
       (files (asdf:required-components "fiveam" :other-systems t :goal-operation 'asdf:load-op
                                                 :keep-operation 'asdf:load-op
                                                 :keep-component 'asdf:cl-source-file)))
  (with-open-file (bundle source :direction :output :if-exists :supersede :external-format :utf-8)
    (dolist (file files)
      (format bundle "(cl:in-package :cl-user)~%~a~%"
              (if (search "asdf-flv" (asdf:component-name (asdf:component-system file)))
                  ;; This library only adjusts ASDF, which the tests run without.
                  "(defpackage :net.didierverna.asdf-flv (:use) (:export :set-file-local-variable))
                   (defmacro net.didierverna.asdf-flv:set-file-local-variable (name) name nil)"
                  (uiop:read-file-string (asdf:component-pathname file) :external-format :utf-8)))))
  (load source :external-format :utf-8)
  (ext:install-bytecodes-compiler)
  (compile-file source :output-file output :external-format :utf-8))
