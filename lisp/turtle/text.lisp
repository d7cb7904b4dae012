;;;; Text on its way to a picture or a file name.

(in-package #:act1-turtle)

(declaim (ftype (function (character) character) drawable-character)
         (ftype (function (string) list) text-lines)
         (ftype (function (string) octets) utf-8)
         (ftype (function (string) string) file-name-bytes)
         (ftype (function (string real t) real) text-width)
         (ftype (function (string integer) string) shorten))

(defun drawable-character (character)
  "CHARACTER, or a stand-in if XML or cairo would refuse it."
  (let ((code (char-code character)))
    (cond ((char= character #\Tab) #\Space)
          ((or (< code #x20) (<= #x7F code #x9F) (<= #xD800 code #xDFFF) (<= #xFDD0 code #xFDEF)
               (= (logand code #xFFFE) #xFFFE))
           (code-char #xFFFD))
          (t character))))

(defun text-lines (text)
  "The lines of TEXT, as fresh strings that any format can hold."
  (loop for start = 0 then (1+ end)
        for end = (position #\Newline text :start start)
        collect (map '(vector character) #'drawable-character
                     (string-right-trim '(#\Return) (subseq text start end)))
        while end))

(defun utf-8 (string)
  "STRING in UTF-8, with a zero at the end for C. It holds no surrogate: see TEXT-LINES."
  (let ((octets (utf-8-octets string)))
    (replace (make-array (1+ (length octets)) :element-type '(unsigned-byte 8) :initial-element 0)
             octets)))

(defun file-name-bytes (name)
  "One component of a path, with a character for each byte of its UTF-8.
ECL hands over the names that it gets from the system in that form already."
  (cond ((utf-8-text name) name)
        ((utf-8-string name))
        (t (refuse "A file's name cannot hold a surrogate code point."))))

(defun text-width (text size bold)
  (%text-width (utf-8 text) size bold))

(defun shorten (string length)
  (if (<= (length string) length)
      string
      (concatenate '(vector character) (subseq string 0 (- length 3)) "...")))
