;;;; Waiting at scale, back-pressure, and the life of the process. Each needs a process of its own,
;;;; or a pool in which nothing else is going on.

(in-package #:act1-test.core)

(test a-million-requests-wait-with-no-thread
  (let* ((exchange (guardian exchange))
         (futures (loop repeat 1000000 collect (request exchange :wait))))
    (is (= 1000000 (length (ask exchange :waiting))))
    (is (= 0 (counter-value :parked)))
    (ask exchange :release 1)
    (is (= 1000000 (loop for future in futures sum (touch future))))))

(test a-thousand-askers-park-at-once
  (let* ((exchange (guardian exchange))
         (askers (loop repeat 1000 collect (spawn (ask exchange :wait)))))
    (await-waiters exchange 1000)
    (ask exchange :release 1)
    (is (= 1000 (reduce #'+ (rock-bottom askers)))))
  (is (shutdown)))

(defgeneric nesting-depth (levels)
  (:method ((levels integer))
    (if (zerop levels) 0 (catch 'none (safe-point) (1+ (nesting-depth (1- levels)))))))

(test new-threads-survive-a-collection-and-can-outgrow-their-stacks
  (with-gates (gate)
    (let ((futures (loop for n below 1200
                         collect (let ((levels (if (zerop (mod n 400)) 2500 1)))
                                   (spawn (let ((*special* (list levels)))
                                            (pass-gate gate)
                                            (nesting-depth (first *special*))))))))
      (await (>= (counter-value :parked) 1200))
      (collect-garbage)
      (open-gate gate)
      (is (= (+ 1197 7500) (reduce #'+ (rock-bottom futures))))))
  (is (shutdown)))

(test futures-behind-endless-ones-start-but-not-all-at-once
  (let* ((is-over (list nil))
         (begun (one-at-a-time counter))
         (workers (counter-value :workers)))
    (flet ((start-loops (count)
             (loop repeat count
                   collect (spawn (ask begun :add) (loop until (funcall 'car is-over))))))
      (with-gates (reached)
        (let ((early (start-loops (* 2 workers))))
          (spawn (open-gate reached (ask begun :count)) (loop until (funcall 'car is-over)))
          (let ((late (start-loops (* 3 workers))))
            (is (< (pass-gate reached) (* 5 workers)))
            (setf (car is-over) t)
            (mapc #'touch (append early late))))))))

(test senders-are-held-back-by-a-slow-serializer
  (let* ((sent (make-array 2 :initial-element 0))
         (sink (one-at-a-time (extend object ((served 0) (worst 0))
                                ((:take) (setf worst (max worst (- (reduce #'+ sent) (incf served)))))))))
    (rock-bottom (loop for sender below 2
                       collect (let ((sender sender))
                                 (spawn (dotimes (index 400000)
                                          (tell sink :take)
                                          (incf (aref sent sender)))))))
    (is (= 800000 (ask sink :served)))
    (is (< (ask sink :worst) 400000))))

(test back-pressure-never-deadlocks
  (let* ((flooder (extend counter () ((:flood other) (dotimes (index 100000) (tell other :add)))))
         (one (one-at-a-time flooder))
         (two (one-at-a-time flooder))
         (held (one-at-a-time flooder))
         (release (hold held)))
    (rock-bottom (list (request one :flood two) (request two :flood one)))
    (ask one :flood one)
    (ask flooder :flood held)
    (open-gate release)
    (is (equal '(200000 100000 100000)
               (mapcar (lambda (actor) (ask actor :count)) (list one two held))))))

(defun system-threads ()
  (length (directory "/proc/self/task/*/")))

(test shutdown-leaves-no-thread
  (is (shutdown))
  (let ((processes (length (mp:all-processes)))
        (threads (system-threads))
        (counter (one-at-a-time counter)))
    (dotimes (round 100)
      (tell counter :add)
      (touch (request counter :add))
      (tell counter :add)
      (shutdown))
    (is (equal (list processes threads) (list (length (mp:all-processes)) (system-threads))))
    (is (= 300 (ask counter :count)))))

(test shutdown-stops-what-will-not-finish
  (with-gates (started stopped)
    (let ((future (spawn (spin-until-stopped started stopped))))
      (pass-gate started)
      (is (shutdown :timeout 0))
      (signals stifled (touch future))
      (says "from outside" (touch (hurry (shutdown)))))))
