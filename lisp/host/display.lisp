;;;; What drawing needs to know and Common Lisp cannot ask: which numbers a screen could show, and
;;;; which screen there is.

(in-package #:act1-host)

(offer finitep display-name)

(declaim (ftype (function (real) t) finitep)
         (ftype (function () (or null string)) display-name))

(defun finitep (real)
  "False of an infinity or a NaN. Unlike a comparison, this never traps."
  (not (and (floatp real) (or (ext:float-nan-p real) (ext:float-infinity-p real)))))

(defun display-name ()
  "The X display that the environment names, or NIL."
  (ext:getenv "DISPLAY"))
