;;;; Much that is said of one individual or one concept. Work is counted in sends, and not timed.

(in-package #:act1-test.omega)

(defmacro within-sends ((count) &body body)
  `(finishes (with-sponsor ((make-sponsor :ticks ,count)) ,@body)))

(defun stock (from below)
  (loop for n from from below below do (assume `(is depot (a store (with stock ,n))))))

(test a-new-fact-does-not-go-over-the-old-ones
  (knowing ((is (a store) (or (a shed) (a barn)))
            (not (is depot (a store (with stock (a bomb))))))
    (stock 0 400)
    (within-sends (2000) (stock 400 401))
    (check (= 401 (length (answers '(is depot (a store (with stock =x)))))))
    (assume '(is 401 (a bomb)))
    (loop for (statement reason)
            in '(((is depot (a store (with stock 401))) (is 401 (a bomb)))
                 ((is 7 (a bomb)) (is depot (a store (with stock 7))))
                 ((is depot (not (a store (with stock 8)))) (is depot (a store (with stock 8)))))
          do (check (member reason (refusal statement) :test #'equal)))))

(test an-axiom-does-not-go-over-the-old-facts
  (knowing ((=> (is =x (a store (with stock =y))) (is =y (a part (with place =x))))
            (=> (is =x (a shop (with stock =y))) (is =y (a ware)))
            (=> (is =x (a store (with stock =y) (with wish =y))) (is =y (a find))))
    (stock 0 40)
    (assume '(is depot (a store (with wish 3))))
    (check (equal '((3)) (rows '(is =x (a find)))))
    (retract (third (assumptions)))
    (assume '(is depot (or (a shed) (a barn))))
    (stock 40 400)
    (within-sends (2000) (stock 400 401))
    (check (= 401 (length (answers '(is =x (a part (with place depot)))))))
    (assume '(is depot (a shop)))
    (check (= 401 (length (answers '(is =x (a ware))))))))

(test a-large-individual-that-is-its-own-value-is-checked-as-both
  (knowing ((is depot (a store (with owner depot))) (not (is depot (a store (with owner (a bank))))))
    (stock 0 40)
    (check (= 3 (length (refusal '(is depot (a bank))))))))

(test a-definition-costs-nothing-to-those-that-it-cannot-fit
  (dolist (feature '((an animal (with trait n)) (and (an animal) (a n))))
    (flet ((kind (n) (subst (- -1 n) 'n feature)))
      (knowing ()
        (dotimes (n 200)
          (assume `(is ,(+ 1000 n) ,(kind n)))
          (assume `(=> (is =x ,(kind n)) (is =x (a ,n)))))
        (within-sends (3000) (assume `(is ,(kind 7) (a rarity))))
        (within-sends (3000) (assume `(is rex ,(kind 7))))
        (within-sends (3000) (check (equal '((1007) (rex)) (rows '(is =x (a 7))))))))))

(test an-axiom-costs-nothing-to-those-that-it-cannot-fit
  (flet ((rule (n) `(=> (is =x (an animal (with trait ,n) (with owner =y))) (is =y (a ,n)))))
    (knowing ()
      (dotimes (n 200)
        (assume `(is ,(+ 1000 n) (an animal (with trait ,n) (with owner ,(+ 2000 n)))))
        (assume (rule n)))
      (within-sends (3000) (assume (rule 200)))
      (dotimes (n 40)
        (assume `(is rex (an animal (with owner ,(+ 3000 n))))))
      (assume '(is rex (an animal (with trait 7))))
      (check (= 41 (length (answers '(is =x (a 7))))))
      (assume '(is 8 9))
      (check (equal '((2008) (2009)) (rows '(is =x (a 9))))))))

(test a-definition-is-met-however-its-value-is-reached
  (dolist (statements '(((is rex (a dog (with coat bars))) (is bars stripes))
                        ((is rex (a dog (with coat (a pattern)))) (is (a pattern) stripes))
                        ((is rex (a dog (with coat (and stripes (a pattern))))) (is rex (a pet)))
                        ((is rex (a dog (with coat fur)))
                         (is rex (not (a dog (with coat (not stripes))))))))
    (push '(is (a dog (with coat stripes)) (a tiger)) statements)
    (dotimes (turn 3)
      (knowing ((is fido (a dog)) (is spot (a dog)))
        (setf statements (append (rest statements) (list (first statements))))
        (mapc #'assume statements)
        (check (equal '((rex)) (rows '(is =x (a tiger)))))
        (retract '(is (a dog (with coat stripes)) (a tiger)))
        (verdicts (is rex (a tiger)) :unknown)))))

(test a-request-does-not-try-more-subjects-than-it-needs
  (knowing ()
    (dotimes (n 400)
      (assume `(is ,n (a bolt (with size ,(- -1 n))))))
    (within-sends (12000) (check (eq :yes (holds '(is =x (a bolt))))))
    (within-sends (12000) (check (equal (list (first (assumptions))) (why '(is =x (a bolt))))))
    (within-sends (3000) (check (equal '((2) (3)) (rows '(is =x (a bolt (with size (or -3 -4))))))))
    (verdicts (and (is =x (a bolt (with size =s))) (< =s -399)) :yes)))
