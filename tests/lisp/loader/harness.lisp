;;;; The test harness itself: each kind of fault must fail a run.

(in-package #:act1-test.loader)

(defun verdict (call name text)
  "What `run` records for CALL of the harness, in a tree whose one file NAME holds TEXT."
  (let ((here (string-right-trim "/" (namestring (truename "./")))))
    (write-file name text)
    (run-command (list "ln" "-sf" (build-file "obj") (build-file "act1.fas") "."))
    (run-command (list* (source-file "tests/harness/run") "inner"
                        (ecl-command `((load ,(source-file "tests/harness/start.lisp")) ,call)
                                     :load nil))
                 :environment (list (format nil "ACT1_SOURCE_DIR=~a" here)
                                    (format nil "ACT1_BUILD_DIR=~a" here)
                                    "ONLY="))
    (with-open-file (count "logs/inner.count")
      (list :passed (read count) :failed (read count)))))

(defun suite-verdict (tests)
  (verdict "(act1-test:run-suite \"source-1\" \"act1.fas\" \"suite.lisp\")" "suite.lisp"
           (format nil "(use-package :act1-test) ~a" tests)))

(test each-fault-in-a-test-is-counted
  (is (equal '(:passed 2 :failed 4)
             (suite-verdict "(test right (is (= 1 1)))
                             (test wrong (is (= 1 2)))
                             (test empty 1)
                             (test signalling (error \"x\"))
                             (test unreceived (pass)
                               (let ((s (act1:make-sponsor)))
                                 (act1:with-sponsor (s) (act1:tell 1 :nonsense))
                                 (act1:join s)))
                             (test right-again (pass))"))))

(test an-error-on-another-thread-fails-the-run
  (is (equal '(:passed 0 :failed 1)
             (suite-verdict "(test fine (pass)
                               (mp:process-join (mp:process-run-function nil #'error \"x\")))"))))

(test quitting-before-the-summary-fails-the-run
  (is (equal '(:passed 0 :failed 1) (suite-verdict "(test fine (pass) (ext:quit 0))"))))

(test a-page-is-held-to-what-it-states
  (is (equal '(:passed 2 :failed 3)
             (verdict "(act1-test:run-page \"page.md\")" "page.md"
                      (format nil "~{```lisp~%~a~%```~%~}"
                              '("(values 1 :a) ; => 1, :a" "(error \"x\") ; signals error"
                                "1 ; => 2" "1 ; signals error" "(error \"x\")"))))))
