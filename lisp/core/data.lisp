;;;; The parts of the rock-bottom scripts that need Lisp. The table is src/object/operations.c.

(in-package #:act1)

(declaim (ftype (function (t t) t) %list-element find-slot copy-datum)
         (ftype (function (t &rest t) t) %put-element %string-append)
         (ftype (function (t t t) t) %put-entry)
         (ftype (function (t) t) %vector-first %vector-rest %vector-empty-p %table-keys
                copy-instance))

(defun %list-element (list index)
  (unless (typep index '(integer 0 #.(expt 2 31)))
    (wrong-type index '(integer 0 #.(expt 2 31)) "an index into a list"))
  (loop repeat index
        while list
        do (safe-point)
           (setf list (touch (rest list))))
  (first list))

(defun %put-element (array &rest subscripts-and-value)
  (setf (apply #'aref array (butlast subscripts-and-value)) (first (last subscripts-and-value))))

(defun %put-entry (table key value)
  (setf (gethash key table) value))

(defun %string-append (string &rest more)
  (apply #'concatenate 'string string more))

(defun %vector-empty-p (vector)
  (zerop (length vector)))

(defun %vector-first (vector)
  (if (%vector-empty-p vector) nil (aref vector 0)))

(defun %vector-rest (vector)
  (subseq vector (min 1 (length vector))))

(defun %table-keys (table)
  (loop for key being the hash-keys of table collect key))

(defun find-slot (instance name)
  (and (keywordp name) (find name (act1-host:slot-names instance) :test #'string=)))

(defun copy-instance (instance)
  (let ((copy (allocate-instance (class-of instance))))
    (dolist (slot (act1-host:slot-names instance) copy)
      (when (slot-boundp instance slot)
        (setf (slot-value copy slot) (slot-value instance slot))))))

(defun copy-datum (datum changes)
  "OBJECT's answer to :CREATE for a Lisp object. What has no parts, or no copies, is itself."
  (let ((copy (typecase datum
                ((or actor function class) datum)
                (cons (copy-list (%resolve-spine datum)))
                (vector (copy-seq datum))
                (array (let ((copy (make-array (array-dimensions datum)
                                               :element-type (array-element-type datum))))
                         (dotimes (index (array-total-size datum) copy)
                           (setf (row-major-aref copy index) (row-major-aref datum index)))))
                (hash-table (let ((copy (make-hash-table :test (hash-table-test datum))))
                              (maphash (lambda (key value) (%put-entry copy key value)) datum)
                              copy))
                (structure-object (copy-structure datum))
                (standard-object (copy-instance datum))
                (t datum))))
    (loop for (name value) on changes by #'cddr
          for slot = (and (not (eq copy datum))
                          (typep copy '(or structure-object standard-object))
                          (find-slot copy name))
          do (if slot
                 (setf (slot-value copy slot) value)
                 (fail "~s has no slot or acquaintance ~s." datum name)))
    copy))

;;; An instance's slots are its acquaintances.
(dolist (type '(structure-object standard-object))
  (defhandler (prototype type) (name)
    (slot-value self (or (find-slot self name) (reject))))
  (defhandler (prototype type) (:set name value)
    (setf (slot-value self (or (find-slot self name) (reject))) value)))

(defhandler (prototype 'function) (:apply &rest arguments)
  (lisp-apply self (apply #'list* (or arguments (reject)))))
