;;;; Running programs from files.

(in-package #:act1-test.launcher)

(defun shell (script)
  "The output of SCRIPT, in which $0 is the act1 command."
  (values (run-command (list "sh" "-c" script (build-file "act1")))))

(test a-program-gets-its-arguments
  (expect (list (program "(prin1 *command-arguments*)") "a b" "--help" "")
          :output "(\"a b\" \"--help\" \"\")"))

(test names-and-arguments-are-utf-8-in-any-locale
  (is (string= "(1 233)"
               (shell "e=$(printf '\\303\\251')
                       echo '(let ((a (first *command-arguments*)))
                               (princ (list (length a) (char-code (char a 0)))))' >\"$e*.lisp\"
                       LC_ALL=C \"$0\" \"$e*.lisp\" \"$e\""))))

(test a-file-from-windows-runs-as-a-clean-one-does
  (let ((word (format nil "caf~c" (code-char 233))))
    (write-file "clean" (lines "#!/usr/bin/env act1" (format nil "(princ \"~a" word) "\")"))
    (shell "sed 's/$/\\r/' clean | iconv -f UTF-8 -t UTF-16 >odd.lisp")
    (dolist (arguments '(("clean") ("odd.lisp") ("--compile" "odd.lisp")
                         ("-e" "(load \"odd.lisp\")")))
      (expect arguments :output (lines word) :environment '("LC_ALL=C")))))

(test a-program-may-come-from-standard-input
  (expect '("-" "x") :input "(princ *command-arguments*)" :output "(x)"))

(test an-error-names-its-line
  (expect (list (program "(princ 1)" "; A comment" "" "(defun f () (error \"Boom.\"))"
                         "(f)" "(princ 2)"))
          :status 1 :output "1" :errors '("program.lisp:5: Boom." "F"))
  (expect (list (program "1" "(list" "  no-such-package:x)"))
          :status 1 :errors '("program.lisp:3:" "NO-SUCH-PACKAGE"))
  (dolist (options '(() ("--compile")))
    (expect (append options (list (program "1" "(list 1" "2")))
            :status 1 :errors '("program.lisp:2: The text ends inside"))))

(test a-compiled-program-is-native-and-leaves-no-files
  (ensure-directories-exist "scratch/")
  (expect (list "--compile"
                (program "(require :sockets)"
                         "(defpackage #:mine (:use #:cl #:act1)) (in-package #:mine)"
                         "(defactor a object () ((:hello) 'sb-bsd-sockets:socket))"
                         "(defun f (unused) 1)"
                         "(princ (list (ask a :hello) (pathname-name *load-truename*)"
                         "             (ffi:c-inline () () :int \"6 * 7\" :one-liner t)))"))
          :environment '("TMPDIR=scratch") :output "(SOCKET program 42)")
  (is (string= "" (shell "ls -A scratch"))))

(test a-program-that-does-not-compile-does-not-run
  (expect (list "--compile" (program "(princ 1)" "(let ((1 2)) 3)"))
          :status 1 :output "" :errors '("does not compile")))

(defun nested (opening depth)
  (with-output-to-string (text)
    (loop repeat depth do (write-string opening text))))

(test text-that-nests-too-deeply-is-refused-with-its-line
  (let ((file (program "(princ 1)" (nested "(" 1000000)))
        (errors '("program.lisp:2: Lists and quotes may nest only 10,000 deep.")))
    (expect (list file) :status 1 :output "1" :errors errors)
    (expect (list "--compile" file) :status 1 :output "" :errors errors)
    (expect '("-e" "(load \"program.lisp\")") :status 1 :errors errors)
    (expect '("-e" "(with-open-file (s \"program.lisp\") (read s) (read s))")
            :status 1 :errors '("nested too deeply")))
  (expect (list "-e" (nested "(" 100000)) :status 1 :errors '("--eval:1: Lists and quotes"))
  (expect (list (program (format nil "(princ (length '~a~a))" (nested "(" 9997) (nested ")" 9997))))
          :output "1"))

(test the-repl-refuses-every-way-of-nesting-and-goes-on
  (let* ((openings '("(" "'" "`" "`," "#(" "#'" "#." "#+" "#-(or) " "#c" "#p" "#s" "#1a"))
         (input (format nil "(setf *readtable* (copy-readtable nil))~%~{~a~%~}(* 6 7)"
                        (mapcar (lambda (opening) (nested opening 20000)) openings))))
    (multiple-value-bind (output errors status) (run-act1 '() :input input :seconds 30)
      (is (eql 1 status))
      (is (search "42" output))
      (is (= (length openings) (count #\Newline errors)))
      ;; Some of the later ECLs' readers take so much stack that it fills first.
      (with-input-from-string (stream errors)
        (loop for line = (read-line stream nil)
              while line
              do (is (or (string= "Error: Lists and quotes may nest only 10,000 deep." line)
                         (search "nested too deeply" line))))))))

(test a-warning-names-its-line-and-is-no-failure
  (dolist (options '(() ("--compile")))
    (expect (append options (list (program "(princ 1)" "(defactor a object ((b (make-hash-table))))")))
            :output "1" :errors '("program.lisp:2: Warning: Every copy of A"))))
