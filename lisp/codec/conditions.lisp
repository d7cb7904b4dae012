;;;; What the codec signals. A report never prints a whole object: it may be circular or huge,
;;;; and printing an actor sends it a message.

(in-package #:act1-codec)

(define-condition record-error (actor-error) ()
  (:documentation "Something cannot be put into a record, or a record cannot be read."))

(define-condition unencodable (record-error)
  ((object :initarg :object :reader unencodable-object)
   (path :initarg :path :reader unencodable-path))
  (:documentation "An object has no encoding. The report gives the path to it."))

(setf (documentation 'unencodable-object 'function)
      "The object that has no encoding."
      (documentation 'unencodable-path 'function)
      "The steps from the root to the object: a list of (:ACQUAINTANCE name), (:ELEMENT index),
(:TAIL count), (:VALUE key), (:KEY NIL) and (:LINK NIL).")

(define-condition malformed-record (record-error) ()
  (:documentation "The octets are not a record."))

(define-condition newer-format (record-error) ()
  (:documentation "A later release wrote this, in a format that this one does not know."))

(define-condition unknown-name (record-error) ()
  (:documentation "A record names a package or a symbol that does not exist and may not be made."))

(define-condition undefined-script (unknown-name) ()
  (:documentation "A record holds an actor whose DEFACTOR has not been evaluated."))

(define-condition refused-script (record-error) ()
  (:documentation "A record holds an actor of a kind that the reader does not admit."))

(define-condition record-limit (record-error limit-exceeded) ()
  (:documentation "A record is too large, too deep or too costly."))

(declaim (ftype (function (symbol string &rest t) nil) fail))
(defun fail (type control &rest arguments)
  (error type :format-control control :format-arguments arguments))

(declaim (ftype (function (t) string) brief))
(defun brief (object)
  "A few words for OBJECT."
  (typecase object
    (string (if (> (length object) 80)
                (format nil "~s..." (subseq object 0 80))
                (prin1-to-string object)))
    ((or symbol fixnum character) (prin1-to-string object))
    (function "a function")
    (stream "a stream")
    (t (format nil "an object of class ~a" (class-name (class-of object))))))

(declaim (ftype (function (list) string) describe-step))
(defun describe-step (step)
  (destructuring-bind (kind label) step
    (ecase kind
      (:acquaintance (format nil "acquaintance ~a" label))
      (:element (format nil "element ~d" label))
      (:tail (format nil "the tail after ~d element~:p" label))
      (:value (format nil "the value for ~a" (brief label)))
      (:key "a key")
      (:link "a link"))))

(declaim (ftype (function (list) list) describe-path))
(defun describe-path (path)
  "A string for each step, with the middle of a long path left out."
  (let ((hidden (- (length path) 20)))
    (if (> hidden 1)
        (append (mapcar #'describe-step (subseq path 0 10))
                (list (format nil "~:d more steps" hidden))
                (mapcar #'describe-step (last path 10)))
        (mapcar #'describe-step path))))

;;; The C code calls the rest.

(declaim (ftype (function (t string list t) nil) refuse))
(defun refuse (object reason path name)
  (error 'unencodable
         :object object :path path
         :format-control "Cannot encode ~a, at ~a~{ > ~a~}: ~a."
         :format-arguments (list (brief object) (if name (brief name) "the root")
                                 (describe-path path) reason)))

(declaim (ftype (function (string integer) nil) malformed))
(defun malformed (problem position)
  (fail 'malformed-record "The record is malformed near octet ~d: ~a." position problem))

(declaim (ftype (function (string integer) nil) exceed))
(defun exceed (what limit)
  (fail 'record-limit "The limit of ~:d ~a was passed." limit what))

(declaim (ftype (function (integer integer) nil) too-new))
(defun too-new (version known)
  (fail 'newer-format "The record has format version ~d, and this release of Act 1 reads up to ~
                       version ~d. Use a later release." version known))
