;;;; Actors that answer the messages of numbers, and have no stand-in.

(in-package #:act1-test.transparent)

(defun number-of (x)
  (if (actorp x) (ask x :value) x))

(defun numeral (value wrapp &rest selectors)
  "Answers just SELECTORS, as VALUE would. With WRAPP a number in the reply is another such actor."
  (extend object ((value value))
    (((satisfies (lambda (selector) (member selector selectors)) selector) &rest operands)
     (let ((result (apply #'ask value selector (mapcar #'number-of operands))))
       (if (and wrapp (numberp result)) (apply #'numeral result t selectors) result)))))

(defactor five (prototype 'number) ((v 5))
  ((:+ other) (+ v other)))

(test an-actor-that-answers-plus-can-be-added
  (gives (+ five 1) 6 (+ 1 five) 6 (+ five five) 10 (+ 1 five 2 five) 13 (1+ five) 6
         (+ (hurry five) (standing-for 2)) 7 (+ 1 (one-at-a-time five)) 6
         (reduce #'+ (list 1 five)) 6 (loop for x in (list five 1 five) sum x) 11
         (let ((x five)) (incf x 2)) 7 (ask 1 :+ five) 6 (ask five :1+) 6
         (lisp-apply #'cl:+ (list 1 five 2)) 8 (act (+ 1 five)) 6
         (+ 1 (extend object () ((&rest _) (delegate five)))) 6)
  (fails type-error (* five 2) (* 2 five) (< five 1) (sqrt five) (+ (hurry "1") five) (ask five :* 2)))

(test arithmetic-agrees-with-lisps-on-either-side
  (dolist (wrapp '(nil t))
    (flet ((actor (n) (numeral n wrapp :+ :- :* :/ :mod :expt :gcd :floor :< :=)))
      (dolist (function (list #'+ #'- #'* #'/ #'mod #'expt #'gcd #'floor #'min #'max
                              #'= #'/= #'< #'> #'<= #'>=))
        (loop for (a b) in '((12 5) (-4 6) (3 3))
              for expected = (funcall function a b)
              do (is (equal (list expected expected expected)
                            (mapcar #'number-of (list (funcall function (actor a) b)
                                                      (funcall function a (actor b))
                                                      (funcall function (actor a) (actor b))))))))
      (dolist (function (list #'+ #'- #'/ #'1+ #'1- #'abs #'zerop #'plusp #'minusp #'max #'=))
        (dolist (n '(-4 3))
          (is (eql (funcall function n) (number-of (funcall function (actor n))))))))))

(test a-comparison-follows-from-the-others
  (dolist (selectors '((:< :=) (:> :=) (:< :>) (:<= :>= :=) (:< :+)))
    (let ((x (apply #'numeral 5 nil selectors)))
      (gives (list (< 4 x) (< 5 x) (< x 6) (< x 5) (> 6 x) (<= 5 x) (<= 6 x))
             (t nil t nil t t nil))))
  (let ((x (numeral 5 nil :< :=)))
    (gives (list (< 1 x 9) (< 1 x 4) (/= 5 1 x) (/= 4 1 x) (= 5 x 5.0)) (t nil nil t t)
           (mapcar #'number-of (sort (list 7 x 1 (numeral 3 nil :< :=)) #'<)) (1 3 5 7)))
  (gives (if (< (extend object () ((:< _) (hurry refusal))) 1) :yes :no) :no
         (if (evenp (extend object () ((:evenp) (hurry nil)))) :yes :no) :no
         (= 7 (extend five () ((:equal other) (eql other 7)))) t))

(test the-right-operand-needs-only-one-way
  (gives (number-of (- 10 (numeral 3 t :+ :-))) 7
         (- 10 (numeral 3 nil :-)) 7
         (/ 0 (numeral 4 nil :/)) 0
         (/ 10 (extend object () ((:/) 1/4) ((:/ _) self))) 5/2
         (multiple-value-list (floor (extend object () ((:floor n) (floor 7 n))) 2)) (3 1))
  (is (search "second operand of MOD"
              (princ-to-string (nth-value 1 (ignore-errors (mod 10 (numeral 3 t :mod))))))))

(test a-stand-in-or-lisp-apply-comes-before-the-messages
  (gives (+ (extend five () ((:rock-bottom) 100)) 1) 101
         (+ (extend 3 () ((:+ _) :mine)) 1) 4
         (+ five (extend object () ((:lisp-apply _ _ _) :offered))) :offered
         (+ (extend five () ((:lisp-apply _ _ _) (delegate))) 1) 6))

(test a-handler-that-passes-the-operation-back-gets-a-type-error
  (fails type-error
         (+ (extend (prototype 'number) () ((:+ _) (delegate))) 1)
         (ask (extend (prototype 'number) () ((:+ _) (reject))) :+ 1)
         (+ (extend object () ((:+ (the string _)) 0)) 1)
         (+ (extend object () ((:+ other) (+ other self))) 1)
         (/ 1 (extend object ((v 2))
                ((:+ other) (create self :v (+ v other)))
                ((:* other) (create self :v (* v other)))
                ((:/ other) (create self :v (/ v other))))))
  (fails not-understood (+ (extend object () ((:+ _) (ask self :missing))) 1)))

(test what-is-equal-to-its-stand-in-hashes-like-it
  (dolist (datum '(3 "text" a (1 2)))
    (dolist (actor (list (extend datum ()) (standing-for datum)))
      (is (equal actor datum))
      (is (= (sxhash datum) (sxhash actor)))
      (is (= (sxhash (list 0 datum)) (sxhash (list 0 actor)))))))

(defactor coins object ((value 0))
  ((:+ (the coins other)) (create self :value (+ value (ask other :value))))
  ((:< (the coins other)) (< value (ask other :value))))

(test loop-totals-and-compares-actors-that-take-only-their-own-kind
  (let ((purse (loop for n in '(2 7 1) collect (create coins :value n))))
    (gives (number-of (loop for x in purse sum x)) 10
           (number-of (reduce #'+ purse :initial-value 0)) 10
           (number-of (loop for x in purse maximize x)) 7
           (number-of (loop for x in purse minimize (hurry x) into least finally (return least))) 1
           (number-of (loop for x in (list 3 (numeral 5 nil :< :=) 4) maximize x)) 5)
    (fails type-error (+ 1 (first purse)) (* 1 (first purse)))))

(test a-difference-follows-from-sums-and-products
  (flet ((actor (n) (numeral n t :+ :*)))
    (gives (mapcar #'number-of (list (- (actor 7) 2) (- 7 (actor 2)) (- (actor 7) (actor 2)) (1- (actor 6))))
           (5 5 5 5))))
