;;;; Terms that are long, deep or cyclic.

(in-package #:act1-test.ghc)

(test a-million-elements-parse-unify-and-print
  (let ((text (format nil "[~a7]" (repeated "7," 999999))))
    (program (format nil "big(L) :- L = ~a." text)
             "sevens(0, L) :- L = []. sevens(N, L) :- N > 0 | L = [7|T], K := N - 1, sevens(K, T).
              both(L, L, S) :- S = [write(L)].")
    (is-true (string= text (output "big(_A), sevens(1000000, _B), later(5000000, _A, _B),
                                    both(_B, _B, _S), outstream(_S)")))))

(test a-clause-may-have-very-many-variables
  (program (format nil "p([~{X~d~^,~}], R) :- R = [~:*~{X~d~^,~}]."
                   (loop for i below 20000 collect i)))
  (is (eql 200010000 (answer "range(1, 20000, _A), p(_A, _B), sum(_B, 0, R)"))))

(defun nested (before depth after)
  (format nil "R = (~a0~a)" (repeated before depth) (repeated after depth)))

(test nesting-is-limited-in-a-text
  (program)
  (loop for (before after) in '(("f(" ")") ("[" "]") ("(" ")") ("- " "")
                                ("a," "") ("" "+1") ("{" "}"))
        do (is (eq :success (outcome (nested before 1990 after))))
           (is (eq :success (touch (spawn (outcome (nested before 1990 after))))))
           (signals limit-exceeded (solve (nested before 100000 after)))))

(test a-guard-has-a-limited-number-of-alternatives
  (signals limit-exceeded
    (add-clause (format nil "p :- ~atrue | true." (repeated "(a ; b), " 40)))))

(test nesting-is-unlimited-in-a-running-program
  (program "deep(0, T) :- T = z. deep(N, T) :- N > 0 | T = f(S, N), K := N - 1, deep(K, S).")
  (is (eql 100000 (count #\f (output "deep(100000, _A), deep(100000, _B), later(500000, _A, _B),
                                      outstream([write(_A)])"))))
  (is (eql 100000 (loop for term = (answer "deep(100000, R)") then (svref term 1)
                        while (vectorp term)
                        count t))))

(test a-program-that-fills-the-heap-is-stopped
  (is (string= "full SUCCESS"
               (run-ecl '("(require :act1-ghc)"
                          "(ext:set-limit 'ext:heap-size (* 100 1024 1024))"
                          "(act1-ghc:add-clause \"hoard(L) :- hoard([x|L]).\")"
                          "(handler-case (act1-ghc:solve \"hoard([])\")
                             (limit-exceeded () (princ \"full \")))"
                          "(princ (act1-ghc:solve \"true\"))")))))

(test cyclic-terms-unify-and-compare
  (program "equal(X, X). differ(X, Y) :- X \\= Y | true.
            ring(0, L, End) :- L = End.
            ring(N, L, End) :- N > 0 | L = [a|T], K := N - 1, ring(K, T, End).")
  (check-each #'outcome
              "X = f(X), Y = f(f(Y)), X = Y" :success
              "X = f(X, X), Y = f(Y, Y), equal(X, Y)" :success
              "X = [a|X], Y = [a, b|Y], X = Y" :failure "X = f(X), Y = f(Y), differ(X, Y)" :failure
              "ring(100000, _X, _X), ring(100001, _Y, _Y), later(900000, _X, _Y)" :success))

(test cyclic-terms-print
  (program "tangle(0, T, End) :- T = End.
            tangle(N, T, End) :- N > 0 | T = f(S, S), K := N - 1, tangle(K, S, End).")
  (check-each #'output "X = f(X), outstream([write(X)])" "f(...)"
              "X = [a, b|X], outstream([write(X)])" "[a,b|...]"
              "X = g(1), outstream([write([X, X])])" "[g(1),g(1)]")
  (is (eql 100 (count #\f (output "tangle(100, X, X), outstream([write(X)])"))))
  (is (equalp #(:f :|...|) (answer "R = f(R)")))
  (is (search "p(f(...))" (report "X = f(X), p(X)"))))
