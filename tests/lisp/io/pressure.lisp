;;;; Back-pressure in both directions, and peers that never read.

(in-package #:act1-test.io)

(defconstant +flood+ 400
  "Writes of 100,000 octets: far more than the kernel's buffers hold.")

(defun flood (device send)
  (spawn (let ((chunk (filler 100000)))
           (dotimes (count +flood+)
             (funcall send device :write chunk)))
         (ask device :close)))

(test a-writer-pauses-until-its-reader-catches-up
  (loop for (send most) in `((,#'ask 1200000) (,#'tell 1200000) (,#'request 4400000))
        do (with-pair (client server)
             (let ((writer (flood client send)))
               (await (plusp (paused-writers client)))
               (is (< (unsent client) most))
               (is (< (unread-input server) 140000))
               (is (= (* +flood+ 100000) (count-octets server)))
               (is-true (touch writer))))))

(test a-writer-in-the-language-pauses-with-no-thread
  (with-pair (client server)
    (let ((writer (act-eval `(spawn (let next ((left ,+flood+))
                                      (cond ((> left 0) (',client :write ,(filler 100000))
                                                        (next (- left 1)))
                                            (t (',client :close))))))))
      (await (act1-io::device-goals (relay-data client)))
      (is (zerop (paused-writers client)))
      (is (< (unsent client) 1200000))
      (is (= (* +flood+ 100000) (count-octets server)))
      (is-true (touch writer)))))

(test a-paused-writer-obeys-a-timeout
  (with-pair (client server)
    (request client :write (filler 20000000))
    (signals timeout (with-timeout (0.05) (ask client :write "")))
    (is (zerop (paused-writers client)))
    (tell client :close)
    (is (= 20000000 (count-octets server)))))

(test a-slow-actor-holds-its-peer-back
  (with-pair (client server)
    (multiple-value-bind (gate opener) (make-promise)
      (let* ((done (make-queue))
             (counter (one-at-a-time (extend object ((total 0))
                                       ((:octets _ octets) (touch gate) (incf total (length octets)))
                                       ((:closed _) (ask done :put total))))))
        (ask server :deliver-octets counter)
        (flood client #'ask)
        (await (plusp (paused-writers client)))
        (is (< (unread-input server) 140000))
        (reply opener t)
        (is (= (* +flood+ 100000) (ask done :take)))))))

(test a-peer-that-never-reads-its-answers-holds-no-thread
  (with-pair (client server)
    (let ((line (concatenate 'act1-support:octets (filler 9999) #(10))))
      (ask server :deliver-lines (one-at-a-time echo))
      (spawn (dotimes (count 3000) (ask client :write line))
             (ask client :close-input))
      (await (and (plusp (paused-writers client)) (> (unsent server) 65536)))
      (is (zerop (paused-writers server)))
      (is (< (unsent server) 100000))
      (is (= 30000000 (count-octets client))))))

(test a-peer-that-keeps-a-writer-waiting-is-disconnected
  (dolist (seconds '(0 0.05))
    (with-pair (client server :write-timeout seconds)
      (let ((heard (make-queue)))
        (ask server :deliver-lines heard)
        (is-false (touch (flood server #'tell)))
        (is (eq :closed (ask heard :take)))
        (is (typep (ask server :failure) 'peer-stalled))
        (signals peer-stalled (ask server :write "more"))
        (signals connection-lost (count-octets client))))))

(test a-peer-that-never-reads-cannot-put-off-a-close
  (with-pair (client server :write-timeout 0.05)
    (let ((written (request server :write (filler 20000000))))
      (is-false (ask server :close))
      (signals peer-stalled (touch written))
      (signals connection-lost (count-octets client)))))
