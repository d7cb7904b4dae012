;;;; The short cuts for busy serializers and for requests, which no program may notice.

(in-package #:act1-test.core)

(test askers-who-were-seen-waiting-go-before-the-last-holder
  (dotimes (round 20)
    (let ((journal (one-at-a-time journal))
          (askers '()))
      (ask journal :run
           (lambda ()
             (dotimes (index 3)
               (let ((index index)
                     (before (length (act1::%waits))))
                 (push (spawn (ask journal :note index)) askers)
                 (await (> (length (act1::%waits)) before))))))
      (ask journal :note :again)
      (mapc #'touch askers)
      (is (equal '(0 1 2 :again) (ask journal :contents))))))

(test a-crowd-of-askers-keeps-each-senders-order-and-starves-nobody
  (let* ((counter (one-at-a-time counter))
         (release (hold counter))
         (steps (make-array 12 :initial-element 0))
         (askers (loop for index below 12
                       collect (let ((index index))
                                 ;; Each goes on until every other has had its share too.
                                 (spawn (loop for step from 1
                                              do (let ((step step))
                                                   (funcall (if (zerop (mod step 50)) #'tell #'ask)
                                                            counter :run
                                                            (lambda ()
                                                              (when (/= step (incf (aref steps index)))
                                                                (ask counter :add)))))
                                              until (every (lambda (count) (> count 300)) steps)))))))
    (await (= 12 (act1::%waiting-messages counter)))
    (open-gate release)
    (mapc #'touch askers)
    (is (zerop (ask counter :count)))))

(defvar *bound* :global)

(defun prove-prompt (serializer)
  (loop until (eq (act1-host:this-thread) (touch (request serializer :run #'act1-host:this-thread)))))

(defun make-runner ()
  (one-at-a-time (extend object () ((:run function) (funcall function)))))

(test a-request-run-by-its-toucher-sees-nothing-of-it
  (let ((runner (make-runner))
        (*bound* :bound))
    (prove-prompt runner)
    (dotimes (round 20)
      (is (eq :global (touch (request runner :run (lambda () *bound*)))))
      (is (eq :unheard (block outer
                         (handler-bind ((simple-condition (lambda (condition)
                                                            (return-from outer condition))))
                           (touch (request runner :run (lambda () (signal "") :unheard)))))))
      (signals simple-error (touch (request runner :run (lambda () (error "It failed.")))))
      (is (eq :bound *bound*)))))

(test a-request-that-is-not-touched-after-all-is-still-served
  (let ((runner (make-runner))
        (was-served nil))
    (prove-prompt runner)
    (request runner :run (lambda () (setf was-served t)))
    (loop until was-served do (sleep 0.001)) ; which is no wait of Act 1's
    (is (eq t was-served))))

(test a-toucher-with-a-deadline-does-not-run-the-handler
  (with-gates (release)
    (let ((runner (make-runner))
          (answer nil))
      (prove-prompt runner)
      (setf answer (request runner :run (lambda () (pass-gate release))))
      (signals timeout (with-timeout (0.01) (touch answer)))
      (open-gate release :late)
      (is (eq :late (touch answer))))))

(test a-handler-that-has-waited-is-no-longer-run-by-its-toucher
  (let ((runner (make-runner)))
    (prove-prompt runner)
    (touch (request runner :run (lambda () (pause 0.001))))
    (is (loop repeat 2
              never (eq (act1-host:this-thread) (touch (request runner :run #'act1-host:this-thread)))))))
