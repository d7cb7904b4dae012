;;;; Reading and printing terms.

(in-package #:act1-test.ghc)

(defun term-value (text)
  (answer (format nil "R = (~a)" text)))

(defun error-place (text)
  (handler-case (progn (add-clause text) :accepted)
    (syntax-error (condition)
      (list (syntax-error-line condition) (syntax-error-column condition)))))

(test terms-become-lisp-values
  (program)
  (check-each #'term-value
              "foo" :foo "'Foo bar'" :|Foo bar| "'FOO'" :|foo| "[]" nil "'[]'" nil "nil" :nil
              "[1,2|[3]]" '(1 2 3) "[a|b]" '(:a . :b) "'.'(a,[])" '(:a) "f(x,[y])" #(:f :x (:y))
              "\"a\\n\"\"b\"" (format nil "a~%\"b") "string#\"s\"" "s" "'it''s'" :|IT'S|
              "'\\x41\\\\101\\b'" :|AAb| "{a}" #(:{} :a)))

(test numbers-in-every-notation
  (check-each #'term-value
              "-7" -7 "0'a" 97 "0'\\n" 10 "0'''" 39 "#\"a\"" 97 "0xff" 255 "0o17" 15 "0b101" 5
              "16'ff" 255 "1.5" 1.5d0 "-2.5e-3" -2.5d-3 "1e3" 1d3 "0.1" 0.1d0 "1.0e-999" 0d0
              "123456789012345678901234567890123456789" 123456789012345678901234567890123456789))

(test operators-group-by-priority
  (check-each #'term-value
              "1-2-3" #(:- #(:- 1 2) 3) "2^3^4" #(:^ 2 #(:^ 3 4)) "1+2*3" #(:+ 1 #(:* 2 3))
              "a-1" #(:- :a 1) "a - -1" #(:- :a -1) "-a*b" #(:* #(:- :a) :b) "-(1)" #(:- 1)
              "a;b|c" #(:\| #(:|;| :a :b) :c) "[-,mod,mode]" '(:- :mod :mode) "- = a" #(:= :- :a)
              "a/* one */+% two
               b" #(:+ :a :b)))

(test terms-print-with-their-operators
  (dolist (text '("1+2*3" "(1+2)*3" "1-(2-3)" "1- -1" "-a" "- -a" "-(1)" "- (a+b)" "- 2^2" "-2^2"
                  "a mod b" "a:-b,c|d" "f((a,b),(c:-d))" "[a,b|c]" "{a,b}" "(-)-(-)" "'A b'(c)"
                  "\"a\\n\"" "'it\\'s'" "''" "[[]]" "1.0e10" "0.25" "a=b" "\\+a" "f(',','|')"
                  "-5.6843418860808015e-14"))
    (is (string= text (printed text)))))

(test write-leaves-out-quotes
  (is (string= "A b-text" (output "outstream([write('A b'-\"text\")])"))))

(test a-program-may-declare-operators
  (program ":- op(700, xfx, likes). :- op(100, yf, [!]). fact(R) :- R = (a likes b!).")
  (is (equalp #(:likes :a #(:! :b)) (answer "fact(R)")))
  (is (string= "a likes b!" (printed "likes(a, !(b))")))
  (program)
  (signals syntax-error (solve "X = (a likes b)")))

(test a-syntax-error-says-where
  (program)
  (check-each #'error-place
              (format nil "a.~%b :- c d.") '(2 8) "p(a, )." '(1 6) "p([a b])." '(1 6)
              "p :- 'open." '(1 6) "a. /* open" '(1 4) "p('\\q')." '(1 4) "p :- a = b = c." '(1 12)
              "p(`)." '(1 3) "p(1e999)." '(1 3) "a. 3 :- b." '(1 4) "X." '(1 1) "p :- X." '(1 1)
              "p :- [a]." '(1 1) "X = Y :- true." '(1 1) "p :- a | b | c." '(1 1)
              "p :- (a ; b)." '(1 1) "a. otherwise." '(1 4) ":- a." '(1 1) ":- op(a, b, c)." '(1 1))
  (signals syntax-error (solve ""))
  (signals syntax-error (solve "a. b")))

(test a-bad-text-changes-nothing
  (program "p(R) :- R = old.")
  (write-file "bad.ghc" (format nil "p(R) :- R = new.~%q :- ).~%"))
  (is (search "bad.ghc:2:6: syntax error"
              (handler-case (consult "bad.ghc") (syntax-error (error) (princ-to-string error)))))
  (is (eq :old (answer "p(R)"))))

(test arguments-of-the-wrong-type-are-refused
  (signals type-error (solve 'main))
  (signals type-error (start-solving 1))
  (signals type-error (add-clause nil))
  (signals type-error (consult 7))
  (signals type-error (run-file "a.ghc" 7))
  (signals type-error (solve "X = 1" :bindings '(1)))
  (signals actor-error (solve "X = 1" :bindings 1))
  (signals actor-error (solve "X = 1" :bindings '(("Y" . 1)))))
