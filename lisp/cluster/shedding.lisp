;;;; Which actors leave this node: the idle ones, those beyond its capacity, a share for a member that
;;;; has fewer, and all of them when it leaves.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) quietp give-share)
         (ftype (function (t t) t) hand-over)
         (ftype (function () t) balance tend-closing))

(defconstant +closing-limit+ 128
  "How many activations close at once.")

(defconstant +least-stay+ 100000
  "An actor that was used this recently is not put out to make room: its caller may be on the way.")

(defconstant +share-limit+ 1024
  "How many actors go to another member in one timeout.")

(defun quietp (activation)
  (and (zerop (activation-unanswered activation))
       (notany (lambda (caller) (some #'awaitedp (caller-kept caller)))
               (activation-callers activation))))

(defun hand-over (activation successor)
  (when successor
    (incf (fellow-load successor)))
  (setf (activation-pinned activation) nil)
  (close-activation activation successor))

(defun shed ()
  (let* ((cluster *cluster*)
         (ring (cluster-activation-ring cluster))
         (now (%clock))
         (leaving (eq (cluster-phase cluster) :leaving)))
    (loop repeat (* 2 +closing-limit+)
          for activation = (oldest ring)
          for closing = (length (cluster-closing cluster))
          while (and activation (< closing +closing-limit+))
          do (let ((rest (- now (entry-used activation))))
               (cond (leaving
                      ;; The write that takes this member off the roster also shows who else is on it.
                      (when (find (own-id) (cluster-roster cluster) :key #'fellow-id)
                        (return))
                      (let ((type (name-type (activation-name activation))))
                        (hand-over activation
                                   (lightest (remove-if-not (lambda (fellow) (holdsp fellow type))
                                                            (cluster-roster cluster))))))
                     ((not (or (> rest (cluster-idle cluster))
                               (and (> rest +least-stay+)
                                    (> (- (hash-table-count (cluster-activations cluster)) closing)
                                       (cluster-capacity cluster)))))
                      (return))
                     ((quietp activation) (hand-over activation nil))
                     (t (note-use activation ring now)))))))

(defun give-share (fellow)
  "Others may be giving FELLOW a share too, so this makes up only a third of the difference."
  (let* ((cluster *cluster*)
         (load (- (hash-table-count (cluster-activations cluster)) (length (cluster-closing cluster))))
         (excess (- load (fellow-load fellow))))
    (when (and (>= excess 2) (> excess (/ load 8)))
      (loop with share = (min +share-limit+ (max 1 (round excess 3)))
            for activation in (ring-entries (cluster-activation-ring cluster))
            while (plusp share)
            do (when (and (not (activation-pinned activation))
                          (holdsp fellow (name-type (activation-name activation))))
                 (decf share)
                 (hand-over activation fellow))))))

(defun balance ()
  (let ((cluster *cluster*))
    (when (and (>= (%clock) (cluster-balance-due cluster))
               (> (hash-table-count (cluster-activations cluster)) 1))
      (setf (cluster-balance-due cluster) (+ (%clock) (timeouts 1)))
      (choose-fellow (lambda (fellow)
                       (and (not (eql (fellow-id fellow) (own-id)))
                            (some (lambda (type) (holdsp fellow (car type))) (cluster-types cluster))))
                     (roster-age 1)
                     (lambda (fellow problem)
                       (declare (ignore problem))
                       ;; A member that has died still looks light until its lease is ended.
                       (when (and fellow (not (fellow-suspect fellow))
                                  (< (- (%clock) (fellow-seen-at fellow)) (timeouts 1/2))
                                  (eq (cluster-phase cluster) :joined))
                         (give-share fellow)))))))

(defun tend-closing ()
  "Tells those who wait for an actor with a long handler that they are not waiting in vain."
  (dolist (activation (cluster-closing *cluster*))
    (when (eq (activation-phase activation) :closing)
      (answer-askers activation '(:wait)))))
