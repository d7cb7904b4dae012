;;;; Arithmetic.

(in-package #:act1-test.ghc)

(defun value-of (expression)
  (answer (format nil "R := ~a" expression)))

(test expressions-have-their-values
  (program)
  (check-each #'value-of
              "7 / 2" 3 "-7 / 2" -3 "7 / 2.0" 3.5d0 "-7 // 2" -3 "-7 mod 2" 1 "-7 rem 2" -1
              "7 mod -2" -1 "6 /\\ 3" 2 "6 \\/ 3" 7 "6 xor 3" 5 "\\ 5" -6 "1 << 70" (expt 2 70)
              "-9 >> 1" -5 "1 >> 100000000000000000000" 0 "2 ** 100" (expt 2 100) "2 ** -1" 0
              "2.0 ^ 3" 8d0 "abs(-2) + min(1, 2) + max(1, 2)" 5 "sqrt(16)" 4d0 "round(2.5)" 3
              "float(1)" 1d0 "int(-1.9)" -1 "-(1 + 2)" -3))

(test an-expression-with-no-value-fails
  (dolist (expression '("1 / 0" "1.0 / 0" "1 mod 0" "1.5 mod 2" "a" "[1]" "f(1)" "sqrt(-1)" "log(0)"
                        "1.0e308 * 10" "float(10 ** 400)" "0 ** -1"))
    (is (eq :failure (value-of expression)) "~a has a value" expression)))

(test an-integer-too-large-for-memory-is-refused
  (signals limit-exceeded (value-of "1 << 100000000000"))
  (signals limit-exceeded (value-of "7 ** (10 ** 30)")))

(test only-assignment-and-comparison-evaluate
  (program "zero(0). chain(0, E, R) :- R := E.
            chain(N, E, R) :- N > 0 | K := N - 1, chain(K, E + 1, R).")
  (check-each #'answer "zero(1 - 1), R = no" :failure "R := A * 2, later(A, B + 1), later(B, 2)" 6
              "R := abs(A), later(A, -2)" 2 "chain(100000, 0, R)" 100000
              "X = X + 1, R := X" :failure))

(test fixnums-agree-with-lisp-at-their-edges
  (let ((edges (list 0 1 -1 3 -7 61 62 most-positive-fixnum most-negative-fixnum
                     (1+ most-positive-fixnum) (expt 2 31) (- (expt 2 40)))))
    (loop for (operator function) in `(("+" +) ("-" -) ("*" *) ("/" truncate) ("mod" mod)
                                       ("/\\" logand) ("\\/" logior) ("xor" logxor) ("<<" ash)
                                       (">>" ,(lambda (a b) (ash a (- b)))))
          for pairs = (loop for a in edges
                            nconc (loop for b in edges
                                        unless (case function
                                                 ((truncate mod) (zerop b))
                                                 ((+ - * logand logior logxor) nil)
                                                 (t (> (abs b) 100)))
                                          collect (cons a b)))
          do (program (format nil "each([], R) :- R = [].
                                   each([[A|B]|T], R) :- V := A ~a B, R = [V|Vs], each(T, Vs)."
                              operator))
             (is (equal (loop for (a . b) in pairs collect (values (funcall function a b)))
                        (answer "each(Pairs, R)" :bindings `(("Pairs" . ,pairs))))))))
