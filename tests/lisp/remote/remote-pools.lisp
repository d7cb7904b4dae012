;;;; Remote pools.

(in-package #:act1-test.remote)

(test a-remote-pool-spreads-requests-over-its-members
  (with-node ("alice" :url (shared-url))
    (let* ((members (remote nil "service"))
           (names (mapcar #'touch (loop repeat 300 collect (request members :name)))))
      (is (equal '("bob" "carol") (sort (remove-duplicates names :test #'equal) #'string<))))))

(test each-message-to-a-remote-pool-runs-once
  (with-node ("alice" :url (shared-url))
    (let ((sponsor (make-sponsor))
          (journal (one-at-a-time journal)))
      (with-sponsor (sponsor)
        (dotimes (i 500)
          (tell (remote nil "service") :forward journal :note i)))
      (join sponsor)
      (is (equal (iota 500) (sort (ask journal :read) #'<))))))

(test a-request-waits-for-a-member-to-join
  (with-node ("alice" :url (shared-url))
    (let ((future (request (remote nil "late") :echo 1)))
      (expose (create service) "late" :pool t)
      (is (= 1 (touch future))))))

(test a-remote-pool-without-members-and-an-absent-node-are-down
  (with-node ("alice" :url (shared-url) :timeout 1)
    (expose (create service) "private")
    (expose (create service) "left" :pool t)
    (unexpose "left")
    (expect-complaints (2)
      (let ((before (flush-complaints))
            (futures (list (request (remote nil "private") :name)
                           (request (remote nil "left") :name)
                           (request (remote "nobody" "service") :name))))
        (dotimes (i 10)
          (tell (remote nil "left") :name)
          (tell (remote "nobody" "service") :name))
        (is (equal '(nil nil "nobody")
                   (mapcar (lambda (future) (node-down-node (complaint-of (touch future))))
                           futures)))
        (is-true (eventually (= (flush-complaints) (+ before 2))))))))
