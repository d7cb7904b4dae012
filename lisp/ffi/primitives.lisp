;;;; The primitives that src/ffi and src/text define.

(in-package #:act1)

(act1-host:call-c "act1_ffi_init")

(declaim
 ;; The text of the file that the system knows by this name.
 (ftype (function (string) string) %read-source)
 ;; ECL gives arguments and the names of files with a character for each byte. This decodes such a
 ;; string as UTF-8. A string with a wider character is text already, and is returned as it is.
 (ftype (function (string) string) decode-bytes)
 ;; These two take the arguments of FOREIGN-ACTOR and FOREIGN-CALLBACK.
 (ftype (function (t t t t) t) %foreign-function %make-callback)
 ;; Calls what %FOREIGN-FUNCTION made on a list of arguments. Returns the result and errno.
 (ftype (function (t list) (values t fixnum)) %foreign-call)
 (ftype (function (t) null) %free-callback))
