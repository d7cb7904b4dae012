;;;; Batches: a busy server reads from many devices, then runs their handlers, and then writes.
;;;;
;;;; The reads share a system call, and so do the writes: see src/io/burst.h. A quiet server's
;;;; batches are too small to gain, and it writes at once.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +smallest-batch+ 4)
(defconstant +largest-batch+ 256)

(defconstant +largest-burst+ 64
  "How many sockets are written in one system call, during which all their devices are locked.")

(defvar *batch* (make-batch) "The one that the loop is gathering.")

(declaim (ftype (function (device list) t) add-to-batch)
         (ftype (function () (or null batch)) take-batch)
         (ftype (function (list) list) write-burst)
         (ftype (function (batch) null) finish-batch)
         (ftype (function (batch) t) open-batch give-to-pool)
         (ftype (function () t) launch-batch place-full-batch))

(defun add-to-batch (device chores)
  (let ((batch *batch*))
    (push device (batch-devices batch))
    (setf (batch-chores batch) (nconc chores (batch-chores batch)))
    (setf (batch-size batch) (the fixnum (1+ (the fixnum (batch-size batch)))))
    (when (eql (batch-size batch) +largest-batch+)
      (place-full-batch))))

(defun write-burst (devices)
  "Writes the first connections of a batch's list, and returns the rest of it. Puts NIL in place of each
that needs nothing more: nothing follows from a whole write, unless someone waits for it. This holds many
locks, so it waits for none, and does nothing meanwhile that could fail."
  (let* ((size (min (length devices) +largest-burst+))
         (cells (make-array size))
         (buffers (make-array size))
         (descriptors (make-array size))
         (count 0))
    (declare (fixnum size count))
    (dotimes (index size)
      (let ((device (first devices)))
        (when (and (socketp device) (%try-lock (device-lock device)))
          (cond ((and (eq (device-corked device) :batch) (device-sink device))
                 (setf (svref cells count) devices
                       (svref buffers count) (device-output device)
                       (svref descriptors count) (port-descriptor (device-sink device)))
                 (incf count))
                (t (setf (first devices) nil)
                   (%unlock (device-lock device))))))
      (pop devices))
    (%drain-sockets buffers descriptors count)
    (dotimes (index count devices)
      (let* ((device (first (svref cells index)))
             (delivery (device-delivery device)))
        (unless (or (plusp (%size (device-output device))) (device-goals device)
                    (and delivery (delivery-held delivery)))
          (setf (device-corked device) nil
                (first (svref cells index)) nil))
        (%unlock (device-lock device))))))

(defun finish-batch (batch)
  "Sends the output that has been kept back. Two threads may both do this."
  (setf (batch-open batch) nil)
  (let ((devices (copy-list (batch-devices batch))))
    (uninterrupted
      (let ((rest devices))
        (loop while rest do (setf rest (write-burst rest))))
      (dolist (device devices)
        (when device
          (changing (device)
            (when (eq (device-corked device) :batch)
              (uncork device)))))))
  (setf (batch-devices batch) '()))

(defun take-batch ()
  "The batch that has been gathered, ready to begin; or NIL if it has nothing to do."
  (let ((batch *batch*))
    (unless (eql (batch-size batch) 0)
      (setf *batch* (make-batch))
      (when (or (< (the fixnum (batch-size batch)) +smallest-batch+) (null (batch-chores batch)))
        (setf (batch-devices batch) '()))
      (and (setf (batch-chores batch) (nreverse (batch-chores batch))) batch))))

(defun open-batch (batch)
  "Before its handlers start. Returns whether it is large enough to keep output back."
  (setf (batch-open batch) (and (batch-devices batch) t)))

(defun give-to-pool (batch)
  "Starts all that is left of BATCH. The pool starts the loop's tasks roughly in order, so one that is
queued last ends the batch. If the handlers are slow, the next tick does."
  (let ((finish (and (open-batch batch) (lambda () (finish-batch batch)))))
    (when finish
      (add-tickers (list finish)))
    (dolist (chore (shiftf (batch-chores batch) '()))
      (funcall (the function chore)))
    (when finish
      (tell-then #'identity nil finish :call))))

(defun launch-batch ()
  "Returns whether there was anything to do."
  (let ((batch (take-batch)))
    (when batch
      (give-to-pool batch)
      t)))
