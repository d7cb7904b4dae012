;;;; Memory stays bounded: back-pressure, timers, and races over lists without end.

(in-package #:act1-test.core)

(defun flood (target sent)
  "Tells TARGET messages, and counts them in the cell SENT, until the sponsor that it returns is stifled."
  (let ((sponsor (make-sponsor)))
    (with-sponsor (sponsor)
      (spawn (loop (tell target :take) (incf (car sent)))))
    sponsor))

(defun stop (sponsor)
  (stifle sponsor)
  (ignore-errors (join sponsor)))

(test a-slow-consumer-holds-its-sender-back
  (with-gates (fifth)
    (let* ((sent (list 0))
           (slow (one-at-a-time (extend object ((served 0))
                                  ((:take) (pause 0.1)
                                   (when (and (> (car sent) 16384) (= (incf served) 5))
                                     (open-gate fifth (car sent)))))))
           (sponsor (flood slow sent)))
      (is (< (pass-gate fifth) (* 2.1 16384)))
      (stop sponsor))))

(test a-plain-actor-holds-its-sender-back
  (with-gates (enough)
    (let* ((sent (list 0))
           (served (one-at-a-time counter))
           (slow (extend object ()
                   ((:take) (dotimes (i 1000) (safe-point))
                    (when (= (ask served :add) 5000)
                      (open-gate enough (car sent))))))
           (sponsor (flood slow sent)))
      (is (< (pass-gate enough) (+ 5000 (* 1.1 16384))))
      (stop sponsor))))

(test back-pressure-passes-through-a-plain-actor-to-its-sender
  (with-gates (enough)
    (let* ((sent (list 0))
           (sink (one-at-a-time (extend object ((served 0))
                                  ((:take) (when (zerop (mod (incf served) 1000))
                                             (pause 0.02))
                                   (when (= served 60000)
                                     (open-gate enough (list (car sent) (counter-value :parked))))))))
           (sponsor (flood (extend object () ((:take) (tell sink :take))) sent)))
      (destructuring-bind (sent parked) (pass-gate enough)
        ;; Both queues fill, and the sink has a batch in hand. With no pressure it would be millions.
        (is (< sent (+ 60000 (* 10 16384))))
        (is (< parked 20)))
      (stop sponsor))))

(test a-handler-may-flood-plain-actors-that-ask-it
  (let* ((sponsor (make-sponsor))
         (counter (one-at-a-time counter))
         (asker (extend object () ((:take index) (when (zerop (mod index 1000)) (ask counter :add))))))
    (with-sponsor (sponsor)
      (ask counter :run (lambda () (dotimes (index 50000) (tell asker :take index)))))
    (join sponsor)
    (is (= 50 (ask counter :count)))))

(test a-timer-can-be-cancelled-once
  (let* ((before (counter-value :timers))
         (sponsor (make-sponsor))
         (timer (with-sponsor (sponsor) (tell-after 1000 1 :+ 1))))
    (is (search "timer" (prin1-to-string timer) :test #'char-equal))
    (is (eq t (ask timer :cancel)))
    (is (null (ask timer :cancel)))
    (is (>= before (counter-value :timers)))
    (is (eq sponsor (join sponsor)))))

(test a-timer-that-has-rung-is-not-pending
  (with-gates (rung)
    (let ((timer (tell-after 0 (cdr rung) :reply t)))
      (pass-gate rung)
      (is (null (ask timer :cancel))))))

(test cancelling-some-timers-leaves-the-rest-in-order
  (let* ((journal (one-at-a-time journal))
         (sponsor (make-sponsor))
         (far (with-sponsor (sponsor)
                (loop for index below 500
                      do (tell-after 0.05 journal :note index)
                      collect (tell-after (+ 1000 (mod (* index 7919) 500)) journal :note :cancelled)))))
    (is (every (lambda (timer) (ask timer :cancel)) (reverse (subseq far 0 250))))
    (await (ask journal :contents))
    (is (every (lambda (timer) (ask timer :cancel)) (subseq far 250)))
    (join sponsor)
    (is (equal (loop for index below 500 collect index) (ask journal :contents)))))

(test stifled-timers-are-freed-at-once
  (let* ((before (counter-value :timers))
         (parent (make-sponsor))
         (timers (loop repeat 1000
                       collect (with-sponsor ((make-sponsor :parent parent)) (tell-after 1000 1 :+ 1)))))
    (stifle parent)
    (is (>= before (counter-value :timers)))
    (is (notany (lambda (timer) (ask timer :cancel)) timers))))

(defun integers-from (first &optional last)
  (and (not (and last (> first last)))
       (cons first (delay (integers-from (1+ first) last)))))

(defun take (count list)
  (loop repeat count
        collect (touch (first (setf list (touch list))))
        do (pop list)))

(test race-map-takes-an-endless-list-and-runs-only-so-far-ahead
  (let* ((calls (one-at-a-time counter))
         (sponsor (make-sponsor))
         (squares (with-sponsor (sponsor)
                    (race-map (lambda (n) (ask calls :add) (* n n)) (integers-from 0))))
         (some (take 5000 squares)))
    (is (= 5000 (length (remove-duplicates some))))
    (is (every (lambda (n) (= n (expt (isqrt n) 2))) some))
    (join sponsor)
    (is (< (ask calls :count) 20000))))

(test race-map-takes-vectors-and-growing-lists
  (flet ((doubles (sequence)
           (sort (copy-list (rock-bottom (race-map (lambda (n) (* 2 n)) sequence))) #'<)))
    (is (equal '(2 4 6) (doubles #(1 2 3))))
    (is (equal '(2 4 6) (doubles (hurry (vector 1 2 3)))))
    (is (null (doubles #())))
    (is (equal (loop for n from 1 to 3000 collect (* 2 n)) (doubles (integers-from 1 3000))))
    (says "circular" (doubles (circular 1 2)))
    (says "not a list" (doubles 5))
    (says "Cut off." (doubles (cons 1 (delay (error "Cut off.")))))))

(defvar *scale* 1)

(test race-map-starts-each-element-as-it-comes-with-the-callers-bindings
  (with-gates (more never)
    (let ((results (let ((*scale* 10))
                     (race-map (lambda (n) (* n *scale*)) (cons 1 (car more))))))
      (is (equal '(10) (take 1 results)))
      (open-gate more (cons 2 (car never)))
      (is (equal '(10 20) (take 2 results)))
      (open-gate never nil))))
