;;;; What this part needs of ECL, and its primitives in C.

(in-package #:act1)

(ffi:clines "#include \"ffi/foreign.h\""
            "cl_object utf8_decode(const char *text);")
(ffi:c-inline () () :void "act1_ffi_init()" :one-liner t)

(declaim (ftype (function (string) string) %read-source decode-bytes)
         (ftype (function (t t t t) t) %foreign-function %make-callback)
         (ftype (function (t list) (values t fixnum)) %foreign-call)
         (ftype (function (t) null) %free-callback)
         (ftype (function ((or string pathname)) string) system-file-name))

(defun system-file-name (path)
  "The name by which the system knows PATH. In a string, * and ? are ordinary characters."
  (cond ((pathnamep path) (si:coerce-to-filename path))
        ((eql 0 (position #\/ path)) path)
        ((eql 0 (search "~/" path))
         (concatenate 'string (namestring (user-homedir-pathname)) (subseq path 2)))
        (t (concatenate 'string (directory-namestring *default-pathname-defaults*) path))))

(defun decode-bytes (string)
  "The text that STRING, which has one character for each byte, holds as UTF-8."
  (ffi:c-inline ((si:copy-to-simple-base-string string)) (:object) :object
                "utf8_decode((const char *)(#0)->base_string.self)" :one-liner t))
