;;;; Exposed services, which own their work.

(in-package #:act1-test.remote)

(defactor vault object ((from 100) (to 0) (stops 0) (halfway nil) (gate nil))
  ((:stop) (incf stops))
  ((:transfer amount)
   (decf from amount)
   (reply halfway t)
   (ask gate :wait)
   (incf to amount))
  ((:totals) (list from to)))

(defmacro with-service ((service actor) &body body)
  `(let ((,service (act1-service:start-service ,actor)))
     (unwind-protect (progn ,@body)
       (act1-service:stop-service ,service :timeout 5))))

(defun totals-after (abandon wrap)
  "Exposes a vault within WRAP, and has ABANDON begin a transfer and give it up halfway. ABANDON gets a
future that says when that is, and returns when this node has heard of the giving up."
  (with-promises ((halfway customer))
    (let* ((gate (guardian latch))
           (vault (expose (funcall wrap (create vault :halfway customer :gate gate)) "vault")))
      (funcall abandon halfway)
      (when (act1-service:servicep vault)
        (ask gate :open))
      (prog1 (ask vault :totals)
        (when (act1-service:servicep vault)
          (act1-service:stop-service vault))))))

(test a-client-that-gives-up-or-dies-leaves-no-handler-of-a-service-half-done
  (with-local-server (url)
    (with-peer (peer "dave" url 2)
      (start-node "alice" :url url :timeout 2)
      (expose (constantly t) "echo")
      (flet ((give-up (halfway)
               (let ((sponsor (make-sponsor)))
                 (with-sponsor (sponsor)
                   (spawn (ask (remote "alice" "vault") :transfer 30)))
                 (touch halfway)
                 (stifle sponsor)
                 (signals stifled (join sponsor))
                 ;; Word of the stifling went ahead of this, on the same link.
                 (ask (remote "alice" "echo") :call)))
             (die (halfway)
               (let ((future (request (remote "dave" "service") :forward (remote "alice" "vault")
                                      :transfer 30)))
                 (touch halfway)
                 (kill-peer peer)
                 (assert (downp future))
                 (assert (eventually (zerop (getf (node-statistics) :serving)))))))
        (is (equal '(70 0) (totals-after #'give-up #'one-at-a-time)))
        (is (equal '(70 30) (totals-after #'give-up #'act1-service:start-service)))
        (is (equal '(70 30) (totals-after #'die #'act1-service:start-service)))))))

(test a-peer-cannot-send-a-service-the-messages-of-its-start-and-end
  (with-node ("alice" :url (shared-url))
    (with-service (vault vault)
      (expose vault "vault")
      (signals not-understood (ask (remote "alice" "vault") :stop))
      (is (zerop (ask vault :stops))))
    (signals act1-service:service-down (ask (remote "alice" "vault") :totals))))

(test a-fast-sender-waits-for-a-slow-service-which-sees-no-mark
  (with-node ("alice" :url (shared-url) :timeout 60)
    (let ((gate (guardian latch))
          (asked (list nil)))
      (with-service (sink (extend tally () ((:if) (setf (car asked) t))))
        (expose sink "sink" :pool t)
        (tell sink :hold gate)
        (check-flood (remote "alice" "sink") sink gate 3/2)
        (is-true (ask (remote nil "sink") :in-order))
        (is-false (car asked))))))
