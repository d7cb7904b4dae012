;;;; Input, output and fairness.

(in-package #:act1-test.ghc)

(test commands-run-in-order-and-wait-for-their-terms
  (program)
  (check-each #'output
              "outstream([write(f(X)), nl, writeln(b), tab(2), put(0'c)]), later(X, 1+2)"
              (format nil "f(1+2)~%b~%  c")
              "outstream([write(a)|_])" "a"
              "klicio:klicio([stdout(R)]), R = normal([putt(['A', \"s\"]), putc(33), nl])"
              (format nil "[A,\"s\"]!~%")))

(test a-command-that-cannot-run-is-reported
  (is (search "write(f(_1))" (report "outstream([write(f(_))])")))
  (is (search "outstream([jump]) failed" (report "outstream([jump])")))
  (is (search "putc(a) failed" (report "outstream([putc(a)])")))
  (is (search "klicio([mail]) failed" (report "klicio:klicio([mail])"))))

(test instream-reads-terms
  (is (string= "'a. b'+1 f(1,1) end_of_file"
               (output "instream([read(A), writeq(A), tab(1), read(B), write(B), tab(1),
                                  read(C), write(C)]), B = f(1, _)"
                       (format nil "'a. b' + 1. f(X,~% X).~%"))))
  (signals syntax-error (output "instream([read(_)])" "f(. ")))

(defun first-answer-beside-endless-goals (goal)
  (let ((sponsor (make-sponsor)))
    (unwind-protect
         (touch (named "R" (nth-value 1 (with-sponsor (sponsor) (start-solving goal)))))
      (stifle sponsor))))

(test endless-goals-starve-nobody
  (program "nth(0, [X|_], R) :- R = X. nth(N, [_|T], R) :- N > 0 | K := N - 1, nth(K, T, R).
            drain([_|T]) :- drain(T).
            grow :- grow, true_goal. true_goal.
            split :- split, split.
            ping([_|In], Out) :- Out = [x|More], ping(In, More).")
  (check-each #'first-answer-beside-endless-goals
              "from(0, _S), nth(100000, _S, R)" 100000
              "loop, loop, loop, loop, loop, later(R, 1)" 1
              "split, later(R, 1), split" 1
              "grow, later(R, 1)" 1
              "ping([x|_A], _B), ping(_B, _A), later(R, 1)" 1
              "_C = [x|_C], drain(_C), range(1, 20000, _S), sum(_S, 0, R)" 200010000))
