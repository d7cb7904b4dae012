;;;; Back-pressure for each target: how far a sender may be ahead of one actor on another node.
;;;;
;;;; Every so many octets a sender puts a mark among its messages, addressed to the same actor as
;;;; the next of them, and the peer answers it when that actor has come to it (see marks.lisp). The
;;;; marks that are unanswered thus measure what waits for the actor. They fall at random, so each
;;;; target gets its share, and one that keeps up needs no account at all.
;;;;
;;;; A node of the first release sends no marks. The receiver then makes them itself, and all that
;;;; it can hold back is the whole link.
;;;;
;;;; The actor might be waiting for this very sender. So, as between local actors, the allowance
;;;; grows for as long as nothing at all is served, and flooding cannot deadlock.

(in-package #:act1-remote)

(defconstant +allowance+ (* 4 1024 1024)
  "The octets that may wait for one actor, from one peer.")

(defconstant +mark-span+ (* 128 1024)
  "The octets between marks, on average.")

(defconstant +letter-weight+ 16
  "What a message counts for besides its record.")

(defconstant +pace-factor+ 4
  "An actor that has taken some time from one mark to the next is given this many times as long.")

(defstruct (flow (:copier nil) (:predicate nil))
  "The unanswered marks for one target. Under WITH-TABLES."
  target
  inbound ; true if the target is on this node
  (weight 0) (allowance +allowance+)
  (since (now)) ; when a mark was last answered, or the allowance grew
  (answered (now))
  (pace 0)) ; the longest time between two answers

(declaim (ftype (function (peer) t) review-flows))
(defun review-flows (peer)
  "Works out whom PEER's flows now hold back. Needs WITH-TABLES."
  (let ((crowded (remove-if (lambda (flow) (<= (flow-weight flow) (flow-allowance flow)))
                            (peer-flows peer))))
    (setf (peer-crowded peer) (publishable (mapcar #'flow-target (remove-if #'flow-inbound crowded))))
    (let ((held (and (some #'flow-inbound crowded) t)))
      (unless (eq held (shiftf (peer-held peer) held))
        (%hold-link (peer-handle peer) (peer-link peer) held)))))

(declaim (ftype (function (peer key t fixnum) function) add-mark))
(defun add-mark (peer target inbound size)
  "Counts a mark that goes with a message of SIZE octets. Returns a function that writes it off."
  (let* ((weight (max size +mark-span+))
         (flow (with-tables
                 (let ((flow (or (find-if (lambda (flow)
                                            (and (eq (flow-inbound flow) inbound)
                                                 (string= (flow-target flow) target)))
                                          (peer-flows peer))
                                 (first (push (make-flow :target target :inbound inbound)
                                              (peer-flows peer))))))
                   (incf (flow-weight flow) weight)
                   (review-flows peer)
                   flow))))
    (lambda ()
      (let ((now (now)))
        (with-tables
          (setf (flow-pace flow) (max (flow-pace flow) (- now (flow-answered flow)))
                (flow-answered flow) now
                (flow-since flow) now
                (flow-allowance flow) +allowance+)
          (when (zerop (decf (flow-weight flow) weight))
            (setf (peer-flows peer) (remove flow (peer-flows peer))))
          (review-flows peer))))))

(declaim (ftype (function (peer) t) relieve-flows))
(defun relieve-flows (peer)
  "Raises the allowance of each flow that is full and has stood still for too long."
  (let ((now (now))
        (patience (node-timeout (peer-node peer))))
    (with-tables
      (dolist (flow (peer-flows peer))
        (when (and (> (flow-weight flow) (flow-allowance flow))
                   (>= (- now (flow-since flow)) patience)
                   (>= (- now (flow-answered flow)) (* +pace-factor+ (flow-pace flow))))
          (setf (flow-allowance flow) (+ (flow-weight flow) (floor +allowance+ 4))
                (flow-since flow) now)
          (review-flows peer))))))

(declaim (ftype (function () fixnum) next-mark-span))
(defun next-mark-span ()
  (+ (floor +mark-span+ 2) (mod (%random-word) +mark-span+)))

(declaim (ftype (function (peer character key function) t) ask-node))
(defun ask-node (peer letter target function)
  "Asks PEER's node itself the question that LETTER stands for, about TARGET. FUNCTION gets true for
yes; or NIL for no, if the link ends, or if the node is too old to know the question."
  (let ((call (open-call (peer-node peer)
                         (lambda (values condition)
                           (when (typep condition 'remote-error)
                             (setf (peer-old peer) t))
                           (funcall function (first values)))
                         nil t)))
    (if (eq (assign peer call nil) :assigned)
        (transmit peer +urgent+ (kind-code :request) (call-number call) 0
                  (concatenate 'simple-base-string (string letter) target) nil nil)
        (give-up call nil (peer-down-condition peer)))))

(declaim (ftype (function (peer key fixnum) t) send-mark))
(defun send-mark (peer target size)
  (setf (peer-until-mark peer) (next-mark-span))
  (unless (peer-old peer)
    (let ((write-off (add-mark peer target nil size)))
      (ask-node peer #\m target (lambda (yes)
                                  (declare (ignore yes))
                                  (funcall write-off))))))

(declaim (ftype (function (t t t) t) meter))
(defun meter (peer target record)
  "Counts a RECORD that is about to go to TARGET. Threads that race here only move the next mark."
  (let* ((size (length record))
         (left (- (the fixnum (peer-until-mark peer)) size +letter-weight+)))
    (declare (fixnum size left))
    (if (minusp left)
        (send-mark peer target size)
        (setf (peer-until-mark peer) left))))

(declaim (ftype (function (t t) t) crowdedp))
(defun crowdedp (peer target)
  "True if too much that this node has sent waits for PEER's TARGET."
  (let ((crowded (peer-crowded peer)))
    (and crowded (member target crowded :test #'string=))))

(declaim (ftype (function (t t t list t t) t) post))
(defun post (peer target record actors call venture)
  "Like POST-TO-LINK, but the result is also :CONGESTED if TARGET is crowded."
  (meter peer target record)
  (let ((outcome (post-to-link peer target record actors call venture)))
    (if (crowdedp peer target) :congested outcome)))
