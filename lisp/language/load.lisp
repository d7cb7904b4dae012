;;;; Act 1 programs as text: files, and the REPL.
;;;;
;;;; A file is read and checked as far as it can be before any of it runs: up to
;;;; its end, or to a form that may change how the rest is read.

(in-package #:act1-language)

(defconstant +reading-depth-limit+ 1000)

(declaim (ftype (function (function) readtable) watchful-readtable))
(defun watchful-readtable (watcher)
  "The current syntax.  WATCHER is called with the stream at each open parenthesis,
and returns a function to call with the list."
  (let* ((readtable (copy-readtable))
         (reader (get-macro-character #\( readtable)))
    (set-macro-character #\(
                         (lambda (stream character)
                           (let ((finish (funcall watcher stream)))
                             (funcall finish (funcall reader stream character))))
                         nil readtable)
    readtable))

(declaim (ftype (function (stream) t) skip-blanks read-form))
(defun skip-blanks (stream)
  (loop while (eql (peek-char t stream nil) #\;)
        do (read-line stream nil)))

(defun read-form (stream)
  "The next form, or STREAM at its end.  READ alone would skip a stray parenthesis."
  (skip-blanks stream)
  (case (peek-char t stream nil)
    ((nil) stream)
    (#\) (read-char stream) (refuse "This closing parenthesis matches nothing"))
    (t (act1-host:call-limiting-nesting
        +reading-depth-limit+
        (lambda () (refuse "Lists may nest only ~:d deep" +reading-depth-limit+))
        (lambda () (read-preserving-whitespace stream nil stream))))))

(declaim (ftype (function (condition) string) reading-problem))
(defun reading-problem (condition)
  (typecase condition
    (end-of-file "The text ends inside this form. Is a parenthesis or a quotation mark missing?")
    (simple-condition
     (format nil "~a." (string-right-trim
                        '(#\. #\Newline)
                        (format nil "~?" (simple-condition-format-control condition)
                                (simple-condition-format-arguments condition)))))
    (t (princ-to-string condition))))

(declaim (ftype (function (t hash-table list) (values list list)) checked-subexpressions))
(defun checked-subexpressions (form defined rebound)
  "Checks FORM itself.  Returns those of its parts that are sure to be expressions,
which the operands of a user's special form are not, and the names now REBOUND locally.
DEFINED takes each name that the program defines to :PROCEDURE or :VALUE."
  (let* ((head (and (consp form) (first form)))
         (standardp (and (namep head) (not (gethash head defined)) (not (member head rebound))))
         (meaning (and standardp (%form head :global)))
         (expansion (and (consp form) (checked-expansion (or meaning #'identity) form))))
    (values (cond ((and meaning (symbolp meaning)) (list expansion))
                  ((integerp meaning)
                   (case (primitive-form-name meaning)
                     (%quote '())
                     ((%lambda %clause %define)
                      (setf rebound (append (symbols-in #'identity (second form)) rebound))
                      (cddr form))
                     (t (rest form))))
                  ((or meaning
                       (eq (gethash head defined) :procedure)
                       (and standardp (fboundp head))
                       (and (consp head) (eq (first head) '%lambda)))
                   form)
                  (t (and (consp head) (list head))))
            rebound)))

(declaim (ftype (function (list function) null) check-program))
(defun check-program (forms announce)
  "Signals the first error that is sure to be one.  ANNOUNCE is told of each form."
  (let ((defined (make-hash-table :test 'eq)))
    (dolist (form forms)
      (when (and (definitionp form (make-scope)) (length-within-p form 2)
                 (not (eq (gethash (defined-name form) defined) :procedure)))
        (setf (gethash (defined-name form) defined) (if (consp (second form)) :procedure :value))))
    (dolist (form forms)
      (funcall announce form)
      (loop with pending = (list (cons form '()))
            repeat +most-forms+
            while pending
            do (destructuring-bind (form . rebound) (pop pending)
                 (multiple-value-bind (parts rebound) (checked-subexpressions form defined rebound)
                   (dolist (part (reverse parts))
                     (push (cons part rebound) pending))))))))

(declaim (ftype (function (t) t) changes-reading-p))
(defun changes-reading-p (form)
  (and (consp form)
       (namep (first form))
       (member (first form) '(require load load-act use-package import shadowing-import eval)
               :test #'string=)))

(declaim (ftype (function () package) program-package))
(defun program-package ()
  "The current package if it sees ACT1's names, and otherwise ACT1-USER."
  (or (and (not (eq (find-symbol "OBJECT") 'object)) (find-package '#:act1-user))
      *package*))

(declaim (ftype (function (list) function) compile-natively))
(defun compile-natively (lambda-expression)
  (let ((*load-verbose* nil) (*compile-verbose* nil) (*compile-print* nil))
    (require :cmp)
    (or (compile nil lambda-expression)
        (error 'actor-error :format-control "The C compiler failed on this Act 1 program."))))

(defconstant +forms-compiled-at-once+ 200
  "The time that ECL and the C compiler take grows faster than the size of what they are given.")

(declaim (ftype (function (list) list) native-codes))
(defun native-codes (forms)
  (loop while forms
        append (funcall (compile-natively
                         `(lambda ()
                            (list ,@(loop repeat +forms-compiled-at-once+
                                          while forms
                                          collect (program-code (list (pop forms)) '()))))))))

(declaim (ftype (function (list t) list) program-thunks))
(defun program-thunks (forms compile)
  (if compile
      (mapcar (lambda (code) (lambda () (run-body code :global))) (native-codes forms))
      (mapcar (lambda (form) (lambda () (act-eval form))) forms)))

(declaim (ftype (function (pathname string t) t) load-text))
(defun load-text (file text compile)
  (let* ((stream (make-string-input-stream text))
         (positions (make-hash-table :test 'eq))
         (start 0)
         (value nil)
         (in-form-p nil)                ; until then, START may be at a comment
         (readtable (watchful-readtable
                     (lambda (stream)
                       (let ((position (file-position stream)))
                         (unless (shiftf in-form-p t)
                           (setf start position))
                         (lambda (list) (setf (gethash list positions) position) list))))))
    (labels ((line (position)
               (1+ (count #\Newline text :end (min position (length text)))))
             (next-form ()
               (skip-blanks stream)
               (setf start (file-position stream)
                     in-form-p nil)
               (handler-case (let ((*readtable* readtable)) (read-form stream))
                 ((or error storage-condition) (condition)
                   (syntax-error-at file
                                    (line (if (typep condition 'end-of-file)
                                              start
                                              (max start (1- (file-position stream)))))
                                    (reading-problem condition))))))
      (let ((*locate* (lambda (form) (values file (line (gethash form positions (or start 0)))))))
        (loop (let ((forms (loop for form = (next-form)
                                 until (eq form stream)
                                 collect form
                                 until (changes-reading-p form))))
                (when (null forms)
                  (return value))
                (check-program forms (lambda (form) (setf start (gethash form positions))))
                (loop for form in forms
                      for thunk in (program-thunks forms compile)
                      do (setf start (gethash form positions)
                               value (funcall thunk)))))))))

(declaim (ftype (function (t &key (:compile t)) t) load-act))
(defun load-act (path &key compile)
  "Runs the Act 1 program in the file PATH, and returns its last value.  With COMPILE
it becomes native code first.  It is read in the current package if that uses ACT1,
and otherwise in ACT1-USER.  An ACT-SYNTAX-ERROR names the file and the line."
  (let* ((text (read-source-text path))
         (*package* (program-package))
         (*load-pathname* (merge-pathnames path))
         (*load-truename* (or (ignore-errors (probe-file path)) *load-pathname*)))
    (load-text (pathname path) text compile)))

(declaim (ftype (function (t) t) print-result))
(defun print-result (value)
  (let ((*print-circle* t))
    (cond ((%procedurep value) (format t "~&#<procedure ~a>~%" (brief (%procedure-pattern value))))
          ((%continuationp value) (format t "~&#<continuation>~%"))
          (t (format t "~&~s~%" value)))))

(declaim (ftype (function () null) act-repl))
(defun act-repl ()
  "Reads Act 1 forms from *STANDARD-INPUT*, and prints their values, until the input
ends or is :QUIT.  An error is reported on *ERROR-OUTPUT*, and the REPL goes on."
  (let ((*package* (program-package)))
    (flet ((report (message)
             (fresh-line)
             (finish-output)
             (format *error-output* "~&Error: ~a~%" message)
             (finish-output *error-output*)))
      (loop (format t "~&act> ")
            (finish-output)
            (with-simple-restart (abort "Return to the Act 1 REPL.")
              (let ((form (handler-case (read-form *standard-input*)
                            (serious-condition (condition)
                              (report (reading-problem condition))
                              (when (and (typep condition 'stream-error)
                                         (not (typep condition 'reader-error)))
                                (return))
                              (when (typep condition 'error)
                                (read-line *standard-input* nil))
                              (abort)))))
                (when (or (eq form *standard-input*) (eq form :quit))
                  (return))
                (handler-case (print-result (act-eval form))
                  (serious-condition (condition)
                    (unless (act1-host:ends-in-silence-p condition)
                      (report condition))))))))
    (fresh-line)
    nil))
