;;;; A Gray stream that reads and writes both characters and octets.
;;;;
;;;; ECL's generic CLOSE and its kin are not Common Lisp's symbols, so their methods are here.

(in-package #:act1-host)

(eval-when (:compile-toplevel :load-toplevel :execute)
  (let ((names '(gray:stream-read-char gray:stream-unread-char gray:stream-read-char-no-hang
                 gray:stream-listen gray:stream-read-line gray:stream-read-byte
                 gray:stream-read-sequence gray:stream-write-char gray:stream-write-string
                 gray:stream-write-byte gray:stream-write-sequence gray:stream-line-column
                 gray:stream-force-output gray:stream-finish-output)))
    (import names '#:act1-host)
    (export names '#:act1-host)))

(offer bivalent-stream bivalent-element-type close-bivalent)

(defclass bivalent-stream (gray:fundamental-character-input-stream
                           gray:fundamental-character-output-stream)
  ((element-type :initarg :element-type :reader bivalent-element-type)))

(defgeneric close-bivalent (stream abort)
  (:documentation "What CLOSE does, apart from marking the stream as closed."))

#+ecl
(defmethod gray:stream-element-type ((stream bivalent-stream))
  (bivalent-element-type stream))

#+ecl
(defmethod gray:close :before ((stream bivalent-stream) &key abort)
  (close-bivalent stream abort))
