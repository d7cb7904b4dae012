;;;; Seeded random programs that are interrupted, killed and redefined while they run.
;;;;
;;;; Each round has a few ledgers, a few futures that everyone shares, and a few of the user's own
;;;; threads that use them. Meanwhile the main thread interrupts and kills those threads, kills the
;;;; pool's, and redefines the ledger. The stress build also refuses one new worker in four. The round
;;;; then checks that no write was lost, that every request has an answer, that the shared futures have
;;;; their values, and that the sponsor's work comes to an end.

(in-package #:act1-test.stress)

(defvar *extras* 0 "How many acquaintances redefinition has added to the ledger.")

(defun post-entry (witness amount add)
  "Adds AMOUNT to a ledger by calling ADD, and to WITNESS, a cell that no redefinition moves."
  (mp:without-interrupts
    (funcall add amount)
    (incf (car witness) amount)))

(defun redefine-ledger ()
  (setf *extras* (mod (1+ *extras*) 40))
  (eval `(defactor ledger object ((total 0) (witness nil)
                                  ,@(loop for index below *extras* collect (intern (format nil "X~d" index))))
           ((:post times)
            (dotimes (i times :posted)
              (post-entry witness 1 (lambda (amount) (incf total amount)))))
           ((:balanced) (= total (car witness))))))

(defun use-once (dice ledgers futures requests)
  (let ((ledger (pick dice ledgers))
        (times (funcall dice 20)))
    (ecase (funcall dice 7)
      (0 (ask ledger :post times))
      (1 (tell ledger :post times))
      (2 (mp:without-interrupts (push (request ledger :post times) (car requests))))
      (3 (touch (pick dice futures)))
      (4 (ask ledger :equal 1))
      (5 (ask (tell-after 0.001 ledger :post times) :cancel))
      (6 (with-sponsor ((make-sponsor :ticks 1 :on-empty (constantly 1)))
           (ask ledger :post times)
           (touch (hurry (ask ledger :post times))))))))

(defvar *interruptible* nil "True in a user's thread while an interrupt may throw.")

(defun run-user (dice root ledgers futures requests)
  (with-sponsor (root)
    (dotimes (step 60)
      (catch 'interrupted
        (let ((*interruptible* t))
          (handler-case (use-once dice ledgers futures requests)
            (stifled ()))))))) ; the worker that had the work was killed

(defun disturb (dice users)
  "Does one bad thing. Returns true if that was to kill a worker."
  (flet ((interrupt (threads function)
           (and threads (ignore-errors (mp:interrupt-process (pick dice threads) function))))
         (named (name)
           (remove-if-not (lambda (process) (eq (mp:process-name process) name)) (mp:all-processes)))
         (if-interruptible (function)
           (lambda () (when *interruptible* (funcall function)))))
    (case (funcall dice 12)
      (0 (interrupt users #'mp:exit-process) nil)
      (1 (interrupt (named 'act1::worker) #'mp:exit-process) t)
      (2 (interrupt (named 'act1::monitor) #'mp:exit-process) nil)
      ((3 4) (interrupt (append users (named 'act1::worker)) #'list) nil)
      ((5 6 7) (interrupt users (if-interruptible (lambda () (throw 'interrupted nil)))) nil)
      (t (redefine-ledger) nil))))

(defun outcome (future)
  (handler-case (touch future)
    (stifled () :stopped)))

(defun run-upheaval (seed)
  (redefine-ledger)
  (let* ((dice (make-dice seed))
         (work-was-lost nil)
         (root (make-sponsor :on-complaint (lambda (condition)
                                             (if (typep condition 'stifled)
                                                 (setf work-was-lost t)
                                                 (fault "Unexpected: ~a" condition)))))
         (ledgers (loop repeat (1+ (funcall dice 3))
                        collect (one-at-a-time (create (find-actor 'ledger) :witness (list 0)))))
         (futures (with-sponsor (root) (loop repeat 20 collect (delay (fibonacci 7)))))
         (requests (loop repeat (1+ (funcall dice 4)) collect (list '())))
         (users (loop for cell in requests
                      collect (mp:process-run-function 'user #'run-user (make-dice (funcall dice 100000))
                                                       root ledgers futures cell)))
         (allowed (if (plusp (loop repeat (funcall dice 12)
                                   count (disturb dice users)
                                   do (sleep (/ (funcall dice 500) 1000000))))
                      '(:stopped)
                      '())))
    (mapc #'mp:process-join users)
    (with-timeout (120)
      (join root)
      (when (and work-was-lost (not allowed))
        (fault "Work was stopped, though no worker was killed."))
      (loop for (sent) in requests
            unless (subsetp (mapcar #'outcome sent) (cons :posted allowed))
              do (fault "A request had the wrong answer."))
      (unless (subsetp (mapcar #'outcome futures) (cons 13 allowed))
        (fault "A shared future was spoilt."))
      (unless (every (lambda (ledger) (ask ledger :balanced)) ledgers)
        (fault "A ledger lost a write.")))
    ;; A kill must have landed before the next round, which may not expect one.
    (when allowed
      (shutdown))))

(test interrupts-kills-and-redefinition-lose-nothing
  (run-rounds #'run-upheaval))
