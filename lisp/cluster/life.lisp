;;;; An activation from its claim to its release. The phases are:
;;;;
;;;;   :claiming   the record is being read, and written with this member as its owner
;;;;   :starting   the service is being started
;;;;   :running    it takes calls
;;;;   :closing    it serves those that it has, and sends back the rest
;;;;   :releasing  the service has ended, and the record is being written with the next owner or none
;;;;   :ended
;;;;
;;;; From any of these it can be abandoned, when a write is refused or the lease is lost.

(in-package #:act1-cluster)

(declaim (ftype (function () t) shed)
         (ftype (function (t) t) start-activation begin-running release find-activation)
         (ftype (function (t t) t) claim answer-askers close-activation end-activation)
         (ftype (function (t t t) t) take-record note-service-end)
         (ftype (function (t t t t t) t) open-activation)
         (ftype (function (t t t t t t t) t) accept-call))

(defvar *activations* (make-hash-table)
  "From ids to the activations that are running or closing.")

(defun find-activation (id)
  (values (gethash id *activations*)))

(defun answer-askers (activation answer)
  (dolist (asker (shiftf (activation-askers activation) '()))
    (send-answer asker answer)))

;;; The end

(defun end-activation (activation problem)
  "PROBLEM is NIL, or words for why a change that was made may never be saved."
  (let ((cluster *cluster*))
    (setf (activation-phase activation) :ended
          (cluster-closing cluster) (delete activation (cluster-closing cluster)))
    (leave-ring activation)
    (remhash (activation-id activation) *activations*)
    (remhash (activation-name activation) (cluster-activations cluster))
    (name-service (activation-service activation) nil)
    (dolist (call (all-calls activation))
      (cond ((eq (call-status call) :queued) (refuse-call call (text "g") nil))
            (problem (refuse-call call (text "u") problem))
            (t (refuse-call call (text "d") nil))))
    (loop for (nil nil . function) in (shiftf (queue-items (activation-waiters activation)) '())
          do (funcall function nil))
    (answer-askers activation (if problem (list :failed (make-cluster-error "~a" problem)) '(:again)))))

(defun abandon (activation problem)
  "Drops ACTIVATION, and all that it has not saved."
  (unless (endedp activation)
    (end-activation activation problem)
    (let ((sponsor (activation-sponsor activation)))
      (when sponsor
        (on-pool #'stifle sponsor)))))

(defun release (activation)
  (let ((successor (activation-successor activation)))
    (setf (activation-phase activation) :releasing
          (activation-owner activation) (and successor
                                             (list (fellow-id successor) (fellow-name successor))))
    (when-safe activation t
               (lambda (safep)
                 (when safep
                   (when successor
                     (ask-fellow successor
                                 (list :open (activation-name activation) nil
                                       (activation-pinned activation))
                                 0 (constantly nil)))
                   (end-activation activation nil)
                   (shed))))))

(defun close-activation (activation successor)
  "Has a running ACTIVATION finish its work, and leave the actor to SUCCESSOR or to nobody."
  (let ((service (activation-service activation))
        (deadline (+ (%clock) (timeouts 1))))
    (setf (activation-phase activation) :closing
          (activation-successor activation) successor)
    (leave-ring activation)
    (push activation (cluster-closing *cluster*))
    (afterwards (with-sponsor (nil) (pass-on nil service 'stop-when-settled (list deadline))))))

(defun note-service-end (activation service reason)
  "Takes the lock. The service may also have stopped itself, or been stopped at exit."
  (declare (ignore service reason))
  (with-cluster
    (unless (endedp activation)
      (when (eq (activation-phase activation) :running)
        (setf (activation-pinned activation) nil)
        (close-activation activation nil))
      ;; A customer that was answered in the last turn has yet to be followed.
      (if (loose-calls activation)
          (after 100000 (lambda () (unless (endedp activation) (release activation))))
          (release activation)))))

;;; The beginning

(defun begin-running (activation)
  (setf (activation-phase activation) :running
        (gethash (activation-id activation) *activations*) activation)
  (note-use activation (cluster-activation-ring *cluster*) (%clock))
  (if (activation-successor activation)
      (close-activation activation (activation-successor activation))
      (answer-askers activation (list :open (activation-id activation) (activation-turns activation))))
  (shed))

(defun start-activation (activation)
  "On the pool. Takes the lock."
  (handler-case
      (let ((service (with-sponsor ((activation-sponsor activation))
                       (start-service (make-stage activation)))))
        (with-cluster
          (unless (endedp activation)
            (begin-running activation)))
        (watch-service service #'note-service-end :call activation))
    (serious-condition (condition)
      (let ((answer (pack (list :failed condition))))
        (with-cluster
          (unless (endedp activation)
            (answer-askers activation answer)
            (setf (activation-successor activation) nil)
            (release activation)))))))

(defun take-record (activation revision stored)
  (restore-receipts activation stored)
  (setf (activation-revision activation) revision
        (activation-state activation) (stored-state stored)
        (activation-owner activation) (list (own-id) (node-name (cluster-node *cluster*))))
  (when-safe activation t
             (lambda (safep)
               (when safep
                 (setf (activation-phase activation) :starting
                       (activation-sponsor activation) (make-sponsor :parent nil))
                 (on-pool #'start-activation activation)))))

(defun claim (activation newp)
  "Even a record that names this member is written again, since an earlier write may yet arrive."
  (if newp
      (take-record activation 0 (make-stored))
      (find-owner (activation-name activation)
                  (lambda (owner revision stored)
                    (cond ((endedp activation))
                          ((and revision (or (null owner) (eql (fellow-id owner) (own-id))))
                           (take-record activation revision stored))
                          (t (when (typep stored 'condition)
                               (answer-askers activation (list :failed stored)))
                             (abandon activation nil)))))))

(defun open-activation (asker name newp pinned successor)
  "Answers ASKER when the actor NAME runs here, or given a SUCCESSOR, when it has left for that."
  (let* ((cluster *cluster*)
         (known (gethash name (cluster-activations cluster))))
    (if (and (null known)
             (not (and (eq (lease-state (cluster-lease cluster)) :active)
                       (assoc (name-type name) (cluster-types cluster) :test #'string=))))
        (send-answer asker '(:refused))
        (let ((activation (or known (setf (gethash name (cluster-activations cluster))
                                          (make-activation name)))))
          (push asker (activation-askers activation))
          (unless (member (activation-phase activation) '(:closing :releasing))
            (when pinned
              (setf (activation-pinned activation) t))
            (when successor
              (setf (activation-successor activation) successor)))
          (cond ((null known) (claim activation newp))
                ((eq (activation-phase activation) :running) (begin-running activation)))))))

;;; Calls

(defun accept-call (peer id number header message kind result)
  "HEADER is as SEND-PARCEL makes it. If the MESSAGE was refused, KIND is :ERROR and RESULT a record."
  (destructuring-bind (activation-id floor tellp since &rest later) header
    (declare (ignore later))
    (let ((activation (find-activation activation-id)))
      (if (not (and activation (eq (activation-phase activation) :running)))
          (send-to-peer peer +result+ number 0 (text "g") nil '())
          (let* ((caller (intern-caller activation id))
                 (prior (prior-call activation caller number tellp since))
                 (call (or prior (file-call (make-call activation caller number message) floor))))
            (setf (call-tellp call) tellp)
            (route-call call peer)
            (cond (prior (case (call-status call)
                           (:answered (send-result call))
                           (:kept (notify-kept call))))
                  (t (incf (activation-unanswered activation))
                     (if kind
                         (finish-call call nil kind result '())
                         (let ((service (activation-service activation)))
                           (afterwards (pass-on nil service 'take-turn (list call))))))))))))
