;;;; The store's C primitives.

(in-package #:act1-store)

;;; src/store/primitives.c describes these.
(declaim (ftype (function (vector) (values list list)) %connect)
         (ftype (function (t t) (values t list)) %recognize %fetch %write %delete)
         (ftype (function (t) null) %disconnect %abandon))

(act1-host:call-c "act1_store_init")
