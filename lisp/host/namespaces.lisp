;;;; Packages, as ECL extends them: with locks and local nicknames.

(in-package #:act1-host)

(offer locked-package-p global-package)

(declaim (ftype (function (package) t) locked-package-p)
         (ftype (function (string) (or package null)) global-package))

(defun locked-package-p (package)
  "True if it is an error to intern a new symbol in PACKAGE."
  (ffi:c-inline (package) (:object) :bool "(#0)->pack.locked" :one-liner t))

(defun global-package (name)
  "The package NAME, whatever local nicknames the current package has."
  (let ((*package* (load-time-value (find-package '#:keyword))))
    (find-package name)))
