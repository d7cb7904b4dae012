;;;; What the functions of act1.h call, where Lisp's syntax is the shorter way.

(in-package #:act1)

(declaim (ftype (function () (or null package)) users-package)
         (ftype (function (string) t) evaluate-for-c)
         (ftype (function (t) string) print-for-c)
         (ftype (function (function) t) hurry-for-c)
         (ftype (function ((or null string) list list list) t) define-for-c))

(defun users-package ()
  (values (find-package '#:act1-user)))

(defun evaluate-for-c (text)
  (let ((*package* (users-package))
        (value nil))
    (with-input-from-string (stream text)
      (loop for form = (read stream nil stream)
            until (eq form stream)
            do (setf value (eval form))))
    value))

(defun print-for-c (object)
  (let ((*package* (users-package))
        (*print-circle* t))
    (princ-to-string object)))

(defun hurry-for-c (function)
  (hurry (funcall function)))

(defun define-for-c (name proxies members handlers)
  "PROXIES is a list of the proxy, or empty for OBJECT."
  (let ((symbol (and name (intern name (users-package))))
        (proxy (if proxies (first proxies) object))
        (extension (%make-extension members handlers)))
    (cond ((null name) (ask proxy :extend extension))
          ((not (eq (symbol-package symbol) (users-package)))
           (fail "A C script cannot be named ~s, which belongs to package ~a."
                 symbol (package-name (symbol-package symbol))))
          (t (eval `(define-symbol-macro ,symbol (symbol-value ',symbol)))
             (define-actor symbol proxy extension)))))
