;;;; A text that is being read, and the errors that point into it.

(in-package #:act1-ghc)

;;; A vector, because ECL checks a structure's class at each use, which would triple reading time.
(deftype source () 'simple-vector)

(defstruct (source (:type vector) (:constructor %make-source (text file operators)) (:copier nil))
  (text "" :type (simple-array character (*)) :read-only t)
  (file nil :read-only t)
  (operators '() :type list)
  (kl1 nil)                             ; whether it has declared a module
  (lines-before 0 :type fixnum)         ; in its file
  (position 0 :type fixnum)
  ;; The token in hand, which ends at POSITION.
  (kind :end :type symbol)
  (value nil)
  (start 0 :type fixnum)
  ;; From the name of each atom met so far to the atom.
  (atoms (make-hash-table :test 'equal :size 16) :read-only t)
  ;; Of the clause in hand: a table from names, and a list with the latest first.
  (variable-table nil)
  (variables '() :type list)
  (vectors t)                           ; whether braces are vectors once it has declared a module
  (vector-lengths '() :type list))      ; of those that it has had

(declaim (ftype (function (string t list) source) make-source)
         (ftype (function (source) t) adopt-kl1)
         (ftype (function (source fixnum) fixnum) line-at)
         (ftype (function (symbol source fixnum string list) nil) signal-at)
         (ftype (function (source fixnum string &rest t) nil) refuse-text refuse-large-text))

(define-condition syntax-error (actor-error parse-error)
  ((file :initarg :file :initform nil :reader syntax-error-file)
   (line :initarg :line :initform 1 :reader syntax-error-line)
   (column :initarg :column :initform 1 :reader syntax-error-column)
   (problem :initarg :problem :initform "bad text" :reader syntax-error-problem))
  (:report (lambda (condition stream)
             (format stream "~a:~d:~d: syntax error: ~a"
                     (or (syntax-error-file condition) "<text>")
                     (syntax-error-line condition)
                     (syntax-error-column condition)
                     (syntax-error-problem condition))))
  (:documentation "A text is no GHC program or goal, or is past a limit of the reader."))

(setf (documentation 'syntax-error-file 'function)
      "The name of the file in which a SYNTAX-ERROR lies, or NIL if it lies in a string."
      (documentation 'syntax-error-line 'function)
      "The line of a SYNTAX-ERROR, counted from 1."
      (documentation 'syntax-error-column 'function)
      "The column of a SYNTAX-ERROR, in characters counted from 1.")

(define-condition text-too-large (syntax-error limit-exceeded) ()
  (:documentation "A text is past a limit of size or depth."))

(defun make-source (text file operators)
  (%make-source (coerce text '(simple-array character (*))) file operators))

(defun adopt-kl1 (source)
  "Has the rest of SOURCE read with KL1's vectors and operators."
  (unless (shiftf (source-kl1 source) t)
    (setf (source-operators source) (append (source-operators source) *kl1-operators*))))

(defun line-at (source position)
  (+ 1 (source-lines-before source) (count #\Newline (source-text source) :end position)))

(defun signal-at (type source position control arguments)
  (let* ((text (source-text source))
         (break (position #\Newline text :end position :from-end t)))
    (error type :file (source-file source)
                :line (line-at source position)
                :column (- position (or break -1))
                :problem (apply #'format nil control arguments))))

(defun refuse-text (source position control &rest arguments)
  (signal-at 'syntax-error source position control arguments))

(defun refuse-large-text (source position control &rest arguments)
  (signal-at 'text-too-large source position control arguments))
