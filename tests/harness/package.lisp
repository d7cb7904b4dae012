;;;; The package that tests use in place of FiveAM's.

(defpackage #:act1-test
  (:use #:cl #:fiveam)
  (:shadow #:test)
  (:export
   ;; FiveAM's own
   #:def-suite #:def-suite* #:in-suite #:is #:is-true #:is-false #:is-every #:signals #:finishes
   #:pass #:fail #:skip
   ;; Ours
   #:test #:expect-complaints #:source-file #:build-file #:write-file
   #:run-command #:run-ecl #:run-act1 #:ecl-command
   #:run-suite #:run-page))
