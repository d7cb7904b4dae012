;;;; The sender's side: all this node's messages for one actor, in order, until each has its result.
;;;;
;;;; A channel is bound to one activation, over one link, and its parcels go out as they come. Once
;;;; that activation refuses one it refuses all the rest. The channel waits until all have come back or
;;;; the link has ended, seeks the actor again, and sends them again in order. So no parcel overtakes
;;;; another. One that may have been run already is doubtful, and receipts.lisp sees to that.
;;;;
;;;; The phases are :IDLE, :SEEKING, :BOUND and :RECALLING.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) find-channel seek resume-channel crowdedp withdraw live-parcels
                lose-peer trim-channel)
         (ftype (function (t t) t) post-parcel set-phase fail-channel take-back seek-again)
         (ftype (function (t t t) t) send-parcel finish-parcel knock)
         (ftype (function (t t t t) t) bind-channel)
         (ftype (function (t t t t t) t) take-result)
         (ftype (function () t) tend-channels))

(defconstant +allowance+ (* 4 1024 1024)
  "Senders pause while their node's parcels for one actor weigh more than this.")

(defconstant +least-weight+ 4096)

(defconstant +seeking-limit+ 128
  "While more channels than this are seeking, whoever sends to one of them pauses.")

(defconstant +channel-limit+ 10000
  "Idle channels beyond this many are forgotten.")

(defconstant +channel-life+ 30000000
  "So is one that has been idle for this long, which is less than receipts are kept.")

(defstruct (parcel (:constructor make-parcel (record actors tellp answer))
                   (:copier nil) (:predicate nil))
  record actors tellp
  answer            ; a function of a list of values and a condition; NIL once nobody waits
  channel number
  (state :waiting)  ; :SENT; :KEPT, if the handler has kept the customer; or :DONE
  (doubtful nil)
  (since nil)       ; the actor had taken no more than this many turns before it could have run
  (probed-at nil))  ; see cycles.lisp

(defstruct (channel (:include entry) (:constructor make-channel (name))
                    (:copier nil) (:predicate nil))
  name
  (phase :idle)
  (parcels (make-queue)) ; the first is waiting or sent
  (kept '())
  (out 0)                ; how many are sent or kept
  (weight 0) (allowance +allowance+)
  (listed nil)           ; true if it is among the cluster's busy ones
  (progress 0)           ; when a result last came, or the seeking began
  (relieved 0)           ; when the allowance last grew
  (attempt 0) (retries 0) (problem nil)
  fellow peer activation (turns 0))

(defmacro weigh (parcel)
  `(max +least-weight+ (length (parcel-record ,parcel))))

(defun find-channel (name)
  (let ((channels (cluster-channels *cluster*)))
    (or (gethash name channels)
        (setf (gethash name channels) (make-channel name)))))

(defun set-phase (channel phase)
  (when (eq (shiftf (channel-phase channel) phase) :seeking)
    (decf (cluster-seeking *cluster*)))
  (when (eq phase :seeking)
    (incf (cluster-seeking *cluster*)))
  (incf (channel-attempt channel)))

(defun crowdedp (channel)
  "Needs no lock."
  (let ((cluster *cluster*))
    (and cluster
         (or (> (channel-weight channel) (channel-allowance channel))
             (and (eq (channel-phase channel) :seeking)
                  (> (cluster-seeking cluster) +seeking-limit+))))))

(defun trim-channel (channel)
  (let ((queue (channel-parcels channel)))
    (loop while (and (queue-items queue)
                     (member (parcel-state (first (queue-items queue))) '(:done :kept)))
          do (pop (queue-items queue)))))

(defun live-parcels (channel)
  "A fresh list of those that have no result, in order."
  (sort (nconc (copy-list (channel-kept channel))
               (loop for parcel in (queue-items (channel-parcels channel))
                     when (member (parcel-state parcel) '(:waiting :sent))
                       collect parcel))
        #'< :key #'parcel-number))

;;; Sending

(defun send-parcel (channel parcel floor)
  "The actor may forget the results of this node's parcels before FLOOR."
  (let ((since (min (channel-turns channel) (or (parcel-since parcel) most-positive-fixnum))))
    (setf (parcel-state parcel) :sent
          (parcel-since parcel) since
          (gethash (parcel-number parcel) (cluster-in-flight *cluster*)) parcel)
    (incf (channel-out channel))
    (send-to-peer (channel-peer channel) +call+ (parcel-number parcel) (cluster-id *cluster*)
                  (%flat-encode (list (channel-activation channel) floor (parcel-tellp parcel)
                                      (and (parcel-doubtful parcel) since)))
                  (parcel-record parcel) (parcel-actors parcel))))

(defun post-parcel (channel parcel)
  (let ((cluster *cluster*)
        (now (%clock))
        (queue (channel-parcels channel)))
    (setf (parcel-channel parcel) channel
          (parcel-number parcel) (next-number))
    (unless (queue-items queue)
      (setf (channel-progress channel) now))
    (enqueue parcel queue)
    (incf (channel-weight channel) (weigh parcel))
    (note-use channel (cluster-channel-ring cluster) now)
    (unless (shiftf (channel-listed channel) t)
      (push channel (cluster-busy cluster)))
    (case (channel-phase channel)
      (:bound (send-parcel channel parcel (parcel-number (first (queue-items queue)))))
      (:idle (resume-channel channel)))))

(defun take-back (parcel state)
  "Gives PARCEL a new STATE, in which it is not out."
  (let ((channel (parcel-channel parcel))
        (former (shiftf (parcel-state parcel) state)))
    (unless (eq former :waiting)
      (remhash (parcel-number parcel) (cluster-in-flight *cluster*))
      (decf (channel-out channel)))
    (when (eq former :kept)
      (setf (channel-kept channel) (delete parcel (channel-kept channel) :count 1))
      (incf (channel-weight channel) (weigh parcel))
      (when (eq state :waiting)
        (let ((queue (channel-parcels channel)))
          (unless (member parcel (queue-items queue))
            (enqueue parcel queue)))))))

(defun finish-parcel (parcel values condition)
  (let ((channel (parcel-channel parcel))
        (answer (shiftf (parcel-answer parcel) nil)))
    (take-back parcel :done)
    (decf (channel-weight channel) (weigh parcel))
    (trim-channel channel)
    (when answer
      (afterwards (funcall answer values condition)))))

(defun withdraw (parcel)
  "PARCEL's asker has left. If it has reached the actor it runs, but it is never sent again."
  (setf (parcel-answer parcel) nil)
  (when (and (eq (parcel-state parcel) :waiting) (parcel-channel parcel))
    (finish-parcel parcel '() nil)))

(defun fail-channel (channel problem)
  "Gives up all the parcels. PROBLEM is a condition, or words."
  (dolist (parcel (live-parcels channel))
    (finish-parcel parcel '()
                   (cond ((or (parcel-doubtful parcel) (not (eq (parcel-state parcel) :waiting)))
                          (make-outcome-unknown (channel-name channel) problem))
                         ((stringp problem)
                          (make-cluster-error "A message could not be delivered to ~s: ~a"
                                              (channel-name channel) problem))
                         (t problem))))
  (set-phase channel :idle))

;;; Seeking

(defun resume-channel (channel)
  "Starts afresh, with no parcel out."
  (let ((parcels (live-parcels channel)))
    (setf (channel-parcels channel) (make-queue)
          (channel-peer channel) nil
          (channel-retries channel) 0
          (channel-problem channel) "JetStream does not answer."
          (channel-progress channel) (%clock))
    (dolist (parcel parcels)
      (if (parcel-answer parcel)
          (enqueue parcel (channel-parcels channel))
          (finish-parcel parcel '() nil)))
    (seek channel)))

(defun bind-channel (channel peer activation turns)
  (set-phase channel :bound)
  (setf (channel-peer channel) peer
        (channel-activation channel) activation
        (channel-turns channel) turns
        (channel-progress channel) (%clock))
  (dolist (parcel (live-parcels channel))
    (send-parcel channel parcel 0)))

(defun seek-again (channel problem)
  "At once for the first few times, since an actor that is moving is soon found."
  (setf (channel-problem channel) problem)
  (if (< (incf (channel-retries channel)) 4)
      (seek channel)
      (let ((attempt (channel-attempt channel)))
        (after 0 (lambda ()
                   (when (= attempt (channel-attempt channel))
                     (seek channel)))))))

(defun knock (channel fellow newp)
  "Asks FELLOW for an activation. NEWP says that the actor seems to have no record."
  (let ((attempt (channel-attempt channel)))
    (setf (channel-fellow channel) fellow)
    (ask-fellow fellow (list :open (channel-name channel) newp) (timeouts 1/4)
                (lambda (answer peer)
                  (when (= attempt (channel-attempt channel))
                    (cond ((fits-p answer '(:fields (eql :open) fixnum fixnum))
                           (bind-channel channel peer (second answer) (third answer)))
                          ((fits-p answer '(:fields (eql :failed) remote-error))
                           (fail-channel channel (second answer)))
                          (t (case (first answer)
                               (:wait (setf (channel-progress channel) (%clock)))
                               (:again)
                               (t (setf (fellow-suspect fellow) t)
                                  (watch-fellow fellow (timeouts 1/16))))
                             (seek-again channel (format nil "node ~s has not taken it."
                                                         (fellow-name fellow))))))))))

(defun seek (channel)
  (set-phase channel (if (queue-items (channel-parcels channel)) :seeking :idle))
  (let ((attempt (channel-attempt channel))
        (type (name-type (channel-name channel))))
    (labels ((current-p ()
               (= attempt (channel-attempt channel)))
             (fail (problem)
               (if (stringp problem) (seek-again channel problem) (fail-channel channel problem)))
             (place (newp)
               (choose-fellow (lambda (fellow) (holdsp fellow type))
                              (roster-age (if (zerop (channel-retries channel)) 1/4 1/64))
                              (lambda (fellow problem)
                                (cond ((not (current-p)))
                                      (fellow (incf (fellow-load fellow))
                                              (knock channel fellow newp))
                                      (problem (fail problem))
                                      (t (funcall (if (> (- (%clock) (channel-progress channel))
                                                         (timeouts 1))
                                                      #'fail-channel
                                                      #'seek-again)
                                                  channel
                                                  (format nil "no node holds the type ~s. See the ~
                                                               :TYPES of JOIN-CLUSTER."
                                                          type))))))))
      (when (eq (channel-phase channel) :seeking)
        (find-owner (channel-name channel)
                    (lambda (owner revision stored)
                      (cond ((not (current-p)))
                            ((null revision) (fail stored))
                            (owner (knock channel owner nil))
                            (t (place (zerop revision))))))))))

;;; Results

(defun take-result (peer number turns letter object)
  "LETTER is the kind of the result, and OBJECT is what came with it."
  (let* ((parcel (gethash number (cluster-in-flight *cluster*)))
         (channel (and parcel (parcel-channel parcel))))
    (when (and parcel (eq (channel-peer channel) peer))
      (setf (channel-progress channel) (%clock)
            (channel-allowance channel) +allowance+)
      (when (> turns (channel-turns channel))
        (setf (channel-turns channel) turns))
      (case letter
        (#\v (finish-parcel parcel object nil))
        (#\e (finish-parcel parcel '() object))
        (#\k (when (eq (parcel-state parcel) :sent)
               (setf (parcel-state parcel) :kept)
               (push parcel (channel-kept channel))
               (decf (channel-weight channel) (weigh parcel))
               (trim-channel channel)))
        ((#\g #\d)
         (when (char= letter #\d)
           (setf (parcel-doubtful parcel) t))
         (take-back parcel :waiting)
         (set-phase channel :recalling))
        (t (finish-parcel parcel '()
                          (make-outcome-unknown
                           (channel-name channel)
                           (if (stringp object) object "its node failed before it could answer.")))))
      (when (and (eq (channel-phase channel) :recalling) (zerop (channel-out channel)))
        (resume-channel channel)))))

(defun lose-peer (peer)
  (dolist (channel (ring-entries (cluster-channel-ring *cluster*)))
    (when (eq (channel-peer channel) peer)
      (dolist (parcel (live-parcels channel))
        (unless (eq (parcel-state parcel) :waiting)
          (setf (parcel-doubtful parcel) t)
          (take-back parcel :waiting)))
      (resume-channel channel)))
  (expire-tickets (lambda (ticket) (eq (ticket-peer ticket) peer))))

;;; Each tick

(defun tend-channels ()
  (let ((cluster *cluster*)
        (now (%clock)))
    (flet ((tend (channel)
             (let ((still (- now (channel-progress channel))))
               (cond ((eq (channel-phase channel) :seeking)
                      (when (> still (cluster-wait cluster))
                        (fail-channel channel (channel-problem channel))))
                     ((channel-peer channel)
                      (contact-of (channel-peer channel))
                      (when (and (> still (timeouts 1/4)) (queue-items (channel-parcels channel)))
                        (watch-fellow (channel-fellow channel) (timeouts 1/8)))))
               ;; The actor may be waiting for the very sender that is paused.
               (when (and (> (channel-weight channel) (channel-allowance channel))
                          (> (min still (- now (channel-relieved channel))) (timeouts 1)))
                 (setf (channel-allowance channel) (+ (channel-weight channel) +allowance+)
                       (channel-relieved channel) now)))))
      (setf (cluster-busy cluster)
            (loop for channel in (cluster-busy cluster)
                  if (or (queue-items (channel-parcels channel)) (channel-kept channel))
                    do (tend channel) and collect channel
                  else do (setf (channel-listed channel) nil))))
    (loop with ring = (cluster-channel-ring cluster)
          with channels = (cluster-channels cluster)
          repeat (hash-table-count channels)
          for channel = (oldest ring)
          while (and channel (or (> (hash-table-count channels) +channel-limit+)
                                 (> (- now (entry-used channel)) +channel-life+)))
          do (cond ((channel-listed channel) (note-use channel ring now))
                   (t (set-phase channel :idle)
                      (leave-ring channel)
                      (remhash (channel-name channel) channels))))))
