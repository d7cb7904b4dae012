;;;; Running Lisp text, as bytecode or compiled. Both ways read it with NEXT-FORM.

(in-package #:act1-launcher)

(defstruct (source (:constructor make-source
                       (name text &aux (stream (make-string-input-stream text)))))
  name text stream
  (line 1)
  (counted 0))                          ; LINE is the line of this position in TEXT

(declaim (ftype (function (string) string) decode-argument)
         (ftype (function (source) string) place-in)
         (ftype (function (stream t) t) read-within-limit)
         (ftype (function (source) t) next-form)
         (ftype (function (source function) list) evaluate-source)
         (ftype (function (t) t) at-compile-time-too load-lisp)
         (ftype (function (function string pathname) t) compile-forms)
         (ftype (function (source) t) compile-source)
         (ftype (function (string string t) t) run-lisp-file))

(defun decode-argument (argument)
  "The text of ARGUMENT, or of a file's name, which has a character for each byte of UTF-8."
  (act1-support:decode-bytes argument))

(defun place-in (source)
  "The name of SOURCE and the line that its stream has reached."
  (let ((position (file-position (source-stream source))))
    (incf (source-line source)
          (count #\Newline (source-text source) :start (source-counted source) :end position))
    (setf (source-counted source) position)
    (format nil "~a:~d" (source-name source) (source-line source))))

(defconstant +deepest-nesting+ 10000
  "ECL's evaluator and printer give out at about this depth too, but say so.")

(defun read-within-limit (stream end)
  "The next form on STREAM, or END if there is none."
  (act1-host:call-limiting-nesting
   +deepest-nesting+
   (lambda ()
     (error 'limit-exceeded :format-control "Lists and quotes may nest only ~:d deep."
                            :format-arguments (list +deepest-nesting+)))
   (lambda () (read-preserving-whitespace stream nil end))))

(defun next-form (source)
  "The next form, or SOURCE itself at the end. Sets *PLACE* to where the form begins."
  (let ((stream (source-stream source)))
    (loop while (and (eql #\; (peek-char t stream nil)) (eq (get-macro-character #\;)
                                                            (get-macro-character #\; nil)))
          do (read-line stream))
    (setf *place* (place-in source))
    (handler-bind ((error (lambda (condition)
                            (when (typep condition 'end-of-file)
                              (error 'actor-error
                                     :format-control "The text ends inside the form that begins ~
                                                      here. Look for a missing ) or \"."))
                            (setf *place* (place-in source)))))
      (read-within-limit stream source))))

(defun evaluate-source (source evaluate)
  "Calls EVALUATE on each form, and returns the values of the last as a list."
  (loop with values = '()
        for form = (next-form source)
        until (eq form source)
        do (setf values (multiple-value-list (funcall evaluate form)))
        finally (return values)))

(defun load-lisp (file)
  "What LOAD does with a .lisp file, so that a program's other files are decoded as it was."
  (let ((*place* nil))
    (evaluate-source (make-source (decode-argument (enough-namestring file))
                                  (read-source-text file))
                     #'eval)))

(defvar *compiling* nil "True while ECL's compiler runs, which would take Ctrl-C for an error.")
(defvar *next-form* nil "Gives the forms being compiled. It is NIL once they have ended.")

(defun at-compile-time-too (form)
  "A script expects the forms that bring in names to have run before the next is read."
  (if (and (consp form) (symbolp (first form))
           (member (first form) '(require load use-package import shadow shadowing-import export
                                  load-system)
                   :test #'string=))
      `(eval-when (:compile-toplevel :load-toplevel :execute) ,form)
      form))

;;; COMPILE-FILE wants a file, in an encoding that it knows. We give it one that holds a call of
;;; this macro. It handles a PROGN's forms in turn, so each is read after the last has taken effect.
(defmacro remaining-forms (depth)
  "Up to 2^DEPTH more forms of *NEXT-FORM*, in a tree, which keeps the compiler's stack shallow."
  (cond ((null *next-form*) nil)
        ((plusp depth) `(progn (remaining-forms ,(1- depth)) (remaining-forms ,(1- depth))))
        (t (multiple-value-bind (form more) (funcall *next-form*)
             (unless more
               (setf *next-form* nil))
             form))))

(defun compile-forms (next-form name output)
  "Compiles to OUTPUT, which is in a scratch directory, the forms that NEXT-FORM returns until its
second value is false. Ends the process if the program NAME does not compile."
  (let ((stub (make-pathname :type "lisp" :defaults output)))
    (with-open-file (stream stub :direction :output)
      (write-line "(act1-launcher::remaining-forms 26)" stream))
    (flet ((next-or-give-up ()
             ;; The compiler would take the error for one in our macro, and print that.
             (handler-case (funcall next-form)
               (error (condition)
                 (give-up +failure+ "~@[~a: ~]~a" *place* (condition-text condition))))))
      (unless (let ((*next-form* #'next-or-give-up) (*compiling* t))
                (handler-bind ((condition (lambda (condition)
                                            (when (and *next-form*
                                                       (act1-host:compilation-problem-p condition))
                                              (format *error-output* "~&act1: ~a:~%" *place*)))))
                  (act1-host:compile-file-quietly stub output)))
        (give-up +failure+ "~a does not compile." name)))))

(defun compile-source (source)
  (act1-host:call-in-scratch-directory
   (lambda (directory)
     (let ((output (merge-pathnames "program.fas" directory)))
       (compile-forms (lambda ()
                        (setf *compile-file-pathname* *load-pathname*
                              *compile-file-truename* *load-truename*)
                        (let ((form (next-form source)))
                          (if (eq form source)
                              (values nil nil)
                              (values (at-compile-time-too form) t))))
                      (source-name source) output)
       (setf *place* (source-name source))
       (act1-host:load-native output)))))

(defun run-lisp-file (file text compile)
  (let* ((source (make-source (decode-argument file) text))
         (*package* *package*)
         (*readtable* *readtable*)
         (*load-truename* (ignore-errors (truename file)))
         (*load-pathname* (and *load-truename* (merge-pathnames file))))
    (if compile
        (compile-source source)
        (evaluate-source source #'eval))))
