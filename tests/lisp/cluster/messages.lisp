;;;; What one node does with its cluster actors.

(in-package #:act1-test.cluster)

(test the-first-message-activates-and-state-outlives-the-node
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (is (null (locate ann)))
      (is (= 5 (ask ann :deposit 5)))
      (ask ann :note 1 '(:a "b"))
      (is (equal "here" (locate ann)))
      (is (equal '(nil nil) (multiple-value-list (ask (cluster-actor "account.bob") :noted 1))))
      (is (leave-cluster))
      (is (not (leave-cluster)))
      (join-here)
      (is (null (locate ann)))
      (is (= 5 (ask ann :balance)))
      (is (equal '((:a "b") t) (multiple-value-list (ask ann :noted 1)))))))

(test a-change-is-saved-before-its-reply-and-a-reading-writes-nothing
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (ask ann :balance)
      (let ((revision (read-key "actor.account.ann")))
        (ask ann :balance)
        (ask ann :deposit 0)
        (is (= revision (read-key "actor.account.ann")))
        (ask ann :note 1 2)
        (is (< revision (read-key "actor.account.ann")))))))

(test one-senders-messages-keep-their-order
  (with-member ()
    (let ((ledger (cluster-actor "ledger.a")))
      (dotimes (i 1500)
        (if (evenp i) (tell ledger :append i) (request ledger :append i)))
      (is (equal (iota 1500) (ask ledger :contents))))))

(test a-turn-that-fails-changes-nothing
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (ask ann :deposit 5)
      (is (mentions "Spoilt" (complaint-of (ask ann :spoil 1))))
      (is (mentions "Too little" (complaint-of (ask ann :withdraw 6))))
      (is (mentions "FRIEND" (complaint-of (ask ann :hoard :function))))
      (signals limit-exceeded (ask ann :hoard 600000))
      (signals act1-codec:unencodable (ask ann :leak))
      (loop repeat 2
            do (is (= 5 (ask ann :balance)))
               (is (null (ask ann :noted :spoilt)))
               (rejoin))
      (is (ask ann :hoard 400000))
      (rejoin)
      (is (= 400000 (length (ask ann :friend)))))))

(test a-tell-is-its-sponsors-work-and-its-error-a-complaint
  (with-member ()
    (let* ((heard '())
           (sponsor (make-sponsor :on-complaint (lambda (condition) (push condition heard)))))
      (with-sponsor (sponsor)
        (tell (cluster-actor "account.ann") :spoil 1))
      (join sponsor)
      (is (mentions "Spoilt" (first heard))))))

(test an-asker-that-leaves-does-not-stop-the-handler
  (with-member ()
    (multiple-value-bind (gate reached open) (make-gate)
      (let* ((ledger (cluster-actor "ledger.a"))
             (sponsor (make-sponsor)))
        (with-sponsor (sponsor)
          (spawn (ask ledger :append-and-wait 1 gate)))
        (touch reached)
        (stifle sponsor)
        (funcall open)
        (is (equal '(1) (ask ledger :contents)))))))

(test references-can-be-compared-printed-sent-and-kept
  (let ((bob (cluster-actor "Account.bob")))
    (is (same bob (cluster-actor "account.bob")))
    (is (not (same bob (cluster-actor "account.Bob"))))
    (is (search "\"account.bob\"" (prin1-to-string bob)))
    (signals cluster-error (cluster-actor-name 3))
    (is (same bob (let ((reference (act1-codec:lasting-reference bob (relay-data bob))))
                    (act1-codec:restore-reference (first reference) (rest reference)))))
    (with-member ()
      (let ((ann (cluster-actor "account.ann")))
        (is (same ann (ask ann :me)))
        (is (equal "account.ann" (ask ann :name)))
        (is (are-you ann account))
        (is (not (are-you ann ledger)))
        (is (eql 1 (ask ann :call-back (extend object () ((:call n) (1+ n))))))
        (ask ann :befriend bob)
        (rejoin)
        (is (= 3 (ask ann :pay 3)))
        (is (= 7 (ask ann :forward 4)))
        (is (= 8 (ask (extend bob () ((:tip) (ask self :deposit 1))) :tip)))
        (expose bob "bob")
        (is (= 8 (ask (remote "here" "bob") :balance)))))))

(test names-stay-text
  (with-member ()
    (let ((names (mapcar (lambda (instance) (format nil "account.~a" instance))
                         (list "a.b" "a b" "*" ">" "a=2Eb" "\"}" "." (format nil "a~c~%b" #\Return)
                               (string (code-char 955)) (make-string 248 :initial-element #\%)))))
      (loop for name in names for amount from 1 do (ask (cluster-actor name) :deposit amount))
      (rejoin)
      (loop for name in names
            for amount from 1
            do (is (= amount (ask (cluster-actor name) :balance)))))))

(test an-actor-may-ask-itself-and-become-another
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (is (= 4 (ask ann :twice 2)))
      (ask ann :close)
      (loop repeat 2
            do (is (eq :closed (ask ann :deposit 1)))
               (is (= 4 (ask ann :balance)))
               (rejoin)))))

(test what-a-timer-changes-is-saved
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (ask ann :later 3)
      (is-true (eventually (= 3 (ask ann :balance))))
      (let* ((octets (nth-value 1 (read-key "actor.account.ann")))
             (state (act1-cluster::stored-state (act1-cluster::read-actor octets "ann"))))
        (is (= 3 (ask (act1-codec:decode state) :balance)))))))

(test each-activation-starts-and-stops-and-may-keep-a-timer
  (with-member ()
    (let ((clock (cluster-actor "clock.a")))
      (is (= 1 (ask clock :starts)))
      (rejoin)
      (is (equal '(2 1) (list (ask clock :starts) (ask clock :stops))))
      (is (ask clock :cancel))
      (is (mentions "No start" (complaint-of (ask (cluster-actor "dud.a") :anything)))))))

(test a-kept-customer-survives-an-error
  (with-member ()
    (let* ((box (cluster-actor "box.a"))
           (taken (request box :take)))
      (signals simple-error (ask box :put-badly))
      (is (eq :given (ask box :put 5)))
      (is (= 5 (touch taken)))
      (is (= 6 (ask box :soon 6))))))

(test a-cycle-of-asks-is-a-deadlock
  (with-member ()
    (let ((condition (complaint-of (ask (cluster-actor "chain.a") :ask '("chain.b" "chain.c" "chain.a")))))
      (is (typep condition 'deadlock))
      (is (mentions "\"chain.a\" asks \"chain.b\" asks \"chain.c\" asks \"chain.a\"" condition))
      (is (= 0 (ask (cluster-actor "chain.a") :count))))
    (multiple-value-bind (one one-reached open-one) (make-gate)
      (multiple-value-bind (two two-reached open-two) (make-gate)
        (let ((futures (list (request (cluster-actor "chain.a") :meet one "chain.b")
                             (request (cluster-actor "chain.b") :meet two "chain.a"))))
          (touch one-reached)
          (touch two-reached)
          (funcall open-one)
          (funcall open-two)
          (is (= 1 (count-if (lambda (future) (typep (complaint-of (touch future)) 'deadlock))
                             futures))))))))

(test idle-actors-leave-memory
  (with-member (:idle 1/10)
    (let ((ann (cluster-actor "account.ann")))
      (ask ann :deposit 1)
      (is-true (eventually (zerop (statistic :actors))))
      (is (null (locate ann)))
      (is (= 2 (ask ann :deposit 1))))))

(test a-node-keeps-to-its-capacity
  (with-member (:capacity 10)
    (flet ((deposit-all ()
             (mapcar #'touch (loop for i below 200
                                   collect (request (cluster-actor (format nil "account.~d" i))
                                                    :deposit i)))))
      (deposit-all)
      (is-true (eventually (= 10 (statistic :actors))))
      (is (equal (mapcar #'+ (iota 200) (iota 200)) (deposit-all))))))

(test a-part-of-the-state-cannot-be-lent
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (is (mentions "part of its state" (complaint-of (ask ann :lend-part))))
      (is (= 0 (ask ann :balance))))))

(test a-refused-reply-does-not-pass-for-a-refused-message
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (signals outcome-unknown (ask ann :reply-oddly))
      (is (= 1 (ask ann :balance))))))

(test what-a-future-has-changed-is-saved-when-the-actor-leaves
  (with-member ()
    (multiple-value-bind (answered answer) (make-promise)
      (multiple-value-bind (changed change) (make-promise)
        (let ((ann (cluster-actor "account.ann"))
              (calls 0))
          (ask ann :change-later
               (extend object () ((:call) (if (= 1 (incf calls)) (touch answered) (reply change t)))))
          (reply answer t)
          (touch changed)
          (rejoin)
          (is (= 1 (ask ann :balance))))))))
