;;;; Text on its way to a picture or a file name.

(in-package #:act1-turtle)

(declaim (ftype (function (character) character) drawable-character)
         (ftype (function (string) list) text-lines)
         (ftype (function (integer) fixnum) utf-8-length)
         (ftype (function (string) octets) utf-8)
         (ftype (function (string) t) utf-8-already-p)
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

(defun utf-8-length (code)
  (cond ((< code #x80) 1) ((< code #x800) 2) ((< code #x10000) 3) (t 4)))

(defun utf-8 (string)
  "STRING in UTF-8, with a zero at the end for C."
  (let ((octets (make-array (1+ (loop for character across string
                                      sum (utf-8-length (char-code character))))
                            :element-type '(unsigned-byte 8) :initial-element 0))
        (index -1))
    (declare (type octets octets) (fixnum index))
    (loop for character across string
          for code of-type fixnum = (char-code character)
          for following of-type fixnum = (1- (utf-8-length code))
          do (setf (aref octets (incf index))
                   (logior (svref #(0 #xC0 #xE0 #xF0) following) (ash code (* -6 following))))
             (loop for shift from (* 6 (1- following)) downto 0 by 6
                   do (setf (aref octets (incf index)) (logior #x80 (ldb (byte 6 shift) code)))))
    octets))

(defun utf-8-already-p (string)
  "True if the codes of STRING's characters, taken as bytes, have the form of UTF-8."
  (let ((following 0))
    (loop for character across string
          for code = (char-code character)
          always (cond ((plusp following) (decf following) (<= #x80 code #xBF))
                       ((<= #xC2 code #xF4)
                        (setf following (cond ((< code #xE0) 1) ((< code #xF0) 2) (t 3))))
                       (t (< code #x80)))
          finally (return (zerop following)))))

(defun file-name-bytes (name)
  "One component of a path, with a character for each byte of its UTF-8.
ECL hands over the names that it gets from the system in that form already."
  (if (utf-8-already-p name)
      name
      (let ((octets (utf-8 name)))
        (map '(vector character) #'code-char (subseq octets 0 (1- (length octets)))))))

(defun text-width (text size bold)
  (%text-width (utf-8 text) size bold))

(defun shorten (string length)
  (if (<= (length string) length)
      string
      (concatenate '(vector character) (subseq string 0 (- length 3)) "...")))
