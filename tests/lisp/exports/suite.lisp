;;;; Calls every export with arguments of the wrong type. Each package is tried in a process of its
;;;; own, by caller.lisp, so that a crash or a hang can be traced to one call.

(defpackage #:act1-test.exports
  (:use #:cl #:act1-test))

(in-package #:act1-test.exports)

(defun try-package (name)
  (if (and (string/= name "ACT1") (not (probe-file (build-file (format nil "~(~a~).fas" name)))))
      (skip "~a is not built." name)
      (multiple-value-bind (output errors status)
          (run-ecl (list (format nil "(load ~s)" (source-file "tests/lisp/exports/caller.lisp"))
                         (format nil "(act1-test.caller:try-package ~s)" name))
                   :environment '("DISPLAY=") :seconds 120)
        (if (eql status 0)
            (destructuring-bind (calls . faults) (read-from-string output)
              (is (< 100 calls))
              (is (null faults) "~{~a~%~}" faults))
            (fail "Status ~a at ~a~%~a" status
                  (with-open-file (file "current-call") (read-line file))
                  (subseq errors (max 0 (- (length errors) 2000))))))))

(test act1-refuses-wrong-types (try-package "ACT1"))
(test the-turtles-refuse-wrong-types (try-package "ACT1-TURTLE"))
(test devices-refuse-wrong-types (try-package "ACT1-IO"))
(test the-codec-refuses-wrong-types (try-package "ACT1-CODEC"))
(test the-store-refuses-wrong-types (try-package "ACT1-STORE"))
(test parallel-functions-refuse-wrong-types (try-package "ACT1-PARALLEL"))
(test services-refuse-wrong-types (try-package "ACT1-SERVICE"))
(test ghc-refuses-wrong-types (try-package "ACT1-GHC"))
(test omega-refuses-wrong-types (try-package "ACT1-OMEGA"))
(test clusters-refuse-wrong-types (try-package "ACT1-CLUSTER"))
(test remote-actors-refuse-wrong-types (try-package "ACT1-REMOTE"))
