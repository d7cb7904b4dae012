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

(defmacro with-stuck-member ((future gate service pool) &body body)
  "Runs BODY once SERVICE's node is the one member of POOL, and is stuck on the request FUTURE until
the latch GATE opens."
  `(with-promises ((stuck on-stuck))
     (let* ((,gate (guardian latch))
            (,future (progn (ask ,service :join-pool ,pool on-stuck ,gate)
                            (request (remote nil ,pool) :work))))
       (touch stuck)
       ,@body)))

(test a-remote-pool-sends-work-to-whoever-is-free
  (with-bob (bob)
    (with-stuck-member (first gate bob "crew")
      ;; These wait at the sender, and so can still go to a member that joins later.
      (let ((futures (loop repeat 40 collect (request (remote nil "crew") :work))))
        (ask (remote "carol" "service") :join-pool "crew")
        (is (equal '("carol")
                   (remove-duplicates (with-timeout (30) (mapcar #'touch futures)) :test #'equal))))
      (is (loop repeat 20 always (equal "carol" (ask (remote nil "crew") :work))))
      (is (equal "carol" (ask (remote "carol" "service") :forward (remote nil "crew") :work)))
      (ask gate :open)
      (is (equal "bob" (touch first))))))

(test a-busy-member-is-not-down
  (with-bob (bob :timeout 1)
    (with-stuck-member (first gate bob "lone")
      (let ((second (request (remote nil "lone") :work)))
        (signals timeout (with-timeout (3/2) (touch second)))
        (ask gate :open)
        (is (equal '("bob" "bob") (mapcar #'touch (list first second))))))))

(test members-come-and-go-and-no-request-fails
  (with-bob (bob)
    (ask (remote "carol" "service") :join-pool "shift")
    (let ((futures (loop repeat 30
                         do (tell bob :join-pool "shift")
                         nconc (loop repeat 10 collect (request (remote nil "shift") :work))
                         do (ask bob :name)
                            (ask bob :leave-pool "shift"))))
      (is (subsetp (mapcar #'touch futures) '("bob" "carol") :test #'equal)))))

(test a-member-that-has-left-takes-what-it-promised-to
  (with-bob (bob)
    (ask bob :join-pool "brief")
    (let ((peer (first (act1-remote::list-peers act1-remote::*node*)))
          (target (act1-remote::name-target "brief")))
      (with-promises ((free customer))
        (act1-remote::ask-node peer #\f target (lambda (yes) (reply customer yes)))
        (is-true (touch free)))
      (ask bob :leave-pool "brief")
      (is (equal "bob" (ask (remote "bob" "brief") :work)))
      (act1-remote::notify peer (act1-remote::kind-code :settle) 0 0 target)
      (signals node-error (ask (remote "bob" "brief") :work)))))

(test a-member-that-stops-finishes-its-work-first
  (with-local-server (url)
    (with-peer (peer "dave" url 30)
      (start-node "alice" :url url)
      (let ((dave (remote "dave" "service")))
        (with-stuck-member (first gate dave "crew")
          (let ((second (request (remote nil "crew") :work)))
            (tell dave :stop-node)
            (is-true (eventually (null (ask dave :pools))))
            (ask gate :open)
            (is (equal "dave" (touch first)))
            (is-true (eventually (zerop (getf (node-statistics) :peers))))
            (expose (create worker :name "alice") "crew" :pool t)
            (is (equal "alice" (touch second)))))))))
