;;;; Mends ECL's PSETF, which PSETQ uses too. It binds a place's temporary variables in parallel,
;;;; but the standard lets one depend on another, and those of ACT1-LISP's nested places do.

(in-package #:act1-host)

(declaim (ftype (function (list list t) t) parallel-stores))

(defun parallel-stores (pairs writers environment)
  (if pairs
      (multiple-value-bind (variables forms stores writer)
          (get-setf-expansion (first pairs) environment)
        `(let* ,(mapcar #'list variables forms)
           (multiple-value-bind ,stores ,(second pairs)
             ,(parallel-stores (cddr pairs) (cons writer writers) environment))))
      `(progn ,@(reverse writers) nil)))

#+ecl
(let ((original (macro-function 'psetf))
      (si::*ignore-package-locks* t))
  (setf (macro-function 'psetf)
        (lambda (form environment)
          (if (evenp (length (rest form)))
              (parallel-stores (rest form) '() environment)
              (funcall original form environment)))))
