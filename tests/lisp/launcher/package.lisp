;;;; What the tests of the act1 command share.

(defpackage #:act1-test.launcher (:use #:cl #:act1-test))
(in-package #:act1-test.launcher)

(defun text-matches-p (wanted text)
  (if (listp wanted)
      (every (lambda (part) (search part text)) wanted)
      (string= wanted text)))

(defun expect (arguments &key (status 0) output (errors "") (input "") environment)
  "Runs act1. OUTPUT and ERRORS are each the exact text, or a list of parts of it, or NIL for any."
  (multiple-value-bind (actual-output actual-errors actual-status)
      (run-act1 arguments :input input :environment environment :seconds 30)
    (is (and (eql status actual-status)
             (text-matches-p output actual-output)
             (text-matches-p errors actual-errors))
        "act1 ~{~s~^ ~} gave status ~d, output ~s and errors ~s"
        arguments actual-status actual-output actual-errors)))

(defun lines (&rest lines)
  (format nil "~{~a~%~}" lines))

(defun program (&rest lines)
  (write-file "program.lisp" (apply #'lines lines)))
