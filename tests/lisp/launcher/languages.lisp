;;;; Handing files to the other languages, and the demo.

(in-package #:act1-test.launcher)

(test the-act-1-language-runs-from-files-forms-and-the-repl
  (write-file "clean" (lines "#!/usr/bin/env act1" "(princ (6 :* 7))" "(1 :fly)"))
  (shell "sed 's/$/\\r/' clean | iconv -f UTF-8 -t UTF-16 >odd.act")
  (dolist (arguments '(("odd.act") ("--compile" "odd.act") ("--act" "clean")))
    (expect arguments :status 1 :output "42" :errors '(":FLY")))
  (expect '("--act" "--print" "(6 :* 7)") :output (lines 42))
  (expect '("--act") :input "(6 :* 7)" :output '("42")))

(test a-goal-gives-its-bindings-and-status
  (write-file "double.kl1" (lines "double(X, Y) :- true | Y := X * 2."))
  (expect '("double.kl1" "double(21, N)") :output (lines "N = 42"))
  (expect '("double.kl1" "double(_, N)") :status 3 :errors nil)
  (expect '("double.kl1" "double(1," "N)") :status 2 :errors '("one argument")))

(test words-after-ghc-files-are-a-goal-or-arguments
  (write-file "main.kl1" ":- module main. main :- unix:argv(L), print(L). name(R) :- other:name(R).")
  (write-file "other.ghc" ":- module other. name(R) :- R = other.")
  (loop for (words . output) in '((("name(R)") "R = other") (("8") "[8]") (("a.txt" "b") "[a.txt,b]")
                                  (("--" "name(R)" "c.kl1") "[name(R),c.kl1]")
                                  (("argv(L)" "--" "-x") "L = [\"-x\"]"))
        do (expect `("main.kl1" "other.ghc" ,@words) :output (apply #'lines output)))
  (expect '("main.kl1" "absent.kl1") :status 2 :errors '("Cannot read absent.kl1")))

(test the-demo-draws-where-it-is-told
  (cond ((probe-file (build-file "act1-turtle.fas"))
         (expect '("--demo" "pictures") :output '("pictures"))
         (is (directory "pictures/*.png")))
        (t (expect '("--demo") :status 2 :errors '("act1-turtle")))))
