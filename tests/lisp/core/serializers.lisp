;;;; Serializers, guardians, customers and timeouts.

(in-package #:act1-test.core)

(test a-serializer-loses-no-update
  (let ((counter (one-at-a-time counter)))
    (rock-bottom (loop repeat 4
                       collect (spawn (dotimes (index 500)
                                        (tell counter :add)
                                        (ask counter :add)
                                        (request counter :add)))))
    (is (= 6000 (ask counter :count)))))

(test one-senders-order-holds-across-kinds-of-send
  (with-gates (gate)
    (let ((direct (one-at-a-time journal))
          (behind-future (one-at-a-time journal))
          (forwarder (create link))
          (moved (one-at-a-time link)))
      (ask forwarder :forward-to (one-at-a-time journal))
      (ask moved :forward-to (one-at-a-time journal))
      (dolist (target (list direct forwarder moved (car gate)))
        (dotimes (n 300)
          (when (and (futurep target) (= n 2))
            (spawn (open-gate gate behind-future)))
          (funcall (nth (mod n 3) (list #'tell #'request #'ask)) target :note n))
        (is (equal (loop for n below 300 collect n) (ask target :contents)))))))

(defun askers-of-journals ()
  (with-input-from-string (report (with-output-to-string (stream) (report-waiting stream)))
    (loop for line = (read-line report nil)
          while line
          count (search "waits for #<serializer JOURNAL" line))))

(test askers-are-served-first-come-first-served
  (let* ((journal (one-at-a-time journal))
         (release (hold journal))
         (askers (loop for n below 5
                       collect (let ((n n)) (spawn (ask journal :note n)))
                       do (await (< n (askers-of-journals))))))
    (open-gate release)
    (rock-bottom askers)
    (is (equal '(0 1 2 3 4) (ask journal :contents)))))

(test a-serializer-is-round-a-copy-and-is-self
  (let* ((original (create point))
         (serializer (one-at-a-time original))
         (copy (create serializer :y 5)))
    (is (eq serializer (ask serializer :move 1 2)))
    (is (equal '(0 0 5 2) (list (ask original :x) (ask copy :x) (ask copy :y) (ask serializer :y))))
    (is (serializerp copy)))
  (let ((table (make-hash-table)))
    (ask (one-at-a-time table) :put 1 2)
    (is (= 2 (gethash 1 table)))))

(test a-holder-may-ask-again-but-its-future-may-not
  (let ((counter (one-at-a-time counter)))
    (is (= 1 (ask counter :run (lambda () (ask counter :add)))))
    (is (= 2 (touch (request counter :run (lambda () (ask counter :add))))))
    (signals deadlock (ask counter :run (lambda () (touch (delay (ask counter :add))))))
    (signals deadlock (ask counter :run (lambda () (touch (request counter :add)))))
    (is (= 3 (ask counter :count)))))

(test a-busy-serializer-can-be-tested-and-compared
  (let* ((busy (one-at-a-time counter))
         (release (hold busy)))
    (is (and (truep busy) (same busy busy) (are-you busy counter) (eq busy (rock-bottom busy))))
    (open-gate release)))

(test every-exit-unlocks-and-reaches-the-asker
  (let ((counter (one-at-a-time counter)))
    (says "It failed." (ask counter :fail))
    (says "It failed." (touch (request counter :fail)))
    (is (eq :thrown (catch 'out (ask counter :run (lambda () (throw 'out :thrown))))))
    (signals error (touch (request counter :run (lambda () (throw 'out nil)))))
    (is (null (with-simple-restart (abort "Abort.") (ask counter :run #'abort))))
    (says "aborted" (touch (request counter :run #'abort)))
    (signals stifled (touch (request counter :run #'mp:exit-process)))
    (signals stifled (with-sponsor ((make-sponsor))
                       (ask counter :run (lambda () (stifle (current-sponsor)) (pause 1000)))))
    (is (= 1 (touch (request counter :add))))))

(test abort-from-the-debugger-reaches-the-asker
  (setf *debug-tasks* t)
  (unwind-protect
       (says "aborted" (touch (request (one-at-a-time counter) :run
                                       (lambda ()
                                         (let ((*debugger-hook* (lambda (condition hook)
                                                                  (declare (ignore hook))
                                                                  (abort condition))))
                                           (error "Debug me."))))))
    (setf *debug-tasks* nil)))

(test ready-lets-the-next-message-in
  (with-gates (second-served)
    (let ((actor (one-at-a-time (extend object ()
                                  ((:first) (ready) (pass-gate second-served))
                                  ((:second) (open-gate second-served :served))
                                  ((:late) (ready) (become point))))))
      (let ((first (request actor :first)))
        (tell actor :second)
        (is (eq :served (touch first))))
      (says "before READY" (ask actor :late)))))

(test a-backlog-does-not-delay-others
  (let* ((is-over (list nil))
         (hogs (loop repeat (counter-value :workers)
                     collect (one-at-a-time (extend object ()
                                              ((:again) (unless (car is-over) (tell self :again))))))))
    (dolist (hog hogs) (tell hog :again))
    (is (= 1 (touch (request (one-at-a-time counter) :add))))
    (setf (car is-over) t)))

(defactor exchange object ((waiting '()))
  ((:wait) (push (customer) waiting) :ignored)
  ((:release &rest values) (let ((count (length waiting)))
                             (loop while waiting do (apply #'reply (pop waiting) values))
                             (reply (customer) count)))
  ((:refuse) (complain (customer) "Refused: ~a." :no))
  ((:twice) (reply (customer) 1) (reply (customer) 2))
  ((:forget) :no-customer)
  ((:drop) (setf waiting '()) (reply (customer) t))
  ((:pass target) (tail-ask target :add)))

(defun await-waiters (exchange count)
  (await (= count (length (ask exchange :waiting)))))

(test a-guardian-answers-later
  (let* ((exchange (guardian (extend exchange () ((:wait) (delegate)))))
         (requested (request exchange :wait))
         (asked (spawn (ask exchange :wait))))
    (tell exchange :wait)
    (await-waiters exchange 3)
    (is (= 3 (ask exchange :release :a :b)))
    (is (equal '(:a :b) (multiple-value-list (touch asked))))
    (is (eq :a (touch requested)))
    (is (= 1 (ask exchange :pass (create counter))))
    (says "Refused: NO." (ask exchange :refuse))))

(test a-customer-takes-one-answer
  (says "already been answered" (ask (guardian exchange) :twice))
  (signals type-error (reply 3 4))
  (says "only in a handler" (customer)))

(test a-dropped-customer-breaks-its-promise
  (let ((exchange (guardian exchange)))
    (signals broken-promise (ask exchange :forget))
    (signals broken-promise (ask (make-relay (constantly nil)) :anything))
    (signals broken-promise (touch (request exchange :forget)))
    (let ((requested (request exchange :wait))
          (asked (spawn (handler-case (ask exchange :wait) (broken-promise () :broken)))))
      (touch (request counter :run (lambda () (await-waiters exchange 2) (ask exchange :drop))))
      (signals broken-promise (touch requested))
      (is (eq :broken (touch asked))))))

(test a-timed-out-ask-is-withdrawn
  (let* ((counter (one-at-a-time counter))
         (release (hold counter)))
    (signals timeout (with-timeout (0.01) (ask counter :add)))
    (open-gate release)
    (is (= 0 (ask counter :count)))))

(test a-late-reply-answers-no-other-ask
  (let ((exchange (guardian exchange)))
    (signals timeout (with-timeout (0.01) (ask exchange :wait)))
    (is (= 1 (ask exchange :release :late)))
    (is (= 0 (ask exchange :release :later)))))

(test timeouts-come-at-safe-points-and-nest
  (let ((counter (create counter)))
    (signals timeout (with-timeout (0.01) (with-timeout (1000) (loop (ask 1 :+ 1)))))
    (signals timeout (with-timeout (0) (unwind-protect (pause 1000) (ask counter :add))))
    (is (= 1 (ask counter :count)))
    (is (equal '(1 2) (multiple-value-list (with-timeout (1d300) (values 1 2)))))
    (is (null (time-left)))
    (signals type-error (with-timeout (-1) 1))))

(test a-timeout-leaves-the-future-to-finish
  (with-gates (gate)
    (let ((future (delay (pass-gate gate))))
      (signals timeout (with-timeout (0.01) (touch future)))
      (open-gate gate 3)
      (is (= 3 (touch future))))))

(test timers-fire-in-order
  (let ((journal (one-at-a-time journal))
        (sponsor (make-sponsor)))
    (with-sponsor (sponsor)
      (dotimes (n 50) (tell-after 0.01 journal :note n)))
    (join sponsor)
    (is (equal (loop for n below 50 collect n) (ask journal :contents)))))

(test a-cycle-of-waits-is-named-in-one-party
  (with-gates (left-held right-held)
    (let* ((left (one-at-a-time counter))
           (right (one-at-a-time journal))
           (results (flet ((cross (own own-held other other-held)
                             (request own :run (lambda ()
                                                 (open-gate own-held)
                                                 (pass-gate other-held)
                                                 (handler-case (ask other :run #'list)
                                                   (deadlock (condition) condition))))))
                      (rock-bottom (list (cross left left-held right right-held)
                                         (cross right right-held left left-held)))))
           (condition (find-if #'identity results)))
      (is (= 1 (count nil results)))
      (is (null (set-exclusive-or (list left right) (deadlock-cycle condition))))
      (says "COUNTER" (error condition))
      (says "JOURNAL" (error condition)))))

(test a-relay-gets-every-kind-of-send-in-order
  (let* ((journal (one-at-a-time journal))
         (kinds '())
         (relay (make-relay (lambda (selector arguments customer)
                              (push (cond ((null customer) :tell) ((askingp customer) :ask) (t :request))
                                    kinds)
                              (pass-on customer journal selector arguments :own-only t)))))
    (tell relay :note 1)
    (request relay :note 2)
    (is (equal '(1 2) (ask relay :contents)))
    (is (equal '(:ask :request :tell) kinds))
    (signals not-understood (ask relay :set :entries nil))))

(test a-relay-as-a-proxy-leaves-its-client-to-be-copied
  (let* ((relay (make-relay (lambda (selector arguments customer)
                              (declare (ignore arguments))
                              (reply customer selector))))
         (client (extend (combine counter relay) ())))
    (is (equal '(:count 5) (acquaintances (create client :count 5))))
    (is (eq :other (ask (create client) :other)))))
