;;;; The command line.

(in-package #:act1-test.launcher)

(test help-and-the-manual-page-name-every-option
  (let ((options '("--eval" "--print" "--compile" "--act" "--interactive" "--demo" "--help"
                   "--version" "--build" "--output"))
        (page (remove #\\ (act1:read-source-text (source-file "doc/act1.1")))))
    (expect '("--help") :output options)
    (dolist (option options)
      (is (search option page)))))

(test the-version-is-shown
  (expect '("--version") :output (list "act1 " (lisp-implementation-version))))

(test forms-run-in-order-in-act1-user
  (expect '("--eval" "(princ (package-name *package*)) (princ 1)" "-e" "(princ (ask 1 :+ 1))"
            "--print=(values 3 \"a\")")
          :input "(princ :unread)" :output (lines "ACT1-USER12" "3" "\"a\"")))

(test the-repl-may-follow-a-file
  (expect (list "-i" (program "(defvar *x* 41)")) :input "(1+ *x*)" :output '("42")))

(test bad-usage-is-explained
  (loop for (arguments text) in '((("--frob") "--frob is not an option")
                                  (("--eval") "needs a form")
                                  (("--compile") "needs a file")
                                  (("--act=1") "takes a value")
                                  (("absent.act") "absent.act: No such file")
                                  (("--" "--help") "--help: No such file")
                                  (("/") "Is a directory"))
        do (expect arguments :status 2 :output "" :errors (list text))))

(test the-command-works-through-a-link
  (run-command (list "ln" "-s" (build-file "act1") "link"))
  (is (string= (lines 3) (run-command '("./link" "-p" "(ask 1 :+ 2)")))))
