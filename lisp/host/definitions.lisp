;;;; What a symbol may name, or an object be, that Common Lisp gives no way to ask about.

(in-package #:act1-host)

(offer proclaimed-special-p deftype-name-p implementation-package-p opaquep)

(declaim (ftype (function (symbol) t) proclaimed-special-p deftype-name-p)
         (ftype (function (package) t) implementation-package-p)
         (ftype (function (t) t) opaquep))

(defun proclaimed-special-p (symbol)
  "True of a special variable, even one that has no global value."
  (si:specialp symbol))

(defun deftype-name-p (symbol)
  (si:get-sysprop symbol 'si::deftype-definition))

(defun implementation-package-p (package)
  "True of ECL's own packages. Many of their names are defined only when a module is loaded, such as
the compiler, and that can happen at any time."
  (member (package-name package) '("SI" "EXT" "C" "MP" "CLOS" "FFI" "GRAY" "WALKER" "ECL-CDB")
          :test #'string=))

(defun opaquep (object)
  "True of foreign pointers and of the runtime's own records, such as the extension in an :EXTEND."
  (typep object 'si:foreign-data))
