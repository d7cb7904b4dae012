;;;; The stored format, the fence, and the receipts.

(in-package #:act1-test.cluster)

(defun load-fixture (name)
  "Writes each key of a fixture. A line of that has a key, a space, and the value in hexadecimal."
  (with-open-file (file (source-file (format nil "tests/lisp/cluster/fixtures/~a" name)))
    (loop for line = (read-line file nil)
          while line
          do (let ((gap (position #\Space line)))
               (write-key (subseq line 0 gap)
                          (coerce (loop for index from (1+ gap) below (length line) by 2
                                        collect (parse-integer line :start index :end (+ index 2)
                                                                    :radix 16))
                                  'act1-support:octets))))))

;; The member that wrote it was killed, and still owns its actors.
(test a-bucket-of-version-1-opens
  (with-node (:timeout 1)
    (join-here :types '())
    (load-fixture "version-1.txt")
    (rejoin)
    (let ((ann (cluster-actor "account.ann")))
      (is (= 42 (ask ann :balance)))
      (is (equal "one" (ask ann :noted 1)))
      (is (equal "account.b b" (cluster-actor-name (ask ann :friend))))
      (is (= 1 (ask (cluster-actor "box.a") :waiting)))
      (is (eq :given (ask (cluster-actor "box.a") :put 1)))
      (is (= 2 (ask (cluster-actor "clock.a") :starts)))
      (is-true (eventually (equal '("here") (statistic :members)))))))

(test a-newer-or-damaged-record-is-refused-and-left-alone
  (with-member ()
    (write-key "actor.account.new" (act1-codec:encode '(2 :whatever)))
    (write-key "actor.account.bad" (act1-codec:encode '(1 2 3)))
    (let ((revision (read-key "actor.account.bad")))
      (signals act1-codec:newer-format (ask (cluster-actor "account.new") :balance))
      (is (mentions "damaged" (complaint-of (ask (cluster-actor "account.bad") :balance))))
      (is (= revision (read-key "actor.account.bad"))))))

(test a-write-that-is-repeated-knows-itself-from-a-rivals
  (with-member ()
    (let ((mine (act1-codec:encode :mine)))
      (is (eq :written (swap-key "trial" 0 mine)))
      (is (eq :written (swap-key "trial" 0 mine)))
      (is (eq :beaten (swap-key "trial" 0 (act1-codec:encode :rival)))))))

(test a-key-whose-revision-has-gone-back-is-claimed-afresh
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (ask ann :deposit 1)
      (act1-cluster::with-cluster
        (incf (act1-cluster::activation-revision
               (gethash "account.ann" (act1-cluster::cluster-activations act1-cluster::*cluster*)))
              1000))
      (is (= 2 (ask ann :deposit 1))))))

(test an-activation-whose-write-is-refused-does-not-reply
  (with-member ()
    (let ((ann (cluster-actor "account.ann")))
      (ask ann :deposit 1)
      (write-key "actor.account.ann"
                 (act1-cluster::write-value nil nil 0 0 '() (act1-codec:encode (create account :balance 100))))
      (is (= 101 (ask ann :deposit 1))))))

(defun repeat-call (name number message &key (since 0))
  "Sends MESSAGE as if it had been sent before with NUMBER, and its result had been lost."
  (ask (cluster-actor name) :length)
  (multiple-value-bind (future customer) (make-promise)
    (let ((parcel (act1-cluster::make-parcel (act1-codec:encode message) '() nil
                                             (lambda (values condition)
                                               (reply customer (or condition (first values)))))))
      (setf (act1-cluster::parcel-doubtful parcel) t
            (act1-cluster::parcel-since parcel) since)
      (act1-cluster::with-cluster
        (let ((last (shiftf act1-cluster::*last-number* (1- number))))
          (act1-cluster::post-parcel (act1-cluster::find-channel name) parcel)
          (setf act1-cluster::*last-number* (max last number))))
      (touch future))))

(test a-doubtful-call-whose-receipt-may-be-forgotten-is-not-run
  (with-member ()
    (write-key "actor.ledger.a" (act1-cluster::write-value nil nil 10 10 '() nil))
    (is (typep (repeat-call "ledger.a" (+ act1-cluster::*last-number* 1000) '(:append 1) :since 9)
               'outcome-unknown))
    (is (eql 1 (repeat-call "ledger.a" (+ act1-cluster::*last-number* 1000) '(:append 1) :since 10)))))

(defun lose-next-result (function)
  "Calls FUNCTION. In place of sending the next result, this node drops the activation."
  (let ((original (fdefinition 'act1-cluster::send-result)))
    (setf (fdefinition 'act1-cluster::send-result)
          (lambda (call)
            (setf (fdefinition 'act1-cluster::send-result) original)
            (act1-cluster::abandon (act1-cluster::call-activation call) nil)))
    (unwind-protect (funcall function)
      (setf (fdefinition 'act1-cluster::send-result) original))))

(test a-call-that-was-saved-gets-its-first-result-from-the-next-activation
  (with-member ()
    (let ((ledger (cluster-actor "ledger.a")))
      (ask ledger :append 1)
      (is (= 2 (lose-next-result (lambda () (ask ledger :append 2)))))
      (is (equal '(1 2) (ask ledger :contents))))))
