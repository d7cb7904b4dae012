;;;; The operators whose last argument becomes the tail of their result. A future there is not waited
;;;; for. A serializer's list is copied, or the result would go on changing with it.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) %tail own-tail)
         (ftype (function (list) list) with-own-tail))

(defun own-tail (x)
  (if (and (%keeper x) (listp (contents x))) (snapshot x) x))

(define-conversion %tail own-tail)

(defun with-own-tail (arguments)
  (let ((tail (first (last arguments))))
    (if (%actorp tail) `(,@(butlast arguments) ,(own-tail tail)) arguments)))

(defmacro define-joiners (&body rows)
  "A row has a new name and a standard one."
  `(progn
     ,@(loop for (name standard) in rows
             collect `(declaim (ftype (function (&rest t) t) ,name))
             collect `(defun ,name (&rest arguments)
                        (apply #',standard (with-own-tail arguments)))
             collect `(act1-host:define-inline ,name (&rest forms)
                        (append '(,standard) (butlast forms)
                                (and forms (list (cons '%tail (last forms)))))))))

(define-joiners
  (joining-append append)
  (joining-nconc nconc)
  (joining-revappend revappend)
  (joining-nreconc nreconc)
  (joining-pairlis pairlis))
