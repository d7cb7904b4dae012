;;;; All that is particular to ECL: the primitives of src/turtle/primitives.c, a lock and a thread.

(in-package #:act1-turtle)

(deftype octets () '(simple-array (unsigned-byte 8) (*)))

(declaim (ftype (function (t integer integer) t) %open-canvas)
         (ftype (function (t) t) %close-canvas %close-window %check-file %make-directory)
         (ftype (function (t integer list t t) t) %paint-path)
         (ftype (function (t integer number octets real t) t) %paint-text)
         (ftype (function (octets real t) t) %text-width)
         (ftype (function (t t) t) %save-canvas %save-text %show-canvas)
         (ftype (function (integer integer) t) %open-window)
         (ftype (function (t integer) t) %watch-window)
         (ftype (function () *) %acquire-lock %release-lock)
         (ftype (function (function) *) call-locked)
         (ftype (function (string function) t) start-thread)
         (ftype (function (real) t) finitep)
         (ftype (function () t) display-name))

#+ecl (ffi:clines "void act1_turtle_init(void);")
#+ecl (ffi:c-inline () () :void "act1_turtle_init()" :one-liner t)

(defun call-locked (function)
  (mp:without-interrupts
    (%acquire-lock)
    (unwind-protect (funcall function)
      (%release-lock))))

(defmacro locked (&body body)
  "Runs BODY under this module's one lock. BODY must not send, wait, signal or lock again."
  `(call-locked (lambda () ,@body)))

(defun start-thread (name function)
  (mp:process-run-function name function))

(defun finitep (real)
  (not (and (floatp real) (or (ext:float-nan-p real) (ext:float-infinity-p real)))))

(defun display-name ()
  (ext:getenv "DISPLAY"))
