;;;; HURRY, SPAWN, DELAY and the races.

(in-package #:act1-test.core)

(defvar *special* :global)

(defun fibonacci (n)
  (if (< n 2) n (let ((first (hurry (fibonacci (- n 1))))) (+ (fibonacci (- n 2)) (touch first)))))

(defun take (count list)
  (loop repeat count
        until (ask list :empty)
        collect (touch (ask list :first))
        do (setf list (ask list :rest))))

(test a-future-answers-as-its-value-does
  (is (= 7 (ask (hurry 3) :+ (hurry 4))))
  (is (= 0 (ask (hurry (hurry point)) :x)))
  (is (equal '(1 2) (multiple-value-list (touch (hurry (values 1 2))))))
  (is (= 3 (touch 3))))

(test a-future-runs-without-being-touched
  (with-gates (hurried spawned)
    (let ((future (hurry (open-gate hurried))))
      (spawn (open-gate spawned))
      (is (and (pass-gate hurried) (pass-gate spawned) (futurep future))))))

(test a-delay-runs-once-at-first-use
  (let* ((runs (one-at-a-time counter))
         (future (delay (ask runs :add))))
    (is (= 0 (ask runs :count)))
    (is (equal '(1 1 1) (rock-bottom (loop repeat 3 collect (hurry (touch future))))))))

(test a-future-has-its-creators-bindings-and-no-others
  (let ((inside (let ((*special* :creator)) (delay *special*)))
        (outside (delay *special*)))
    (let ((*special* :toucher))
      (is (equal '(:creator :global) (list (touch inside) (touch outside))))
      (let ((before (delay (hurry *special*))))
        (setf *special* :assigned)
        (is (equal '(:toucher :assigned) (rock-bottom (list before (hurry *special*))))))
      (touch (delay (setf *special* :future)))
      (is (eq :assigned *special*))
      (is (eq :assigned (first (take 1 (race-list *special*)))))
      (is (eq :global (touch (request counter :run (lambda () *special*))))))))

(test a-futures-error-goes-to-each-user
  (let* ((condition (make-condition 'simple-error :format-control "Mine."))
         (future (hurry (error condition))))
    (is (eq condition (nth-value 1 (ignore-errors (touch future)))))
    (is (eq condition (nth-value 1 (ignore-errors (ask future :+ 1)))))
    (is (eq condition (nth-value 1 (ignore-errors (touch (request future :+ 1))))))))

(test a-future-gains-none-of-its-touchers-context
  (is (eq :unheard (handler-case (touch (delay (signal 'warning) :unheard)) (warning () :heard))))
  (is (null (with-simple-restart (mine "Mine.") (touch (delay (find-restart 'mine))))))
  (is (eq :failed (catch 'out (handler-case (touch (delay (throw 'out :thrown))) (error () :failed)))))
  (says "aborted" (touch (delay (abort)))))

(test a-futures-error-says-where-it-happened
  (let ((condition (nth-value 1 (ignore-errors (touch (hurry (ask counter :fail)))))))
    (is (member ":FAIL to COUNTER" (condition-backtrace condition) :test #'string=))))

(test a-stack-overflow-in-a-future-reaches-its-user
  (labels ((nest () (catch 'none (1+ (nest)))))
    (signals ext:stack-overflow (touch (request counter :run #'nest)))))

(test nested-futures-never-starve-the-pool
  (is (= 2584 (fibonacci 18))))

(test a-long-chain-of-futures-completes
  (dolist (start (list (lambda (last) (hurry (1+ (touch last))))
                       (lambda (last) (delay (1+ (touch last))))))
    (let ((future 0))
      (dotimes (index 100000) (setf future (funcall start future)))
      (is (= 100000 (touch future))))))

(test a-future-that-needs-itself-is-a-deadlock
  (let (one two own)
    (setf one (delay (touch two)) two (delay (touch one)) own (delay own))
    (signals deadlock (touch one))
    (signals deadlock (touch (request own :+ 1)))
    (signals deadlock (touch own))))

(test when-ready-waits-without-a-thread
  (with-gates (source value failure)
    (when-ready (hurry (car source)) (lambda (&rest result) (open-gate value result)))
    (request-then (lambda (&rest result) (open-gate failure result)) counter :fail)
    (open-gate source 4)
    (is (equal '(4 nil) (pass-gate value)))
    (is (typep (second (pass-gate failure)) 'simple-error))))

(test a-race-is-in-order-of-finishing
  (dolist (make (list (lambda (a b c) (race-list (pass-gate a) (pass-gate b) (pass-gate c)))
                      (lambda (a b c) (race (pass-gate a) (race (pass-gate b) (race (pass-gate c) nil))))
                      (lambda (a b c) (race-map #'pass-gate (list a b c)))
                      (lambda (a b c) (merge-lists (race-list (pass-gate a) (pass-gate c))
                                                   (race-list (car b))))
                      (lambda (a b c) (merge-lists (list (car a) (car c)) (list (car b))))
                      (lambda (a b c) (merge-lists '() (list (car a) (car b) (car c))))
                      (lambda (a b c) (merge-lists '() (list* (car a) (car b) (delay (list (car c))))))
                      (lambda (a b c) (race (car a) (list (car b) (car c))))))
    (with-gates (a b c)
      (let ((list (funcall make a b c)))
        (loop for gate in (list c a b)
              for count from 1
              do (open-gate gate count)
                 (is (= count (length (take count list)))))
        (is (equal '(1 2 3) (rock-bottom list)))))))

(test a-race-is-like-a-cons
  (is (null (race-list)))
  (is (equal '(1 . 2) (rock-bottom (race 1 2))))
  (is (equal '(1 2 3) (sort (copy-list (rock-bottom (race 1 '(2 3)))) #'<)))
  (is (= 300 (length (rock-bottom (labels ((run (n) (and (plusp n) (race n (run (1- n))))))
                                    (run 300))))))
  (signals type-error (merge-lists 1 '()))
  (says "circular" (race-map #'identity (circular 1))))

(test an-entrants-error-spoils-only-its-element
  (let ((list (race-list (error "Lost.") 1)))
    (is (equal '(1 :error)
               (sort (loop for rest = (touch list) then (touch (cdr rest))
                           while rest
                           collect (handler-case (touch (car rest)) (error () :error)))
                     (lambda (one other) (declare (ignore other)) (numberp one)))))))

(test merging-endless-lists-is-fair-and-lazy
  (labels ((from (n) (cons n (delay (from (+ n 2))))))
    (let ((front (take 200 (merge-lists (from 0) (from 1)))))
      (is (some #'oddp front))
      (is (some #'evenp front))
      (is (apply #'< (remove-if #'oddp front)))))
  (with-gates (never)
    (is (equal '(1 1 1) (take 3 (merge-lists (car never) (circular 1)))))
    (open-gate never '())))

(test a-merge-takes-a-quick-future-from-behind-many-slow-ones
  (with-gates (slow quick)
    (let* ((slow-ones (make-list 3000 :initial-element (car slow)))
           (list (merge-lists slow-ones (append slow-ones (list (car quick))))))
      (open-gate quick :quick)
      (is (eq :quick (ask list :first)))
      (open-gate slow :slow)
      (is (= 6001 (length (rock-bottom list)))))))

(test a-merge-waits-for-only-so-many-futures-of-an-endless-list
  (with-gates (gate)
    (let ((made (list 0)))
      (labels ((endless () (incf (car made)) (cons (car gate) (delay (endless)))))
        (let* ((list (merge-lists (endless) (circular (car gate))))
               (front (spawn (take 3 list))))
          (await (>= (car made) 1024))
          (pause 0.02)
          (is (<= (car made) 1025))
          (open-gate gate 7)
          (is (equal '(7 7 7) (touch front))))))))

(test a-merge-leaves-each-future-as-it-would-have-been
  (with-gates (values failure)
    (let* ((unused (delay (error "It was started.")))
           (list (merge-lists (list (car failure) unused) (list (car values)))))
      (is (eq unused (car (touch list))))
      (is (eq :delayed (act1::%future-status unused)))
      (setf list (cdr (touch list)))
      (reply (cdr values) 1 2)
      (is (equal '(1 2) (multiple-value-list (touch (car (touch list))))))
      (complain (cdr failure) "Lost.")
      (says "Lost." (touch (car (touch (cdr (touch list))))))))
  (let ((plain (list 1 2 3)))
    (is (eq plain (touch (merge-lists '() plain))))))

(test a-race-among-more-loops-than-workers-is-won
  (let* ((is-over (list nil))
         (count (+ 2 (counter-value :workers)))
         (list (race-map (lambda (n) (if (= n 0) :finite (loop until (funcall 'car is-over))))
                         (append (make-list count :initial-element 1) '(0)
                                 (make-list 2 :initial-element 1)))))
    (is (eq :finite (ask list :first)))
    (setf (car is-over) t)
    (is (= (+ count 3) (length (rock-bottom list))))))

(defun outcomes (list)
  "The elements of a race's list, with the type of its error for each that has failed."
  (loop for rest = (touch list) then (touch (cdr rest))
        while rest
        collect (handler-case (touch (car rest)) (error (condition) (type-of condition)))))

(defun integers-below (count)
  (loop for n below count collect n))

(test an-entrant-that-waits-or-loops-holds-back-no-quick-one
  (dolist (slow '(0 1 2500 4999))
    (with-gates (gate)
      (dolist (wait (list (lambda () (pass-gate gate))
                          (lambda () (loop until (act1::%settled-p (car gate))))))
        (setf gate (make-gate))
        (let ((list (race-map (lambda (n) (when (= n slow) (funcall wait)) n) (integers-below 5000))))
          (is (equal (remove slow (integers-below 5000)) (sort (take 4999 list) #'<)))
          (open-gate gate)
          (is (equal (list slow) (last (outcomes list)))))))))

(test each-of-many-entrants-has-its-own-outcome
  (let ((outcomes (outcomes (race-map (lambda (n)
                                        (case (mod n 100)
                                          (0 (error "Lost."))
                                          (1 (hurry n))
                                          (t (values n :more))))
                                      (integers-below 3000)))))
    (is (= 30 (count 'simple-error outcomes)))
    (is (equal (remove-if (lambda (n) (zerop (mod n 100))) (integers-below 3000))
               (sort (remove 'simple-error outcomes) #'<)))))

(test an-entrants-assignments-to-specials-are-its-own
  (let ((*special* 0))
    (is (equal (make-list 500 :initial-element 1)
               (outcomes (race-map (lambda (n) (incf *special* n)) (make-array 500 :initial-element 1)))))))

(test stifling-a-race-accounts-for-every-entrant
  (let* ((sponsor (make-sponsor))
         (calls (one-at-a-time counter))
         (list (with-sponsor (sponsor)
                 (race-map (lambda (n) (when (>= (ask calls :add) 100) (stifle sponsor)) n)
                           (integers-below 2000)))))
    (await (loop for rest = list then (cdr rest)
                 always (act1::%settled-p rest)
                 while (setf rest (touch rest))))
    (let ((outcomes (outcomes list)))
      (is (= 2000 (length outcomes)))
      (is (<= (- 2000 (ask calls :count)) (count 'stifled outcomes) 1901))
      (is (< (ask calls :count) 1000)))))

(test an-observer-hears-of-each-entrant
  (let* ((kinds (one-at-a-time journal))
         (sponsor (make-sponsor :on-send (lambda (kind &rest details)
                                           (declare (ignore details))
                                           (ask kinds :note kind)))))
    (outcomes (with-sponsor (sponsor) (race-map #'1+ '(1 2 3))))
    (is (equal '(3 3) (list (count :hurry (ask kinds :contents))
                            (count :finish (ask kinds :contents)))))))

(defun spin-until-stopped (started stopped)
  (unwind-protect (progn (open-gate started) (loop (safe-point)))
    (open-gate stopped)))

(test parallel-or-and-and-stop-their-losers
  (with-gates (started stopped)
    (is (= 42 (parallel-or (spin-until-stopped started stopped) nil (and (pass-gate started) 42))))
    (is (pass-gate stopped)))
  (with-gates (started stopped)
    (is (null (parallel-and (spin-until-stopped started stopped) (not (pass-gate started)))))
    (is (pass-gate stopped)))
  (is (equal '(nil nil t 2) (list (parallel-or) (parallel-or nil (hurry nil)) (parallel-and)
                                  (parallel-and 1 2))))
  (says "Lost." (parallel-or (error "Lost.") (loop (pause 10)))))

(test a-caller-that-leaves-parallel-or-stops-every-form
  (with-gates (started stopped other-started other-stopped)
    (let ((sponsor (make-sponsor)))
      (with-sponsor (sponsor)
        (spawn (parallel-or (spin-until-stopped started stopped)
                            (spin-until-stopped other-started other-stopped))))
      (is (and (pass-gate started) (pass-gate other-started)))
      (stifle sponsor)
      (is (and (pass-gate stopped) (pass-gate other-stopped)))))
  (let ((sponsors (one-at-a-time journal)))
    (flet ((dawdle () (ask sponsors :note (current-sponsor)) (loop (pause 10))))
      (await (progn (signals timeout (with-timeout (0.01) (parallel-and (dawdle) (dawdle))))
                    (ask sponsors :contents)))
      (is (every #'stifledp (ask sponsors :contents))))))

(test a-form-with-no-safe-point-cannot-hold-up-parallel-or
  (let ((is-over (list nil)))
    (dotimes (round 3)
      (is (= round (parallel-or (loop until (funcall 'car is-over)) round))))
    (setf (car is-over) t)))

(test forms-that-give-way-to-their-rivals-go-on-and-can-be-stopped
  (let ((begun (one-at-a-time counter)) (sponsor (make-sponsor)))
    (flet ((meet () (ask begun :add) (loop until (= 12 (ask begun :add 0))) :met)
           (spin () (loop (safe-point))))
      (macrolet ((dozen (operator form last) `(,operator ,@(make-list 11 :initial-element form) ,last)))
        (is (eq :met (dozen parallel-and (meet) (meet))))
        (is (eq :quick (with-sponsor (sponsor) (dozen parallel-or (spin) :quick))))
        (finishes (join sponsor))))))

(test what-a-winner-started-lives-on
  (with-gates (gate)
    (let ((result (parallel-or (list (hurry (pass-gate gate))))))
      (open-gate gate 5)
      (is (= 5 (touch (first result)))))))

(defun start-elsewhere (function)
  "Calls FUNCTION and drops its value on another thread, whose stack is soon wiped."
  (touch (request counter :run (lambda () (funcall function) nil))))

(test a-dropped-future-is-stopped
  (dolist (start (list (lambda (body) (hurry (funcall body)))
                       (lambda (body) (race 1 (race-list (funcall body))))))
    (with-gates (started stopped)
      (start-elsewhere (lambda ()
                         (let ((future (funcall start (lambda () (spin-until-stopped started stopped)))))
                           (pass-gate started)
                           (futurep future))))
      (is (pass-gate stopped)))))

(test a-waiting-room-keeps-no-unwanted-waiter
  (with-gates (never started stopped)
    (start-elsewhere (lambda ()
                       (let ((future (hurry (unwind-protect (progn (open-gate started) (pass-gate never))
                                              (open-gate stopped)))))
                         (pass-gate started)
                         (futurep future))))
    (is (pass-gate stopped))
    (open-gate never)))

(test a-spawn-and-a-wanted-future-outlive-collections
  (with-gates (gate spawned heard)
    (start-elsewhere (lambda ()
                       (spawn (pass-gate gate) (open-gate spawned))
                       (when-ready (hurry (pass-gate gate)) (lambda (value condition)
                                                              (open-gate heard (or condition value))))))
    (let ((race (race 1 (race-list (pass-gate gate)))))
      (collect-garbage)
      (collect-garbage)
      (open-gate gate 2)
      (is (equal '(t 2 3) (list (pass-gate spawned) (pass-gate heard)
                                (reduce #'+ (rock-bottom race))))))))

(test an-endless-producer-comes-to-rest
  (labels ((from (n) (cons n (hurry (from (1+ n))))))
    (let* ((sponsor (make-sponsor))
           (list (with-sponsor (sponsor) (from 0))))
      (join sponsor)
      (is (= 69999 (first (last (take 70000 list)))))
      (stifle sponsor))))
