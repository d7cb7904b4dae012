;;;; The codec's C primitives, and all that it needs of ECL beyond Common Lisp.

(in-package #:act1-codec)

(deftype octets () '(simple-array (unsigned-byte 8) (*)))

;;; src/codec/encode.c and src/codec/decode.c describe these.
(declaim (ftype (function (t t fixnum t) (values t t)) %begin-draft)
         (ftype (function (t symbol fixnum t t) (values t t)) %resume-draft)
         (ftype (function (vector fixnum fixnum t t symbol t t) t) %decode))

(ffi:clines "void act1_codec_init(void);")
(ffi:c-inline () () :void "act1_codec_init()" :one-liner t)

(declaim (ftype (function (package) t) locked-package-p))
(defun locked-package-p (package)
  (ffi:c-inline (package) (:object) :bool "(#0)->pack.locked" :one-liner t))

(declaim (ftype (function (string) (or package null)) global-package))
(defun global-package (name)
  "The package NAME, whatever local nicknames the current package has."
  (let ((*package* (load-time-value (find-package '#:keyword))))
    (find-package name)))

(declaim (ftype (function (cons) fixnum) take-from-budget))
(defun take-from-budget (budget)
  "Decrements the car of BUDGET atomically, and returns what it was."
  (mp:atomic-decf (car budget)))
