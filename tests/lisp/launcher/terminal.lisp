;;;; The REPL at a terminal, which script(1) provides.

(in-package #:act1-test.launcher)

(defun keys (&rest parts)
  (format nil "~{~a~}"
          (mapcar (lambda (part)
                    (case part
                      (:enter #\Return)
                      (:tab #\Tab)
                      (:up (format nil "~c[A" (code-char 27)))
                      (:left (format nil "~c[D" (code-char 27)))
                      (t (if (characterp part) (code-char (logand 31 (char-code part))) part))))
                  parts)))

(defun await-text (stream text)
  (let ((seen (make-array 0 :element-type 'character :adjustable t :fill-pointer 0)))
    (loop for char = (read-char stream nil)
          while char
          do (vector-push-extend char seen)
          until (search text seen :start2 (max 0 (- (length seen) (length text)))))
    (is (search text seen) "The terminal never showed ~s, only ~s" text seen)))

(defun converse (options &rest steps)
  "Each step is text to wait for, or a list of keys to type, where a character means Ctrl with it.
Checks that the session then ends with status 0."
  (multiple-value-bind (stream status process)
      (ext:run-program "env" (list "TERM=xterm" "LC_ALL=C" "ACT1_HISTORY=history" "SHELL=/bin/sh"
                                   (format nil "ACT1=~a" (build-file "act1"))
                                   "timeout" "30" "script" "-qefc"
                                   (format nil "exec \"$ACT1\" ~a" options) "/dev/null")
                       :wait nil :external-format :utf-8)
    (declare (ignore status))
    (dolist (step steps)
      (cond ((stringp step) (await-text stream step))
            (t (write-string (apply #'keys step) stream)
               (finish-output stream))))
    (loop while (read-char stream nil))
    (is (eql 0 (nth-value 1 (ext:external-process-wait process t))))))

(test lines-are-edited-completed-and-remembered
  (converse "" "USER> " '("(* 111 )" :left "3" :enter) "333"
            "USER> " '("(length (multiple-value-li" :tab " (floor 9 2)))"
                       #\a "(- " #\e " 50)" :enter)
            "-48"
            "USER> " `("(char-code #\\" ,(string (code-char 955)) ")" :enter) "955"
            "USER> " '(#\d))
  (converse "" "USER> " '(:up :up :up :enter) "333" "USER> " '(":exit" :enter)))

(test an-error-offers-its-restarts
  (converse "" "USER> " '("(+ 1000 (ask 1 :fly))" :enter) ":r1  [USE-VALUE]"
            "USER[1]> " '("(car 1)" :enter) "USER[2]> " '(#\d)
            "USER[1]> " '("(use-value 234)" :enter) "1234"
            "USER> " '("(list (cerror \"Go on.\" \"Halt.\") 5)" :enter)
            "[1]> " '(":c" :enter) "(NIL 5)"
            "USER> " '("(error \"Again.\")" :enter) "[1]> " '(":q" :enter) "USER> " '(#\d)))

(test each-restart-names-its-own-level
  (converse "" "USER> " '("(car 1)" :enter) "USER[1]> " '("(car 2)" :enter)
            "USER[2]> " '("(car 3)" :enter)
            ":r1  [ABORT] Return to level 2." ":r2  [ABORT] Return to level 1."
            "USER[3]> " '(":r2" :enter) "USER[1]> " '(":exit" :enter)))

(test ctrl-c-abandons-a-line-or-a-wait
  (converse "" "USER> " '("(list 1" :enter "unfinished") "unfinished" '(#\c) "Interrupted."
            "USER> " '("(touch (spawn (princ (* 11 11)) (sleep 1000)))" :enter)
            "121" '(#\c)
            "Interrupted."
            "USER> " '("(touch (hurry (* 12 12)))" :enter) "144" "USER> " '(#\d)))

(test a-read-from-the-terminal-obeys-a-timeout
  (converse "" "USER> " '("(handler-case (with-timeout (0.01) (loop (read-line))) (timeout () (* 13 13)))" :enter)
            "169"
            "USER> " '("(with-timeout (20) (print (* 14 14)) (terpri) (finish-output) (* 3 (read)))" :enter)
            "196" '("75" :enter) "225" "USER> " '(#\d)))

(test the-act-1-language-has-the-editor-too
  (converse "--act" "act> " '("(111 :* )" :left "3" :enter) "333"
            "act> " '("(unfinished") "unfinished" '(#\c)
            "act> " '(:up :enter) "333" "act> " '(#\d)))

(test keys-may-be-typed-ahead
  (converse "" '("(* 6 7)" :enter #\d) "42"))

(test a-quit-on-the-pool-ends-a-waiting-editor
  (converse "" "USER> " '("(tell-after 0.1 #'ext:quit :call 0)" :enter)))
