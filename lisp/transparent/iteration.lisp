;;;; The loops other than LOOP.

(in-package #:act1.transparent)

(declaim (ftype (function (symbol list list list) t) do-form))

(defun do-form (operator bindings ending body)
  (multiple-value-bind (declarations body) (split-body body)
    `(,operator ,bindings (,(test-form (first ending)) ,@(rest ending))
                ,@declarations (%poll) ,@body)))

(define-shadow do (bindings (test &rest results) &body body)
  "As in Common Lisp, but an actor is asked whether it is true, and each turn is a safe point."
  (do-form 'do bindings (cons test results) body))

(define-shadow do* (bindings (test &rest results) &body body)
  "As in Common Lisp, but an actor is asked whether it is true, and each turn is a safe point."
  (do-form 'do* bindings (cons test results) body))

(define-shadow dotimes ((variable count &optional result) &body body)
  "As in Common Lisp, but the count may be an actor, and each turn is a safe point."
  (multiple-value-bind (declarations body) (split-body body)
    `(dotimes (,variable ,(converted-form #\s count) ,result) ,@declarations (%poll) ,@body)))

(define-shadow dolist ((variable list &optional result) &body body)
  "As in Common Lisp, but waits for each part of the list as it reaches it, at a safe point."
  (multiple-value-bind (declarations body) (split-body body)
    (let ((tail (gensym)))
      `(do ((,tail ,list (act1-host:cons-cdr ,tail)))
           ((end-of-list-p ,tail)
            ,@(and result
                   `((let ((,variable nil))
                       (declare (ignorable ,variable)
                                ,@(loop for (nil . specifiers) in declarations
                                        append (remove 'special specifiers
                                                       :key #'first :test-not #'eq)))
                       ,result))))
         (%poll)
         (let ((,variable (act1-host:cons-car ,tail)))
           ,@declarations
           (tagbody ,@body))))))

(define-shadow go (tag)
  "As in Common Lisp, but a safe point."
  `(progn (%poll) (go ,tag)))
