;;;; Relays that mean the same in any process, such as a remote actor that is known by name. The
;;;; module that makes one says here how to describe it, so that the store need not know that module.

(in-package #:act1-codec)

(defgeneric lasting-reference (relay data)
  (:documentation "A list of a keyword and plain data that describes RELAY, whose RELAY-DATA is DATA,
for RESTORE-REFERENCE in any process; or NIL if it has meaning only in this one.")
  (:method (relay data)
    (declare (ignore data))
    (unless (typep relay 'relay)
      (error 'type-error :datum relay :expected-type 'relay))))

(defgeneric restore-reference (kind details)
  (:documentation "The relay whose LASTING-REFERENCE was (KIND . DETAILS). Signals UNKNOWN-NAME if no
module that is loaded knows KIND.")
  (:method (kind details)
    (declare (ignore details))
    (fail 'unknown-name "The record refers to an actor of the kind ~a. Load the module that makes ~
                         those first~@[, with (REQUIRE :ACT1-~a)~]."
          (brief kind) (find kind '(:remote :cluster)))))
