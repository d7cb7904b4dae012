;;;; What the harness needs of ECL beyond Common Lisp.

(in-package #:act1-test)

(defun getenv (name)
  (let ((value (ext:getenv name)))
    (and (plusp (length value)) value)))

(defun exit-now (status)
  "Ends the process from any thread, without unwinding."
  (finish-output *standard-output*)
  (finish-output *error-output*)
  (ext:exit status))

(defun quit (status)
  (ext:quit status))

(defvar *lock* (mp:make-lock :name "test results"))

(defun call-locked (function)
  (mp:with-lock (*lock*) (funcall function)))

(defun forbid-debugger ()
  "Makes an unhandled error on any thread end the run as a failure."
  (setf ext:*invoke-debugger-hook*
        (lambda (condition hook)
          (declare (ignore hook))
          (format t "~&Unhandled ~s in ~a:~%~a~%" (type-of condition) mp:*current-process* condition)
          (exit-now 1))))

(defun run-program (command input output errors)
  "Runs COMMAND, a list of strings, with its three streams on files. Returns its status."
  (nth-value 1 (ext:run-program "/bin/sh"
                                (list* "-c" "i=$0 o=$1 e=$2; shift 2; \"$@\" <$i >$o 2>$e"
                                       input output errors command)
                                :input nil :output nil :error nil)))

(defun compile-quickly (source output)
  "Compiles SOURCE to native code, with the C compiler's optimizer off. True on success."
  (require :cmp)
  (let ((flags (find-symbol "*USER-CC-FLAGS*" "C")))
    (progv (list flags) (list (format nil "~@[~a ~]-O0 -g0 -w" (symbol-value flags)))
      (multiple-value-bind (file warnings-p failure-p)
          (compile-file source :output-file output :verbose nil :print nil :external-format :utf-8)
        (declare (ignore warnings-p))
        (and file (not failure-p))))))
