;;;; Parallel functions on sequences.

(defpackage #:act1-parallel
  (:use #:cl #:act1)
  (:documentation "Parallel functions on sequences."))
