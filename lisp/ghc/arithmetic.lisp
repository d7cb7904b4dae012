;;;; Arithmetic on integers of any size and on double floats. src/ghc/arithmetic.c does the common
;;;; cases on fixnums, and calls OPERATE and EVALUATE for the rest.

(in-package #:act1-ghc)

(deftype ghc-number () '(or integer double-float))

(declaim (ftype (function (integer) t) check-bits)
         (ftype (function (ghc-number) double-float) to-float)
         (ftype (function (ghc-number ghc-number) number) multiply divide power)
         (ftype (function (ghc-number) ghc-number) checked-divisor)
         (ftype (function (integer integer) integer) shift)
         (ftype (function (t fixnum) list) find-operation)
         (ftype (function (list list) (values t t)) apply-operation)
         (ftype (function (symbol ghc-number ghc-number) (values t t)) operate)
         (ftype (function (t) (values t t)) evaluate))

(defconstant +most-bits+ (expt 2 27)
  "The size of the largest integer, about 40 million digits. GMP aborts when memory runs out.")

(defun check-bits (bits)
  (when (> bits +most-bits+)
    (refuse-size "A GHC program tried to make an integer of more than ~:d bits." +most-bits+)))

(defun to-float (number)
  (coerce number 'double-float))

(defun multiply (left right)
  (when (and (integerp left) (integerp right))
    (check-bits (+ (integer-length left) (integer-length right) -1)))
  (* left right))

(defun checked-divisor (number)
  (if (zerop number) (error 'division-by-zero) number))

(defun divide (left right)
  (if (and (integerp left) (integerp right))
      (values (truncate left (checked-divisor right)))
      (/ left (checked-divisor right))))

(defun power (base exponent)
  (cond ((not (and (integerp base) (integerp exponent)))
         (if (zerop exponent) 1d0 (expt (to-float base) exponent)))
        ((= (abs base) 1) (if (evenp exponent) 1 base))
        ((minusp exponent) (divide 1 (* base 2)))
        ((zerop base) (if (zerop exponent) 1 0))
        (t (check-bits (* (1- (integer-length (abs base))) exponent))
           (expt base exponent))))

(defun shift (integer count)
  (cond ((zerop integer) 0)
        (t (check-bits (+ (integer-length integer) count))
           (ash integer (max count (- (integer-length integer)))))))

(defparameter *operations*
  (flet ((on-float (function) (lambda (number) (funcall function (to-float number))))
         (on-divisor (function)
           (lambda (left right) (funcall function left (checked-divisor right)))))
    `((:+ 2 number ,#'+) (:- 2 number ,#'-) (:* 2 number ,#'multiply) (:/ 2 number ,#'divide)
      (:// 2 integer ,#'divide) (:mod 2 integer ,(on-divisor #'mod))
      (:rem 2 integer ,(on-divisor #'rem)) (:div 2 integer ,(on-divisor #'floor))
      (:/\\ 2 integer ,#'logand) (:\\/ 2 integer ,#'logior) (:xor 2 integer ,#'logxor)
      (:<< 2 integer ,#'shift) (:>> 2 integer ,(lambda (integer count) (shift integer (- count))))
      (:\\ 1 integer ,#'lognot) (:- 1 number ,#'-) (:+ 1 number ,#'+)
      (:** 2 number ,#'power) (:^ 2 number ,#'power) (:pow 2 number ,#'power)
      (:abs 1 number ,#'abs) (:sign 1 number ,#'signum) (:min 2 number ,#'min)
      (:max 2 number ,#'max) (:gcd 2 integer ,#'gcd)
      (:float 1 number ,#'to-float) (:int 1 number ,#'truncate) (:truncate 1 number ,#'truncate)
      (:floor 1 number ,#'floor) (:ceiling 1 number ,#'ceiling)
      (:round 1 number ,(lambda (number)
                          (truncate (+ (rational number) (if (minusp number) -1/2 1/2)))))
      (:sqrt 1 number ,(on-float #'sqrt)) (:exp 1 number ,(on-float #'exp))
      (:log 1 number ,(on-float #'log)) (:sin 1 number ,(on-float #'sin))
      (:cos 1 number ,(on-float #'cos)) (:tan 1 number ,(on-float #'tan))
      (:asin 1 number ,(on-float #'asin)) (:acos 1 number ,(on-float #'acos))
      (:atan 1 number ,(on-float #'atan)) (:sinh 1 number ,(on-float #'sinh))
      (:cosh 1 number ,(on-float #'cosh)) (:tanh 1 number ,(on-float #'tanh))
      (:ceil 1 number ,(lambda (number) (to-float (ceiling number))))))
  "Each is a name, an arity, the type of the operands, and a function.")

(defun find-operation (name arity)
  (loop for operation in *operations*
        when (and (eq (first operation) name) (= (second operation) arity))
          return operation))

(defun apply-operation (operation operands)
  "The result, or NIL and the reason why there is none."
  (if (and (eq (third operation) 'integer) (notevery #'integerp operands))
      (values nil (format nil "~a needs integers" (atom-text (first operation))))
      (handler-case (let ((result (apply (fourth operation) operands)))
                      (if (or (integerp result)
                              (and (floatp result) (<= (abs result) most-positive-double-float)))
                          (values result nil)
                          (values nil "the result is no finite real number")))
        (division-by-zero () (values nil "division by zero"))
        (arithmetic-error () (values nil "the result is out of range")))))

(defun operate (name left right)
  (safe-point)
  (apply-operation (find-operation name 2) (list left right)))

(defun evaluate (term)
  "The value of TERM; or a variable to wait for; or NIL and the reason why it has none."
  (flet ((give-up (value &optional reason)
           (return-from evaluate (values value reason))))
    (values (fold-term term
                       (lambda (subterm)
                         (let ((node (deref subterm)))
                           (cond ((typep node 'ghc-number) node)
                                 ((variablep node) (give-up node))
                                 ((multiple-value-call #'find-operation (name-and-arity node))
                                  (values node t))
                                 (t (give-up nil (format nil "~a is not a number"
                                                         (brief-text node)))))))
                       (lambda (node operands)
                         (multiple-value-bind (value reason)
                             (apply-operation (find-operation (svref node 0) (length operands))
                                              operands)
                           (or value (give-up nil reason))))
                       (lambda () (give-up nil "the expression is cyclic")))
            nil)))
