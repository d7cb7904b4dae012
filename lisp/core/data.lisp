;;;; The parts of the rock-bottom scripts that need Lisp. The table is src/object/operations.c.

(in-package #:act1)

(declaim (ftype (function (t t) t) %list-element find-slot copy-datum)
         (ftype (function (t &rest t) t) %put-element %string-append)
         (ftype (function (t t t) t) %put-entry)
         (ftype (function (t) t) %vector-first %vector-rest %vector-empty-p %table-keys
                copy-instance copy-value)
         (ftype (function (array) array) copy-array)
         (ftype (function (hash-table) hash-table) copy-table))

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

(defun copy-array (array)
  "It keeps the fill pointer, and can grow if ARRAY can."
  (if (typep array '(simple-array * (*)))
      (copy-seq array)
      (let ((copy (make-array (array-dimensions array)
                              :element-type (array-element-type array)
                              :adjustable (adjustable-array-p array)
                              :fill-pointer (and (array-has-fill-pointer-p array)
                                                 (fill-pointer array)))))
        (dotimes (index (array-total-size array) copy)
          (setf (row-major-aref copy index) (row-major-aref array index))))))

(defvar *table-filler*
  (lambda (copy table)
    (maphash (lambda (key value) (setf (gethash key copy) value)) table))
  "Puts a table's entries in its empty copy. ACT1-LISP supplies one for its synchronized tables too.")

(defun copy-table (table)
  (let ((copy (act1-host:empty-table-like table)))
    (funcall *table-filler* copy table)
    copy))

(defun copy-datum (datum changes)
  "OBJECT's answer to :CREATE for a Lisp object. What has no parts, or no copies, is itself."
  (let ((copy (typecase datum
                ((or actor function class) datum)
                (cons (copy-list (%resolve-spine datum)))
                (array (copy-array datum))
                (hash-table (copy-table datum))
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

(defvar *knots* nil
  "While evaluating WITH-KNOTS: from each number to its actor, and from each of those actors to T.")

(defun copy-value (value)
  "What a copy of an actor gets for an acquaintance that is declared with :COPY T. An actor that a
KNOT names is kept, since the printed form that is being read back says who shares it."
  (let ((value (touch value)))
    (cond ((not (actorp value)) (copy-datum value '()))
          ((and *knots* (gethash value *knots*)) value)
          ((not (serializerp value)) (copy-actor value))
          (t (funcall (if (guardianp value) #'guardian #'one-at-a-time)
                      (call-with-behavior value (lambda (behavior)
                                                  (if (actorp behavior)
                                                      (copy-actor behavior)
                                                      (copy-datum behavior '())))))))))

;;; An instance's slots are its acquaintances.
(dolist (type '(structure-object standard-object))
  (defhandler (prototype type) (name)
    (slot-value self (or (find-slot self name) (reject))))
  (defhandler (prototype type) (:set name value)
    (setf (slot-value self (or (find-slot self name) (reject))) value)))

(defhandler (prototype 'function) (:apply &rest arguments)
  (lisp-apply self (apply #'list* (or arguments (reject)))))
