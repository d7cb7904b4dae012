;;;; KL1's vectors and strings, and the procedures on atoms and terms.

(in-package #:act1-test.ghc)

(test vectors-are-made-read-and-updated
  (check-each #'result
              "new_vector(R, 3)" "{0,0,0}" "generic:new(vector, R, [a,f(b)])" "{a,f(b)}"
              "new_vector(R, [])" "{}" "new_vector(R, [1|T]), later(T, [2])" "{1,2}"
              "vector({a,(b,c)}, R)" "2" "generic:size({}, R)" "0"
              "vector_element({a,b}, I, R), later(I, 1)" "b"
              "V = {a,b}, set_vector_element(V, 0, Old, z, W), R = [V,W,Old]" "[{a,b},{z,b},a]"
              "generic:set_element({a}, 0, X, R), later(X, late)" "{late}"
              "generic:split({1,2,3}, 1, A, B), generic:join(B, A, C), R = [A,B,C]"
              "[{1},{2,3},{2,3,1}]"
              "({1,2,3} = {_,_} -> R = two ; {1,2,3} = {_,_,X} -> R = X)" "3"
              "(generic:element({a,b}, 2):X -> R = X ; generic:vector({a,b}):N -> R = N)" "2"
              "functor({a,b}, N, A), R = N/A" "{a,b}/0"))

(test vectors-of-every-shape-agree-with-lists
  (kl1 "fill([], V, W) :- W = V.
        fill([I|Is], V, W) :- set_vector_element(V, ~(I - 1), I, U), fill(Is, U, W).
        get([], _).
        get([I|Is], V) :- vector_element(V, ~(I - 1), I) | get(Is, V).")
  (dolist (size '(2 15 16 17 32 33 255 256 257 273 4096 4097 4369))
    (let ((goal (format nil "range(1, ~d, _L), new_vector(Z, ~:*~d), fill(_L, Z, R),
                             new_vector(_V, _L), get(_L, _V), later(_V, R)" size))
          (numbers (loop for i from 1 to size collect i)))
      (let ((answers (nth-value 1 (solve goal))))
        (is (equalp (coerce (cons :{} numbers) 'vector) (named "R" answers)))
        (is (= size (count 0 (named "Z" answers)))))
      (is (string= (format nil "{~{~d~^,~}}" numbers)
                   (output (format nil "~a, outstream([write(R)])" goal)))))))

(test the-longest-vector-and-string-are-updated-in-a-loop
  ;; Copying either at each step would move terabytes.
  (kl1 "fill(0, V, W) :- W = V.
        fill(N, V, W) :- N > 0 | generic:set_element(V, ~(N * 300), 65, U), fill(~(N - 1), U, W).")
  (dolist (make '("new_vector(_V, 16777216)" "new_string(_V, 16777216, 8)"))
    (is (equal '(65 0 0)
               (answer (format nil "~a, fill(50000, _V, _W), R = [A,B,C], generic:element(_W, 600, A),
                                    generic:element(_W, 601, B), generic:element(_V, 600, C)"
                               make))))))

(test braces-outside-a-module-are-prologs-and-stand-for-a-vector
  (program "inside({X}, R) :- R = X." ":- module m. swap({A,B}, R) :- R = {B,A}. one({_}).
                                       choice(R) :- R = {a,b;c}. full :- vector({}).")
  (check-each #'answer
              "R = {a,b}" #(:{} #(:|,| :a :b)) "vector({a,b,c}, R)" 3 "swap({1,2}, R)" #(:{} 2 1)
              "swap({1,2}, {2,R})" 1 "swap({1,2}, _V), inside(_V, R)" #(:|,| 2 1)
              "one({1,2}), R = 1" :failure "choice(R)" #(:{} #(:|;| #(:|,| :a :b) :c))
              "_C = (a,_C), vector({_C}, R)" :failure)
  (is (eql 6 (answer "vector_element(V, 2, R)" :bindings '(("V" . #(:{} 4 5 6)))))))

(test strings-are-made-read-and-updated
  (check-each #'result
              "new_string(R, [104,C], 8), later(C, 105)" "\"hi\""
              "string(\"abc\", L, B), R = L/B" "3/8"
              "string_element(\"abc\", 1, R)" "98" "set_string_element(\"abc\", 0, 955, R)"
              (format nil "\"~cbc\"" (code-char 955))
              "generic:split(\"abc\", 1, A, B), generic:join(B, A, R)" "\"bca\""
              "search_character(\"abcb\", 0, 3, 98, A), search_character(\"abcb\", 3, 0, 98, B),
               search_character(\"abcb\", 0, 4, 0, C), R = [A,B,C]" "[1,3,-1]"
              "(string_less_than(\"b\", \"ab\") -> R = less ; R = not)" "not"
              "R = \"one \" \"string\"" "\"one string\""))

(test a-long-string-that-was-updated-is-a-string-like-any-other
  (let ((long (repeated "a" 99)))
    (check-each (lambda (goals)
                  (result (format nil "set_string_element(\"a~a\", 0, 98, S), T = \"b~:*~a\", ~a"
                                  long goals)))
                "R = S" (format nil "\"b~a\"" long)
                "(S = T, string(S) -> R = same ; R = other)" "same"
                "set_string_element(S, 1, 98, U), (U = T -> R = same ; R = other)" "other"
                "compare(S, T, R)" "0" "hash(S, H), hash(T, H), R = same" "same")))

(test a-bad-argument-is-named
  (check-reports "vector_element({a,b}, 2, R)" "the index 2 is out of the range 0 to 1"
                 "set_vector_element({a}, -1, x, R)" "the index -1 is out of the range 0 to 0"
                 "generic:element({}, 0, R)" "generic:element({},0,_1) failed: the index 0"
                 "string_element(\"a\", x, R)" "the index x is not an integer"
                 "vector_element([a], 0, R)" "[a] is not a vector"
                 "set_string_element(\"a\", 0, -5, R)" "-5 is not the code of a character"
                 "new_vector(R, -1)" "new_vector(_1,-1) failed: -1 is not a length"
                 "new_vector(R, [a|b])" "[a|b] is not a list"
                 "new_string(R, 1, 7)" "must be 8" "generic:join({a}, \"b\", R)" "is not a vector"
                 "setarg(3, f(a), b, R)" "f(a) has no argument 3"
                 "new_vector(R, _)" "new_vector(_1,_2)")
  (dolist (goal '("new_vector(_, 16777217)" "new_string(_, 100000000000000000000, 8)"
                  "new_vector(_V, 16777216), generic:join(_V, _V, _)"
                  "new_functor(_, f, 10000000000)"))
    (signals limit-exceeded (solve goal))))

(test atoms-and-terms-are-taken-apart-and-made
  (check-each #'result
              "atom_number('-12', A), atom_number(\"2.5\", B), atom_number(C, 7), R = [A,B,C]"
              "[-12,2.5,'7']"
              "(atom_number('1x', N) -> R = N ; atom_number('', N) -> R = N ; R = none)" "none"
              "atom_table:atom_number(p, A), atom_table:atom_number(q, B), A =\\= B,
               atom_table:atom_number(p, A), R = ok" "ok"
              "atom_table:make_atom(\"A b\", A), atom_table:get_atom_string(A, S), R = A-S"
              "'A b'-\"A b\""
              "f(a, b) =.. R" "[f,a,b]" "functor_table:(R =.. [g|T]), later(T, [1])" "g(1)"
              "R =.. [42]" "42" "new_functor(F, f, 2), setarg(2, F, x, R)" "f(0,x)"
              "generic:new(float, F, 9), generic:sqrt(F, R)" "3.0" "unbound(a, R)" "{a}"
              "R = [16#\"ff\", c#\"a\", key#lf, 0'\\, '\\?', (|)]" "[255,97,10,92,?,'|']"))

(test text-that-is-no-number-fails
  (check-reports "atom_number(x, R)" "x is not the text of a number"
                 "atom_number(A, R), later(A, \"1x\")" "\"1x\" is not the text of a number")
  (check-each #'result "atom_number(R, N), later(N, 7)" "'7'" "atom_number(A, R), later(A, '7')" "7"))

(test two-backquotes-keep-a-term-as-it-is-written
  (check-each #'result "R = f(``(~(1 + 2)), ~(1 + 2))" "f(~(1+2),3)" "R = `(g(~(1 + 2)))" "g(3)"
              "functor(``(``(a)), R, 1)" "'``'" "R = [`, ``]" "['`','``']")
  (kl1 "inside(``(~(X)), R) :- R = X.")
  (is (eq :a (answer "inside('~'(a), R)"))))

(test terms-have-a-standard-order
  (check-each (lambda (pair) (result (format nil "compare(~a, C), R := sign(C)" pair)))
              "1, 2" "-1" "2, a" "-1" "b, a" "1" "\"ab\", \"b\"" "-1" "z, f(a)" "-1" "{2}, {1,1}" "-1"
              "f(1, _), f(2, _)" "-1" "g(a), f(a, a)" "-1" "[1,2], [1,2]" "0")
  (check-each #'outcome "a @< b" :success "a @> b" :failure "f(X) @=< f(Y)" :deadlock
              "_X = f(_X), _Y = f(f(_Y)), _X @>= _Y" :success))

(test terms-are-wrapped-and-unwrapped
  (check-each #'result
              "variable:wrap(f(a, [1.5|_], {1}), R)"
              "functor(f(atom(a),list([floating_point(1.5)|variable(\"_\")]),vector({integer(1)})))"
              "variable:unwrap(functor(f(variable(\"X\"), variable(\"X\"))), R), R = f(1, _)" "f(1,1)"
              "new_vector(V, 257), variable:wrap(V, W), variable:unwrap(W, U), (U = V -> R = same)"
              "same")
  (check-reports "variable:unwrap(vector(a), R)" "vector(a) is not a wrapped term"
                 "variable:unwrap(list([a]), R)" "a is not a wrapped term"
                 "C = f(C), variable:wrap(C, R)" "A cyclic term cannot be wrapped"))
