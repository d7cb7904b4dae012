;;;; Act 1 files, and the REPL.

(in-package #:act1-test.language)

(defun load-lines (compile &rest lines)
  (write-file "program.act" (format nil "~{~a~%~}" lines))
  (load-act "program.act" :compile compile))

(defun error-line (&rest lines)
  (handler-case (apply #'load-lines nil lines)
    (act-syntax-error (condition)
      (and (equal "program" (pathname-name (act-syntax-error-file condition)))
           (search (format nil "program.act:~d: " (act-syntax-error-line condition))
                   (princ-to-string condition))
           (act-syntax-error-line condition)))))

(test a-file-returns-its-last-value
  (dolist (compile '(nil t))
    (is (= 1000000 (load-lines compile "; A comment (" "(define (depth n)"
                              "  (if (= n 0) 0 (+ 1 (depth (- n 1)))))" "(depth 1000000) #| end |#"))))
  (is (null (load-lines nil))))

(test a-syntax-error-names-the-file-and-line
  (is (eql 2 (error-line "1" "(define (f x)" "  (+ x 1)" "(f 2)")))
  (is (eql 3 (error-line "1" "(+ 1" "2))" "3")))
  (is (eql 2 (error-line "(list" "  no-such-package:x)")))
  (is (eql 2 (error-line "1" "\"never closed" "2")))
  (is (eql 3 (error-line "(error \"not run\")" "(define (never-called x)" "  (+ 1 (if x)))")))
  (is (eql 2 (error-line "(tally :add" "  (let 3))")))
  (is (eql 2 (error-line "#| A comment" "|# (list" "1")))
  (dolist (opening '("(" "'" "#(" "#'" "#+"))
    (is (eql 2 (error-line "1" (format nil "~{~a~}" (make-list 100000 :initial-element opening)))))))

(test a-definition-counts-in-all-of-a-long-file
  (let ((filler (loop for number below 210 collect (format nil "~d" number))))
    (is (eql 3 (apply #'load-lines t "(define (early) (late))"
                      (append filler '("(define (late) 3)" "(early)"))))))
  (is (eql 1 (error-line "(define (early) (later (if)))" "(define (later x) x)"))))

(test an-acquaintance-may-be-copied
  (is (equal '((1) (0))
             (load-lines nil "(let* ((one (extend object ((cell (list 0) :copy t :private t))"
                         "             ((:bump) (incf (car cell))) ((:get) cell)))"
                         "       (other (create one)))"
                         "  (one :bump)"
                         "  (list (one :get) (other :get)))"))))

(test the-launcher-runs-a-file-and-reports-its-line
  (write-file "a.act" (format nil "#!/usr/bin/env act1~%(if)"))
  (run-command '("mv" "a.act" "a*.act"))
  (multiple-value-bind (output errors status) (run-act1 '("a*.act"))
    (is (equal '("" 1) (list output status)))
    (is (search "a*.act:2: " errors))))

(test the-operands-of-a-special-form-need-not-be-expressions
  (is (eql 1 (load-lines nil "(let ((hidden 1) (if list)) (if) (value-of (let)))"))))

(test a-file-may-change-how-its-rest-is-read
  (is (eql 1 (load-lines nil "(eval '(defpackage #:act1-test.late (:use) (:export #:x)))"
                         "(let ((act1-test.late:x 1)) act1-test.late:x)"))))

(test the-repl-goes-on-after-errors
  (let* ((*standard-input* (make-string-input-stream
                            (format nil "(define (triple n)~%(* 3 n))~%(car 1)~%)~%(triple 14) :quit 7")))
         (*error-output* (make-string-output-stream))
         (output (with-output-to-string (*standard-output*) (act-repl))))
    (is (search "42" output))
    (is (not (search "7" output)))
    (is (search "matches nothing" (get-output-stream-string *error-output*)))))
