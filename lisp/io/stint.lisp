;;;; Stints: while input is coming fast, a worker takes the loop's turns.
;;;;
;;;; To wake the loop's thread, and then a worker on another core, costs more than to read a line,
;;;; handle it and answer. In a stint one worker does all three, for one device after another, and
;;;; looks for more input without sleeping. A step starts one handler, or takes one turn. The stint
;;;; ends when no input comes, or when there is enough work to be worth sharing. The loop's thread
;;;; stands by meanwhile, and takes over if a handler keeps the worker.
;;;;
;;;; Times in this file are in microseconds.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +lull+ 100
  "A stint is offered when input comes within this time of the last, and ends when none does.")

(defconstant +spin+ 40
  "How long one step looks for input. Other work of the pool may wait meanwhile.")

(defconstant +longest-step+ 2000
  "How long a handler, or other work of the pool, may keep a stint from its next step.")

(defconstant +longest-offer+ 50000
  "How long a stint may wait for a worker to take it up.")

(defconstant +most-batches+ 3
  "If one turn fills more than these, there is enough work to share among several workers.")

(defconstant +few-workers+ 2
  "So few gain less by sharing quick handlers than they lose in passing data between their cores.")

(defconstant +quick-step+ 50
  "A handler that takes longer is worth handing to another core. The excess adds to a stint's lag.")

(defconstant +most-lag+ 2000)

(defconstant +most-lag-of-step+ 500
  "So that one collection, or one turn of another process on this core, does not end a stint.")

(defconstant +worth+ 16
  "A stint has paid if it lasted this many times as long as its end has wasted.")

(defconstant +shortest-rest+ 500
  "After a stint that has not paid, none is offered for this long. That doubles each time.")

(defconstant +longest-rest+ 128000)

(act1-host:define-record stint (began &aux (last-step began) (last-input began))
  began last-step last-input
  (working nil)  ; a worker has taken it up. Until then the loop's thread carries on
  (batch nil)    ; that it is working through
  (batches '())  ; that are to follow, in order
  (lag 0))

(defvar *turn-lock* (make-lock)
  "Held for each turn and each step. It guards the tickers, the batch being gathered and what follows.")

(defvar *stint* nil)
(defvar *last-input* 0 "When the loop's thread last had some.")
(defvar *rest* 0)
(defvar *rested-at* 0 "When the next stint may be offered.")

(declaim (ftype (function (fixnum) null) end-stint)
         (ftype (function (stint fixnum) t) find-input take-step)
         (ftype (function (stint) t) keep-batch step-stint)
         (ftype (function (fixnum) t) offer-stint)
         (ftype (function () t) take-own-turn))

(defmacro since (time now)
  `(the fixnum (- (the fixnum ,now) (the fixnum ,time))))

(defun end-stint (waste)
  (let ((stint (shiftf *stint* nil))
        (now (%microseconds)))
    (setf *rest* (if (>= (since (stint-began stint) (stint-last-step stint)) (* +worth+ waste))
                     0
                     (min +longest-rest+ (max +shortest-rest+ (* 2 *rest*))))
          *rested-at* (+ now *rest*))
    (when (stint-batch stint)
      (give-to-pool (shiftf (stint-batch stint) nil)))
    (mapc #'give-to-pool (shiftf (stint-batches stint) '()))
    nil))

(defun keep-batch (stint)
  "Puts the batch that has been gathered last in line."
  (let ((batch (take-batch)))
    (when batch
      (setf (stint-batches stint) (nconc (stint-batches stint) (list batch))))))

(defun place-full-batch ()
  "In the midst of a turn."
  (let ((stint *stint*))
    (cond ((not (and stint (stint-working stint))) (launch-batch))
          ((or (< (length (stint-batches stint)) +most-batches+)
               (<= (getf (statistics) :workers) +few-workers+))
           (keep-batch stint))
          (t (end-stint +longest-step+)
             (launch-batch)))))

;;; The worker's part

(defun find-input (stint now)
  "Begins the next batch, if there is one or a turn finds one. Returns whether the stint goes on."
  (cond ((stint-batches stint) (tick-if-due))
        ;; Just after it has written, it is to give way before it spins.
        (t (turn (if (eql now (stint-last-input stint)) 0 +spin+))
           (if *stint* (keep-batch stint) (launch-batch))))
  (cond ((null *stint*) nil)
        ((stint-batches stint)
         (open-batch (setf (stint-batch stint) (pop (stint-batches stint))))
         (setf (stint-last-step stint) (%microseconds)))
        ((< (since (stint-last-input stint) now) +lull+))
        (t (end-stint +lull+))))

(defun take-step (stint now)
  "Starts one handler, if there is any input. Returns whether the stint goes on."
  (let* ((batch (stint-batch stint))
         (excess (since +quick-step+ (since (stint-last-step stint) now)))
         (lag (stint-lag stint)))
    (declare (fixnum excess lag))
    (setf (stint-last-step stint) now)
    (unless (stint-working stint)
      (setf (stint-working stint) t
            (stint-began stint) now
            (stint-last-input stint) now))
    (when batch
      (incf lag (if (> excess +most-lag-of-step+) +most-lag-of-step+ excess))
      (setf (stint-lag stint) (if (plusp lag) lag 0))
      (unless (batch-chores batch)
        (finish-batch batch)
        (setf now (%microseconds)
              (stint-batch stint) nil
              (stint-last-step stint) now
              (stint-last-input stint) now)))
    (cond ((> lag +most-lag+) (end-stint +most-lag+))
          ((or (stint-batch stint) (find-input stint now))
           (when (stint-batch stint)
             (funcall (the function (pop (batch-chores (stint-batch stint))))))
           t))))

(defun step-stint (stint)
  "Returns whether the stint goes on. The system often wakes a local peer on the core that wrote to it,
so a worker that has found no input gives way."
  (cond ((not (with-lock (*turn-lock*)
                (and (eq stint *stint*) (take-step stint (%microseconds)))))
         (%summon))
        ((stint-batch stint) t)
        (t (%give-way) t)))

;;; The part of the loop's thread

(defun offer-stint (now)
  (let ((stint (make-stint now)))
    (setf *stint* stint)
    (feed-from-pool (lambda () (step-stint stint)))))

(defun take-own-turn ()
  (let ((gap (since *last-input* (%microseconds))))
    (turn 0)
    (when (launch-batch)
      (setf *last-input* (%microseconds))
      (when (and (null *stint*) (< gap +lull+) (>= *last-input* *rested-at*))
        (offer-stint *last-input*)))))

(defun tend-loop ()
  "Takes a turn and sleeps, or stands by while a worker takes the turns."
  (flet ((time-left ()
           (let ((stint *stint*))
             (and stint (- (if (stint-working stint) +longest-step+ +longest-offer+)
                           (since (stint-last-step stint) (%microseconds))))))
         (workingp ()
           (let ((stint *stint*))
             (and stint (stint-working stint)))))
    ;; It looks first without the lock, which a worker that is getting on holds nearly all the time.
    (let ((left (time-left)))
      (if (and left (plusp left) (workingp))
          (%stand-by (min left +longest-step+))
          (let ((milliseconds
                  (with-lock (*turn-lock*)
                    (when (and *stint* (<= (time-left) 0))
                      (end-stint +longest-step+))
                    (unless (workingp)
                      (take-own-turn)
                      ;; A worker may take up an offer during the sleep, and then be kept by a handler.
                      (if *stint* (ceiling +longest-step+ 1000) (time-to-tick))))))
            (when (and milliseconds (not *exiting*))
              (%sleep milliseconds)))))))

(defun recall-loop ()
  "For the loop's thread as it ends, since no stint may go on without it."
  (with-lock (*turn-lock*)
    (when *stint*
      (end-stint 0))))
