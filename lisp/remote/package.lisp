;;;; Actors on other nodes, over NATS. See doc/remote.md.

(defpackage #:act1-remote
  (:use #:common-lisp #:act1 #:act1-support)
  (:import-from #:act1-codec #:encode #:decode)
  (:import-from #:act1-support.core #:tell-then #:%servicep #:%service-fact)
  (:export #:start-node #:stop-node #:node-statistics #:with-local-server
           #:expose #:unexpose #:remote #:by-value
           #:node-error #:node-down #:node-down-node
           #:remote-error #:remote-error-node))
