;;;; Act 1 code in parallel: futures, heap waits, sponsors and eagerness.

(in-package #:act1-test.language)

(test hurry-and-race
  (gives 3 (touch (hurry 1 (+ 1 2))))
  (fails mishap (touch (hurry (error 'mishap))))
  (gives (:quick :slow)
         (let* ((gate (gate)) (all (race (gate :wait) (race :quick nil))) (winner (first all)))
           (gate :until 1)
           (gate :open :slow)
           (list winner (first (rest all)))))
  (gives (1 2 3) (sort (copy-list (rock-bottom (race-list 3 1 2))) <)))

(test a-future-keeps-its-creators-bindings-across-a-wait
  (let* ((gate (gate))
         (future (let ((*setting* :bound)) (act (hurry (gate :wait) *setting*)))))
    (ask gate :until 1)
    (ask gate :open t)
    (is (eq :bound (touch future)))))

(defun sum-after-waiting (starter count release)
  "Starts COUNT processes, which is more than there may be threads."
  (let ((futures (loop repeat count collect (funcall starter))))
    (funcall release)
    (reduce #'+ futures :key #'touch)))

(test processes-wait-for-a-guardian-without-threads
  (dolist (run (list #'act-eval #'run-compiled))
    (let* ((gate (gate))
           (start (funcall run `(lambda () (hurry (+ 1 (,gate :wait)))))))
      (is (= 10000 (sum-after-waiting start 5000 (lambda ()
                                                   (ask gate :until 5000)
                                                   (is (zerop (getf (statistics) :parked)))
                                                   (ask gate :open 1))))))))

(test processes-wait-for-a-future-without-threads
  (multiple-value-bind (promise customer) (make-promise)
    (let ((gate (gate)))
      (is (= 10000 (sum-after-waiting (act-eval `(lambda () (hurry (request ,gate :wait) (+ 1 ,promise))))
                                      5000
                                      (lambda ()
                                        (ask gate :until 5000)
                                        (ask gate :open t)
                                        (reply customer 1))))))))

(test a-kept-customer-is-a-heap-wait
  (let* ((gate (gate))
         (middleman (extend object () ((:wait) (pass-on (customer) gate :wait '())))))
    (is (= 5000 (sum-after-waiting (act-eval `(lambda () (hurry (,middleman :wait))))
                                   5000
                                   (lambda () (ask gate :until 5000) (ask gate :open 1)))))))

(test a-requested-handler-waits-without-a-thread
  (let* ((gate (gate)) (actor (act (extend object () ((:go) (+ 1 (gate :wait)))))))
    (is (= 10000 (sum-after-waiting (lambda () (request actor :go))
                                    5000
                                    (lambda () (ask gate :until 5000) (ask gate :open 1)))))))

(test a-serializer-round-act-1-handlers-keeps-its-turn
  (gives 200 (let ((counter (one-at-a-time
                             (extend object ((n 0))
                               ((:step) (let ((old n)) (setf n (+ old (hurry 1)))))))))
               (mapc touch (mapcar (lambda (_) (hurry (counter :step))) (make-list 200)))
               (counter :n))))

(test endless-loops-stop
  (dolist (run (list #'act-eval #'run-compiled))
    (let ((spin (funcall run '(lambda () (let again () (with-complaint list (again)) (again)))))
          (loop (funcall run '(lambda () (let again () (again))))))
      (signals timeout (with-timeout (0.02) (funcall loop)))
      (signals stifled (with-sponsor ((make-sponsor :ticks 1000)) (funcall spin)))
      (let ((sponsor (make-sponsor)))
        (is (= 42 (with-sponsor (sponsor) (parallel-or (funcall loop) 42))))
        (finishes (join sponsor))))))

(test stifling-reaches-a-waiting-process
  (let* ((gate (gate))
         (sponsor (make-sponsor))
         (future (with-sponsor (sponsor) (act (hurry (gate :wait))))))
    (ask gate :until 1)
    (stifle sponsor)
    (signals stifled (touch future))))

(test the-eager-evaluator-runs-arguments-in-parallel
  (let ((*eager* t) (gate (gate)))
    (is (= 3 (act-eval `(+ (,gate :wait) (progn (,gate :until 1) (,gate :open 1) 2)))))
    (is (= 55 (act-eval '(let fib ((n 10)) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))))))
    (is (= 6 (act-eval '(+ 1 (with-continuation k (* 10 (k 5)))))))
    (is (futurep (first (act-eval '(list (+ 1 2))))))
    (signals division-by-zero (act-eval '(+ 1 (/ 1 0))))))
