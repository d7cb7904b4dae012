;;;; What it takes to link an executable: the C compiler, the shell, and ECL's compiled files.

(in-package #:act1-host)

(offer run-script c-compiler split-options users-linker-options entry-point-name host-module-file
       observe-native-loads)

(declaim (ftype (function (string &rest string) (values t string)) run-script)
         (ftype (function () list) c-compiler users-linker-options)
         (ftype (function ((or null string)) list) split-options)
         (ftype (function (pathname) (or null string)) entry-point-name)
         (ftype (function (string) (or null pathname)) host-module-file)
         (ftype (function (function) t) observe-native-loads))

(defun run-script (script &rest arguments)
  "Runs a shell on SCRIPT, with ARGUMENTS as $1 and so on. Returns whether it succeeded, and all
that it printed, with a character for each byte."
  (multiple-value-bind (stream status process)
      (ext:run-program "/bin/sh" (list* "-c" script "sh" arguments)
                       :input nil :output :stream :error :output :wait nil
                       :external-format :latin-1)
    (declare (ignore status))
    (let ((lines (unwind-protect (loop for line = (read-line stream nil) while line collect line)
                   (close stream))))
      (values (equal '(:exited 0) (multiple-value-list (ext:external-process-wait process t)))
              (format nil "~{~a~^~%~}" lines)))))

(defun split-options (text)
  "The words of TEXT, in which quotes and backslashes act as they do in a shell."
  (require :cmp)
  (and text (c::split-program-options text)))

(defun c-compiler ()
  "The words of the command by which ECL compiles C."
  (require :cmp)
  (split-options (symbol-value (find-symbol "*CC*" "C"))))

(defun users-linker-options ()
  "The options that the user has asked ECL to link with, in the variables of any version."
  (require :cmp)
  (loop for name in '("*USER-LD-FLAGS*" "*USER-LINKER-FLAGS*" "*USER-LINKER-LIBS*")
        for variable = (find-symbol name "C")
        when (and variable (boundp variable))
          append (split-options (symbol-value variable))))

(defun entry-point-name (file)
  "The C function that runs the Lisp in FILE, an object or an archive. NIL if it holds only C."
  (require :cmp)
  (c::find-init-name file :tag (c::kind->tag (if (equalp (pathname-type file) "a") :lib :object))))

(defun host-module-file (name)
  "The .fas file of the module NAME that comes with ECL, or NIL if there is none."
  (probe-file (make-pathname :name (string-downcase name) :type "fas"
                             :defaults (translate-logical-pathname "SYS:"))))

(defun observe-native-loads (observer)
  "From now on, calls OBSERVER on the truename of each natively compiled file that LOAD finishes."
  (flet ((observed (hook)
           (lambda (file &rest options)
             (multiple-value-prog1 (apply hook file options)
               (funcall observer (truename file))))))
    (setf ext:*load-hooks*
          (loop for (type . hook) in ext:*load-hooks*
                collect (cons type (if (member type '("fas" "fasl" "fasb") :test #'equalp)
                                       (observed hook)
                                       hook))))))
