;;;; The Lisp side of the act1 command. The C in src/launcher calls MAIN or RUN-LINKED, and at
;;;; the end FINAL-STATUS.

(defpackage #:act1-launcher
  (:use #:cl #:act1))
