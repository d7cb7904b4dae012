;;;; The Lisp side of the act1 command. src/launcher/main.c calls MAIN and FINAL-STATUS.

(defpackage #:act1-launcher
  (:use #:cl #:act1))
