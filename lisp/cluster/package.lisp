;;;; Named actors that live on whichever node has room, and keep their state in JetStream. See
;;;; doc/cluster.md, and doc/cluster-protocol.md for why they can be trusted.

(defpackage #:act1-cluster
  (:use #:common-lisp #:act1 #:act1-support #:act1-remote.inside)
  (:import-from #:act1-codec #:encode #:decode)
  (:import-from #:act1-remote #:node-error #:node-down #:remote-error)
  (:import-from #:act1-service #:start-service #:stop-service #:watch-service)
  (:import-from #:act1-support.core
                #:%service-fact #:%exchange-behavior #:%offer-in-turn #:call-before-quit)
  (:documentation "Named actors on any node of a cluster, with their state in NATS JetStream.")
  (:export #:join-cluster #:leave-cluster #:cluster-statistics
           #:cluster-actor #:cluster-actor-name #:locate #:move-actor
           #:cluster-error #:outcome-unknown))

(in-package #:act1-cluster)

;;; src/cluster/primitives.c describes these.
(declaim (ftype (function () fixnum) %clock)
         (ftype (function (t t) t) %same-octets %fence %json-value %json-text %json-octets))

(act1-host:call-c "act1_cluster_init")
