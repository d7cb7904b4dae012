;;;; Running a file: what is printed, and the exit status.

(in-package #:act1-test.ghc)

(defun run (text &optional goal)
  "The status, the output and the errors."
  (clear-clauses)
  (write-file "program.ghc" text)
  (let ((*standard-output* (make-string-output-stream))
        (*error-output* (make-string-output-stream)))
    (list (run-file "program.ghc" goal)
          (get-output-stream-string *standard-output*)
          (get-output-stream-string *error-output*))))

(test each-variable-gets-a-line
  (is (equal (list 0 (format nil "hi~%A = 'X'+1~%B = (a:-_1)~%C = _1~%") "")
             (run "" "outstream([write(hi)]), A = 'X' + 1, B = (a :- C), _D = 1"))))

(test the-goal-defaults-to-the-files-own-and-then-to-main
  (is (equal '(0 "main" "") (run "main :- outstream([write(main)]).")))
  (is (equal (list 0 (format nil "X = 1~%") "") (run "main :- fail. :- X = 1.")))
  (is (equal '(0 "" "") (run "p. :- fail." "p"))))

(test the-status-tells-the-outcome
  (loop for (text goal status message) in '(("p(1)." "p(2)" 1 "p(2)")
                                            ("p(1)." nil 1 "main/0 is not defined")
                                            ("p(1)." "ask(nobody, x, _)" 1 "nobody")
                                            ("p(1" "p(1)" 2 "program.ghc:1:4")
                                            ("p(1)." "p(" 2 "1:3")
                                            ("p(1)." "p(X)" 3 "p(_1)"))
        do (destructuring-bind (actual output errors) (run text goal)
             (is (eql status actual))
             (is (string= "" output))
             (is (search message errors))))
  (let ((*error-output* (make-broadcast-stream)))
    (is (eql 2 (run-file "missing.ghc" nil)))))

(test a-file-reads-the-same-however-it-was-saved
  (let* ((text (format nil "% caf~c~%p(X) :-~%  X = 'a\\~%b'.~%" (code-char #xe9)))
         (latin-1 (map 'list #'char-code text))
         (utf-8 (loop for code in latin-1 append (if (= code #xe9) '(#xc3 #xa9) (list code)))))
    (dolist (octets (list utf-8 latin-1 `(#xef #xbb #xbf ,@utf-8)
                          (loop for code in utf-8 append (if (= code 10) '(13 10) (list code)))
                          `(#xff #xfe ,@(loop for code in latin-1 collect code collect 0))
                          `(#xfe #xff ,@(loop for code in latin-1 collect 0 collect code))))
      (is (equal (list 0 (format nil "X = ab~%") "")
                 (run (coerce octets '(vector (unsigned-byte 8))) "p(X)"))))))

(test the-command-runs-ghc-and-kl1-files
  (write-file "hello.kl1" ":- module main.
                           main :- klicio:klicio([stdout(R)]), greet(R).
                           greet(normal(S)) :- S = [putt(hello), nl].")
  (is (equal (list (format nil "hello~%") "" 0) (multiple-value-list (run-act1 '("hello.kl1")))))
  (let ((queens (namestring (source-file "examples/ghc/queens.ghc"))))
    (is (string= (format nil "N = 92~%") (run-act1 (list queens "go(8,N)"))))
    (is (eql 3 (nth-value 2 (run-act1 (list queens "go(N,M)")))))))

(test the-program-may-choose-the-status
  (is (equal '(7 "" "") (run ":- unix:exit(7). :- write(never).")))
  (is (equal '(0 "" "") (run ":- unix:exit(0), X = 1. :- write(never)."))))

(test what-is-not-supported-is-named-with-its-line
  (loop for (clause status message)
          in '(("s --> [a], s." 0 "program.ghc:3: a grammar rule (-->) is not supported.")
               ("p :- q, !." 0 "program.ghc:3: the cut (!) is not supported.")
               ("p(L) :- findall(X, q(X), L)." 0 "program.ghc:3: findall/3 is not supported.")
               ("p(T) :- timer:add(T, T, _)." 0 "program.ghc:3: timer:add/3 is not supported.")
               ("p :- generic:frob(1)." 0 "program.ghc:3: generic:frob/1 is not supported.")
               ("p :- generic:new(stack, _)." 0 "program.ghc:3: the class stack of generic:new")
               ("p :- unix:unix([fork(_)])." 0 "program.ghc:3: the request fork/1 is not")
               ("p(X) :- inline:\"f();\":[X+int] | true." 2 "3:1: syntax error: inline C code is not")
               (":- inline:\"~%int x;\"." 2 "3:11: syntax error: inline C code is not")
               (":- implicit a:b." 2 "3:1: syntax error: the directive implicit is not supported"))
        do (destructuring-bind (actual output errors) (run (format nil "main.~%~%~?" clause '()))
             (is (equal (list status "") (list actual output)))
             (is (search message errors) "~a gave ~s" clause errors)))
  (is (equal '(0 "" "") (run "main :- findall(1, 2, 3). findall(_, _, _).")))
  (signals warning (add-clause "s --> t.")))

(test several-files-are-one-program
  (clear-clauses)
  (write-file "one.ghc" ":- p(X), q(Y). p(X) :- X = 1. q(Y) :- Y = 1.")
  (write-file "two.ghc" "q(Y) :- Y = 2.")
  (write-file "bad.ghc" "p(X) :- X = 3. q(")
  (let ((*standard-output* (make-string-output-stream))
        (*error-output* (make-string-output-stream)))
    (is (eql 0 (run-file '("one.ghc" "two.ghc"))))
    (is (string= (format nil "X = 1~%Y = 2~%") (get-output-stream-string *standard-output*)))
    (is (search "two.ghc: q/1 replaces the procedure of that name in one.ghc"
                (get-output-stream-string *error-output*)))
    (is (eql 2 (run-file '("one.ghc" "bad.ghc"))))
    (is (eql 2 (answer "p(1), q(R)")))))

(test the-example-in-modules-counts-letters
  (write-file "first.txt" "Abba!")
  (write-file "second.txt" "cab")
  (is (equal (list (format nil "a 3~%b 3~%c 1~%") "" 0)
             (multiple-value-list
              (run-act1 `(,@(loop for name in '("main" "reader" "tally")
                                  collect (format nil "~a/~a.kl1"
                                                  (source-file "examples/ghc/letters") name))
                          "--" "first.txt" "second.txt"))))))
