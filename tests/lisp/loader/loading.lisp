;;;; Loading the modules into a stock ecl.

(defpackage #:act1-test.loader (:use #:cl #:act1-test))
(in-package #:act1-test.loader)

(defun printed-after-loading (module &rest forms)
  (run-ecl `((load ,(build-file module)) ,@forms) :load nil))

(test loading-provides-the-module
  (is (equal "T" (printed-after-loading
                  "act1.fas" '(princ (and (member "ACT1" *modules* :test 'equal) t))))))

(test a-second-load-runs-nothing
  (is (equal "T" (printed-after-loading
                  "act1.fas"
                  "(defvar *before* ext:*module-provider-functions*)"
                  `(load ,(build-file "act1.fas"))
                  "(princ (eq *before* ext:*module-provider-functions*))"))))

(test require-finds-an-add-on-beside-the-module
  (dolist (name '(:act1-launcher "act1-launcher"))
    (is (equal "1" (printed-after-loading
                    "act1.fas" `(require ,name) `(require ,name)
                    '(princ (count "ACT1-LAUNCHER" *modules* :test 'string-equal)))))))

(test an-add-on-loads-the-core-from-beside-itself
  (is (equal "7" (printed-after-loading "act1-launcher.fas" "(princ (act1:ask 3 :+ 4))"))))

(test require-refuses-an-unknown-add-on
  (multiple-value-bind (output errors status)
      (printed-after-loading "act1.fas" '(require :act1-absent))
    (is (search "ACT1-ABSENT" (concatenate 'string output errors)))
    (is (/= 0 status))))
