;;;; Peers and servers that die, stall and come back. Each process signalled here was started here.

(in-package #:act1-test.remote)

(defmacro with-dave ((peer service &optional (timeout 1) (own-timeout timeout)) &body body)
  "Runs BODY as alice on a server of its own, URL, with the process PEER that exposes SERVICE."
  `(with-local-server (url)
     (with-peer (,peer "dave" url ,timeout)
       (with-node ("alice" :url url :timeout ,own-timeout)
         (let ((,service (remote "dave" "service")))
           ,@body)))))

(defun downp (future)
  (typep (complaint-of (touch future)) 'node-down))

(test a-killed-peer-fails-what-is-pending-and-frees-what-it-held
  (with-dave (peer dave)
    (with-promises ((complaint customer))
      (let* ((latch (ask dave :new-latch))
             (futures (loop repeat 100 collect (request latch :wait)))
             (sponsor (make-sponsor :on-complaint (lambda (condition) (reply customer condition)))))
        (ask dave :keep (create counter))
        (is (= 1 (getf (node-statistics) :lent)))
        (kill-peer peer)
        (with-sponsor (sponsor)
          (tell dave :name))
        (is (every #'downp futures))
        (join sponsor)
        (is (equal "dave" (node-down-node (touch complaint))))
        (is (equal '(:name "alice" :peers 0 :pending 0 :serving 0 :lent 0 :borrowed 0)
                   (subseq (node-statistics) 0 12)))
        (with-peer (again "dave" url)
          (is (equal "dave" (ask dave :name)))
          (signals node-down (ask latch :open)))))))

(test a-suspended-peer-is-down-and-does-not-run-what-was-given-up
  ;; Alice is the more patient, so by the time she gives up, Dave's own timeout has passed too.
  (with-dave (peer dave 1 2)
    (let ((journal (remote "dave" "journal")))
      (ask journal :note 1)
      (expose (create service) "service" :pool t)
      (send-signal "STOP" (peer-pid peer))
      (let ((future (request journal :note 2)))
        (is (loop repeat 6 always (equal "alice" (ask (remote nil "service") :name))))
        (is-true (downp future)))
      (send-signal "CONT" (peer-pid peer))
      (is (equal "dave" (ask dave :name)))
      (is (equal '(1) (ask journal :read))))))

(test a-suspended-node-whose-name-was-taken-loses-it-and-is-told
  (with-local-server (url)
    (with-peer (first "dave" url 30)
      (send-signal "STOP" (peer-pid first))
      (with-peer (second "dave" url 30)
        (start-node "alice" :url url :timeout 30)
        (let* ((dave (remote "dave" "service"))
               (theirs (ask dave :new-counter)))
          (send-signal "CONT" (peer-pid first))
          (is (equal ":DISPLACED Node \"dave\" has stopped: another node has taken its name."
                     (read-line-in-time (peer-stream first))))
          (is (equal (iota 50) (loop for i below 50 collect (1- (ask theirs :add 1))))))
        (stop-node)))))

(test a-peer-that-falls-behind-loses-nothing
  (with-dave (peer dave 30)
    (let ((journal (ask dave :new-journal))
          (ballast (make-array 100000 :element-type '(unsigned-byte 8) :initial-element 0)))
      (send-signal "STOP" (peer-pid peer))
      (let ((sender (spawn (dotimes (i 1000)
                             (tell dave :keep ballast)
                             (tell journal :note i)))))
        (signals timeout (with-timeout (1/2) (touch sender)))
        (send-signal "CONT" (peer-pid peer))
        (touch sender)
        (is (equal (iota 1000) (ask journal :read)))))))

(test a-restart-of-the-server-loses-and-repeats-nothing
  (let* ((server (act1-remote::start-server))
         (url (act1-remote::server-url server))
         (port (url-port url)))
    (unwind-protect
         (with-peer (peer "dave" url 30)
           (with-node ("alice" :url url :timeout 30)
             (let ((journal (remote "dave" "journal"))
                   (futures '()))
               (dotimes (i 4000)
                 (push (request journal :note i) futures)
                 (case (mod i 2000)
                   (0 (touch (first futures)))
                   (500 (send-signal "STOP" (act1-remote::server-pid server)))
                   (1000 (act1-remote::stop-server server))
                   (1500 (setf server (act1-remote::start-server :port port)))))
               (is (notany #'touch futures))
               (is (equal (iota 4000) (ask journal :read)))
               (is (equal "dave" (ask (remote nil "service") :name))))))
      (act1-remote::stop-server server))))

(test a-stalled-server-fails-requests-and-the-node-recovers
  (let ((server (act1-remote::start-server))
        (echo (remote "alice" "service")))
    (unwind-protect
         (with-node ("alice" :url (act1-remote::server-url server) :timeout 1)
           (expose (create service) "service")
           (ask echo :name)
           (send-signal "STOP" (act1-remote::server-pid server))
           (signals node-down
             (ask echo :echo (make-array 20000000 :element-type '(unsigned-byte 8))))
           (send-signal "CONT" (act1-remote::server-pid server))
           (is-true (eventually (ignore-errors (ask echo :name)))))
      (act1-remote::stop-server server))))

(test stopping-a-node-fails-its-requests-and-cancels-their-work
  (let ((future nil))
    (with-bob (bob)
      (with-promises ((started on-start))
        (setf future (request bob :spin on-start (remote "carol" "witness")))
        (touch started)))
    (is-true (downp future))
    (with-node ("alice" :url (shared-url))
      (is-true (ask (remote "carol" "witness") :wait)))))
