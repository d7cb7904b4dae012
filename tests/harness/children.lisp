;;;; Files and child processes for tests. Each run starts in an empty directory of its own.

(in-package #:act1-test)

(defun source-file (name)
  "The full name of the file NAME in the source tree."
  (format nil "~a/~a" (getenv "ACT1_SOURCE_DIR") name))

(defun build-file (name)
  "The full name of the file NAME in the build directory."
  (format nil "~a/~a" (getenv "ACT1_BUILD_DIR") name))

(defun write-file (name contents)
  "Writes CONTENTS, a string or a sequence of octets, to the file NAME. Returns NAME."
  (with-open-file (file name :direction :output :if-exists :supersede
                             :element-type (if (stringp contents) 'character '(unsigned-byte 8))
                             :external-format (if (stringp contents) :utf-8 :default))
    (write-sequence contents file))
  name)

(defun read-file (name)
  (with-open-file (file name :external-format :utf-8)
    (let ((text (make-string (file-length file))))
      (subseq text 0 (read-sequence text file)))))

(defvar *children* 0 "How many children have been run, which makes their files' names unique.")

(defun run-command (command &key (input "") environment (seconds 60))
  "Runs COMMAND, a list of strings, and returns its output, its error output and its status.
ENVIRONMENT is a list of \"NAME=value\". After SECONDS the child is ended, with status 124."
  (let* ((number (call-locked (lambda () (incf *children*))))
         (files (loop for type in '("in" "out" "err")
                      collect (format nil "child-~d.~a" number type))))
    (write-file (first files) input)
    (let ((status (apply #'run-program
                         `("timeout" "-k" "5" ,(princ-to-string seconds) "env" ,@environment
                                     ,@(mapcar #'namestring-if-path command))
                         files)))
      (multiple-value-prog1 (values (read-file (second files)) (read-file (third files)) status)
        (mapc #'delete-file files)))))

(defun namestring-if-path (argument)
  (if (pathnamep argument) (namestring argument) argument))

(defun ecl-command (forms &key (load t))
  "The command by which a stock ecl loads act1.fas, evaluates FORMS and quits. Each form is a
string or a list, read in a package that uses CL and ACT1. If LOAD is false nothing is loaded."
  `(,(getenv "ECL") "--norc" "--eval" "(setf *load-verbose* nil)"
    ,@(when load
        `("--eval" ,(format nil "(load ~s)" (build-file "act1.fas"))
          "--eval" "(use-package :act1)"))
    ,@(loop for form in forms
            collect "--eval"
            collect (if (stringp form) form (form-text form)))
    "--eval" "(ext:quit 0)"))

(defun form-text (form)
  (let ((package *package*))
    (with-standard-io-syntax
      (let ((*package* package) (*print-readably* nil))
        (prin1-to-string form)))))

(defun run-ecl (forms &key (load t) (input "") environment (seconds 60))
  "RUN-COMMAND on the ECL-COMMAND for FORMS."
  (run-command (ecl-command forms :load load)
               :input input :environment environment :seconds seconds))

(defun run-act1 (arguments &key (input "") environment (seconds 60))
  "RUN-COMMAND on the launcher with ARGUMENTS."
  (run-command (cons (build-file "act1") arguments)
               :input input :environment environment :seconds seconds))
