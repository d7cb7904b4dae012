;;;; The codec's C primitives.

(in-package #:act1-codec)

;;; src/codec/encode.c and src/codec/decode.c describe these.
(declaim (ftype (function (t t fixnum t) (values t t)) %begin-draft)
         (ftype (function (t symbol fixnum t t) (values t t)) %resume-draft)
         (ftype (function (vector fixnum fixnum t t symbol t t t) t) %decode))

(act1-host:call-c "act1_codec_init")
