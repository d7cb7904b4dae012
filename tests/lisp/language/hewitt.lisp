;;;; Hewitt's prototype language.

(in-package #:act1-test.language)

(defparameter *cell*
  '(let ()
    (define (read-write contents)
      (behavior
        ((:request (:read) customer) (par (send customer :returned contents) (read-write contents)))
        ((:request (:write x) customer) (par (send customer :returned) (read-write x)))
        ((:request (:push x) customer) (send customer :returned) (read-write (cons x contents)))
        ((:request (:after gate) customer) (send customer :returned (gate :wait)) (read-write contents))
        ((:request (:fail) _) (error 'mishap))))
    (receiver
      ((:request (:create initial) customer)
       (send customer :returned (serializer (read-write initial)))))))

(defun make-cell (contents)
  (ask (act-eval *cell*) :create contents))

(test the-cell-gives-only-5-7-or-9
  (dolist (run (list #'act-eval #'run-compiled))
    (let ((trial (funcall run `(let ((cell ,*cell*))
                                 (lambda ()
                                   (let ((x (cell :create 5)))
                                     (par (x :write 7) (x :write 9) (x :read))))))))
      (is (subsetp (loop repeat 300 collect (funcall trial)) '(5 7 9))))))

(test a-serializer-keeps-a-senders-order
  (let ((cell (make-cell '())))
    (dotimes (i 500) (tell cell :push i))
    (is (equal (loop for i from 499 downto 0 collect i) (ask cell :read)))))

(test a-serializer-survives-its-behaviors-errors
  (let ((cell (make-cell 5)))
    (signals mishap (ask cell :fail))
    (signals not-understood (ask cell :unknown))
    (is (= 5 (ask cell :read)))))

(test a-serializer-survives-a-stifled-sender
  (let ((cell (make-cell 5)) (gate (gate)) (sponsor (make-sponsor)))
    (with-sponsor (sponsor) (tell cell :after gate) (tell cell :write 6))
    (ask gate :until 1)
    (stifle sponsor)
    (is (= 5 (ask cell :read)))))

(test a-receiver-takes-any-communication
  (gives 6 (with-continuation k (send (receiver ((the integer n) (k (+ n 1)))) 5) (suspend)))
  (gives 7 (with-continuation k
             (send (behavior ((:add a b) (+ a b))) :request '(:add 3 4) (receiver ((:returned x) (k x))))
             (suspend)))
  (gives t (with-continuation k
             (send (behavior (_ (error 'mishap)))
                   (list :request '(:go) (receiver ((:thrown c) (k (typep c 'mishap))))))
             (suspend))))

(test thrown-is-signalled-in-the-asker
  (fails mishap ((receiver ((:request _ k) (send k :thrown (make-condition 'mishap)))) :go))
  (fails not-understood ((receiver ((:request (:go) _) nil)) :stop))
  (fails not-understood ((behavior ((:go) 1)) :stop)))

(test a-receiver-that-never-replies-breaks-its-promise
  (signals broken-promise (act-eval '((receiver (_ nil)) :go))))

(test a-behavior-replies-with-its-value
  (gives 30000 (let () (define b (behavior ((:down 0) 0) ((:down n) (+ 1 (b :down (- n 1)))))) (b :down 30000)))
  (is (= 3 (ask (act-eval '(behavior ((:add a b) (+ a b)))) :add 1 2))))

(test send-reaches-other-actors
  (gives 5 (with-continuation k (send (create tally) :request '(:add 5) k) (suspend)))
  (gives 3 (with-continuation k (send + :request '(1 2) k) (suspend)))
  (gives 2 (let ((tally (one-at-a-time tally))) (send tally :add 2) (tally :count))))

(test hewitts-actors-are-ordinary-values
  (gives (t t nil) (let ((r (receiver))) (list (if r t) (same r r) (same r (receiver))))))

(test par-runs-its-forms-at-once
  (gives 1 (let ((gate (gate))) (par (progn (gate :until 1) (gate :open 1)) (gate :wait)))))

(test an-error-with-no-customer-goes-to-the-sponsor
  (multiple-value-bind (promise customer) (make-promise)
    (with-sponsor ((make-sponsor :on-complaint (lambda (condition) (reply customer condition))))
      (act (send (receiver (_ (error 'mishap))) 1)))
    (is (typep (touch promise) 'mishap))))
