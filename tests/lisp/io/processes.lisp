;;;; Child processes.

(in-package #:act1-test.io)

(defun shell (script &rest options)
  (apply #'start-process "sh" (list "-c" script) options))

(test a-child-is-a-device-on-its-input-and-output
  (let ((child (start-process "sort" '())))
    (tell child :write (lines "pear" "apple"))
    (tell child :close-input)
    (is (equal '("apple" "pear") (read-lines child)))
    (is (eql 0 (ask child :wait)))
    (is (eql 0 (touch (request child :wait))))
    (is-false (process-exists-p (ask child :pid)))
    (is-false (ask child :kill))))

(test output-can-be-read-after-the-child-has-ended
  (let ((child (shell "echo last words; exit 3")))
    (is (equal '(3) (multiple-value-list (ask child :wait))))
    (is (equal '("last words") (read-lines child)))
    (signals io-error (ask child :write "anyone?"))))

(test arguments-meet-no-shell
  (let ((arguments '("a b" "$HOME" "*" "; exit 1" "" "naïve")))
    (is (equal arguments (read-lines (start-process "printf" (cons "%s\\n" arguments)))))))

(test a-child-has-the-directory-and-variables-that-it-is-given
  (is (equal '("/usr") (read-lines (start-process "pwd" '() :directory #p"/usr/"))))
  (is (equal '("1 é=2 unset kept")
             (read-lines (shell "echo $A $B ${ACT1_WORKERS-unset} ${ACT1_BUILD_DIR+kept}"
                                :environment '("A=0" "A=1" ("B" . "é=2") ("ACT1_WORKERS"))))))
  (is (equal '("A=1") (read-lines (start-process "env" '() :environment '("A=1")
                                                           :clear-environment t)))))

(test error-output-goes-where-it-is-sent
  (let ((script "echo out; echo err >&2"))
    (is (equal '("out" "err") (read-lines (shell script :error :output))))
    (is (equal '("out") (read-lines (shell script :error nil))))
    (let ((child (shell script :error :device)))
      (is (equal '("err") (read-lines (ask child :errors))))
      (is (equal '("out") (read-lines child))))))

(test a-child-that-cannot-start-is-an-error
  (let ((failure (failure-of (start-process "./no-such-program" '()))))
    (is (typep failure 'process-error))
    (is (eq :enoent (io-error-cause failure)))
    (is (search "no-such-program" (princ-to-string failure))))
  (is (eq :eacces (io-error-cause (failure-of (start-process (write-file "./plain" "exit") '())))))
  (signals process-error (start-process "true" '() :directory "no-such-directory"))
  (signals type-error (start-process "true" "one"))
  (signals type-error (start-process "true" (list (string (code-char 0)))))
  (signals type-error (start-process "true" '() :environment '("NAME"))))

(test a-child-inherits-only-its-three-descriptors
  (with-pair (client server)
    (is (equal '("0" "1" "2") (read-lines (shell "ls /proc/$$/fd; :"))))
    (ask client :close)
    (is (null (ask server :read)))))

(test a-wait-obeys-a-timeout-and-a-kill-ends-it
  (let ((child (start-process "sleep" '("60"))))
    (signals timeout (with-timeout (0.02) (ask child :wait)))
    (is-true (ask child :kill))
    (is (equal '(143 15) (multiple-value-list (ask child :wait)))))
  (let ((child (start-process "sleep" '("60"))))
    (ask child :kill 2)
    (is (eql 130 (ask child :wait)))))

(test stifling-ends-a-child-and-its-own-though-they-resist
  (let* ((sponsor (make-sponsor))
         (child (with-sponsor (sponsor)
                  (shell "trap '' TERM; sleep 60 & echo ready; wait" :error :device)))
         (errors (ask (ask child :errors) :adopt nil)))
    (is (equal "ready" (ask child :read-line)))
    (stifle sponsor)
    (is (eql 137 (ask child :wait)))
    (is-false (process-exists-p (ask child :pid)))
    (is (null (with-timeout (30) (ask errors :read)))))) ; the sleep held this pipe too

(test a-kill-ends-what-a-child-has-left-running
  (dolist (message '((:kill) (:kill 15)))
    (let ((child (shell "sleep 600 &")))
      (is (eql 0 (ask child :wait)))
      (is-false (touch (apply #'request child message)))
      (is (null (with-timeout (30) (ask child :read))))))) ; the sleep held this pipe

(test a-closed-child-gets-all-its-input-and-is-reaped
  (let ((child (shell "cat > copy")))
    (tell child :write (filler 500000))
    (is-true (ask child :close))
    (is (eql 0 (ask child :wait)))
    (is (= 500000 (with-open-file (file "copy") (file-length file))))))

(test a-large-write-through-a-filter-does-not-deadlock
  (let ((child (start-process "cat" '())))
    (ask child :write (filler 5000000))
    (ask child :close-input)
    (is (= 5000000 (count-octets child)))))

(test a-child-that-stops-reading-raises-no-signal
  (let ((child (shell "exec <&-; echo closed; exec sleep 60")))
    (ask child :read-line)
    (is (eq :epipe (io-error-cause (failure-of (ask child :write "anyone?")))))
    (ask child :kill)
    (ask child :wait)))

(test statuses-are-not-confused-with-those-of-ecls-children
  (let ((children (loop for status below 8 collect (shell (format nil "read x; exit ~d" status)))))
    (is (loop for child in children
              for status from 40
              for script = (format nil "exit ~d" status)
              do (tell child :close-input)
              always (eql status (nth-value 1 (ext:run-program "sh" (list "-c" script)
                                                               :input nil :output nil)))))
    (is (equal (loop for status below 8 collect status)
               (mapcar (lambda (child) (ask child :wait)) children)))))
