;;;; What is refused, and how it is reported.

(in-package #:act1-test.cluster)

(test a-server-without-jetstream-is-named-as-the-cause
  (with-local-server (url)
    (start-node "here" :url url)
    (let ((condition (complaint-of (join-cluster :types '(account)))))
      (is (typep condition 'cluster-error))
      (is (mentions "does not offer JetStream" condition))
      (is (null (cluster-statistics))))))

(test bad-names-are-refused
  (dolist (name (list "" "account" "account." ".ann" (format nil "a.~a" (code-char #xd800))
                      (format nil "a.~a" (make-string 255 :initial-element #\x))))
    (signals cluster-error (cluster-actor name)))
  (signals type-error (cluster-actor 'account.ann))
  (signals cluster-error (locate 3)))

(defactor unstorable object ((code #'car)))

(test joining-wrongly-is-refused
  (signals node-error (join-cluster))
  (is (mentions "JOIN-CLUSTER" (complaint-of (ask (cluster-actor "account.ann") :balance))))
  (with-node ()
    (signals cluster-error (join-here :types '(no-such-type)))
    (signals act1-codec:unencodable (join-here :types '(unstorable)))
    (signals cluster-error (join-cluster :bucket "a.>"))
    (signals cluster-error (join-here :replicas 3))
    (join-here)
    (signals cluster-error (join-here))
    (is (mentions "1 replica," (complaint-of (rejoin :replicas 3))))))

(test a-peer-reaches-only-the-own-handlers-of-offered-types
  (with-node (:timeout 1)
    (join-here)
    (let ((ann (cluster-actor "account.ann")))
      (dolist (message '((:eval) (:create) (:set :balance 9) (:secret) (:add 1) (:start) (:stop)
                         (:uneval)))
        (signals not-understood (apply #'ask ann message)))
      (signals not-understood (ask (cluster-actor "clock.a") :stop))
      (is (mentions ":SYMBOLS" (complaint-of (ask ann :call-back 'eval))))
      (is (= 0 (ask ann :balance)))
      (let ((condition (complaint-of (ask (cluster-actor "closed-account.a") :balance))))
        (is (mentions "no node holds the type" condition))
        (is (not (typep condition 'outcome-unknown))))
      (is (equal '(:refused)
                 (act1-cluster::put-question (act1-cluster::find-member "here" "account")
                                             '(:open "closed-account.a" nil))))
      (signals cluster-error (move-actor ann "nowhere")))))
