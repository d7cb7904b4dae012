;;;; Two activities race, and the loser is cancelled (Byrd, Smith and de Jong, "An Actor-Based
;;;; Programming System", section 4).
;;;;
;;;; An activity is a sponsor. WHEN-DONE reports that all its work has ended, however many messages
;;;; that took, and STIFLE cancels that work wherever it has got to.

(in-package #:act1-user)

;; Two ways to the integer square root, each taking one step a message.
(defactor counter object ((name "Counting") (root 0))
  ((:step square)
   (when (<= (expt (1+ root) 2) square)
     (incf root)
     (tell self :step square))))

(defactor newton object ((name "Newton's method") (root 0))
  ((:step square)
   (let ((better (if (zerop root) square (floor (+ root (floor square root)) 2))))
     (when (or (zerop root) (< better root))
       (setf root better)
       (tell self :step square)))))

(defactor referee object ((activities '()) (asker nil :private t))
  ((:race square &rest searchers)
   (setf asker (customer))
   (dolist (searcher searchers)
     (let ((activity (make-sponsor)))
       (push activity activities)
       (with-sponsor (activity)
         (tell searcher :step square))
       (when-done activity self :finished searcher))))
  ;; A stifled activity reports nothing, but two might finish together.
  ((:finished searcher)
   (when asker
     (reply (shiftf asker nil) searcher)
     (mapc #'stifle activities))))

(let* ((square (expt 10 40))
       (slow (one-at-a-time counter))
       (judge (one-at-a-time referee))
       (winner (ask judge :race square slow (one-at-a-time newton))))
  (format t "~a wins, with ~d.~%" (ask winner :name) (ask winner :root))
  (assert (= (ask winner :root) (isqrt square)))

  ;; Counting would have taken millions of years. It takes no further step.
  (assert (every #'stifledp (ask judge :activities)))
  (let ((reached (ask slow :root)))
    (sleep 0.01)
    (assert (= (ask slow :root) reached)))
  (format t "~a is cancelled.~%" (ask slow :name)))
