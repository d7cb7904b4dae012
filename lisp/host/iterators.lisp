;;;; Iterating over a hash table.

(in-package #:act1-host)

(offer table-iterator)

(defmacro table-iterator (table)
  "A function whose every call returns the next three values of WITH-HASH-TABLE-ITERATOR."
  `(si:hash-table-iterator ,table))
