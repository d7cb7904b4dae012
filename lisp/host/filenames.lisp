;;;; From Lisp's names for files to the system's.

(in-package #:act1-host)

(offer system-file-name)

(declaim (ftype (function ((or string pathname)) string) system-file-name))

(defun system-file-name (path)
  "The name by which the system knows PATH. In a string, * and ? are ordinary characters."
  (cond ((pathnamep path) (si:coerce-to-filename path))
        ((eql 0 (position #\/ path)) path)
        ((eql 0 (search "~/" path))
         (concatenate 'string (namestring (user-homedir-pathname)) (subseq path 2)))
        (t (concatenate 'string (directory-namestring *default-pathname-defaults*) path))))
