;;;; The record format that act1-store and act1-remote share; see doc/records.md.

(defpackage #:act1-codec
  (:use #:cl #:act1 #:act1-support)
  (:documentation "Turns Lisp data and actors into CBOR records, and back.")
  (:export #:encode #:decode #:+max-size+ #:lasting-reference #:restore-reference
           #:record-error #:unencodable #:unencodable-object #:unencodable-path
           #:malformed-record #:newer-format #:unknown-name #:undefined-script
           #:refused-script #:record-limit))
