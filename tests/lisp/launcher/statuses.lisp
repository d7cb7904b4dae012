;;;; How the process ends.

(in-package #:act1-test.launcher)

(test an-error-on-any-thread-fails-the-run
  (dolist (form '("(touch (hurry (error \"Boom.\")))"
                  "(join (let ((s (make-sponsor))) (with-sponsor (s) (spawn (error \"Boom.\"))) s))"
                  "(let ((a (one-at-a-time (extend object () ((:go) (error \"Boom.\")) ((:ok) 1)))))
                     (tell a :go) (ask a :ok) (ext:quit 0))"
                  "(mp:process-run-function 'mine (lambda () (error \"Boom.\"))) (sleep 1000)"
                  "(push (lambda () (error \"Boom.\")) si:*exit-hooks*)"))
    (expect (list "--eval" form) :status 1 :output "" :errors '("Boom."))))

(test a-futures-error-shows-where-it-happened
  (expect (list (program "(defun deep-down () (error \"Boom.\"))"
                         "(defvar *future* (hurry (deep-down)))"
                         "(touch *future*)"))
          :status 1 :errors '("program.lisp:3: Boom." "DEEP-DOWN")))

(test endless-recursion-and-abort-fail-the-run
  (expect '("-e" "(defun f () (1+ (f))) (f)") :status 1 :errors '("overflow"))
  (expect '("-e" "(defun f () (catch 'x (1+ (f)))) (f)") :status 1 :errors '("overflow"))
  (expect '("-e" "(abort)") :status 1 :errors '("aborted")))

(defparameter *pending-work*
  "(spawn (cl:loop)) (spawn (touch (make-promise))) (tell-after 1000 1 :+ 1)
   (mp:process-run-function 'stubborn (lambda () (mp:without-interrupts (cl:loop (cl:sleep 1)))))")

(test pending-work-does-not-delay-the-end
  (expect (list "-e" *pending-work*))
  (expect (list "-e" *pending-work* "-e" "(ext:quit 5)") :status 5)
  (expect (list "-e" *pending-work* "-e" "(ext:exit 6)") :status 6))

(test a-quit-on-the-pool-unwinds-and-gives-its-status
  (let ((file (program "(push (lambda () (princ :hook)) si:*exit-hooks*)"
                       "(unwind-protect"
                       "    (progn (spawn (unwind-protect (ext:quit 7) (princ \"+\")))"
                       "           (sleep 1000))"
                       "  (princ \"+\"))")))
    (expect (list file) :status 7 :output "++HOOK")
    (expect (list "--compile" file) :status 7 :output "++HOOK"))
  (expect '("-e" "(touch (request #'ext:quit :call 8))") :status 8))

(test an-error-runs-the-cleanups
  (expect '("-e" "(unwind-protect (error \"Boom.\") (princ :clean))")
          :status 1 :output "CLEAN" :errors '("Boom.")))

(defparameter *interrupt*
  "(ask (foreign-actor nil \"kill\" :int '(:int :int)) :call (ext:getpid) 2)"
  "A form that does what Ctrl-C does.")

(test ctrl-c-ends-a-program
  (expect (list "-e" (format nil "(unwind-protect (progn (spawn ~a) (sleep 1000)) (princ :clean))"
                             *interrupt*))
          :status 130 :output "CLEAN"))

(test a-closed-pipe-ends-a-program-quietly
  (is (string= (lines "y" "141")
               (shell "exec 3>&1; { \"$0\" -e '(loop (write-line \"y\"))' 2>&3; echo $? >status; } |
                       head -n 1; cat status"))))

(defun output-into-head (arguments)
  "What act1 with ARGUMENTS, which are shell words, prints through head: one line, errors, status."
  (shell (format nil "exec 3>&1; { \"$0\" ~a 2>&3; echo $? >status; } | head -n 1; cat status"
                 arguments)))

(test a-closed-pipe-is-quiet-in-every-language-and-on-every-thread
  (write-file "yes.act" "(let again () (write-line \"y\") (again))")
  (write-file "yes.ghc" "main :- count(S), outstream(S).
                         count(S) :- S = [write(y), nl, sync(Done) | T], again(Done, T).
                         again(0, S) :- count(S).")
  (dolist (arguments `("yes.act"
                       ,@(and (probe-file (build-file "act1-ghc.fas")) '("yes.ghc"))
                       "-e '(touch (hurry (loop (write-line \"y\"))))'"
                       "-e '(tell (lambda () (loop (write-line \"y\"))) :call) (sleep 1000)'"
                       "-e '(push (lambda () (loop (write-line \"y\"))) si:*exit-hooks*)'"))
    (is (equal (list arguments (lines "y" "141")) (list arguments (output-into-head arguments)))))
  (is (string= (lines "act> y" "141") (output-into-head "--act <yes.act"))))

(defun signal-form (number)
  (format nil "(ask (foreign-actor nil \"kill\" :int '(:int :int)) :call (ext:getpid) ~d)" number))

(test sigterm-and-sighup-run-cleanups-and-exit-hooks
  (loop for number in '(15 1)
        for text = (format nil "(push (lambda () (princ :hook)) si:*exit-hooks*)
                                (unwind-protect
                                     (handler-case (progn (spawn ~a) (sleep 1000))
                                       (serious-condition () (princ :caught)))
                                  ~:*~a ; a second one must not cut the cleanup short
                                  (princ :clean))
                                (princ :on)"
                           (signal-form number))
        do (expect (list "-e" text) :status (+ 128 number) :output "CLEANHOOK")
           (expect '() :input text :status (+ 128 number) :output '("CLEANHOOK"))))

(test sighup-stays-ignored-under-nohup
  (write-file "program.lisp" (format nil "~a (spawn ~a) (sleep 1000)" (signal-form 1) (signal-form 15)))
  (is (string= (lines "143") (shell "trap '' HUP; \"$0\" program.lisp; echo $?"))))
