;;;; The REPL, reading from a file.

(in-package #:act1-test.launcher)

(test the-repl-prints-values-and-keeps-their-history
  (expect '() :input (lines "(values (ask 20" " :+ 1) :b) ; a comment" "" "(list * /)")
              :output (list "ACT1-USER> " (lines "21" ":B") "(21 (21 :B))")))

(test the-repl-goes-on-after-errors-and-then-fails
  (expect '() :input (lines "(ask 1 :fly)" "#<x>" "(defun f () (1+ (f)))" "(f)" "(f)"
                            "(* 6 7)" "(list")
              :status 1 :output '("42") :errors '(":FLY" "overflow")))

(test input-that-cannot-be-read-ends-the-repl
  (is (search "status 0" (shell "\"$0\" <&-; echo status $?")))
  (is (search "status 1" (shell "\"$0\" </; echo status $?")))
  (is (search (lines "42" "ACT1-USER> " "status 1")
              (shell "printf '\\377\\n(* 6 7)\\n' | \"$0\"; echo status $?"))))

(test a-form-may-read-the-next-line
  (expect '() :input (lines "(reverse (read-line))" "olleh") :output '("\"hello\"")))

(test printing-never-waits
  (expect '() :input (lines "(defvar *f* (spawn (sleep 1000)))" "*f*" "(list *f*)" "(describe *f*)"
                            "'#1=(1 . #1#)" "(* 6 7)")
              :output '("#<future waiting" "#1=(1 . #1#)" "42")))

(test ctrl-c-may-come-during-a-collection
  (expect '() :input (format nil "(defvar *busy* (spawn (loop (ext:gc))))~%~{~a~%~}(* 6 7)"
                             (make-list 10 :initial-element
                                        (format nil "(progn (spawn ~a) (sleep 1000))" *interrupt*)))
              :output '("42") :errors '("Interrupted.")))

(test ctrl-c-leaves-the-repl-and-the-pool-usable
  (expect '() :input (lines "(defvar *a* (one-at-a-time (extend object ()"
                            (format nil "  ((:hang) (spawn ~a) (sleep 1000)) ((:ok) 6))))"
                                        *interrupt*)
                            "(ask *a* :hang)"
                            "(* 7 (touch (request *a* :ok)))")
              :output '("42") :errors '("Interrupted.")))

(test a-backtrace-names-each-send
  (is (search ":FAIL to FAULTY"
              (nth-value 1 (run-act1 '("--eval" "(defactor faulty object () ((:fail) (error \"No.\")))"
                                       "--eval" "(ask faulty :fail)"))))))
