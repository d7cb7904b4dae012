;;;; One protocol, four representations (Lieberman, "A Preview of Act 1", section 1.4).
;;;;
;;;; A matrix is whatever answers :SIZE and (:ACCESS ROW COLUMN). All else is written once, in a
;;;; proxy that sends those two messages to SELF, and so never learns how the elements are kept.

(in-package #:act1-user)

(declaim (ftype (function (t t) t) tabulate))

(defun tabulate (size element)
  "The rows of a square table whose entries are (ELEMENT ROW COLUMN)."
  (loop for row below size
        collect (loop for column below size collect (funcall element row column))))

(defactor matrix object ((size 3))
  ((:rows)
   (tabulate (ask self :size) (lambda (row column) (ask self :access row column))))
  ((:equal (the matrix other))
   (same (ask self :rows) (ask other :rows))))

(defactor array-matrix matrix ((elements (make-array '(3 3) :initial-element 0)))
  ((:size) (array-dimension elements 0))
  ((:access row column) (aref elements row column)))

;; A script can gain handlers later. This one had to wait for ARRAY-MATRIX.
(defhandler matrix (:times (the matrix other))
  (let ((size (ask self :size)))
    (flet ((element (row column)
             (loop for index below size
                   sum (* (ask self :access row index) (ask other :access index column)))))
      (create array-matrix :elements (make-array (list size size)
                                                 :initial-contents (tabulate size #'element))))))

;; A procedure, with no storage at all.
(defactor identity-matrix matrix ()
  ((:access row column) (if (= row column) 1 0)))

;; Only what is not zero, as an alist from (ROW COLUMN).
(defactor sparse-matrix matrix ((entries '()))
  ((:access &rest place) (or (cdr (assoc place entries :test #'equal)) 0)))

;; A multiple of the identity, which also passes for the number on its diagonal.
(defactor scalar-matrix identity-matrix ((diagonal 1))
  ((:access _ _) (* diagonal (delegate)))
  ((:equal (the number other)) (= diagonal other))
  ((:rock-bottom) diagonal))

(let ((dense (create array-matrix :elements #2a((1 2 3) (4 5 6) (7 8 9))))
      (swap (create sparse-matrix :entries '(((0 1) . 1) ((1 0) . 1) ((2 2) . 1))))
      (five (create scalar-matrix :diagonal 5)))
  (loop for (name matrix) on (list "array" dense "identity" identity-matrix
                                   "sparse" swap "scalar" five
                                   "sparse times array" (ask swap :times dense)
                                   "array times scalar" (ask dense :times five))
          by #'cddr
        do (format t "~20a~a~%" name (ask matrix :rows)))

  (assert (same (ask dense :times identity-matrix) dense))
  (assert (same (ask swap :times swap) identity-matrix))
  (assert (not (same swap identity-matrix)))

  (format t "As a number, the scalar matrix plus 2 is ~a.~%" (+ five 2))
  (assert (same five 5))
  (assert (same 5 five)))
