;;;; Deep guards.

(in-package #:act1-test.ghc)

(defparameter *guards* "
  set(X, V) :- X = V.
  even(0). even(N) :- N > 0, K := N - 1, odd(K) | true.
  odd(N) :- N > 0, K := N - 1, even(K) | true.")

(test a-deep-guard-never-binds-the-caller
  (program *guards* "p(X) :- set(X, f(1)) | true. q(X, Y) :- set(X, Y) | true.
                     r(X) :- set(Own, X), set(Own, 1) | true.")
  (check-each #'outcome "p(X)" :deadlock "p(f(X))" :deadlock "q(X, Y)" :deadlock "r(X)" :deadlock
              "p(X), later(X, f(1))" :success "p(f(X)), later(X, 2)" :failure
              "q(X, Y), later(X, Y)" :success "r(X), later(X, 1)" :success))

(test a-body-does-not-bind-for-its-guard
  (program *guards* "p(R) :- even(N) | N = 0, R = done.")
  (is (eq :deadlock (answer "p(R)"))))

(test the-winner-hands-its-variables-to-its-body
  (program *guards* "p(X, R) :- set(X, f(A)), set(B, g(A, C)) | C = 2, R = B.
                     inner(R) :- set(V, h(W)) | W = 3, R = V.
                     outer(R) :- inner(Own) | R = Own.
                     leak(R) :- inner(R) | true.")
  (check-each #'answer "p(X, R), later(X, f(1))" #(:g 1 2) "outer(R)" #(:h 3) "leak(R)" :deadlock))

(test a-guard-cannot-bind-a-variable-of-the-guard-round-it
  (program *guards* "inner(X) :- set(X, 1) | true. outer :- inner(_) | true.
                     fed :- inner(X), later(X, 1) | true.")
  (check-each #'outcome "outer" :deadlock "fed" :success))

(test an-endless-guard-does-not-stop-a-sibling
  (program *guards* "nest :- nest | true.
                     p(_, R) :- loop | R = never.
                     p(_, R) :- nest | R = never.
                     p(_, R) :- from(0, _) | R = never.
                     p(N, R) :- integer(N), even(N) | R = even.
                     p(flat, R) :- R = flat.")
  (check-each #'answer "p(1000, R)" :even "p(X, R), later(X, 4)" :even
              "p(X, R), later(X, flat)" :flat))

(test guards-that-multiply-do-not-crowd-out-a-sibling
  (program "split :- split, split. fork :- fork | true. fork :- fork | true.
            p(R) :- split | R = never.
            p(R) :- fork | R = never.
            p(R) :- later(X, done) | R = X.")
  (is (eq :done (answer "p(R)"))))

(test exactly-one-clause-commits
  (program *guards* "p(R) :- later(300, _, _) | R = 1. p(R) :- later(300, _, _) | R = 2.
                     many(0). many(N) :- N > 0 | p(_), K := N - 1, many(K).")
  (is (eq :success (outcome "many(3000)"))))

(test a-failed-guard-fails-only-its-clause
  (program *guards* "p(N, R) :- even(N) | R = even. p(N, R) :- N > 5, odd(N) | R = odd.
                     otherwise. p(3, R) :- set(V, three) | R = V.
                     otherwise. p(1, R) :- R = one.
                     q(R) :- loop, fail | R = no. otherwise. q(R) :- R = yes.")
  (check-each #'answer "p(7, R)" :odd "p(3, R)" :three "p(1, R)" :one "p(5, R)" :failure
              "p(N, R)" :deadlock "q(R)" :yes)
  (is (search "p(5,_1)" (report "p(5, _)"))))

(test guards-nest-deeply
  (program *guards*)
  (check-each #'outcome "even(100000)" :success "even(100001)" :failure))

(test a-deadlock-lists-a-goal-and-what-its-guard-waits-for
  (program *guards* "p(X) :- even(X) | true.")
  (is (string= (format nil "Deadlock. 2 goals are suspended:~%  p(_1)~%  even(_1)")
               (report "p(_)"))))

(test the-work-of-a-losing-guard-is-stifled
  (program "p(A, _, R) :- ask(A, spin, _) | R = slow. p(_, Go, R) :- wait(Go) | R = quick.")
  (multiple-value-bind (started start) (make-promise)
    (multiple-value-bind (stopped stop) (make-promise)
      (let ((spinner (extend object ()
                       ((:spin) (unwind-protect (progn (reply start :go) (loop (safe-point)))
                                  (reply stop :stopped))))))
        (is (eq :quick (answer "p(A, Go, R)" :bindings `(("A" . ,spinner) ("Go" . ,started)))))
        (is (eq :stopped (touch stopped)))))))
