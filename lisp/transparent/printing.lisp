;;;; The functions that print, each call of which is whole. src/transparent/printing.c says how.

(in-package #:act1.transparent)

(act1-host:call-c "act1_sharing_init")

(declaim (ftype (function (symbol fixnum t) function) act1::%make-printer)
         (ftype (function (&rest t) *) whole-format whole-funcall)
         (ftype (function (t &rest t) t) whole-write))

;;; A row has the position of the stream, whether the user's methods may run, and pairs of a new
;;; name and a standard one.
(loop for (position spoolsp . names)
        in '((0 t whole-format format whole-pprint-fill pprint-fill
              whole-pprint-linear pprint-linear whole-pprint-tabular pprint-tabular)
             (1 t whole-prin1 prin1 whole-princ princ whole-print print whole-pprint pprint
              whole-describe describe whole-funcall funcall)
             (0 nil whole-terpri terpri whole-fresh-line fresh-line
              whole-finish-output finish-output whole-force-output force-output
              whole-get-output-stream-string get-output-stream-string)
             (1 nil whole-write-char write-char whole-write-byte write-byte
              whole-write-string write-string whole-write-line write-line
              whole-write-sequence write-sequence))
      do (loop for (name standard) on names by #'cddr
               do (setf (fdefinition name) (act1::%make-printer standard position spoolsp))))

(act1-host:define-inline whole-write-char (&whole form &rest arguments)
  (if (<= 1 (length arguments) 2)
      `(act1::%write-char ,(first arguments) ,(second arguments))
      form))

(act1-host:define-inline whole-write-string (&whole form &rest arguments)
  (if (<= 1 (length arguments) 2)
      `(act1::%write-string ,(first arguments) ,(second arguments))
      form))

(defun whole-write (object &rest options)
  (if (oddp (length options))
      (apply #'write object options)
      (values (whole-funcall (lambda (stream) (apply #'write object :stream stream options))
                             (getf options :stream)))))

(define-shadow pprint-logical-block ((variable &rest arguments) &body body)
  "As in Common Lisp, but what the block prints is whole."
  (let ((stream (case variable
                  ((nil) '*standard-output*)
                  ((t) '*terminal-io*)
                  (t variable)))
        (spool (gensym)))
    `(whole-funcall (lambda (,spool)
                      (let ((,stream ,spool))
                        (pprint-logical-block (,variable ,@arguments) ,@body)))
                    (%value ,stream))))
