;;;; Uses Act 1's macros at compile time and its pool at run time.

(defpackage #:tally (:use #:cl #:act1) (:export #:count-twice))
(in-package #:tally)

(defactor counter object ((total 0))
  ((:add) (incf total)))

(defun count-twice ()
  (let ((shared-counter (one-at-a-time counter)))
    (tell shared-counter :add)
    (ask shared-counter :add)))
