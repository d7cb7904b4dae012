;;;; What the codec's tests share.

(defpackage #:act1-test.codec (:use #:cl #:act1 #:act1-codec #:act1-test))
(in-package #:act1-test.codec)

(defactor spot object ((x 0) (y 0) (secret nil :private t))
  ((:hide value) (setf secret value))
  ((:reveal) secret))

(defun octets (&rest parts)
  "Joins PARTS, each a sequence of octets or a string of hexadecimal digits and spaces."
  (flet ((expand (part)
           (if (stringp part)
               (loop with digits = (remove #\Space part)
                     for start from 0 below (length digits) by 2
                     collect (parse-integer digits :start start :end (+ start 2) :radix 16))
               part)))
    (apply #'concatenate '(vector (unsigned-byte 8)) (mapcar #'expand parts))))

(defun record (&rest parts)
  (apply #'octets "82 01" parts))

(defun text (string)
  "The CBOR for a short ASCII STRING."
  (octets (list (+ #x60 (length string))) (map 'list #'char-code string)))

(defun round-trip (object)
  (decode (encode object)))

(defun caught (function)
  (handler-case (progn (funcall function) nil)
    (error (condition) condition)))

(defun table (test &rest keys-and-values)
  (loop with table = (make-hash-table :test test :size 16)
        for (key value) on keys-and-values by #'cddr
        do (setf (gethash key table) value)
        finally (return table)))

(defun nest (depth)
  (let ((list nil))
    (dotimes (level depth list)
      (setf list (list list)))))

(defun isomorphic (a b &optional (forward (table 'eq)) (backward (table 'eq)))
  "True if A and B have the same types, contents and sharing. Tables have atoms for keys."
  (flet ((same-part (x y) (isomorphic x y forward backward)))
    (cond ((or (numberp a) (characterp a) (and (symbolp a) (symbol-package a))) (eql a b))
          ((or (gethash a forward) (gethash b backward)) (eq b (gethash a forward)))
          (t (setf (gethash a forward) b (gethash b backward) a)
             (etypecase a
               (symbol (and (symbolp b) (null (symbol-package b)) (string= a b)))
               (cons (and (consp b) (same-part (car a) (car b)) (same-part (cdr a) (cdr b))))
               (string (and (stringp b) (string= a b)))
               (array (and (arrayp b)
                           (equal (array-dimensions a) (array-dimensions b))
                           (equal (array-element-type a) (array-element-type b))
                           (loop for i below (if (vectorp a) (length a) (array-total-size a))
                                 always (same-part (row-major-aref a i) (row-major-aref b i)))))
               (hash-table (and (hash-table-p b)
                                (eq (hash-table-test a) (hash-table-test b))
                                (= (hash-table-count a) (hash-table-count b))
                                (loop for key being the hash-keys of a using (hash-value value)
                                      always (same-part value (gethash key b)))))
               (actor (and (actorp b)
                           (equal (actor-origin a) (actor-origin b))
                           (eq (serializerp a) (serializerp b))
                           (every #'same-part (acquaintances a) (acquaintances b)))))))))
