;;;; This node as a member: its lease, its place on the roster, and its leaving.
;;;;
;;;; A member writes its lease five times in a timeout, and reads those of the next two on the roster.
;;;; So the traffic grows with the members, and a death is noticed though nobody is calling.

(in-package #:act1-cluster)

(declaim (ftype (function () t) resign enrol watch-neighbours tend-membership detach advance-leaving
                enrolledp)
         (ftype (function (t) t) renew))

(defconstant +neighbours+ 2)

(defun resign ()
  "Drops the lease and all the actors. The others end the one, and take the rest."
  (let ((cluster *cluster*))
    (setf (cluster-lease cluster) nil)
    (dolist (activation (loop for activation being the hash-values of (cluster-activations cluster)
                              collect activation))
      (abandon activation nil))))

(defun enrolledp ()
  (and (own-id) (find (own-id) (cluster-roster *cluster*) :key #'fellow-id)))

(defun enrol ()
  "Corrects the roster, if it lists a member that has ended or is wrong about this one."
  (let* ((cluster *cluster*)
         (lease (cluster-lease cluster))
         (wanted (and lease (eq (lease-state lease) :active) (plusp (lease-revision lease))))
         (roster (cluster-roster cluster)))
    (when (and (not (cluster-enrolling cluster))
               (plusp (cluster-roster-read-at cluster))
               (or (not (eq wanted (and (enrolledp) t)))
                   (find :ended roster :key #'fellow-state)))
      (let ((entries (nconc (loop for fellow in roster
                                  unless (or (eq (fellow-state fellow) :ended)
                                             (eql (fellow-id fellow) (own-id)))
                                    collect (list (fellow-id fellow) (fellow-name fellow)
                                                  (fellow-types fellow)))
                            (and wanted (list (list (own-id) (node-name (cluster-node cluster))
                                                    (mapcar #'car (cluster-types cluster))))))))
        (setf (cluster-enrolling cluster) t)
        (swap-key (text "roster") (cluster-roster-revision cluster) (write-value entries)
                  (lambda (outcome revision)
                    (flet ((done (&optional problem)
                             (declare (ignore problem))
                             (setf (cluster-enrolling cluster) nil)))
                      (cond ((eq outcome :written) (note-roster revision entries) (done))
                            (t (with-roster 0 #'done))))))))))

(defun renew (lease)
  (let ((cluster *cluster*)
        (began (%clock))
        (state (lease-state lease)))
    (setf (lease-writing lease) t
          (lease-due lease) (+ began (timeouts 1/5)))
    (swap-key (lease-key (lease-id lease)) (lease-revision lease)
              (write-value state
                           (- (hash-table-count (cluster-activations cluster))
                              (length (cluster-closing cluster)))
                           (ceiling (cluster-timeout cluster) 1000) (next-number))
              (lambda (outcome revision)
                (cond ((not (eq lease (cluster-lease cluster))))
                      ((or (not (eq outcome :written)) (eq state :ended)) (resign))
                      ;; The margin is for clocks that run at different rates.
                      (t (setf (lease-writing lease) nil
                               (lease-revision lease) revision
                               (lease-until lease) (+ began (timeouts 15/16)))
                         (mapc #'release-waiters (shiftf (cluster-lapsed cluster) '()))))))))

(defun watch-neighbours ()
  (let* ((roster (remove :ended (cluster-roster *cluster*) :key #'fellow-state))
         (place (position (own-id) roster :key #'fellow-id)))
    (when place
      (loop for step from 1 to (min +neighbours+ (1- (length roster)))
            do (watch-fellow (nth (mod (+ place step) (length roster)) roster) (timeouts 1/5))))))

(defun detach ()
  "Takes this node out of the cluster now."
  (resign)
  (dolist (channel (cluster-busy *cluster*))
    (fail-channel channel "this node has left the cluster."))
  (setf *cluster* nil))

(defun advance-leaving ()
  (let* ((cluster *cluster*)
         (lease (cluster-lease cluster)))
    (flet ((enter (state)
             (unless (eq (shiftf (lease-state lease) state) state)
               (setf (lease-due lease) 0))))
      (cond ((> (%clock) (cluster-leave-by cluster)) (detach))
            ((null lease)
             (when (notany (lambda (channel) (queue-items (channel-parcels channel)))
                           (cluster-busy cluster))
               (detach)))
            ((or (enrolledp) (cluster-enrolling cluster)
                 (plusp (hash-table-count (cluster-activations cluster))))
             (enter :leaving))
            (t (enter :ended))))))

(defun tend-membership ()
  "Called at each tick, and more often by whoever waits to join or leave. It may end in DETACH."
  (let ((cluster *cluster*))
    (when (eq (cluster-phase cluster) :leaving)
      (advance-leaving))
    (when (and *cluster* (cluster-types cluster) (plusp (cluster-roster-read-at cluster)))
      (unless (or (cluster-lease cluster) (eq (cluster-phase cluster) :leaving))
        (setf (cluster-lease cluster) (make-lease)))
      (let ((lease (cluster-lease cluster)))
        (when (and lease (not (lease-writing lease)) (>= (%clock) (lease-due lease)))
          (renew lease)))
      (unless (cluster-roster-readers cluster)
        (with-roster (roster-age 1/4) #'identity))
      (enrol)
      (shed))))
