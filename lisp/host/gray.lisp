;;;; The classes and generic functions of Gray streams, from the package in which ECL keeps them.

(in-package #:act1-host)

(eval-when (:compile-toplevel :load-toplevel :execute)
  (let ((names '(gray:fundamental-character-input-stream gray:fundamental-character-output-stream
                 gray:stream-read-char gray:stream-unread-char gray:stream-read-char-no-hang
                 gray:stream-listen gray:stream-clear-input
                 gray:stream-write-char gray:stream-line-column)))
    (import names '#:act1-host)
    (export names '#:act1-host)))
