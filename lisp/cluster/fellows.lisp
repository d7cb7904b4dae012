;;;; The members of the cluster, as this node knows them.
;;;;
;;;; A member is one stay of one node, with a random id. A fellow is what is known of a member. The
;;;; roster lists the members that take new actors, and each member renews a lease (see lease.lisp).
;;;; Whoever sees a lease stay at one revision for its whole term may end it, by a write that expects
;;;; that revision. The term began before that revision was written, and so before it was seen: no
;;;; clocks are compared. An end is for ever, and frees all the member's actors.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) lease-key usablep lightest read-fellow note-end roster-age)
         (ftype (function () t) own-id leasedp watch-fellows)
         (ftype (function (t t) t) intern-fellow watch-fellow note-roster holdsp)
         (ftype (function (t t t t) t) note-lease)
         (ftype (function (t function) t) with-roster)
         (ftype (function (t function &optional t) t) consult find-owner)
         (ftype (function (function t function) t) choose-fellow))

(defstruct (fellow (:constructor make-fellow (id name)) (:copier nil) (:predicate nil))
  id name
  (types '())
  (state :active)    ; or :LEAVING, or :ENDED
  (load 0)           ; its actors
  (suspect nil)      ; true if it has failed to answer since it last renewed its lease
  (revision nil)     ; of its lease
  (term 0)
  (seen-at 0)        ; when that revision was first seen
  (read-at 0)        ; when the latest reading began
  (readers '())      ; functions that wait for the reading that is under way
  (watched-until 0)
  (interval 0))      ; between readings, while it is watched

(defstruct (lease (:copier nil) (:predicate nil))
  "This node's own."
  (id (random-id))
  (state :active) (revision 0) (writing nil)
  (until 0)  ; it is good till then
  (due 0))   ; for renewal

(defun own-id ()
  (let ((lease (cluster-lease *cluster*)))
    (and lease (lease-id lease))))

(defun leasedp ()
  "True if no other node can have taken any of this one's actors."
  (let ((lease (cluster-lease *cluster*)))
    (and lease (< (%clock) (the fixnum (lease-until lease))))))

(defun lease-key (id)
  (join-text (format nil "lease.~(~x~)" id)))

(defun intern-fellow (id name)
  (or (gethash id (cluster-fellows *cluster*))
      (setf (gethash id (cluster-fellows *cluster*)) (make-fellow id name))))

;;; Leases

(defun note-end (fellow)
  (setf (fellow-state fellow) :ended)
  (expire-tickets (lambda (ticket) (eq (ticket-fellow ticket) fellow))))

(defun note-lease (fellow revision fields began)
  "Takes in a reading that began at BEGAN, and ends the lease if its term has passed."
  (destructuring-bind (&optional (state :active) (load 0) milliseconds &rest later) fields
    (declare (ignore later))
    (let ((now (%clock))
          (known (fellow-revision fellow)))
      (cond ((eq state :ended) (note-end fellow))
            ((not (eql revision known))
             (setf (fellow-revision fellow) revision
                   (fellow-seen-at fellow) now
                   (fellow-term fellow) (if milliseconds (* 1000 milliseconds) (timeouts 1))
                   (fellow-state fellow) state
                   (fellow-load fellow) load
                   (fellow-suspect fellow) nil))
            ;; If JetStream was away, the member has had no chance to renew.
            ((> (- now began) (timeouts 1/2)) (setf (fellow-seen-at fellow) now))
            ((>= (- began (fellow-seen-at fellow)) (fellow-term fellow))
             (swap-key (lease-key (fellow-id fellow)) known (write-value :ended 0 0)
                       (lambda (outcome detail)
                         (declare (ignore detail))
                         (when (eq outcome :written)
                           (note-end fellow)))))))))

(defun read-fellow (fellow)
  (let ((began (%clock)))
    (setf (fellow-read-at fellow) began)
    (read-key (lease-key (fellow-id fellow))
              (lambda (revision octets)
                (let ((fields (and revision (read-lease octets))))
                  (if (and revision (listp fields) (not (eq (fellow-state fellow) :ended)))
                      (note-lease fellow revision fields began)
                      (setf (fellow-seen-at fellow) (%clock))))
                (mapc #'funcall (reverse (shiftf (fellow-readers fellow) '())))))))

(defun consult (fellow function &optional (age (timeouts 1/4)))
  "Calls FUNCTION once what is known of FELLOW is no older than AGE, or is just being read."
  (cond ((eql (fellow-id fellow) (own-id))
         (setf (fellow-load fellow) (hash-table-count (cluster-activations *cluster*))
               (fellow-suspect fellow) nil)
         (funcall function))
        ((eq (fellow-state fellow) :ended) (funcall function))
        ((fellow-readers fellow) (push function (fellow-readers fellow)))
        ((< (- (%clock) (fellow-read-at fellow)) age) (funcall function))
        (t (push function (fellow-readers fellow))
           (read-fellow fellow))))

(defun watch-fellow (fellow interval)
  "Has FELLOW's lease read every INTERVAL for a while."
  (let ((now (%clock)))
    (setf (fellow-interval fellow) (if (< now (fellow-watched-until fellow))
                                       (min interval (fellow-interval fellow))
                                       interval)
          (fellow-watched-until fellow) (+ now (timeouts 1/2)))))

(defun watch-fellows ()
  "Reads the leases that are due, and forgets the fellows that are of no more interest."
  (let ((now (%clock))
        (fellows (cluster-fellows *cluster*)))
    (loop for fellow being the hash-values of fellows
          do (cond ((fellow-readers fellow))
                   ((and (< now (fellow-watched-until fellow))
                         (not (eq (fellow-state fellow) :ended))
                         (not (eql (fellow-id fellow) (own-id))))
                    (when (or (>= (- now (fellow-read-at fellow)) (fellow-interval fellow))
                              (>= (- now (fellow-seen-at fellow)) (fellow-term fellow)))
                      (push (constantly nil) (fellow-readers fellow))
                      (read-fellow fellow)
                      (setf (fellow-interval fellow) (timeouts 1/4))))
                   ((and (null (fellow-types fellow))
                         (> (- now (fellow-read-at fellow)) (timeouts 8)))
                    (remhash (fellow-id fellow) fellows))))))

(defun find-owner (name function &optional (age (timeouts 1/4)))
  "Reads the record of the actor NAME. FUNCTION gets the fellow that owns it or NIL, the revision, and
the STORED. On failure it gets NIL, NIL, and a condition or the words for a problem that may pass.
An owner whose lease has ended within AGE may still be given."
  (read-key (actor-key name)
            (lambda (revision octets)
              (let ((stored (if revision (read-actor octets name) octets)))
                (cond ((not (consp stored)) (funcall function nil nil stored))
                      ((null (stored-owner stored)) (funcall function nil revision stored))
                      (t (let ((fellow (intern-fellow (first (stored-owner stored))
                                                      (second (stored-owner stored)))))
                           (consult fellow
                                    (lambda ()
                                      (funcall function
                                               (and (not (eq (fellow-state fellow) :ended)) fellow)
                                               revision stored))
                                    age))))))))

;;; The roster

(defun note-roster (revision entries)
  (when (/= revision (cluster-roster-revision *cluster*))
    (dolist (fellow (cluster-roster *cluster*))
      (setf (fellow-types fellow) '()))
    (setf (cluster-roster-revision *cluster*) revision
          (cluster-balance-due *cluster*) 0
          (cluster-roster *cluster*) (loop for (id name types) in entries
                                           for fellow = (intern-fellow id name)
                                           do (setf (fellow-types fellow) types)
                                           collect fellow))))

(defun roster-age (count)
  "COUNT timeouts, or longer for a large roster, so that a node reads only so many entries a second."
  (timeouts (* count (max 1 (floor (length (cluster-roster *cluster*)) 16)))))

(defun with-roster (age function)
  "Calls FUNCTION once the roster is no older than AGE, with NIL or else what kept it from being read."
  (let ((cluster *cluster*))
    (cond ((cluster-roster-readers cluster) (push function (cluster-roster-readers cluster)))
          ((< (- (%clock) (cluster-roster-read-at cluster)) age) (funcall function nil))
          (t (push function (cluster-roster-readers cluster))
             (read-key (text "roster")
                       (lambda (revision octets)
                         (let ((entries (if revision (read-roster octets) octets)))
                           (when (listp entries)
                             (setf (cluster-roster-read-at cluster) (%clock))
                             (note-roster revision entries))
                           (dolist (reader (reverse (shiftf (cluster-roster-readers cluster) '())))
                             (funcall reader (and (not (listp entries)) entries))))))))))

;;; Choosing

(defconstant +sample-size+ 4
  "The lightest of a few random members is nearly as good as the lightest of all.")

(defun usablep (fellow)
  (eq (fellow-state fellow) :active))

(defun holdsp (fellow type)
  (member type (fellow-types fellow) :test #'string=))

(defun lightest (fellows)
  "The usable one with the fewest actors, and a suspect only if there is no other; or NIL."
  (let ((best nil))
    (dolist (fellow fellows best)
      (when (and (usablep fellow)
                 (or (null best)
                     (if (eq (fellow-suspect fellow) (fellow-suspect best))
                         (< (fellow-load fellow) (fellow-load best))
                         (fellow-suspect best))))
        (setf best fellow)))))

(defun choose-fellow (test age function)
  "Calls FUNCTION with a lightly loaded member that satisfies TEST, or NIL; and as WITH-ROSTER does."
  (with-roster age
    (lambda (problem)
      (let* ((all (coerce (loop for fellow in (cluster-roster *cluster*)
                                when (and (usablep fellow) (funcall test fellow))
                                  collect fellow)
                          'simple-vector))
             (left (min +sample-size+ (length all)))
             (sample (loop for index below left
                           for other = (+ index (mod (random-id) (- (length all) index)))
                           do (rotatef (svref all index) (svref all other))
                           collect (svref all index))))
        (if sample
            (dolist (fellow sample)
              (consult fellow (lambda ()
                                (when (zerop (decf left))
                                  (funcall function (lightest sample) problem)))))
            (funcall function nil problem))))))
