;;;; The package of the remote tests, in the test process and in its peers.

(defpackage #:act1-test.remote
  (:use #:cl #:act1 #:act1-remote #:act1-test #:act1-test.patience))
