;;;; REPORT-WAITING, and waits that must not be silent.

(in-package #:act1-test.core)

(defun waiting-report ()
  (let ((*package* (find-package '#:act1-test.core)))
    (with-output-to-string (stream) (report-waiting stream))))

(defun note-outcome (value condition)
  (list value condition))

(test the-report-names-waiters-that-hold-no-thread
  (with-gates (gate)
    (let* ((sponsor (make-sponsor))
           (keeper (guardian (extend object ((kept nil)) ((:hold-on) (setf kept (customer))))))
           (asked (request keeper :hold-on)))
      (with-sponsor (sponsor)
        (dotimes (i 3)
          (when-ready (car gate) #'note-outcome))
        (tell (car gate) :length))
      (when-done sponsor (list 1) :first)
      (ask keeper :kept)
      (let ((report (waiting-report)))
        (dolist (line '("a WHEN-READY function, NOTE-OUTCOME, waits for a promise (3 of these)."
                        "the message :LENGTH waits for a promise."
                        "the WHEN-DONE message :FIRST waits for a sponsor's work to end."
                        "the sender of :HOLD-ON waits for a kept customer"))
          (is (search line report) "~s is not in ~a" line report)))
      (open-gate gate '())
      (reply (ask keeper :kept) t)
      (touch asked)
      (join sponsor)
      (let ((report (waiting-report)))
        (is (notany (lambda (name) (search name report)) '("NOTE-OUTCOME" ":LENGTH" ":HOLD-ON")))))))

(test the-report-counts-workers-that-are-blocked-in-foreign-code
  (let* ((semaphore (mp:make-semaphore))
         (blocked (loop repeat 3 collect (spawn (mp:wait-on-semaphore semaphore) t))))
    (await (search "3 workers are blocked in foreign code" (waiting-report)))
    (dotimes (i 3)
      (mp:signal-semaphore semaphore))
    (is (every #'touch blocked))))

(test stifling-a-future-says-how-to-stop-one
  (with-gates (never)
    (says "WITH-SPONSOR" (stifle (car never)))
    (open-gate never))
  (says "WITH-SPONSOR" (stifle (hurry 1)))
  (let ((sponsor (make-sponsor)))
    (stifle (delay sponsor))
    (is-true (stifledp sponsor))))
