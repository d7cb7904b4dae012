;;;; The values in the bucket, version 1. doc/cluster-protocol.md describes them, and every later
;;;; release must read them. Nothing here needs the lock, or signals.

(in-package #:act1-cluster)

(declaim (ftype (function (&rest t) t) write-value)
         (ftype (function (t t) t) fits-p)
         (ftype (function (t t t) t) read-value)
         (ftype (function (t) t) read-roster read-lease)
         (ftype (function (t t) t) read-actor))

(defconstant +format+ 1)

(defun write-value (&rest fields)
  (encode (cons +format+ fields)))

(defun fits-p (object shape)
  "SHAPE is a type; or (:FIELDS shape...), which later fields may follow; or (:EACH shape); or
(:MAYBE shape)."
  (case (and (consp shape) (first shape))
    (:fields (and (proper-list-p object)
                  (>= (length object) (length (rest shape)))
                  (every #'fits-p object (rest shape))))
    (:each (and (proper-list-p object)
                (every (lambda (element) (fits-p element (second shape))) object)))
    (:maybe (or (null object) (fits-p object (second shape))))
    (t (case shape
         (fixnum (typep object 'fixnum))
         (string (stringp object))
         (t (typep object shape))))))

(defun read-value (octets shape what)
  "The fields of the value, or else a condition."
  (let ((value (handler-case (decode octets :untrusted t :symbols :existing)
                 (act1-codec:newer-format () (list (1+ +format+)))
                 (error () nil))))
    (cond ((and (consp value) (integerp (first value)) (> (first value) +format+))
           (make-condition 'act1-codec:newer-format
                           :format-control "A later release wrote the cluster's record of ~a."
                           :format-arguments (list what)))
          ((and (consp value) (eql (first value) +format+) (fits-p (rest value) shape)) (rest value))
          (t (make-cluster-error "The cluster's record of ~a is damaged." what)))))

(defun read-roster (octets)
  "A list of (id node types), or a condition."
  (let ((fields (and octets (read-value octets '(:fields (:each (:fields fixnum string (:each string))))
                                        "its members"))))
    (if (listp fields) (first fields) fields)))

(defun read-lease (octets)
  "(state load milliseconds), NIL if there is none, or a condition."
  (and octets (read-value octets '(:fields symbol fixnum fixnum) "a lease")))

(defstruct (stored (:type list) (:copier nil))
  "The fields of an actor's record."
  owner     ; NIL, or a member's id and its node's name
  writer    ; an activation's id and a count, which make each write differ from all others
  (turns 0) (horizon 0) callers ; see receipts.lisp
  state)    ; a record, or NIL if the actor has yet to run

(defun read-actor (octets name)
  "A STORED, or a condition."
  (if octets
      (read-value octets
                  '(:fields (:maybe (:fields fixnum string)) t fixnum fixnum
                    (:each (:fields fixnum fixnum fixnum fixnum
                            (:each (:fields fixnum (member :values :error :unknown) (:maybe octets)))))
                    (:maybe octets))
                  name)
      (make-stored)))
