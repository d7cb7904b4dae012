;;;; Two kinds of line: a queue, and a ring whose entries are in the order of their last use.

(in-package #:act1-cluster)

(declaim (ftype (function () t) make-queue make-ring)
         (ftype (function (t t) t) enqueue)
         (ftype (function (t) t) leave-ring oldest ring-entries)
         (ftype (function (t t t) t) note-use))

(defun make-queue ()
  "A cons of the list of items and its last cell."
  (cons '() nil))

(defmacro queue-items (queue)
  "A place, which may be popped."
  `(car ,queue))

(defun enqueue (item queue)
  (let ((cell (list item)))
    (if (queue-items queue)
        (setf (cdr (cdr queue)) cell)
        (setf (queue-items queue) cell))
    (setf (cdr queue) cell)))

(defstruct (entry (:copier nil) (:predicate nil))
  older newer
  (used 0)) ; when

(defmethod print-object ((entry entry) stream)
  (print-unreadable-object (entry stream :type t :identity t)))

(defun make-ring ()
  "An entry that stands between the newest and the oldest."
  (let ((ring (make-entry)))
    (setf (entry-older ring) ring
          (entry-newer ring) ring)))

(defun leave-ring (entry)
  (let ((older (entry-older entry))
        (newer (entry-newer entry)))
    (when older
      (setf (entry-newer older) newer
            (entry-older newer) older
            (entry-older entry) nil
            (entry-newer entry) nil))))

(defun note-use (entry ring time)
  "Makes ENTRY the newest of RING."
  (setf (entry-used entry) time)
  (let ((newest (entry-older ring)))
    (unless (eq newest entry)
      (leave-ring entry)
      (setf (entry-older entry) newest
            (entry-newer entry) ring
            (entry-newer newest) entry
            (entry-older ring) entry))))

(defun oldest (ring)
  (let ((entry (entry-newer ring)))
    (and (not (eq entry ring)) entry)))

(defun ring-entries (ring)
  "The oldest first."
  (loop for entry = (entry-newer ring) then (entry-newer entry)
        until (eq entry ring)
        collect entry))
