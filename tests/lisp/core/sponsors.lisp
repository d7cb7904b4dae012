;;;; Sponsors: ticks, stifling, joining and complaints.

(in-package #:act1-test.core)

(test a-send-costs-a-tick-at-every-level
  (let* ((counter (create counter))
         (parent (make-sponsor :ticks 10))
         (child (make-sponsor :ticks 1000 :parent parent)))
    (says "ran out of ticks" (with-sponsor (child) (loop (ask counter :add))))
    (is (= 10 (ask counter :count)))
    (is (stifledp parent))))

(test on-empty-may-grant-more
  (let* ((counter (one-at-a-time counter))
         (grants (list 5 5))
         (sponsor (make-sponsor :ticks 5 :on-empty (lambda (sponsor)
                                                     (check-type sponsor sponsor)
                                                     (pop grants)))))
    (signals stifled (with-sponsor (sponsor) (loop (ask counter :add))))
    (is (= 15 (ask counter :count)))))

(test stifling-is-recursive-and-spares-the-rest
  (with-gates (started stopped gate)
    (let* ((parent (make-sponsor))
           (child (make-sponsor :parent parent))
           (idle (make-sponsor :parent child))
           (victim (with-sponsor (child)
                     (with-sponsor ((make-sponsor)) (spawn (spin-until-stopped started stopped)))))
           (sibling (with-sponsor ((make-sponsor :parent parent)) (spawn (pass-gate gate)))))
      (pass-gate started)
      (stifle child)
      (signals stifled (touch victim))
      (signals stifled (join child))
      (signals stifled (with-sponsor (idle) :never))
      (is (pass-gate stopped))
      (open-gate gate 1)
      (is (= 1 (touch sibling)))
      (is (eq parent (join parent))))))

(test stifling-reaches-past-branches-that-only-have-timers
  (let* ((root (make-sponsor))
         (leaves (loop repeat 3 collect (make-sponsor :parent (make-sponsor :parent root)))))
    (dolist (leaf leaves)
      (with-sponsor (leaf) (tell-after 1000 counter :add)))
    (stifle root)
    (is (every #'stifledp leaves))))

(test stifled-work-that-has-not-started-never-runs
  (let* ((parent (make-sponsor))
         (sponsor (make-sponsor :parent parent))
         (counter (one-at-a-time counter))
         (release (hold counter))
         (futures (with-sponsor (sponsor)
                    (tell counter :add)
                    (tell-after 0.05 counter :add)
                    (tell-after 1000 counter :add)
                    (list (request counter :add) (delay (ask counter :add))))))
    (stifle sponsor)
    (dolist (future futures)
      (signals stifled (touch future)))
    (open-gate release)
    (join parent)
    (is (= 0 (ask counter :count)))))

(test stifling-wakes-a-waiter-and-runs-its-cleanups
  (with-gates (started never)
    (let* ((sponsor (make-sponsor))
           (journal (one-at-a-time journal)))
      (with-sponsor (sponsor)
        (spawn (unwind-protect (loop (ignore-errors (open-gate started)) (ignore-errors (pass-gate never)))
                 (tell journal :note :told)
                 (ask journal :note :asked))))
      (pass-gate started)
      (stifle sponsor)
      (signals stifled (join sponsor))
      (is (equal '(:told :asked) (ask journal :contents)))
      (open-gate never))))

(test a-handler-that-names-stifled-sees-it
  (is (eq :seen (with-sponsor ((make-sponsor :ticks 0))
                  (handler-case (ask 1 :+ 1) (stifled () :seen))))))

(test join-and-when-done-cover-nested-work
  (with-gates (done gate)
    (let ((sponsor (make-sponsor))
          (counter (one-at-a-time counter)))
      (labels ((spread (depth)
                 (tell counter :add)
                 (when (plusp depth)
                   (with-sponsor ((make-sponsor))
                     (spawn (spread (1- depth)))
                     (tell counter :run (lambda () (spread (1- depth))))))))
        (with-sponsor (sponsor)
          (when-ready (car gate) (lambda (&rest result) (declare (ignore result)) (spread 6)))))
      (when-done sponsor counter :run (lambda () (open-gate done (ask counter :count))))
      (open-gate gate)
      (join sponsor)
      (is (= 127 (ask counter :count) (pass-gate done))))))

(test a-stifled-sponsor-tells-nobody
  (with-gates (heard)
    (let* ((outer (make-sponsor))
           (sponsor (make-sponsor :parent outer))
           (counter (one-at-a-time counter)))
      (with-sponsor (sponsor) (tell-after 1000 counter :add))
      (with-sponsor (outer) (when-done sponsor counter :add))
      (is (funcall (when-stifled sponsor (lambda () (tell counter :add)))))
      (when-stifled sponsor (lambda () (open-gate heard)))
      (stifle sponsor)
      (join outer)
      (is (pass-gate heard))
      (is (= 0 (ask counter :count))))))

(test joining-ones-own-sponsor-is-a-deadlock
  (let ((sponsor (make-sponsor)))
    (signals deadlock (with-sponsor (sponsor) (join sponsor)))))

(test on-complaint-gets-what-no-asker-receives
  (let* ((journal (one-at-a-time journal))
         (sponsor (make-sponsor :on-complaint (lambda (condition)
                                                (ask journal :note (princ-to-string condition))))))
    (with-sponsor (sponsor)
      (flet ((failing (text) (lambda () (error text))))
        (ignore-errors (touch (request counter :run (failing "received"))))
        (tell counter :run (failing "told"))
        (spawn (error "spawned"))
        (with-sponsor ((make-sponsor)) (request counter :run (failing "requested")))
        (tell-after 0 counter :run (failing "timed"))))
    (join sponsor)
    (is (equal '("requested" "spawned" "timed" "told")
               (sort (copy-list (ask journal :contents)) #'string<)))))

(test an-error-in-on-complaint-goes-to-the-parent
  (with-gates (heard)
    (let* ((parent (make-sponsor :on-complaint (lambda (condition) (open-gate heard condition))))
           (child (make-sponsor :parent parent :on-complaint (lambda (condition)
                                                               (error "Again: ~a" condition)))))
      (with-sponsor (child) (tell counter :fail))
      (says "Again: It failed." (error (pass-gate heard))))))

(test by-default-complaints-are-printed
  (let ((before (counter-value :complaints)))
    (expect-complaints (2)
      (tell counter :fail)
      (start-elsewhere (lambda () (spawn (error "Nobody looks."))))
      (await (= (+ before 2) (counter-value :complaints))))
    (is (= (+ before 2) (flush-complaints)))))

(test on-send-observes-sends-and-delegation
  (let ((events '())
        (walker (create walker)))
    (with-sponsor ((make-sponsor :on-send (lambda (kind from to selector arguments)
                                            (declare (ignore arguments))
                                            (push (list kind from to selector) events))))
      (ask walker :move 1 2))
    (is (equal `((:ask nil ,walker :move) (:delegate ,walker point :move) (:reply ,walker nil :move))
               (reverse events)))))

(test bad-sponsors-are-refused
  (signals type-error (make-sponsor :ticks -1))
  (signals type-error (make-sponsor :parent 3))
  (signals type-error (make-sponsor :on-complaint 3))
  (signals type-error (stifle point)))

(test a-sponsor-is-stifled-by-a-message
  (dolist (send (list #'ask #'tell))
    (with-gates (never)
      (let* ((sponsor (make-sponsor))
             (future (with-sponsor (sponsor) (spawn (pass-gate never)))))
        (funcall send sponsor :stifle)
        (signals stifled (touch future))
        (is (stifledp sponsor))
        (open-gate never)))))

(test a-sponsor-complains-to-an-actor
  (dolist (make (list (lambda (gate) (extend object () ((:complain condition) (complain (cdr gate) condition))))
                      (lambda (gate) (extend object () ((:call condition) (complain (cdr gate) condition))))
                      #'cdr))
    (with-gates (heard)
      (with-sponsor ((make-sponsor :on-complaint (funcall make heard)))
        (tell counter :fail))
      (says "It failed." (pass-gate heard)))))
