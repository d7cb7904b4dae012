;;;; Strict UTF-8. The system, and ECL's own file functions, take it as a string that has one
;;;; character for each octet, so both forms are offered.

(in-package #:act1-support)

(deftype octets ()
  "A simple vector of octets."
  '(simple-array (unsigned-byte 8) (*)))

(declaim (ftype (function (string t) (or null vector)) %encode)
         (ftype (function (vector) (or null string)) %decode utf-8-text)
         (ftype (function (string) (or null octets)) utf-8-octets)
         (ftype (function (string) (or null simple-base-string)) utf-8-string))

(defun utf-8-octets (text)
  "TEXT in UTF-8, or NIL if it holds a surrogate."
  (%encode text nil))

(defun utf-8-string (text)
  "Like UTF-8-OCTETS, but gives a string with one character for each octet."
  (%encode text t))

(defun utf-8-text (encoded)
  "The text in ENCODED, which is in either form, or NIL if it is not UTF-8."
  (etypecase encoded
    ((or octets base-string) (%decode encoded))
    (string (and (every (lambda (character) (< (char-code character) 256)) encoded)
                 (%decode (map 'octets #'char-code encoded))))))
