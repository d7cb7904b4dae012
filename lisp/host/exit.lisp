;;;; An exit hook that comes after the others.

(in-package #:act1-host)

(offer call-last-at-exit)

(declaim (ftype (function (function) t) call-last-at-exit))

(defun call-last-at-exit (function)
  "Has FUNCTION called when the process exits, after the hooks that are pushed in the usual way,
whether sooner or later. The pool may have closed by then."
  (setf si:*exit-hooks* (nconc si:*exit-hooks* (list function))))
