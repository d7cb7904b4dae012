;;;; This module's conditions, and the names of its actors.

(in-package #:act1-cluster)

(declaim (ftype (function (string &rest t) t) make-cluster-error)
         (ftype (function (string &rest t) nil) refuse)
         (ftype (function (t t) t) make-outcome-unknown check-argument)
         (ftype (function (t) t) check-name name-type escape actor-key)
         (ftype (function (&rest t) t) join-text))

(define-condition cluster-error (node-error) ()
  (:documentation
   "The cluster could not do as it was told. A message that gets this has not been applied, unless the
condition is also an OUTCOME-UNKNOWN."))

(define-condition outcome-unknown (cluster-error node-down) ()
  (:documentation "A message to a cluster actor was applied once or not at all, and its reply is lost."))

(defun make-cluster-error (control &rest arguments)
  (make-condition 'cluster-error :format-control control :format-arguments arguments))

(defun refuse (control &rest arguments)
  (error (apply #'make-cluster-error control arguments)))

(defun make-outcome-unknown (name reason)
  (make-condition 'outcome-unknown
                  :format-control "A message to ~s may or may not have been applied: ~a"
                  :format-arguments (list name reason)))

(defun check-argument (value type)
  (let ((value (touch value)))
    (unless (typep value type)
      (error 'type-error :datum value :expected-type type))
    value))

(defconstant +name-limit+ 256
  "Octets in the name of an actor.")

(defun check-name (name)
  "A copy of NAME, with its type in lower case."
  (let* ((name (check-argument name 'string))
         (octets (and (<= (length name) +name-limit+) (utf-8-string name))))
    (unless (and octets (<= (length octets) +name-limit+))
      (refuse "The name of a cluster actor must take at most ~d octets in UTF-8." +name-limit+))
    (let ((dot (position #\. name)))
      (unless (and dot (< 0 dot (1- (length name))))
        (refuse "~s is not the name of a cluster actor. That is a type, a dot and an instance, as in ~
                 \"account.ann\"."
                (copy-seq name)))
      (nstring-downcase (copy-seq name) :end dot))))

(defun name-type (name)
  (subseq name 0 (position #\. name)))

(defun join-text (&rest parts)
  (apply #'concatenate 'simple-base-string parts))

(defun escape (text)
  "TEXT as one token of a key, whatever it holds."
  (flet ((plainp (character)
           (or (char<= #\a character #\z) (char<= #\A character #\Z) (char<= #\0 character #\9)
               (char= character #\-) (char= character #\_))))
    (if (every #'plainp text)
        text
        (with-output-to-string (stream)
          (loop for character across (utf-8-string text)
                do (if (plainp character)
                       (write-char character stream)
                       (format stream "=~:@(~2,'0x~)" (char-code character))))))))

(defun actor-key (name)
  (let ((dot (position #\. name)))
    (join-text "actor." (escape (subseq name 0 dot)) "." (escape (subseq name (1+ dot))))))
