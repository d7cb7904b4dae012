;;;; A library that was written for CL must pass, under ACT1-LISP, the tests that it passes there.

(in-package #:act1-test.transparent-helpers)

(defun try-alexandria (package)
  (multiple-value-bind (output errors status)
      (run-ecl (list (format nil "(load ~s)"
                             (source-file "tests/lisp/transparent/fixtures/alexandria.lisp"))
                     (format nil "(rtest::try-alexandria ~s ~s)" package (compiledp)))
               :seconds 250)
    (unless (eql status 0)
      (error "Alexandria could not be tried under ~a:~%~a" package errors))
    (read-from-string output)))

(test alexandria-passes-what-it-passes-under-cl
  (destructuring-bind (compiled passed failed) (try-alexandria "ACT1-LISP")
    ;; That one interns a name in CL, and expects the symbol that it has read under that name.
    (setf failed (remove "FORMAT-SYMBOL.3" failed :test #'string=))
    (is-true compiled)
    (is (< 200 (length passed)))
    (is (null (and failed (intersection failed (second (try-alexandria "CL")) :test #'string=))))))
