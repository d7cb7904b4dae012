;;;; This node's part in its cluster, the one lock over all of that, and waiting without a thread.
;;;;
;;;; The module is a state machine. Whichever thread has news takes the lock and advances it: a
;;;; sender, a service at the end of a turn, or the node's pump. So every function needs WITH-CLUSTER
;;;; unless it takes the lock itself or says otherwise. Nothing waits or runs the user's code under
;;;; the lock; such work is left until AFTERWARDS. Times are in microseconds, on %CLOCK.

(in-package #:act1-cluster)

(declaim (ftype (function (function) *) call-with-cluster)
         (ftype (function (t) t) microseconds timeouts expire-tickets)
         (ftype (function (t function &optional t t) t) issue-ticket)
         (ftype (function (t t t) t) redeem-ticket)
         (ftype (function (t function) t) after)
         (ftype (function () t) next-number joined-cluster)
         (ftype (function (function &rest t) t) on-pool)
         (ftype (function (function) *) await-result))

(defstruct (cluster (:copier nil) (:predicate nil))
  node bucket
  types                                      ; (name . symbol) for each that this node holds
  timeout wait idle capacity payload-limit
  (id (random-id))                           ; by which actors know this node's messages
  (phase :joining)                           ; then :JOINED, and :LEAVING
  leave-by
  (tickets (make-hash-table))                ; number -> ticket
  (unheard 0)                                ; requests for which the server had no subscriber
  ;; fellows.lisp and lease.lisp
  (fellows (make-hash-table))                ; id -> fellow
  (roster '()) (roster-revision 0) (roster-read-at 0) (roster-readers '()) (enrolling nil)
  (lease nil)
  ;; channel.lisp
  (channels (make-hash-table :test 'equal))  ; name -> channel
  (channel-ring (make-ring))
  (busy '())                                 ; the channels that may have parcels
  (seeking 0)                                ; how many of them are looking for their actors
  (in-flight (make-hash-table))              ; number -> parcel
  ;; life.lisp and shedding.lisp
  (activations (make-hash-table :test 'equal)) ; name -> activation
  (activation-ring (make-ring))              ; those that are running
  (closing '())
  (lapsed '())                               ; those whose answers wait for the lease
  (balance-due 0)
  (asking (make-hash-table :test 'eq)))      ; activation -> the parcel that its turn waits for

(defvar *cluster* nil
  "The cluster that this node is in, or NIL. Never bound.")

(defvar *lock* (make-lock))

(defvar *errands* '()
  "What the holder of the lock is to do AFTERWARDS, the last first.")

(defvar *last-number* 0)

(defun call-with-cluster (function)
  (let ((errands '()))
    (uninterrupted
      (multiple-value-prog1 (with-lock (*lock*)
                              (multiple-value-prog1 (funcall function)
                                (setf errands (shiftf *errands* '()))))
        (dolist (errand (nreverse errands))
          (funcall (the function errand)))))))

(defmacro with-cluster (&body body)
  `(call-with-cluster (lambda () ,@body)))

(defmacro afterwards (&body body)
  "Has this thread run BODY as soon as it has given up the lock. BODY must not wait or signal."
  `(push (lambda () ,@body) *errands*))

(defun on-pool (function &rest arguments)
  (afterwards (with-sponsor (nil) (pass-on nil function :call arguments))))

(defun next-number ()
  (incf *last-number*))

(defun microseconds (seconds)
  "Needs no lock."
  (values (round (* (rational seconds) 1000000))))

(defun timeouts (count)
  "So many times the node's timeout."
  (values (floor (* count (cluster-timeout *cluster*)))))

(defun joined-cluster ()
  "Needs no lock, and signals."
  (let ((cluster *cluster*))
    (if (and cluster (not (eq (cluster-phase cluster) :joining)))
        cluster
        (refuse "This node is in no cluster. Call START-NODE and then JOIN-CLUSTER first."))))

;;; A ticket stands for an answer that is awaited. When the node leaves, its tickets are dropped.

(defstruct (ticket (:constructor make-ticket (deadline function peer fellow))
                   (:copier nil) (:predicate nil))
  deadline function
  peer fellow) ; who is to answer, unless that is JetStream

(defun issue-ticket (patience function &optional peer fellow)
  "Returns a number. FUNCTION gets the answer that comes with that, or NIL after PATIENCE."
  (let ((number (next-number)))
    (setf (gethash number (cluster-tickets *cluster*))
          (make-ticket (+ (%clock) patience) function peer fellow))
    number))

(defun redeem-ticket (number peer answer)
  (let ((ticket (and *cluster* (gethash number (cluster-tickets *cluster*)))))
    (when (and ticket (eq (ticket-peer ticket) peer))
      (remhash number (cluster-tickets *cluster*))
      (funcall (ticket-function ticket) answer))))

(defun expire-tickets (test)
  (loop for (number . ticket) in (loop for number being the hash-keys of (cluster-tickets *cluster*)
                                         using (hash-value ticket)
                                       when (funcall test ticket)
                                         collect (cons number ticket))
        do (redeem-ticket number (ticket-peer ticket) nil)))

(defun after (delay function)
  "Calls FUNCTION at the first tick after DELAY."
  (issue-ticket delay (lambda (answer)
                        (declare (ignore answer))
                        (funcall function))))

(defun await-result (function)
  "For a user's thread. Calls FUNCTION, under the lock, with a function to which it is to pass a result
in the end. Returns that, or signals it if it is a condition."
  (multiple-value-bind (future customer) (make-promise)
    (let ((cluster *cluster*))
      (with-cluster
        (when *cluster*
          (funcall function (lambda (result) (afterwards (reply customer result))))))
      (flet ((check ()
               (unless (and cluster (eq cluster *cluster*))
                 (refuse "This node has left its cluster."))))
        (check)
        ;; A customer that goes with the tickets is found by the collector.
        (let ((result (handler-bind ((broken-promise (lambda (condition)
                                                       (declare (ignore condition))
                                                       (check))))
                        (touch future))))
          (if (typep result 'condition) (error result) result))))))
