;;;; A call behaves the same on a helper as on the caller, and none outlives the operation.

(in-package #:act1-test.parallel)

(test a-slow-element-does-not-hold-up-those-after-it
  (dolist (count '(2 10 20000))
    (let ((meet (make-meeting 2)))
      (is (eql count (pcount-if (lambda (n) (or (< n (- count 2)) (funcall meet))) (range count)
                                :parts 2))))))

(test parts-is-the-most-calls-at-once
  (let ((counts (one-at-a-time (list 0 0))) (meet (make-meeting 6)))
    (flet ((change (step)
             (call-with-behavior counts (lambda (cell)
                                          (setf (second cell)
                                                (max (second cell) (incf (first cell) step)))))))
      (pdotimes (i 30 nil 6)
        (change 1) (funcall meet) (pause 0.002) (change -1))
      (is (equal '(0 6) (pmapcar #'identity counts))))))

(test a-helper-has-the-callers-surroundings
  (let ((*special* :bound) (sponsor (make-sponsor)))
    (with-sponsor (sponsor)
      (with-timeout (1000)
        (is (equal (list :bound :bound sponsor t)
                   (on-helper (list *special* (touch (hurry *special*)) (current-sponsor)
                                    (< 0 (time-left) 1000)))))))))

(test an-error-stops-the-rest-and-arrives-as-itself
  (dolist (order (list #'identity #'reverse))
    (let* ((condition (make-condition 'simple-error :format-control "Mine."))
           (meet (make-meeting 2))
           (cleaned nil)
           (calls (funcall order (list (lambda () (funcall meet) (error condition))
                                       (lambda ()
                                         (unwind-protect (progn (funcall meet) (for-ever))
                                           (pause 0.01)
                                           (setf cleaned t)))))))
      (is (eq condition (nth-value 1 (ignore-errors (apply #'in-pair calls)))))
      (is-true cleaned)
      (setf cleaned nil meet (make-meeting 2))
      (is (eq condition (nth-value 1 (ignore-errors (touch (spawn (apply #'in-pair calls)))))))
      (is-true cleaned))))

(test only-the-first-error-is-heard
  (let ((meet (make-meeting 2)) (heard '()))
    (is (eq :first (handler-case
                       (handler-bind ((error (lambda (condition) (push condition heard))))
                         (in-pair (lambda () (unwind-protect (progn (funcall meet) (for-ever))
                                               (error 'program-error)))
                                  (lambda () (funcall meet) (error 'division-by-zero))))
                     (division-by-zero () :first)
                     (program-error () :second))))
    (is (= 1 (length heard)))))

(test handlers-and-restarts-reach-a-helper
  (is (eql 5 (handler-bind ((error (lambda (condition) (use-value 5 condition))))
               (on-helper (restart-case (error "No value.") (use-value (value) value))))))
  (is (eql 6 (restart-case (on-helper (invoke-restart 'outer 6)) (outer (value) value))))
  (let ((count 0))
    (handler-bind ((warning (lambda (condition) (incf count) (muffle-warning condition))))
      (pdotimes (i 20000 nil 3) (when (zerop (mod i 20)) (warn "Careful."))))
    (is (= 1000 count))))

(test exits-leave-from-a-helper
  (is (equal '(1 2) (multiple-value-list
                     (block outer (in-pair #'for-ever (lambda () (return-from outer (values 1 2))))))))
  (is (null (multiple-value-list (catch :tag (on-helper (throw :tag (values)))))))
  (is (eq :second (prog () (on-helper (go second)) first (return :first) second (return :second))))
  (is (eq :deep (catch :tag (in-pair #'for-ever (lambda () (on-helper (throw :tag :deep)))))))
  (is (eq :inner (catch :tag (list (on-helper (catch :tag (on-helper (throw :tag :inner))))) :inner)))
  (labels ((descend (tags far)
             (if tags (catch tags (descend (rest tags) far)) (on-helper (throw far :far)))))
    (let ((tags (range 200)))
      (is (eq :far (descend tags (nthcdr 50 tags))))))
  (signals control-error (on-helper (throw :nobody 1))))

(test a-timeout-or-a-stifle-stops-every-call
  (let ((cleaned (one-at-a-time '())))
    (flet ((run (action)
             (let ((meet (make-meeting 2)))
               (flet ((call ()
                        (unwind-protect (progn (funcall meet) (funcall action) (for-ever))
                          (act1-lisp:push t cleaned))))
                 (in-pair #'call #'call)))))
      (let ((sponsor (make-sponsor)))
        (signals stifled (with-sponsor (sponsor) (run (lambda () (stifle sponsor))))))
      (is (= 2 (act1-lisp:length cleaned)))))
  (signals timeout (with-timeout (0.02) (pmapc #'funcall (list #'for-ever #'for-ever))))
  (signals timeout (with-timeout (0.02) (pdotimes (i most-positive-fixnum))))
  (signals timeout (with-timeout (0.02) (psort (range 60) (lambda (a b) (sleep 0.05) (< a b))))))

(test a-search-stops-the-calls-that-it-does-not-need
  (let ((meet (make-meeting 2)))
    (is (not (pevery (lambda (n) (funcall meet) (and (= n 0) (for-ever))) :parts 2 '(0 1)))))
  (let ((meet (make-meeting 2)))
    (is (eql 0 (psome (lambda (n) (funcall meet) (if (= n 0) n (for-ever))) :parts 2 '(0 1)))))
  (multiple-value-bind (later customer) (make-promise)
    (is (eql 0 (psome (lambda (n) (if (= n 0) (touch later) (reply customer t)) n) :parts 2 '(0 1))))))

(test what-finished-calls-started-lives-on
  (multiple-value-bind (gate customer) (make-promise)
    (let ((future (block nil (on-helper (return (spawn (touch gate)))))))
      (reply customer :open)
      (is (eq :open (touch future))))))

(test operations-nest
  (labels ((fib (n) (if (< n 2) n (plet ((a (fib (- n 1))) (b (fib (- n 2)))) (+ a b)))))
    (is (= 17711 (fib 22))))
  (is (equal (loop for n below 300 collect (/ (* n (1- n)) 2))
             (pmapcar (lambda (n) (preduce #'+ (range n))) (range 300))))
  (signals division-by-zero
    (in-pair (lambda () (in-pair #'for-ever #'for-ever))
             (lambda () (in-pair #'for-ever (lambda () (error 'division-by-zero))))))
  (labels ((descend () (plet ((a (descend))) a)))
    (signals limit-exceeded (descend))))

(defactor scaler object ((factor 3) (steps 0))
  ((:scale) (on-helper (* factor 2)))
  ((:steps-after function)
   (incf steps)
   (in-pair function (lambda () (funcall function) (dotimes (i 1000) (safe-point))))
   (incf steps))
  ((:ask-self) (on-helper (ask self :factor))))

(test a-handler-may-use-them
  (let ((scaler (one-at-a-time scaler)) (sponsor (make-sponsor)))
    (is (eql 6 (ask scaler :scale)))
    (is (eql 6 (touch (request scaler :scale))))
    (signals stifled (with-sponsor (sponsor)
                       (ask scaler :steps-after (lambda () (stifle sponsor)))
                       (safe-point)))
    (is (eql 2 (ask scaler :steps)))
    (signals deadlock (ask scaler :ask-self))))

(test an-interrupt-stops-calls-that-have-no-safe-point
  (multiple-value-bind (ready customer) (make-promise)
    (let* ((cleaned nil)
           (thread (mp:process-run-function
                    "caller"
                    (lambda ()
                      (catch :interrupted
                        (in-pair #'list (lambda ()
                                          (unwind-protect (progn (reply customer t) (loop (sleep 1)))
                                            (setf cleaned t)))))
                      cleaned))))
      (touch ready)
      (mp:interrupt-process thread (lambda () (throw :interrupted nil)))
      (is (eq t (mp:process-join thread))))))

(test an-unhandled-error-or-ctrl-c-ends-a-program
  (flet ((run (form)
           (run-act1 (list "-e" "(require :act1-parallel)" "-e"
                           (format nil "(act1-parallel:plet ((a (loop)) (b ~a)) a b)" form)))))
    (multiple-value-bind (output errors status) (run "(error \"Mine.\")")
      (is (equal '("" 1) (list output status)))
      (is (search "Mine." errors)))
    (is (eql 130 (nth-value 2 (run "(progn (ext:run-program \"sh\" '(\"-c\" \"kill -INT $PPID\")
                                                           :wait nil)
                                          (cl:loop))"))))
    (is (eql 7 (nth-value 2 (run "(ext:quit 7)"))))))

(test they-work-after-shutdown
  (is (eql 1 (on-helper 1)))
  (is-true (shutdown))
  (is (eql 2 (on-helper 2))))

(test any-way-of-leaving-leaves-nothing-running
  (let ((*seed* 1) (running (list 0)))
    (dotimes (round 150)
      (let ((way (roll 6)) (outer (roll 6)) (inner (roll 20)) (sponsor (make-sponsor)))
        (flet ((note (step)
                 (mp:atomic-incf (car running) step)))
          (is (eql way
                   (block left
                     (handler-case
                         (with-sponsor (sponsor)
                           (pdotimes (i 6 0 3)
                             (psome (lambda (j)
                                      (let ((counted nil))
                                        (unwind-protect
                                             (progn (setf counted (note 1))
                                                    (when (zerop (mod j 7)) (pause 1/5000))
                                                    (and (= i outer) (= j inner)
                                                         (case way
                                                           (1 (return-from left 1))
                                                           (2 (error 'division-by-zero))
                                                           (3 (stifle sponsor) (for-ever))
                                                           (4 (with-timeout (0) (for-ever)))
                                                           (5 (return 5))
                                                           (t t))))
                                          (when counted (note -1)))))
                                    (range 20))))
                       (division-by-zero () 2)
                       (stifled () 3)
                       (timeout () 4)))))
          (is (zerop (car running))))))))

(test a-second-timeout-waits-for-the-handler-of-the-first
  (let ((heard 0))
    (signals timeout
      (handler-bind ((timeout (lambda (condition)
                                (declare (ignore condition))
                                (incf heard)
                                (sleep 0.05)))) ; in which the other call times out too
        (let ((meet (make-meeting 2)))
          (flet ((call () (funcall meet) (for-ever)))
            (with-timeout (0.2) (in-pair #'call #'call))))))
    (is (= 1 heard))))
