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

(test parallel-and-gives-the-last-forms-value
  (gives :last (let ((gate (gate)))
                 (parallel-and (progn (gate :wait) (sleep 0.01) :first)
                               (progn (gate :until 1) (gate :open t) :last)))))

(test parallel-or-finds-a-quick-form-among-many-loops
  (gives :quick (let ((spin (lambda () (let again () (again)))))
                  (parallel-or (spin) (spin) (spin) (spin) :quick (spin) (spin) (spin) (spin)))))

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

;;; Collection.  It is conservative, so these tests start several processes, and ask for most.

(defun half-are-collected-p (start)
  "Drops what START returns, eight times over, and collects until half of that work has ended."
  (let ((ended (one-at-a-time (create tally)))
        (sponsors (loop repeat 8 collect (make-sponsor))))
    (dolist (sponsor sponsors)
      (touch (request (lambda () (with-sponsor (sponsor) (funcall start)) nil) :call))
      (when-done sponsor ended :add 1))
    (loop do (pause 0.005) (ext:gc t) until (>= (ask ended :add 0) 4))
    (mapc #'stifle sponsors)
    t))

(test a-dropped-process-is-collected-wherever-it-waits
  (multiple-value-bind (never customer) (make-promise)
    (let ((gate (gate)))
      (dolist (form `((hurry (let again () (sleep 0.001) (again)))
                      (hurry (sleep 1000))
                      (hurry (with-continuation k (sleep 1000)))
                      (hurry (touch ,never))
                      (hurry (,gate :wait))
                      (hurry (+ 1 (hurry (+ 1 (hurry (sleep 1000))))))
                      (hurry (with-continuation k (+ 1 (hurry (sleep 1000)))))
                      (hurry (parallel-or (sleep 1000) (sleep 1000)))
                      (race (sleep 1000) (race-list (sleep 1000) (sleep 1000)))))
        (is (half-are-collected-p (lambda () (act-eval form)))))
      (ask gate :open t)
      (reply customer t))))

(test a-collected-process-leaves-no-work-to-the-sponsor-that-it-waited-on
  (multiple-value-bind (never customer) (make-promise)
    (is (half-are-collected-p
         (lambda ()
           (let ((awaited (act-eval `(hurry (touch ,never)))))
             (with-sponsor (nil) (act-eval `(hurry (touch ,awaited))))))))
    (reply customer t)))

(test a-process-that-nothing-could-wake-is-collected-in-silence
  (let ((sponsor (make-sponsor)) (gate (gate)))
    (with-sponsor (sponsor)
      (let ((futures (loop repeat 50 collect (act (hurry (request gate :wait) (sleep 1000))))))
        (ask gate :until (length futures))
        (pause 0.01)
        (fill futures nil)))
    (stifle sponsor)
    (expect-complaints (0)
      (is (half-are-collected-p (lambda () (act (hurry (with-continuation k (suspend))))))))
    (ask gate :open t)))

(test a-process-that-is-wanted-outlives-collections
  (let* ((gate (gate))
         (ended (gate))
         (start (act-eval `(lambda (work)
                             (spawn (work))
                             (par (work) nil)
                             (spawn (touch (hurry (touch (hurry (work))))))
                             (spawn (first (race-list (work))))
                             (spawn (first (merge-lists (list (hurry (work))) nil)))
                             (spawn (parallel-or (work)))
                             (tell (extend object () ((:go) (work))) :go)
                             (tell (hurry (work)) :if)
                             (when-ready (hurry (work)) list)
                             (list (hurry (work)) (hurry (with-continuation k (touch (hurry (work)))))))))
         (work (act (lambda () (gate :wait) (sleep 0.01) (request ended :wait) :done)))
         (kept (touch (request start :call work))))
    (ask gate :until 11)
    (dotimes (round 3) (ext:gc t) (pause 0.002))
    (ask gate :open t)
    (dotimes (round 3) (ext:gc t) (pause 0.002))
    (is (= 11 (ask ended :until 11)))
    (is (equal '(:done :done) (rock-bottom kept)))
    (ask ended :open t)))

(test a-stifled-process-leaves-nothing-on-the-sponsor-of-what-it-awaited
  (let* ((gate (gate))
         (waiters (make-sponsor))
         (other (make-sponsor))
         (future (with-sponsor (other) (act (spawn (gate :wait)))))
         (waiting (with-sponsor (waiters)
                    (loop repeat 20 collect (act-eval `(spawn (+ 1 ,future)))))))
    (ask gate :until 1)
    (touch (act (spawn (sleep 0.01))))
    (stifle waiters)
    (ask gate :open 1)
    (is (eq other (join other)))
    (signals stifled (touch (first waiting)))))
