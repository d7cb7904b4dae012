;;;; The language's errors.  Forms and values in a message are abbreviated, since
;;;; they may be circular or huge.

(in-package #:act1-language)

(define-condition act-syntax-error (actor-error)
  ((file :initarg :file :initform nil :reader act-syntax-error-file)
   (line :initarg :line :initform nil :reader act-syntax-error-line))
  (:documentation "Act 1 text cannot be read, or a special form or pattern is malformed."))

(define-condition unbound-name (actor-error)
  ((symbol :initarg :symbol :reader unbound-name-symbol))
  (:documentation "An Act 1 environment has no binding for a name."))

(setf (documentation 'act-syntax-error-file 'function)
      "The pathname of the file that holds the error, or NIL."
      (documentation 'act-syntax-error-line 'function)
      "The line, counted from 1, on which the faulty form starts, or NIL."
      (documentation 'unbound-name-symbol 'function)
      "The name that has no binding.")

(defvar *locate* nil
  "While a file loads, a function from a form to its pathname and line.")

(declaim (ftype (function (t) string) brief))
(defun brief (object)
  (let ((*print-length* 8) (*print-level* 4) (*print-pretty* nil) (*print-readably* nil))
    (prin1-to-string object)))

(declaim (ftype (function (string &rest t) nil) refuse))
(defun refuse (control &rest arguments)
  (error 'actor-error :format-control control :format-arguments arguments))

(declaim (ftype (function (pathname) string) shown-name))
(defun shown-name (file)
  "ECL keeps a file's name as bytes."
  (act1::decode-bytes (namestring file)))

(declaim (ftype (function (t t string) nil) syntax-error-at))
(defun syntax-error-at (file line message)
  (error 'act-syntax-error :file file :line line
                           :format-control "~@[~a:~]~@[~d: ~]~a"
                           :format-arguments (list (and file (shown-name file)) line message)))

(declaim (ftype (function (t string &rest t) nil) malformed))
(defun malformed (form control &rest arguments)
  (multiple-value-bind (file line) (and *locate* (funcall *locate* form))
    (syntax-error-at file line (format nil "Bad syntax in ~a: ~?." (brief form) control arguments))))

(declaim (ftype (function (symbol &optional string) nil) not-found))
(defun not-found (name &optional (reason "is not bound"))
  (error 'unbound-name :symbol name
                       :format-control "The name ~s ~a." :format-arguments (list name reason)))

(declaim (ftype (function (t) nil) used-too-early misplaced-definition too-deep))
(defun used-too-early (name)
  (not-found name "is used before its DEFINE has run"))

(defun misplaced-definition (form)
  (malformed form "DEFINE belongs at top level or directly in a body"))

(defun too-deep (limit)
  (error 'limit-exceeded
         :format-control "An Act 1 continuation has passed ~:d steps. Is a recursion endless?"
         :format-arguments (list limit)))
