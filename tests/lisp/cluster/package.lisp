;;;; The package of the cluster tests, in the test process and in its other nodes.

(defpackage #:act1-test.cluster
  (:use #:cl #:act1 #:act1-remote #:act1-cluster #:act1-test #:act1-test.patience))
