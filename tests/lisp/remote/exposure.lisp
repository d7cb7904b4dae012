;;;; Messages that arrive before their name is exposed.

(in-package #:act1-test.remote)

(defun catch-up ()
  "Returns once alice has received all that she has sent herself."
  (expose (constantly t) "catch-up")
  (ask (remote "alice" "catch-up") :call))

(test messages-wait-for-their-name-in-order-and-hold-up-no-others
  (with-node ("alice" :url (shared-url) :timeout 60)
    (let* ((late (remote "alice" "late"))
           (sponsor (make-sponsor))
           (mine (create counter))
           (first (request late :note 0)))
      (with-sponsor (sponsor)
        (loop for i from 1 below 100 do (tell late :note i)))
      (tell late :note mine)
      (is-true (catch-up))
      (signals timeout (with-timeout (1/10) (join sponsor)))
      (expose (one-at-a-time journal) "late")
      (let ((entries (ask late :read)))
        (is (equal (iota 100) (butlast entries)))
        (is (= 1 (ask (first (last entries)) :add 1) (ask mine :count))))
      (is (null (touch first)))
      (join sponsor))))

(test a-message-that-waits-for-its-name-can-be-withdrawn
  (with-node ("alice" :url (shared-url) :timeout 60)
    (let ((late (remote "alice" "late")))
      (signals timeout (with-timeout (1/10) (ask late :note :timed-out)))
      (catch-up)
      (expose (one-at-a-time journal) "late")
      (is (null (ask late :read))))))

(test a-name-that-never-comes-is-refused-after-the-timeout
  (with-node ("alice" :url (shared-url) :timeout 1)
    (is (mentions "no actor named \"never\"" (complaint-of (ask (remote "alice" "never") :name))))))
