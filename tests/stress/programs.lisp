;;;; Seeded random programs of sends, futures, timeouts, errors and stifles.
;;;;
;;;; Each round has a few serializers and a few senders. A message carries its sender and its number
;;;; and says what the handler is to do. The round then checks that no message was lost, doubled or
;;;; reordered, that every reply and error went where it should, and that nothing is left locked.
;;;;
;;;; $STRESS_SECONDS is how long to run, and $ACT1_STRESS_SEED the first round's seed.

(defpackage #:act1-test.stress (:use #:cl #:act1 #:act1-test))
(in-package #:act1-test.stress)

(defconstant +messages+ 60 "From each sender in a round.")

(defun setting (name default)
  (or (parse-integer (or (ext:getenv name) "") :junk-allowed t) default))

(defun make-dice (seed)
  (let ((state (1+ (* 2654435761 seed))))
    (lambda (sides)
      (setf state (mod (+ (* state 1103515245) 12345) (expt 2 31)))
      (mod (floor state 256) sides))))

(defun pick (dice choices)
  (elt choices (funcall dice (length choices))))

(defvar *faults* (one-at-a-time (extend object ((all '())) ((:add fault) (push fault all)))))

(defun fault (control &rest arguments)
  (with-sponsor (nil)
    (tell *faults* :add (apply #'format nil control arguments))))

(define-condition planted (error)
  ((mark :initarg :mark :reader mark)))

(defstruct sender
  sponsor
  (delivered (make-array +messages+ :initial-element 0))
  (complained (make-array +messages+ :initial-element 0))
  (owed '())       ; numbers of the messages that must be delivered
  (complaints '()) ; and of those whose errors must reach the sponsor
  (requests '()))

(defun fibonacci (n)
  (if (< n 2) n (let ((first (hurry (fibonacci (- n 1))))) (+ (fibonacci (- n 2)) (touch first)))))

(defactor station object ((latest '()) (is-occupied nil) (parked '()))
  ((:echo mark) mark)
  ((:flush) (loop while parked do (apply #'reply (pop parked))))
  ((:take sender number deed other)
   (let ((mark (cons sender number)))
     (when (shiftf is-occupied t)
       (fault "Two handlers ran at once."))
     (unwind-protect
          (progn
            (unless (< (getf latest sender -1) number)
              (fault "Message ~d came after ~d." number (getf latest sender)))
            (setf (getf latest sender) number)
            (incf (aref (sender-delivered sender) number))
            (case deed
              (:fail (error 'planted :mark mark))
              (:ask-self (ask self :echo mark))
              (:ask-other (handler-case (ask other :echo mark) (deadlock ())))
              (:compute (unless (= 5 (fibonacci 5)) (fault "A future had the wrong value.")))))
       (setf is-occupied nil))
     (case deed
       (:ready (ready) (ask other :echo mark))
       (:tail (tail-ask other :echo mark))
       (:answer-later (let ((customer (customer))) (with-sponsor (nil) (spawn (reply customer mark)))))
       (:park (push (list (customer) mark) parked)
        (with-sponsor (nil) (tell-after 0 self :flush)))
       (t mark)))))

(defun check-reply (sender number deed function)
  (let ((mark (handler-case (funcall function)
                (planted (condition)
                  (unless (eq deed :fail)
                    (fault "An error went to the wrong asker."))
                  (mark condition)))))
    (unless (and (eq (car mark) sender) (eql (cdr mark) number))
      (fault "A reply went to the wrong asker."))))

(defun send-one (dice sender number stations)
  (let* ((deed (pick dice '(:plain :plain :fail :ask-self :ask-other :compute :ready :tail
                            :answer-later :park)))
         (message (list (pick dice stations) :take sender number deed (pick dice stations))))
    (ecase (pick dice '(:tell :tell :request :ask :hurried-ask :timed-ask))
      (:tell (apply #'tell message)
       (when (eq deed :fail)
         (push number (sender-complaints sender))))
      (:request (push (list number deed (apply #'request message)) (sender-requests sender)))
      (:ask (check-reply sender number deed (lambda () (apply #'ask message))))
      (:hurried-ask (check-reply sender number deed (lambda () (touch (hurry (apply #'ask message))))))
      (:timed-ask (handler-case (with-timeout ((/ (funcall dice 200) 1000000))
                                  (check-reply sender number deed (lambda () (apply #'ask message))))
                    (timeout () (return-from send-one)))))
    (push number (sender-owed sender))))

(defun check-races (dice)
  (let* ((numbers (loop repeat (funcall dice 6) collect (funcall dice 8)))
         (merged (merge-lists (race-map #'fibonacci numbers) (race (fibonacci 3) (delay numbers)))))
    (unless (equal (sort (copy-list (rock-bottom merged)) #'<)
                   (sort (append (mapcar #'fibonacci numbers) (list 2) (copy-list numbers)) #'<))
      (fault "A race lost or doubled an element."))
    (race-list (loop (pause 0.001)))
    (unless (eql 2 (parallel-or (loop (pause 0.001)) nil (fibonacci 3)))
      (fault "PARALLEL-OR gave the wrong value."))))

(defun run-sender (dice sender stations senders)
  (dotimes (number +messages+)
    (send-one dice sender number stations)
    (case (funcall dice 150)
      (0 (stifle (sender-sponsor (pick dice senders))))
      ((1 2 3) (let ((sponsor (make-sponsor)))
                 (unwind-protect (with-sponsor (sponsor) (check-races dice))
                   (stifle sponsor))))))
  (loop for (number deed future) in (sender-requests sender)
        do (check-reply sender number deed (lambda () (touch future)))))

(defun hear-complaint (condition)
  (if (typep condition 'planted)
      (destructuring-bind (sender . number) (mark condition)
        (incf (aref (sender-complained sender) number)))
      (fault "Unexpected: ~a" condition)))

(defun audit (sender)
  (when (find-if (lambda (count) (> count 1)) (sender-delivered sender))
    (fault "A message was delivered twice."))
  (unless (stifledp (sender-sponsor sender))
    (when (find 0 (sender-owed sender) :key (lambda (number) (aref (sender-delivered sender) number)))
      (fault "A message was lost."))
    (dotimes (number +messages+)
      (unless (= (aref (sender-complained sender) number) (count number (sender-complaints sender)))
        (fault "An error was lost, doubled, or both received and complained of.")))))

(defun sponsor-for (dice root)
  (make-sponsor :parent root :ticks (and (zerop (funcall dice 4)) (funcall dice 200))))

(defun run-round (seed)
  (let* ((dice (make-dice seed))
         (root (make-sponsor :on-complaint #'hear-complaint))
         (stations (loop repeat (1+ (funcall dice 4)) collect (one-at-a-time station)))
         (senders (loop repeat (1+ (funcall dice 6))
                        collect (make-sender :sponsor (sponsor-for dice root)))))
    (with-sponsor (root)
      (dolist (sender senders)
        (let ((sender sender) (dice (make-dice (funcall dice 100000))))
          (handler-case (with-sponsor ((sender-sponsor sender))
                          (spawn (run-sender dice sender stations senders)))
            (stifled ())))))
    (with-timeout (120)
      (join root)
      (dolist (station stations)
        (when (ask station :is-occupied)
          (fault "A handler never ended."))))
    (mapc #'audit senders)
    (when (zerop (funcall dice 50))
      (unless (shutdown)
        (fault "A thread would not end.")))))

(defun resident-megabytes ()
  (with-open-file (stream "/proc/self/statm")
    (read stream)
    (floor (read stream) 256)))

(defun run-rounds (function)
  "Calls FUNCTION on one seed after another, for a third of the time that the run has."
  (loop with start = (get-universal-time)
        with seconds = (/ (setting "STRESS_SECONDS" 10) 3)
        with reports = 0
        for seed from (setting "ACT1_STRESS_SEED" 1)
        for elapsed = (- (get-universal-time) start)
        do (handler-bind ((timeout (lambda (condition)
                                     (declare (ignore condition))
                                     (report-waiting))))
             (funcall function seed))
           (when (>= (* 10 elapsed) (* seconds reports))
             (incf reports)
             (format t "~&~d s, seed ~d, ~d MB resident~%" elapsed seed (resident-megabytes))
             (finish-output))
        until (or (>= elapsed seconds) (ask *faults* :all))
        finally (is (null (ask *faults* :all)) "At seed ~d: ~s" seed (ask *faults* :all))))

(test random-programs-lose-nothing
  (run-rounds #'run-round))
