;;;; Lints Lisp by compiling it with SBCL, whose compiler finds far more than ECL's. Any warning or
;;;; style warning fails, as does a function under lisp/ that has no FTYPE declamation.
;;;;
;;;; Arguments: HOST-LIST 'LOAD...' 'CHECK... [-- LOAD... -- CHECK...]' 'ALONE...'
;;;; Files are named from the top of the source tree. Each ALONE file is a program, checked in a
;;;; process of its own.

(eval-when (:compile-toplevel :load-toplevel :execute)
  (require :asdf)
  (require :sb-posix)
  (require :sb-bsd-sockets)
  (unless (find-package '#:act1-lint)
    (load (merge-pathnames "stand-ins.lisp" *load-truename*))))

(in-package #:act1-lint)

(declaim (ftype (function (string) pathname) source-path)
         (ftype (function (string function) t) map-forms)
         (ftype (function (t) t) evaluate-quietly)
         (ftype (function (string) t) load-definitions check-file check-program check-declamations)
         (ftype (function (t) t) excusedp)
         (ftype (function (function) t) call-noting-warnings)
         (ftype (function (string) list) words)
         (ftype (function (string string string string) t) main))

(defvar *failed* nil "Whether any fault has been found.")

(defun source-path (name)
  (uiop:parse-native-namestring (format nil "~a/~a" (uiop:getenv "ACT1_SOURCE_DIR") name)))

(defun map-forms (name function)
  (with-open-file (stream (source-path name) :external-format :utf-8)
    (let ((*package* *package*)
          (*readtable* *readtable*)
          (*load-truename* (truename stream)))
      (loop for form = (read stream nil stream)
            until (eq form stream)
            do (funcall function form)))))

(defun evaluate-quietly (form)
  "Evaluates as much of FORM as can run without ECL."
  (if (and (consp form) (eq (first form) 'progn))
      (mapc #'evaluate-quietly (rest form))
      (let ((sb-ext:*evaluator-mode* :interpret)
            (*error-output* (make-broadcast-stream))
            (*standard-output* (make-broadcast-stream)))
        (handler-bind ((warning #'muffle-warning))
          (ignore-errors (eval form))))))

(defun load-definitions (name)
  (map-forms name #'evaluate-quietly)
  (define-primitives))

(defun excusedp (undefined)
  "True of SBCL's note that a name is undefined, when ECL or our C defines it."
  (let ((kind (sb-c::undefined-warning-kind undefined)))
    (defined-in-ecl-p (sb-c::undefined-warning-name undefined) (if (eq kind :type) :class kind))))

(defun call-noting-warnings (function)
  (handler-bind (((or sb-ext:compiler-note sb-kernel:uninteresting-redefinition) #'muffle-warning)
                 ((or warning sb-c:compiler-error) (lambda (condition) (setf *failed* condition))))
    (with-compilation-unit (:override t)
      (funcall function)
      (setf sb-c::*undefined-warnings* (remove-if #'excusedp sb-c::*undefined-warnings*)))))

(defun check-file (name)
  (uiop:with-temporary-file (:pathname output :type "fasl")
    (unless (compile-file (source-path name) :output-file output :verbose nil :print nil
                                             :external-format :utf-8)
      (setf *failed* name))))

(defun check-declamations (name)
  (map-forms name
             (lambda (form)
               (when (consp form)
                 (case (first form)
                   (in-package (eval form))
                   (defun (unless (eq :declared (sb-int:info :function :where-from (second form)))
                            (format *error-output* "~&~a: ~s has no FTYPE declamation.~%"
                                    name (second form))
                            (setf *failed* name))))))))

(defun check-program (name)
  "Checks a file that is loaded as source, so that its earlier forms set up its later ones."
  (let ((child (sb-posix:fork)))
    (when (zerop child)
      (setf *failed* nil
            *package* (or (and (eql 0 (search "examples/" name)) (find-package '#:act1-user))
                          *package*))
      (map-forms name
                 (lambda (form)
                   (when (and (consp form) (symbolp (first form))
                              (member (first form) '(in-package defpackage use-package import eval-when)
                                      :test #'string=))
                     (evaluate-quietly form))))
      (call-noting-warnings (lambda () (check-file name)))
      (uiop:quit (if *failed* 1 0)))
    (unless (zerop (nth-value 1 (sb-posix:waitpid child 0)))
      (format *error-output* "~&~a failed.~%" name)
      (setf *failed* name))))

(defun words (string)
  (remove "" (uiop:split-string string) :test #'string=))

(defun main (host-list context sequence programs)
  (let ((*standard-output* (make-broadcast-stream))
        (*error-output* (make-broadcast-stream)))
    (asdf:load-system "fiveam"))
  (read-host-list host-list)
  ;; Lets REQUIRE pass for ECL's modules and for ours.
  (setf sb-ext:*module-provider-functions*
        (append sb-ext:*module-provider-functions* (list (constantly t))))
  (let ((*package* (find-package '#:cl-user))
        (checking t))
    (mapc #'load-definitions (words context))
    (call-noting-warnings
     (lambda ()
       (dolist (name (words sequence))
         (cond ((string= name "--") (setf checking (not checking)))
               (t (when checking (check-file name))
                  (load-definitions name)
                  (when (and checking (eql 0 (search "lisp/" name)))
                    (check-declamations name)))))))
    (mapc #'check-program (words programs)))
  (when *failed*
    (format *error-output* "~&The last fault: ~a~%" *failed*))
  (uiop:quit (if *failed* 1 0)))

(apply #'main (last sb-ext:*posix-argv* 4))
