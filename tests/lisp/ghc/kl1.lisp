;;;; KL1's priorities, mergers, higher-order calls and shorthands, and what a program may hide.

(in-package #:act1-test.ghc)

(test goals-run-in-order-of-priority
  (kl1 "spawn([]). spawn([P|Ps]) :- slow(P)@priority(P), spawn(Ps).
        slow(P) :- later(20000, X, P), write(X).
        down(N) :- N < 4 | down(~(N + 1))@lower_priority, slow(N).
        down(4).")
  (check-each #'output
              "spawn([3,1,7,0,9,4,8,2,6,5])" "9876543210" "down(0)" "0123"
              "(write(c), write(c))@priority(1), write(b)@lower_priority(5), slow(1)" "1bcc"
              "write(b)@priority(P), write(a)@priority(7), later(P, 3 + 3)" "ab"
              "call(write(b)@priority(1)), call(slow, 2)@priority(2)" "2b"))

(test thousands-of-priorities-are-kept-in-order
  (kl1 "spawn([], In) :- In = [].
        spawn([N|Ns], In) :- P := N * 7919 mod 3001, In = {One, Others},
            send(P, One, Done)@priority(P), spawn(Ns, Others).
        send(P, One, _) :- One = [P].")
  (is (equal (loop for i from 3000 downto 1 collect i)
             (answer "range(1, 3000, _L), spawn(_L, _In), merge(_In, R)"))))

(test a-goal-of-higher-priority-interrupts
  (kl1 "spin(N, Stop, R) :- wait(Stop) | R = N.
        alternatively.
        spin(N, Stop, R) :- N < 100 | spin(~(N + 1), Stop, R).
        spin(100, Stop, R) :- stop(Stop)@priority(9), spin(101, Stop, R).
        spin(N, Stop, R) :- N > 100 | spin(~(N + 1), Stop, R).
        stop(Stop) :- Stop = now.
        tick(S) :- S = [x|T], tick(T).
        take(0, _, R) :- R = done, unix:exit(0).
        take(N, [_|T], R) :- N > 0 | take(~(N - 1), T, R).
        drain([_|T]) :- drain(T).
        low(R) :- R = low.
        guarded(R) :- low(X)@priority(0), lower(Y) | R = X-Y.
        lower(Y) :- low(Y)@lower_priority.")
  (check-each #'answer
              "spin(0, _, R)@priority(1)" 101
              "tick(_S)@lower_priority, take(5000, _S, R)" :done
              "drain(_S), (tick(_S), take(1, [x], R))@lower_priority" :done
              "guarded(R)" #(:- :low :low)))

(test a-priority-is-inherited-and-has-bounds
  (kl1 "p(R) :- q(R). q(R) :- current_priority(P) | R = P. below(N, R) :- p(R)@lower_priority(N).")
  (check-each #'answer "p(R)" 2147483647 "p(R)@priority(5)" 5 "below(2, R)@priority(5)" 3
              "below(9, R)@priority(5)" 0 "p(R)@priority(-1)" 0 "p(R)@priority(1 << 70)" 2147483647)
  (is (search "p(_1)@priority(a) failed: a priority must be an integer" (report "p(_)@priority(a)")))
  (is (search "p(_1)@priority(_2)" (report "p(_)@priority(_)"))))

(test a-merger-keeps-each-inputs-order-and-ends-with-the-last
  (program)
  (let ((merged (answer "generic:new(merge, {_A, _More}, R), range(1, 5000, _A),
                         later(_More, {_B, {}, [0]}), range(5001, 10000, _B)")))
    (is (equal (loop for i from 0 to 10000 collect i) (sort (copy-list merged) #'<)))
    (is (equal (loop for i from 1 to 5000 collect i)
               (remove-if-not (lambda (n) (<= 1 n 5000)) merged))))
  (check-each #'answer "merge([1], [], R)" '(1) "merge({[a], _}, [R|_])" :a
              "merge({[1], _}, _S), sum(_S, 0, R)" :deadlock)
  (is (search "an input must be a list or a vector" (report "merge([a|b], _)"))))

(test call-adds-arguments-and-looks-in-the-callers-module
  (program ":- module a. name(R) :- R = a. run(G, R) :- call(G, R).
            object(P) :- P = predicate#(a:name/1)."
           ":- module b. name(R) :- R = b. run(G, R) :- call(G, R)."
           "wide(A, B, C, D, E, F, G, H, I, R) :- R := A + B + C + D + E + F + G + H + I.
            check(G, R) :- call(G) | R = yes. otherwise. check(_, R) :- R = no.")
  (check-each #'answer
              "a:run(name, R)" :a "b:run(name, R)" :b "b:run(a:name, R)" :a "call(add(1), 2, R)" 3
              "call(wide, 1, 2, 3, 4, 5, 6, 7, 8, 9, R)" 45 "call(G), later(G, (true, R is 1 + 1))" 2
              "call(call, call, =, R, 1)" 1 "check(1 < 2, R)" :yes "check(2 < 1, R)" :no
              "object(_P), generic:call(_P, R)" :a "object(_P), generic:apply(_P, {R})" :a
              "generic:new(module, _M, b), generic:new(predicate, _P, _M, name, 1), call(_P, R)" :b
              "generic:generic({x}, size(R))" 1 "call(_, R)" :deadlock)
  (check-reports "call(3, R)" "3 cannot be called" "call(nowhere:p, R)" "nowhere:p/1 is not defined"
                 "generic:call(predicate#(main:sum/3), R)" "sum/3 cannot be applied to 1 argument"))

(test call-takes-a-choice
  (program ":- module a. name(R) :- R = a. run(G) :- call(G). big(N) :- N > 9 | true."
           ":- module b. name(R) :- R = b. run(G) :- call(G). big(N) :- N > 99 | true.")
  (check-each #'answer
              "call((1 > 0 -> R = a ; R = b))" :a "call((0 > 1 -> R = a ; R = b))" :b
              "call((X > 5 -> R = a ; X > 1 -> R = b ; X > 0 -> R = c)), later(X, 3)" :b
              "call((_ > 0 -> R = a ; true -> R = b))" :b
              "call((_ > 0 -> R = a ; otherwise ; true -> R = b))" :deadlock
              "call(((1 > 2 ; 2 > 1), atom(x) -> (0 > 1 -> R = a ; R = b) ; R = c))" :b
              "call((G -> R = a ; More)), later(G, 0 > 1), later(More, (true -> R = b))" :b
              "a:run((big(50) -> name(R) ; R = small))" :a
              "b:run((big(50) -> name(R) ; R = small))" :small
              "b:run((a:big(50) -> name(R) ; R = small))" :b
              "call((1 > 2 ; 2 > 1)), R = a" :a "call((1 > 2 ; 2 > 3))" :failure
              "call((1 > 2 -> R = a))" :failure)
  (check-reports "call((1 > 2 -> true ; a ; b))" "must follow Guard -> Body, not a"
                 "C = (1 > 2 -> true ; C), call(C)" "at most 2,000 parts"))

(test a-variable-as-a-goal-is-pointed-to-call
  (loop for (text advice) on '("p(G) :- G." "write call(G)" "p(M) :- M:q." "write call(M:q)") by #'cddr
        do (is (search advice (handler-case (program text)
                                (syntax-error (error) (princ-to-string error)))))))

(test unexpected-arguments-are-shown
  (let ((*command-arguments* '("a")))
    (check-reports "unix:argv([_,_|_])" "argv([_1,_2|_3]) failed: the program's arguments are [\"a\"]"
                   "unix:argc(2)" "argc(2) failed: the program's arguments are [\"a\"]")
    (check-each #'result "unix:argv([R])" "\"a\"" "unix:argc(R)" "1")))

(test a-programs-own-procedures-hide-the-new-built-in-ones
  (let ((users "p(X, R) :- vector(X, N) | R = N. otherwise. p(_, R) :- R = none.
                :- module user. q(R) :- merge(1, 2, A), call(3, B), R = [A, B].")
        (own "vector(v, N) :- N = mine. merge(A, B, C) :- C := A + B. call(A, B) :- B = A."))
    (dolist (texts `((,users ,own) (,own ,users) (,users ,(format nil ":- module other. ~a" own))))
      (apply #'program texts)
      (check-each #'answer "p(v, R)" :mine "p({a}, R)" :none "q(R)" '(3 3)
                  "builtin:vector({a}, R)" 1 "builtin:call(=, R, 1)" 1))
    (program users)
    (check-each #'answer "p({a}, R)" 1 "p(v, R)" :none)))

(test a-built-in-test-in-a-guard-is-tried-before-a-later-clause
  (kl1 "p(V, R) :- vector(V, 2), arg(1, f(x), X) | R = X. alternatively. p(_, R) :- R = other.")
  (check-each #'answer "p({a,b}, R)" :x "p({a}, R)" :other "p(_, R)" :other))

(test a-guard-may-be-empty
  (program "p(R) :- | R = 1. q(R):-|p(R).")
  (is (eql 1 (answer "q(R)"))))

(test argument-pairs-are-threaded-through-a-clause
  (kl1 ":- with((Limit = 3, Start = [])).
        total([])-Sum.
        total([N|Ns])-Sum :- Sum += N, Sum *= 2, main:total(Ns)-Sum@lower_priority.
        small([])-Out-Stack.
        small([N|Ns])-Out-Stack :-
            (N < Limit -> Out <= N ; otherwise ; N > 8 -> Stack <== Start ; true -> N => Stack),
            small(Ns)-Out-Stack.
        local(R) :- N = 1, N += 1, double-N, copy+N+R.
        double-N :- N *= 2.
        copy(X, Y) :- Y = X.")
  (check-each #'answer "total([1,2], 0, R)" 8 "local(R)" 4
              "small([5,1,9,4,2,6], O, [], [], S), R = [O,S]" '((1 2) (6 4)))
  (program ":- module m. :- op(700, xfx, <=). X <= Y :- X =< Y | true. p(X) :- X <= 2.")
  (check-each #'outcome "p(1)" :success "p(3)" :failure))
