;;;; Writing an activation's record, and holding back each answer until it is safe.
;;;;
;;;; Every change gives the activation a new version. One write is under way at a time, with the latest
;;;; version, and the service goes on meanwhile; so a busy actor saves many changes at once, and no
;;;; thread waits. An answer that has seen a version is safe once that is durable, and nobody can have
;;;; taken the actor before the answer was made. A write that succeeded after it proves that. So does a
;;;; lease that is still good.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) save release-waiters endedp)
         (ftype (function (t t) t) abandon)
         (ftype (function (t t function) t) when-safe)
         (ftype (function (t t t t t) t) finish-call)
         (ftype (function (t) t) secure-turn))

(defun endedp (activation)
  (eq (activation-phase activation) :ended))

(defun release-waiters (activation)
  (let ((queue (activation-waiters activation))
        (durable (activation-durable activation)))
    (loop for (version changedp . function) = (first (queue-items queue))
          while (and version (<= version durable))
          do (unless (or changedp (< version durable) (leasedp))
               (pushnew activation (cluster-lapsed *cluster*))
               (return))
             (pop (queue-items queue))
             (funcall function t))))

(defun save (activation)
  (let ((version (activation-version activation)))
    (unless (or (activation-saving activation) (= version (activation-durable activation)))
      (let* ((callers (stored-receipts activation))
             (value (write-value (activation-owner activation)
                                 (list (activation-id activation) version)
                                 (activation-turns activation) (activation-horizon activation)
                                 callers (activation-state activation))))
        (setf (activation-saving activation) t)
        (flet ((conclude (outcome detail)
                 (cond ((endedp activation))
                       ((eq outcome :written)
                        (setf (activation-revision activation) detail
                              (activation-durable activation) version
                              (activation-saving activation) nil)
                        (release-waiters activation)
                        (save activation))
                       (t (abandon activation (and detail (format nil "~s could not be saved. ~a"
                                                                  (activation-name activation)
                                                                  detail)))))))
          (if (> (+ (length value) 2048) (cluster-payload-limit *cluster*))
              (after 0 (lambda () (conclude :failed "Its record is too large for the server.")))
              (swap-key (activation-key activation) (activation-revision activation) value
                        #'conclude)))))))

(defun when-safe (activation changedp function)
  "Calls FUNCTION with true once all that has happened to ACTIVATION so far may be made known, or with
NIL if it never may. CHANGEDP says that there is something new to save."
  (when changedp
    (incf (activation-version activation)))
  (enqueue (list* (activation-version activation) changedp function) (activation-waiters activation))
  (if changedp (save activation) (release-waiters activation)))

(defun finish-call (call changedp kind result actors)
  (let ((activation (call-activation call))
        (caller (call-caller call)))
    (when (eq (shiftf (call-status call) :finished) :kept)
      (incf (activation-unanswered activation))
      (when caller
        (setf (caller-kept caller) (delete call (caller-kept caller) :count 1))
        (unless (member call (queue-items (caller-calls caller)))
          (file-call call 0))))
    (setf (call-kind call) kind
          (call-result call) result
          (call-actors call) actors
          (call-message call) nil
          (call-future call) nil)
    (when-safe activation changedp
               (lambda (safep)
                 (when safep
                   (setf (call-status call) :answered)
                   (decf (activation-unanswered activation))
                   (send-result call))))))

(defun secure-turn (call)
  "For CALL's handler, or one of its futures, before it first sends to a cluster actor. That cannot be
undone, so this saves the fact that CALL has begun, which keeps it from being run again. It also keeps
an activation that has lost its actor from acting for it. Takes the lock, and waits."
  (let ((activation (call-activation call)))
    (multiple-value-bind (future customer) (make-promise)
      (with-cluster
        (cond ((endedp activation) (afterwards (reply customer nil)))
              (t (setf (call-secured call) :wanted)
                 (when (eq (call-status call) :running)
                   (note-run call))
                 (when-safe activation (and (call-caller call) t)
                            (lambda (safep) (afterwards (reply customer safep)))))))
      (unless (touch future)
        (refuse "This node no longer holds ~s, and so cannot send for it."
                (activation-name activation)))
      (setf (call-secured call) t))))
