;;;; A stop or a timeout spares a serializer's turn, until its handler really waits.

(in-package #:act1-test.core)

(defactor purse object ((coins 0))
  ((:post amount) (incf coins amount)))

(defactor bank object ((from nil) (to nil))
  ((:transfer midway) (ask from :post -1) (funcall midway) (ask to :post 1) :done)
  ((:total) (+ (ask from :coins) (ask to :coins))))

(defun make-bank (&optional (wrap #'identity))
  (one-at-a-time (create bank :from (funcall wrap (create purse :coins 100))
                              :to (funcall wrap (create purse)))))

(defun outlast-deadline ()
  (loop until (zerop (time-left)))
  (safe-point))

(test a-timeout-waits-for-the-end-of-the-turn
  (dolist (bank (list (make-bank) (make-bank #'one-at-a-time)))
    (signals timeout (with-timeout (0.02) (loop (ask bank :transfer #'outlast-deadline))))
    (is (= 100 (ask bank :total)))))

(test a-stifle-waits-for-the-end-of-the-turn
  (dolist (send (list #'ask (lambda (&rest message) (touch (apply #'request message)))))
    (let ((bank (make-bank))
          (sponsor (make-sponsor)))
      (signals stifled
        (with-sponsor (sponsor)
          (funcall send bank :transfer (lambda ()
                                         (stifle sponsor)
                                         (with-sponsor ((make-sponsor)) (safe-point))))
          (safe-point)))
      (is (= 100 (ask bank :total))))))

(test the-last-tick-does-not-tear-a-turn
  (dotimes (ticks 8)
    (let ((bank (make-bank)))
      (signals stifled (with-sponsor ((make-sponsor :ticks ticks)) (loop (ask bank :transfer #'list))))
      (is (= 100 (ask bank :total))))))

(test losing-a-race-does-not-tear-a-turn
  (with-gates (midway)
    (let ((bank (make-bank)))
      (is (eq :won (parallel-or (ask bank :transfer (lambda ()
                                                      (open-gate midway)
                                                      (loop until (stifledp (current-sponsor)))))
                                (and (pass-gate midway) :won))))
      (is (= 100 (ask bank :total))))))

(test call-with-behavior-is-spared-too
  (let ((cell (one-at-a-time (list 0))))
    (signals timeout
      (with-timeout (0.02)
        (call-with-behavior cell (lambda (list) (outlast-deadline) (incf (car list))))
        (safe-point)))
    (is (= 1 (ask cell :first)))))

(test a-stop-lands-where-the-handler-waits
  (let ((bank (make-bank)))
    (signals timeout (with-timeout (0.02) (ask bank :transfer (lambda () (pause 1000)))))
    (let ((sponsor (make-sponsor)))
      (signals stifled
        (with-sponsor (sponsor)
          (ask bank :transfer (lambda () (stifle sponsor) (ignore-errors (touch (delay 1))))))))
    (is (= 98 (ask bank :total)))))

(test a-long-wait-for-another-turn-is-a-real-wait
  (let* ((busy (one-at-a-time counter))
         (release (hold busy)))
    (signals timeout (with-timeout (0.01) (ask (make-bank) :transfer (lambda () (ask busy :add)))))
    (open-gate release)
    (is (zerop (ask busy :count)))))

(test an-endless-handler-stops-after-a-million-safe-points
  (let ((sponsor (make-sponsor))
        (count 0))
    (signals stifled
      (with-sponsor (sponsor)
        (ask (make-bank) :transfer (lambda () (stifle sponsor) (loop (safe-point) (incf count))))))
    (is (= 1000000 count))))

(test an-endless-series-of-brief-waits-stops-too
  (signals timeout
    (with-timeout (0.01)
      (ask (make-bank) :transfer (lambda () (loop (touch (spawn (pause 0.05)))))))))

(test a-handlers-own-timeout-or-sponsor-is-prompt
  (let ((lock (one-at-a-time #'funcall)))
    (signals timeout (ask lock :call (lambda () (with-timeout (0) (safe-point)))))
    (signals stifled (ask lock :call (lambda () (with-sponsor ((make-sponsor :ticks 0)) (ask 1 :+ 1)))))))

(test after-ready-nothing-is-spared
  (let ((open (one-at-a-time (extend object () ((:run) (ready) (outlast-deadline) :finished)))))
    (signals timeout (with-timeout (0.02) (ask open :run)))))
