;;;; Sockets, child processes and standard input, as actors.

(defpackage #:act1-io
  (:use #:cl #:act1)
  (:documentation "Sockets, child processes and standard input, as actors."))
