;;;; Back-pressure for each target.

(in-package #:act1-test.remote)

(defconstant +ballast+ 16384
  "The octets in each message of a flood.")

(defactor tally object ((count 0) (in-order t))
  ((:hold gate) (ask gate :wait))
  ((:take number _) (unless (= number (1- (incf count)))
                      (setf in-order nil))))

(defun flood (target count progress)
  "A future for COUNT tells. The car of PROGRESS counts those that have been sent."
  (let ((ballast (octets-of-size +ballast+)))
    (spawn (dotimes (i count)
             (tell target :take i ballast)
             (incf (car progress))))))

(defun allowances (count)
  "How many messages of a flood make COUNT allowances."
  (floor (* count act1-remote::+allowance+) +ballast+))

(defun stands-still-p (progress)
  (= (car progress) (progn (pause 1/5) (car progress))))

(defmacro with-stuck-sink ((sink gate &rest options) &body body)
  "Runs BODY as alice, who exposes the serializer SINK. It is stuck until the latch GATE opens."
  `(with-node ("alice" :url (shared-url) ,@options)
     (let ((,sink (expose (one-at-a-time tally) "sink"))
           (,gate (guardian latch)))
       (tell ,sink :hold ,gate)
       ,@body)))

(defun check-flood (route sink gate limit &optional (meanwhile #'values))
  "Floods SINK by ROUTE with twice LIMIT allowances. The sender must stop within LIMIT of them."
  (let* ((progress (list 0))
         (sender (flood route (allowances (* 2 limit)) progress)))
    (is-true (eventually (and (> (car progress) (allowances 1/2)) (stands-still-p progress))))
    (is (< (car progress) (allowances limit)))
    (funcall meanwhile)
    (ask gate :open)
    (touch sender)
    (is (= (allowances (* 2 limit)) (ask route :count)))
    (is-true (ask sink :in-order))))

(test a-fast-sender-waits-for-a-slow-actor-and-other-messages-flow
  (with-stuck-sink (sink gate :timeout 60)
    (expose (one-at-a-time tally) "other")
    (check-flood (remote "alice" "sink") sink gate 3/2
                 (lambda ()
                   (touch (flood (remote "alice" "other") (allowances 2) (list 0)))
                   (is (= (allowances 2) (ask (remote "alice" "other") :count)))
                   (is (zerop (getf (node-statistics) :pending)))))))

(test a-fast-sender-waits-for-an-actor-behind-another-node
  (with-stuck-sink (sink gate :timeout 60)
    (let ((bob (remote "bob" "service")))
      ;; The way from here leads through carol and then bob, and back to the sink.
      (ask bob :keep sink)
      (check-flood (ask (remote "carol" "service") :forward bob :kept) sink gate 5)
      (ask bob :keep nil))))

(test a-sender-that-sends-no-marks-is-held-back-by-its-link
  (with-stuck-sink (sink gate :timeout 60)
    (setf (act1-remote::peer-old
           (act1-remote::reach-peer act1-remote::*node* (act1-remote::text-key "alice")))
          t)
    (check-flood (remote "alice" "sink") sink gate 7)))

(test an-actor-that-waits-for-its-sender-is-no-deadlock
  (with-stuck-sink (sink gate :timeout 1)
    (touch (flood (remote "alice" "sink") (allowances 5/4) (list 0)))
    (ask gate :open)
    (is (= (allowances 5/4) (ask (remote "alice" "sink") :count)))))

(test no-handler-sees-a-mark
  (with-node ("alice" :url (shared-url))
    (dolist (wrap (list #'identity #'one-at-a-time))
      (let ((strays (one-at-a-time journal)))
        (expose (funcall wrap (extend object ()
                                ((selector &rest _)
                                 (cond ((eq selector :create) (reject))
                                       ((not (eq selector :take)) (ask strays :note selector))))))
                "any")
        (touch (flood (remote "alice" "any") (allowances 2) (list 0)))
        (ask (remote "alice" "any") :take)
        (is (null (ask strays :read)))))))
