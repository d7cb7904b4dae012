;;;; What a build may know of a program without running it.
;;;;
;;;; A script's macros may use the functions and variables above them, since those have been loaded.
;;;; While a program is built its functions are defined too, and so are the variables whose values can
;;;; be found with no effect on the world.

(in-package #:act1-launcher)

(declaim (ftype (function (t &rest string) t) call-of-p)
         (ftype (function (t) t) foreseeable-p assigned-variable changes-reading-p foresee)
         (ftype (function (list) t) foresee-function foresee-variable)
         (ftype (function () t) check-foreseen-variables))

(defvar *foreseen-functions* '() "An alist from names to the places of their definitions.")
(defvar *foreseen-variables* '() "Lists of a name, its first form, its value and its place.")

(defun call-of-p (form &rest names)
  "Operators are known by name, since ACT1-LISP has its own and ASDF may not be loaded. A function
that the program has defined is none of them."
  (and (consp form) (symbolp (first form)) (member (first form) names :test #'string=)
       (not (assoc (first form) *foreseen-functions*))
       (ignore-errors (list-length form))))

(defun foreseeable-p (form)
  "True if FORM is a constant, or makes a file's name from constants and the source's own name.
A variable counts only if it was made in the second way. One that starts as a constant is likely to
be a default, which the program changes when it runs."
  (cond ((member form '(*load-truename* *load-pathname* *compile-file-truename*
                        *compile-file-pathname*)))
        ((symbolp form)
         (or (constantp form)
             (let ((entry (assoc form *foreseen-variables*)))
               (and entry (not (constantp (second entry)))))))
        ((or (atom form) (call-of-p form "QUOTE")))
        ((call-of-p form "MERGE-PATHNAMES" "MAKE-PATHNAME" "PATHNAME" "PATHNAME-DIRECTORY"
                    "NAMESTRING" "DIRECTORY-NAMESTRING" "CONCATENATE" "OR")
         (every #'foreseeable-p (rest form)))))

(defun assigned-variable (form)
  "The variable that FORM changes, if it is a plain assignment to one."
  (let ((place (cond ((call-of-p form "SETF" "SETQ") (and (= (length form) 3) (second form)))
                     ((call-of-p form "INCF" "DECF") (second form))
                     ((call-of-p form "PUSH" "PUSHNEW") (third form)))))
    (and (symbolp place) place)))

(defun changes-reading-p (form)
  "True if FORM must run before the next is read."
  (or (call-of-p form "USE-PACKAGE" "IMPORT" "SHADOW" "SHADOWING-IMPORT" "EXPORT" "PROVIDE"
                 "MAKE-PACKAGE" "RENAME-PACKAGE" "UNUSE-PACKAGE" "ADD-PACKAGE-LOCAL-NICKNAME"
                 "SET-MACRO-CHARACTER" "SET-DISPATCH-MACRO-CHARACTER"
                 "MAKE-DISPATCH-MACRO-CHARACTER")
      (member (assigned-variable form)
              '(*features* *readtable* *read-default-float-format* *read-base*))))

(defun foresee-function (form)
  "The definition is evaluated only at a first call, so that most are expanded just once."
  (let* ((name (second form))
         (earlier (assoc name *foreseen-functions*))
         (package *package*))
    ;; ECL would link every call, above and below, to the last definition.
    (when (and earlier (not (equal (cdr earlier) *place*)))
      (proclaim `(notinline ,name)))
    (when (and name (symbolp name) (or earlier (not (fboundp name))))
      (push (cons name *place*) *foreseen-functions*)
      (setf (fdefinition name)
            (lambda (&rest arguments)
              (let ((*package* package))
                (eval form))
              (apply name arguments))))))

(defun foresee-variable (form)
  (destructuring-bind (&optional name (first-form nil has-value) &rest more) (rest form)
    (declare (ignore more))
    (when (and has-value (symbolp name) (not (boundp name)) (foreseeable-p first-form))
      (eval form)
      (push (list name first-form (symbol-value name) *place*) *foreseen-variables*))))

(defun foresee (form)
  "Takes note of a top-level FORM that will run only in the executable."
  (let ((stale (assoc (if (call-of-p form "DEFPARAMETER") (second form) (assigned-variable form))
                      *foreseen-variables*)))
    (when stale
      (setf *foreseen-variables* (remove stale *foreseen-variables*))
      (makunbound (first stale))))
  (cond ((call-of-p form "DEFUN") (foresee-function form))
        ((call-of-p form "DEFVAR" "DEFPARAMETER") (foresee-variable form))))

(defun check-foreseen-variables ()
  "Refuses a program whose macros keep a record in a variable, which the executable would lack."
  (loop for (name nil value place) in *foreseen-variables*
        unless (and (boundp name) (eql value (symbol-value name)))
          do (give-up +failure+ "~a: ~a was changed while the program was compiled, and the ~
                                 executable would not see the change. Make the change in the macro's ~
                                 expansion, or define the variable inside an EVAL-WHEN."
                      place name)))
