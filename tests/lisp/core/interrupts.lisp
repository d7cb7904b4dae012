;;;; Interrupts and kills, which must spoil nothing that other threads share.

(in-package #:act1-test.core)

(defun start-thread (function)
  (mp:process-run-function 'user function))

(defun interrupt-inside (interrupt &key (make (lambda (body) (delay (funcall body)))))
  "Has a thread touch a future, and calls INTERRUPT on that thread once the future's body is waiting.
Returns what the thread made of it, and then what another user of the future gets."
  (with-gates (entered release)
    (let* ((runs (list 0))
           (future (funcall make (lambda ()
                                   (when (= (incf (car runs)) 1)
                                     (open-gate entered))
                                   (pass-gate release)
                                   :value)))
           (thread (start-thread (lambda ()
                                   (catch 'deadline
                                     (handler-case (touch future)
                                       (error (condition) (princ-to-string condition))))))))
      (pass-gate entered)
      (let ((other (request future :name)))
        (funcall interrupt thread)
        (let ((outcome (mp:process-join thread)))
          (open-gate release)
          (list outcome (touch other) (touch future) (car runs)))))))

(defun interrupter (function)
  (lambda (thread) (mp:interrupt-process thread function)))

(test an-interrupts-throw-passes-through-a-future-and-spoils-nothing
  (is (equal '(:timed-out "VALUE" :value)
             (butlast (interrupt-inside (interrupter (lambda () (throw 'deadline :timed-out))))))))

(test an-interrupts-error-goes-to-the-toucher-alone
  (is (equal '("Too late." "VALUE" :value)
             (butlast (interrupt-inside (interrupter (lambda () (error "Too late."))))))))

(test an-interrupt-passes-through-futures-within-futures
  (is (equal '("Too late." "VALUE" :value)
             (butlast (interrupt-inside (interrupter (lambda () (error "Too late.")))
                                        :make (lambda (body)
                                                (let ((inner (delay (funcall body))))
                                                  (delay (touch inner)))))))))

(test killing-a-toucher-leaves-the-future-whole
  (is (equal '("VALUE" :value) (subseq (interrupt-inside #'mp:process-kill) 1 3))))

(test a-spawn-runs-once-whatever-befalls-its-toucher
  (is (equal '("VALUE" :value 1)
             (rest (interrupt-inside #'mp:process-kill
                                     :make (lambda (body) (spawn (funcall body))))))))

(test a-futures-own-throw-is-still-an-error-after-a-harmless-interrupt
  (says "tried to leave"
    (catch 'out
      (touch (delay (with-gates (done)
                      (mp:interrupt-process mp:*current-process* (lambda () (open-gate done)))
                      (pass-gate done)
                      (throw 'out nil)))))))

(defun survives-a-kill-p (function)
  "Whether FUNCTION gets to its end inside MP:WITHOUT-INTERRUPTS, with a kill pending. The kill is
likely to arrive during an allocation, after which ECL would run it at once."
  (let* ((state (list :not-begun))
         (thread (start-thread (lambda ()
                                 (mp:without-interrupts
                                   (setf (car state) :begun)
                                   (loop until (eq (car state) :killed) do (make-array 10000))
                                   (funcall function)
                                   (setf (car state) :finished))
                                 (setf (car state) :outlived-the-kill)))))
    (await (eq (car state) :begun))
    (mp:process-kill thread)
    (setf (car state) :killed)
    (mp:process-join thread)
    (eq (car state) :finished)))

(test no-operation-lets-a-kill-into-without-interrupts
  (macrolet ((each (&rest forms)
               `(progn ,@(loop for form in forms
                               collect `(is-true (survives-a-kill-p (lambda () ,form))
                                                 "~s let a kill in." ',form)))))
    (each (touch (delay 1))
          (touch (hurry 1))
          (touch (request (one-at-a-time (list 1)) :length))
          (ask (one-at-a-time counter) :add)
          (with-timeout (10) (pause 0.001))
          (with-sponsor ((make-sponsor :ticks 0 :on-empty (constantly 5) :on-send (constantly nil)))
            (ask 1 :+ 1))
          (ignore-errors (touch (delay (ask 1 :no-such-message))))
          (touch (parallel-or nil 1)))))

(test a-kill-in-on-empty-leaves-the-sponsor-usable
  (with-gates (entered never)
    (let* ((is-first (list t))
           (sponsor (make-sponsor :ticks 1
                                  :on-empty (lambda (sponsor)
                                              (declare (ignore sponsor))
                                              (when (shiftf (car is-first) nil)
                                                (open-gate entered)
                                                (pass-gate never))
                                              100)))
           (thread (start-thread (lambda () (with-sponsor (sponsor) (dotimes (i 5) (ask 1 :+ i)))))))
      (pass-gate entered)
      (mp:process-kill thread)
      (mp:process-join thread)
      (is (= 2 (with-sponsor (sponsor) (ask 1 :+ 1))))
      (open-gate never))))

(test a-kill-in-a-handler-frees-the-serializer
  (with-gates (entered never)
    (let* ((counter (one-at-a-time counter))
           (thread (start-thread (lambda ()
                                   (ask counter :run (lambda () (open-gate entered) (pass-gate never)))))))
      (pass-gate entered)
      (let ((queued (request counter :add)))
        (mp:process-kill thread)
        (is (= 1 (touch queued))))
      (open-gate never))))

(defun our-threads (name)
  (remove-if-not (lambda (process) (eq (mp:process-name process) name)) (mp:all-processes)))

(test killing-our-threads-does-not-stop-the-pool
  (dotimes (round 3)
    (with-gates (rung)
      (touch (request 1 :+ 1))
      (let ((victims (append (our-threads 'act1::monitor) (our-threads 'act1::worker))))
        (is (<= 2 (length victims)))
        (dolist (victim victims)
          (ignore-errors (mp:process-kill victim))) ; a spare may have retired
        (mapc #'mp:process-join victims))
      (tell-after 0 (cdr rung) :reply :rung)
      (is (eq :rung (pass-gate rung)))
      (is (= 1 (length (our-threads 'act1::monitor))))))
  (is-true (shutdown)))

(test an-interrupt-is-recognised-where-libecl-cannot-be-redirected
  (is (string= "(:THROWN 2)"
               (run-ecl '("(defvar *runs* 0)"
                          "(defvar *future*
                             (delay (when (= (incf *runs*) 1)
                                      (mp:interrupt-process mp:*current-process* (lambda () (throw 'out :thrown))))
                                    *runs*))"
                          "(prin1 (list (catch 'out (touch *future*)) (touch *future*)))")
                        :environment '("ACT1_REDIRECT=0")))))
