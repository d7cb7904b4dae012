;;;; Goals that wait for clauses.

(in-package #:act1-test.ghc)

(defun answer-after (goal clause)
  "R, when CLAUSE is added after the rest of GOAL has had time to get stuck."
  (multiple-value-bind (outcome answers)
      (start-solving (format nil "~a, later(Ready, yes)" goal) :open t)
    (touch (named "Ready" answers))
    (add-clause clause)
    (if (eq (touch outcome) :success) (touch (named "R" answers)) (touch outcome))))

(test a-goal-waits-for-a-new-procedure
  (program)
  (is (eq :failure (answer "p(R)")))
  (is (eql 1 (answer-after "p(R)" "p(R) :- R = 1"))))

(test a-goal-waits-for-a-clause-that-takes-it
  (program "p(a, R) :- R = 1.")
  (let ((result (spawn (answer "p(c, R)" :open t))))
    (add-clause "p(b, R) :- R = 2.")
    (add-clause "p(c, R) :- R = 3.")
    (is (eql 3 (touch result)))))

(test a-new-clause-takes-a-goal-that-waits-for-a-variable
  (program "p(a, R) :- R = 1.")
  (is (eql 2 (answer-after "p(_, R), q" "p(_, R) :- R = 2. q."))))

(test a-guard-waits-for-a-clause
  (program "p(R) :- known(X) | R = X.")
  (is (eql 5 (answer-after "p(R)" "known(X) :- X = 5."))))

(test a-new-clause-competes-with-an-endless-guard
  (program "p(R) :- loop | R = never.")
  (is (eq :new (answer-after "p(R)" "p(R) :- R = new."))))

(test a-new-clause-joins-the-module-that-has-the-procedure
  (program ":- module prices. p(a, R) :- R = 1. go(R) :- p(b, R).")
  (is (eql 2 (answer-after "go(R)" "p(b, R) :- R = 2."))))

(test an-open-world-still-has-failures-and-deadlocks
  (program "p(a).")
  (is (eq :failure (outcome "a = b" :open t)))
  (is (eq :failure (outcome "1 > 2" :open t)))
  (is (eq :deadlock (outcome "p(X)" :open t))))

(test waiting-for-a-clause-can-time-out
  (program)
  (signals timeout (with-timeout (0.05) (solve "p" :open t)))
  (is-true (add-clause "p.")))
