;;;; The store's C primitives, and all that it needs of ECL beyond Common Lisp.

(in-package #:act1-store)

;;; src/store/primitives.c describes these.
(declaim (ftype (function (vector) (values list list)) %connect)
         (ftype (function (t t) (values t list)) %recognize %fetch %write %delete)
         (ftype (function (t) null) %disconnect %abandon)
         (ftype (function (t) t) %make-weak-pointer)
         (ftype (function (string) (or vector null)) %utf-8))

(ffi:clines "void act1_store_init(void);")
(ffi:c-inline () () :void "act1_store_init()" :one-liner t)

(declaim (ftype (function () t) make-lock))
(defun make-lock ()
  (mp:make-lock :name 'store))

(defmacro with-lock ((lock) &body body)
  "Runs BODY holding LOCK, with interrupts off. BODY neither signals, sends nor waits."
  `(mp:with-lock (,lock) (mp:without-interrupts ,@body)))

(declaim (ftype (function (t) t) weak-pointer-value)
         (ftype (function (t) integer) address))

(defun weak-pointer-value (pointer)
  (values (ext:weak-pointer-value pointer)))

(defun address (object)
  "Where OBJECT is, which ECL's collector never changes."
  (si:pointer object))
