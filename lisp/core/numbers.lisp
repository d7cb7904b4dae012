;;;; Arithmetic on an actor that has no stand-in, but answers the messages of numbers (Memo 625,
;;;; section 1.4). Every other way has been tried by the time that a call comes here.
;;;;
;;;; Each way to a result gives an ANSWER: the list of its values, or NIL if the actor lacks a
;;;; message that this way needs. So OR tries one way after another.

(in-package #:act1)

(declaim (ftype (function (t) (or null keyword)) number-selector)
         (ftype (function (keyword) (or null keyword)) converse)
         (ftype (function (list) t) under-way-p)
         (ftype (function (t keyword &rest t) list) answer-of)
         (ftype (function (keyword &rest t) list) answer-by-lisp)
         (ftype (function (t keyword t) list) relation answer-from-right binary-answer)
         (ftype (function (t keyword) list) unary-answer)
         (ftype (function (t keyword) (or null number)) plain-number)
         (ftype (function (t t) t) number-like)
         (ftype (function (t t) list) sum-with-negation)
         (ftype (function (t keyword list) list) number-answer)
         (ftype (function (t keyword list) *) calculate)
         (ftype (function (t list) *) %apply-to-actors))

(defparameter *number-selectors*
  (loop for (selector) in (handlers (prototype 'integer))
        collect (cons (find-symbol (symbol-name selector) '#:common-lisp) selector))
  "From each function that Lisp's numbers have a message for, to its selector.")

(defun number-selector (name)
  (cdr (assoc name *number-selectors* :test #'eq)))

(defun converse (selector)
  "If SELECTOR compares, the one that says the same with the operands exchanged."
  (case selector
    (:< :>) (:> :<) (:<= :>=) (:>= :<=)
    ((:= :/=) selector)))

;;; A handler may pass its message on to Lisp's numbers, or use the very operator that sent it. The
;;; way that led to the handler is then closed.

(defvar *ways* '() "The ways that are being tried, innermost first, as (actor selector operand...).")

(defconstant +longest-circle+ 8 "Of ways that lead back to the first. Others exhaust the stack.")

(defun under-way-p (way)
  (loop for other in *ways*
        repeat +longest-circle+
        thereis (not (mismatch way other))))

(defmacro unless-under-way (way &body body)
  `(let ((way ,way))
     (and (not (under-way-p way))
          (let ((*ways* (cons way *ways*)))
            ,@body))))

(defun answer-of (actor selector &rest operands)
  (and (actorp actor)
       (handlesp actor selector (length operands))
       (unless-under-way (list* actor selector operands)
         (ask-if-understood actor selector operands))))

(defun answer-by-lisp (selector &rest operands)
  (multiple-value-list (lisp-apply (car (rassoc selector *number-selectors*)) operands)))

(defun relation (actor selector other)
  "Compares by SELECTOR, or by the comparisons from which that follows in a total order."
  (labels ((is (selector)
             (let ((answer (answer-of actor selector other)))
               (and answer (list (truep (first answer))))))
           (negate (answer)
             (and answer (list (not (first answer)))))
           (either (one another)
             (let* ((first (is one))
                    (second (and first (is another))))
               (and second (if (first first) first second))))
           (is-equal ()
             (or (is :=)
                 (and (%answersp actor :equal 1) (are-you actor 'number) (list (same actor other)))
                 (negate (either :< :>)))))
    (ecase selector
      (:< (or (is :<) (negate (is :>=)) (negate (either :> :=))))
      (:> (or (is :>) (negate (is :<=)) (negate (either :< :=))))
      (:<= (or (is :<=) (either :< :=) (negate (is :>))))
      (:>= (or (is :>=) (either :> :=) (negate (is :<))))
      (:= (or (is-equal) (negate (is :/=))))
      (:/= (or (is :/=) (negate (is-equal)))))))

(defun plain-number (actor selector)
  "ACTOR's value, if its own arithmetic gives Lisp's numbers. It is asked for an operation that changes
nothing, and for SELECTOR's own if that has one."
  (let ((value (rock-bottom (first (case selector
                                     (:- (answer-of actor :- 0))
                                     ((:/ :expt) (answer-of actor selector 1))
                                     (t (or (answer-of actor :+ 0) (answer-of actor :* 1))))))))
    (and (numberp value) value)))

(defun number-like (actor number)
  "NUMBER as an actor of ACTOR's kind, which is that kind's zero plus NUMBER."
  (let ((zero (touch (first (or (answer-of actor :* 0) (answer-of actor :- actor))))))
    (touch (first (answer-of zero :+ number)))))

(defun answer-from-right (number selector actor)
  "For a Lisp NUMBER on the left of an operator whose operands cannot be exchanged."
  (unless-under-way (list actor :from-right selector number)
    (let ((value (plain-number actor selector)))
      (if value
          (answer-by-lisp selector number value)
          (let ((inverse (case selector
                           (:- (or (answer-of actor :-) (answer-of actor :* -1)))
                           (:/ (answer-of actor :/)))))
            (if inverse
                (answer-by-lisp (if (eq selector :-) :+ :*) (first inverse) number)
                (answer-of (number-like actor number) selector actor)))))))

(defun sum-with-negation (left right)
  "LEFT less RIGHT, where neither can subtract."
  (let ((negation (if (numberp right)
                      (list (- right))
                      (or (answer-of right :-) (answer-of right :* -1)))))
    (cond ((not negation) nil)
          ((actorp left) (answer-of left :+ (first negation)))
          ((numberp left) (answer-by-lisp :+ left (first negation))))))

(defun binary-answer (left selector right)
  (cond ((converse selector)
         (or (and (actorp left) (relation left selector right))
             (and (actorp right) (relation right (converse selector) left))
             (and (numberp left) (handlesp right selector 1) (answer-from-right left selector right))))
        ((answer-of left selector right))
        ((member selector '(:min :max))
         (or (answer-of right selector left)
             (let ((is-less (or (binary-answer left :< right) (binary-answer right :> left))))
               (and is-less
                    (list (if (eq (and (first is-less) t) (eq selector :min)) left right))))))
        ((eq selector :-)
         (or (and (numberp left) (handlesp right :- 1) (answer-from-right left :- right))
             (sum-with-negation left right)))
        ((not (numberp left)) nil)
        ((member selector '(:+ :* :gcd :lcm :logand :logior :logxor))
         (or (answer-of right selector left)
             ;; A total starts from 0 or 1, which an actor that takes only its own kind refuses.
             (and (eql left (case selector (:+ 0) (:* 1)))
                  (handlesp right selector 1)
                  (list right))))
        ((handlesp right selector 1) (answer-from-right left selector right))))

(defun unary-answer (actor selector)
  (or (answer-of actor selector)
      (case selector
        (:1+ (binary-answer actor :+ 1))
        (:1- (binary-answer actor :- 1))
        (:zerop (relation actor := 0))
        (:plusp (binary-answer 0 :< actor))
        (:minusp (relation actor :< 0))
        (:- (or (answer-of actor :* -1) (binary-answer 0 :- actor)))
        (:/ (binary-answer 1 :/ actor))
        (:abs (let ((is-negative (unary-answer actor :minusp)))
                (cond ((not is-negative) nil)
                      ((truep (first is-negative)) (unary-answer actor :-))
                      (t (list actor)))))
        ((:floor :ceiling :round :truncate) (answer-of actor selector 1))
        ((:+ :*) (and (handlesp actor selector 1) (list actor)))
        ((:min :max := :/= :< :> :<= :>=)
         (and (some (lambda (selector) (handlesp actor selector 1)) (list selector :< :> :=))
              (list (or (and (converse selector) t) actor)))))))

(defun number-answer (function selector operands)
  (flet ((call (left right)
           (lisp-apply function (list left right))))
    (cond ((null (rest operands)) (unary-answer (first operands) selector))
          ((null (cddr operands)) (binary-answer (first operands) selector (second operands)))
          ((converse selector)
           (list (loop for (left . others) on operands
                       always (loop for right in others
                                    always (truep (call left right))
                                    while (eq selector :/=)))))
          ((member selector '(:+ :- :* :/ :min :max :gcd :lcm :logand :logior :logxor))
           (list (reduce #'call operands))))))

(defun calculate (function selector operands)
  "Applies FUNCTION, which is the one that SELECTOR names, to OPERANDS, among which is an actor."
  (let ((answer (number-answer function selector operands))
        (culprit (find-if-not #'numberp operands)))
    (cond (answer (values-list answer))
          ((and (actorp culprit) (numberp (first operands)) (handlesp culprit selector 1))
           (wrong-type culprit 'number
                       (format nil "a number that can be the second operand of ~a. For that it ~
                                    needs a handler for ~@[~s that takes a Lisp number, or for ~]~
                                    :LISP-APPLY or :ROCK-BOTTOM"
                               selector (find selector '(:+ :*)))))
          ((actorp culprit)
           (wrong-type culprit 'number
                       (format nil "a number: it has no stand-in, and no handler for ~s that takes ~
                                    these operands"
                               selector)))
          (t (wrong-type culprit 'number "a number")))))

(defun %apply-to-actors (function arguments)
  "The end of LISP-APPLY, when some of ARGUMENTS have no stand-in."
  (let ((selector (number-selector (act1-host:function-label function))))
    (if selector
        (calculate function selector arguments)
        (apply function arguments))))
