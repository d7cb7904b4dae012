;;;; Timeouts, stifling, joining and complaints across nodes.

(in-package #:act1-test.remote)

(test a-timeout-stops-the-remote-handler
  (with-bob (bob)
    (with-promises ((started on-start) (stopped on-stop))
      (ask bob :name)
      (signals timeout (with-timeout (1/2) (ask bob :spin on-start on-stop)))
      (is-true (and (touch started) (touch stopped)))
      (is (zerop (getf (node-statistics) :pending))))))

(test a-timeout-withdraws-a-queued-ask-but-not-a-request
  (with-bob (bob)
    (with-promises ((started on-start))
      (let ((journal (ask bob :new-journal))
            (latch (ask bob :new-latch))
            (future nil))
        (tell journal :hold on-start latch)
        (touch started)
        (signals timeout (with-timeout (1/10)
                           (setf future (request journal :note :requested))
                           (ask journal :note :asked)))
        (ask latch :open)
        (touch future)
        (is (equal '(:requested) (ask journal :read)))))))

(test stifling-stops-remote-work-of-each-kind
  (with-bob (bob)
    (dolist (send (list #'tell #'request (lambda (&rest message) (spawn (apply #'ask message)))))
      (with-promises ((started on-start) (stopped on-stop))
        (let* ((sponsor (make-sponsor))
               (future (with-sponsor (sponsor) (funcall send bob :spin on-start on-stop))))
          (touch started)
          (stifle sponsor)
          (is-true (touch stopped))
          (when (futurep future)
            (signals stifled (touch future))))))))

(test stifling-reaches-a-third-node
  (with-bob (bob)
    (with-promises ((started on-start) (stopped on-stop))
      (let ((sponsor (make-sponsor)))
        (with-sponsor (sponsor)
          (tell bob :forward (remote "carol" "service") :spin on-start on-stop))
        (touch started)
        (stifle sponsor)
        (is-true (touch stopped))))))

(test join-waits-for-all-that-a-message-starts
  (with-bob (bob)
    (let ((sponsor (make-sponsor))
          (journal (one-at-a-time journal)))
      (with-sponsor (sponsor)
        (dotimes (i 50)
          (tell bob :later journal i)))
      (join sponsor)
      (is (equal (iota 50) (sort (ask journal :read) #'<))))))

(test messages-that-circle-leave-one-venture-a-node
  (with-bob (bob)
    (expose (create service) "service")
    (let ((sponsor (make-sponsor))
          (journal (expose (one-at-a-time journal) "journal")))
      (with-sponsor (sponsor)
        (tell bob :circle 299 (remote "alice" "journal")
              (remote "carol" "service") (remote "alice" "service") bob))
      (join sponsor)
      (is (equal '(1) (ask journal :read))))))

(test an-error-in-a-tell-goes-to-the-senders-sponsor
  (with-bob (bob)
    (with-promises ((complaint customer))
      (with-sponsor ((make-sponsor :on-complaint (lambda (condition) (reply customer condition))))
        (tell bob :sell "jam"))
      (is (equal "jam" (missing-item (touch complaint)))))))
