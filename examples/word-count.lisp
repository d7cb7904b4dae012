;;;; Counts the words in the files of a folder, and of the folders inside it, on all the cores.
;;;;
;;;; Usage: act1 word-count.lisp [FOLDER]
;;;; Each file gets a table of its own, so the threads share nothing until the tables are merged.
;;;; On a terminal there is a progress bar.

(in-package #:act1-user)

(eval-when (:compile-toplevel :load-toplevel :execute)
  (require :act1-parallel)
  (use-package :act1-parallel))

(declaim (ftype (function (string) list) files-in)
         (ftype (function (character) t) letterp)
         (ftype (function (string function) t) map-words)
         (ftype (function (pathname) t) unicodep count-file)
         (ftype (function (t t) t) merge-counts)
         (ftype (function (string) t) report))

(defun files-in (folder)
  "The regular files in and below FOLDER, but for hidden ones and those behind a symbolic link."
  (loop for entry in (append (directory (make-pathname :name :wild :type :wild :defaults folder)
                                        :resolve-symlinks nil)
                             (directory (merge-pathnames "*/" folder) :resolve-symlinks nil))
        for name = (or (pathname-name entry) (first (last (pathname-directory entry))))
        for path = (namestring entry)
        unless (eql 0 (position #\. name))
          append (case (ext:file-kind (string-right-trim "/" path) nil)
                   (:file (list entry))
                   (:directory (files-in path)))))

(defun letterp (char)
  "An accent that is stored after its letter counts too."
  (or (alphanumericp char) (<= #x300 (char-code char) #x36F)))

(defun map-words (text function)
  "Calls FUNCTION on each word, in lower case. An apostrophe of either shape may join two parts."
  (let ((text (nsubstitute #\' (code-char #x2019) (string-downcase text)))
        (start nil))
    (dotimes (index (1+ (length text)))
      (flet ((letter-at-p (index) (and (< index (length text)) (letterp (char text index)))))
        (cond ((letter-at-p index) (setf start (or start index)))
              ((not start))
              ((and (letter-at-p (1+ index)) (char= (char text index) #\')))
              (t (funcall function (subseq text (shiftf start nil) index))))))))

(defun unicodep (file)
  "Whether FILE begins as UTF-16 or UTF-32 does, or is valid UTF-8."
  (or (with-open-file (octets file :element-type '(unsigned-byte 8))
        (loop repeat 2 thereis (member (read-byte octets nil) '(0 #xFE #xFF))))
      (with-open-file (text file :external-format :utf-8)
        (ignore-errors (loop while (read-line text nil) finally (return t))))))

(defun count-file (file)
  "A table from each word of FILE to its count, or NIL if FILE is not text that can be read."
  ;; READ-SOURCE-TEXT knows UTF-8, UTF-16 and Windows-1252, with any line ends.
  (let ((text (handler-case (read-source-text file)
                (actor-error (condition)
                  (format *error-output* "~&~a It is left out.~%" condition))))
        (counts (make-hash-table :test 'equal)))
    (when text
      (when (and (find-if (lambda (char) (> (char-code char) 127)) text) (not (unicodep file)))
        (format *error-output* "~&~a is read as Windows-1252. If that is wrong, save it as UTF-8.~%"
                (namestring file)))
      (map-words text (lambda (word) (incf (gethash word counts 0))))
      counts)))

(defun merge-counts (one other)
  "Adds the smaller table to the larger, and returns that."
  (when (< (hash-table-count one) (hash-table-count other))
    (rotatef one other))
  (maphash (lambda (word count) (incf (gethash word one 0) count)) other)
  one)

(defun report (folder)
  (let* ((tables (remove nil (with-progress ("Counting") (pmapcar #'count-file (files-in folder)))))
         (counts (preduce #'merge-counts tables :initial-value (make-hash-table :test 'equal)))
         (words (loop for word being the hash-keys of counts collect word)))
    (flet ((count-of (word) (gethash word counts)))
      (format t "~:d word~:p in ~:d file~:p, ~:d of them different~%"
              (pmap-reduce #'count-of #'+ words) (length tables) (length words))
      ;; PSORT is stable, so words that are as common stay in the order of the alphabet.
      (loop for word in (psort (psort words #'string<) #'> :key #'count-of)
            repeat 10
            do (format t "~9:d  ~a~%" (count-of word) word)))))

;; ECL names files by their bytes, so this takes the argument as it came.
(let ((folder (or (first ext:*unprocessed-ecl-command-args*) ".")))
  (unless (eq (ext:file-kind folder t) :directory)
    (format *error-output* "~a is not a folder.~%" (first *command-arguments*))
    (ext:quit 2))
  (report (namestring (truename (format nil "~a/" folder)))))
