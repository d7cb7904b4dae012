;;;; Unification, flat guards, failure and deadlock.

(in-package #:act1-test.ghc)

(test answers-are-in-order-and-leave-out-underscores
  (program)
  (is (equal '(:success (("B" . 2) ("A" 2 3)) nil)
             (multiple-value-list (solve "?- B = 2, A = [B|_T], _T = [3], _ = 1.")))))

(test a-head-or-guard-never-binds-the-caller
  (program "head(ok). guard(X) :- X = ok | true. twice(X, X). sum(X) :- X := 1 + 1 | true.")
  (check-each #'outcome
              "head(X)" :deadlock "guard(X)" :deadlock "twice(X, Y)" :deadlock "sum(X)" :deadlock
              "twice(f(X), f(1))" :deadlock "twice(X, X)" :success "head(no)" :failure
              "head(X), later(X, ok)" :success "guard(X), later(X, no)" :failure
              "twice(X, Y), later(X, Y)" :success "twice(X, Y), later(Y, X)" :success
              "sum(X), later(X, 2)" :success))

(test a-later-mismatch-fails-a-clause-that-would-wait
  (program "p([a], b). q(X, Y) :- X > 0, Y > 0 | true. r([X], [Y]) :- X \\= Y | true.")
  (check-each #'outcome "p(X, c)" :failure "q(X, 0)" :failure "r(A, B)" :deadlock))

(test aliasing-keeps-the-goals-of-both-variables
  (program "copy(X, Y) :- wait(X) | Y = X.")
  (is (equal '(7 7)
             (answer "copy(A, X), copy(B, Y), later(A, B), later(300000, B, 7), R = [X,Y]"))))

(test variables-unified-both-ways-are-one
  (program)
  (multiple-value-bind (outcome answers) (solve "A = B, B = A, C = C")
    (is (eq :success outcome))
    (is (are-you (named "A" answers) logic-variable))
    (is (eq (named "A" answers) (named "B" answers)))
    (is (not (eq (named "A" answers) (named "C" answers))))))

(test workers-that-alias-in-opposite-orders-make-no-cycle
  (program "fresh(0, L) :- L = []. fresh(N, L) :- N > 0 | L = [_|T], K := N - 1, fresh(K, T).
            alias([], [], D) :- D = done. alias([A|As], [B|Bs], D) :- A = B, alias(As, Bs, D).
            ones(done, done, []). ones(done, done, [X|Xs]) :- X = 1, ones(done, done, Xs).")
  (is (eql 100000 (answer "fresh(100000, _A), fresh(100000, _B), alias(_A, _B, D), alias(_B, _A, E),
                           ones(D, E, _A), sum(_B, 0, R)"))))

(test a-guard-has-variables-of-its-own-in-any-order
  (program "p(X, R) :- Z > 3, Z := Y * 2, f(Y) = X | R = Z.
            q(R) :- f(A, 2) = f(1, B) | R = [A, B].")
  (check-each #'answer "p(f(2), R)" 4 "p(f(1), R)" :failure "q(R)" '(1 2)))

(defun guard-verdict (guard)
  (program (format nil "test(U) :- ~a | true." guard))
  (outcome "test(_)"))

(test tests-succeed-fail-or-wait
  (check-each #'guard-verdict
              "a \\= b" :success "f(a) \\= f(a)" :failure "U \\= a" :deadlock
              "f(U, a) \\= f(b, c)" :success "g(1) \\= f(_)" :success "f(1) \\= f(_)" :failure
              "1 + 2 == 3" :success "f(U) == f(U)" :success "a == b" :failure "U == 1" :deadlock
              "1 + 2 <> 3" :failure "a <> b" :success "U + 1 <> 2" :deadlock
              "1 =:= 1.0" :success "1 = 1.0" :failure "1 =\\= 2" :success "2 =< 2" :success
              "2 < 2" :failure "3 >= 2.5" :success "a > 1" :failure "1 / 0 > 1" :failure
              "\"a\" = \"a\"" :success "wait(U)" :deadlock "wait(f(U))" :success
              "integer(U)" :deadlock "integer(1), float(1.0), number(2), atom([])" :success
              "atomic(a), compound(f(U)), list([U]), string(\"\"), var(U)" :success
              "integer(1.0)" :failure "atom(f(a))" :failure "list([])" :failure "fail" :failure
              "(U > 0 ; 1 < 2)" :success "U > 0 ; 2 < 1" :deadlock "(a = b ; 2 < 1)" :failure
              "functor(f(U), f, 1), arg(1, f(2), A), add(A, 1, 3)" :success))

(test tests-are-goals-in-a-body
  (program)
  (check-each #'answer "R > 1, later(R, 2)" 2 "R > 1, later(R, 0)" :failure "R == 1 + 2" 3
              "R \\= a, later(R, b)" :b "R <> 1, R = 1" :failure "integer(R)" :deadlock))

(test each-alternative-of-a-guard-may-set-a-variable
  (program "size(X, R) :- (X < 0, S := -X ; X >= 0, S = X) | R = S.")
  (check-each #'answer "size(-3, R)" 3 "size(4, R)" 4))

(test otherwise-waits-for-the-clauses-before-it-to-fail
  (program "p(1, R) :- R = one. otherwise. p(_, R) :- R = other.
            q(1, R) :- R = one. q(_, R) :- otherwise | R = other.")
  (check-each #'answer "p(X, R)" :deadlock "p(X, R), later(X, 1)" :one "p(2, R)" :other
              "q(X, R), later(X, 1)" :one "q(X, R), later(X, 2)" :other))

(test functor-and-arg-take-apart-and-build
  (program)
  (check-each #'answer "functor(f(a, b), N, A), R = [N, A]" '(:f 2) "functor(7, R, 0)" 7
              "functor([a], R, 2)" :|.| "functor(R, g, 1), arg(1, R, x)" #(:g :x)
              "arg(2, T, R), later(T, f(a, b))" :b "arg(3, f(a), R)" :failure
              "functor(R, N, 1)" :deadlock "functor(a, R, 1)" :failure)
  (signals limit-exceeded (solve "functor(_, f, 100000000000)")))

(test failure-names-the-goal-and-the-cause
  (program "p(1). g :- misspelt(1) | true.")
  (check-each #'report
              "g" (format nil "The goal g failed: no clause takes it. ~
                               A guard called misspelt/1, which is not defined.")
              "p(2)" "The goal p(2) failed: no clause takes it."
              "q(a)" "The goal q(a) failed: q/1 is not defined."
              "X = a, X = b" "The goal a=b failed: the two sides differ."
              "_ := 1 / 0" "The goal _1:=1/0 failed: division by zero."
              "_ := a + 1" "The goal _1:=a+1 failed: a is not a number."
              "loop, later(X, 2), p(X)" "The goal p(2) failed: no clause takes it."))

(test a-deadlock-lists-the-suspended-goals
  (program "p(a, _). q(b, _). many(0). many(N) :- N > 0 | p(_, N), K := N - 1, many(K).")
  (let ((report (report "p(X, left), q(X, right)")))
    (is (search "2 goals are suspended" report))
    (is (search "p(_1,left)" report))
    (is (search "q(_1,right)" report)))
  (is (search "and 4,900 more" (report "many(5000)"))))

(test kl1-modules-pragmas-and-macros
  (program ":- module left. name(R) :- R = left.
            both(R) :- name(A)@node(1), right:name(B), R = [A,B]."
           ":- module right. name(R) :- R = right.
            step(N, R) :- add(N, 2, A), subtract(A, 1, B), R = f(~(B * 2)).
            sign(N, R) :- (N > 0 -> R = up ; N < 0 -> R = down ; otherwise ; true -> R = flat).
            head(L, R) :- (L = [H|_] -> R = H ; R = none).")
  (check-each #'answer "both(R)" '(:left :right) "right:name(R)@priority(3)" :right
              "step(1, R)" #(:f 4) "sign(N, R), later(N, -1)" :down "sign(0, R)" :flat
              "head([a], R)" :a "head([], R)" :none))

(test a-program-may-define-the-names-of-the-library
  (program "add(X, Y, R) :- R = X + Y. list([]). ok(X) :- list(X) | true.")
  (is (equalp #(:+ 1 2) (answer "add(1, 2, R), ok([])")))
  (is (eql 3 (answer "builtin:add(1, 2, R)")))
  (program)
  (is (eql 3 (answer "add(1, 2, R)"))))

(test consulting-again-replaces-procedures
  (program)
  (write-file "p.ghc" "p(R) :- R = 1.")
  (consult "p.ghc")
  (write-file "p.ghc" "p(R) :- R = 2. :- p(X), outstream([write(X)]).")
  (is (string= "2" (with-output-to-string (*standard-output*) (consult "p.ghc"))))
  (write-file "p.ghc" ":- p(3).")
  (signals warning (consult "p.ghc")))
