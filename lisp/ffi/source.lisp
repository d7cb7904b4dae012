;;;; What a program is given: its text and its arguments.

(in-package #:act1)

(declaim (ftype (function (t) string) read-source-text))

(defvar *command-arguments* '()
  "The arguments that follow the file's name on the act1 command's line, as a list of strings.")

(defun read-source-text (path)
  "Returns the text of the file PATH as a string, with a newline alone at the end of each line.
The file may be UTF-8, UTF-16, UTF-32 with a byte-order mark, or failing those Latin-1 as Windows
extends it. A byte-order mark is dropped and a #! line is left empty, so line numbers hold.
Signals ACTOR-ERROR if the file cannot be read or is not text."
  (let ((path (rock-bottom path)))
    (unless (typep path '(or string pathname))
      (wrong-type path '(or string pathname) "the name of a file"))
    (%read-source (act1-host:system-file-name path))))
