;;;; What act1-cluster needs of a node. None of it is for users' programs.
;;;;
;;;; That module is the node's extension. It has kinds of message of its own on the ordinary links, and
;;;; reaches JetStream through the node's connection. *EXTENSION* is called with one of these:
;;;;
;;;;   :MESSAGE peer kind number venture target batch table start end   as for RECEIVE; on the pump
;;;;   :REPLY ticket octets   the reply to a %REQUEST; on the pump
;;;;   :DOWN peer             the link has ended; on the pump
;;;;   :TICK                  ten times a second; on the pump
;;;;   :STOPPING seconds      STOP-NODE will wait that long for the extension's work
;;;;   :STOPPED node          the pump's last act
;;;;   :REFERENCE actor       returns a LASTING-REFERENCE to send in the actor's place, or NIL
;;;;   :RELAY actor           returns true if the actor passes messages to another node, which screens them

(in-package #:act1-remote)

(declaim (ftype (function (node) fixnum) payload-limit))
(defun payload-limit (node)
  "The most octets that NODE's server takes in a message."
  (nth-value 3 (%status (node-handle node))))

(declaim (ftype (function (peer) t) retire-link))
(defun retire-link (peer)
  "Ends a link that the extension has finished with, and so its heartbeats, unless anything else has
used it. If this node exposes a name the link stays, since a first message for that may be on its way."
  (with-tables
    (unless (or (peer-ordinary peer) (plusp (hash-table-count (node-exposed (peer-node peer)))))
      (%break-link (peer-handle peer) (peer-link peer)))))

(defpackage #:act1-remote.inside
  (:use)
  (:import-from #:act1-remote
                . #1=(#:*extension* #:+first-extension-kind+ #:*pumping* #:key #:key-text #:name-key
                      #:running-node #:node-name #:node-handle #:node-timeout #:payload-limit
                      #:leave-to-pump #:random-id #:proper-list-p
                      #:peer #:peer-name #:peer-down #:peer-attachment #:list-peers #:reach-peer
                      #:retire-link #:transmit-record #:+urgent+ #:pack #:unpack #:unpack-table
                      #:local-selector-p #:local-answer #:make-message #:is-kind-p
                      #:%request #:%flat-encode #:%flat-decode))
  (:export . #1#))
