;;;; Batches: a busy server reads from many devices, then runs their handlers, and then writes.
;;;;
;;;; A system call on a socket empties the processor's nearest caches, so code that runs between two
;;;; of them is several times slower than the same code run many times over. A quiet server's batches
;;;; are too small to gain, and it writes at once.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +smallest-batch+ 4)
(defconstant +largest-batch+ 256)

(defvar *batch* (make-batch) "The one that the loop is gathering.")

(declaim (ftype (function (device list) t) add-to-batch)
         (ftype (function () (or null batch)) take-batch)
         (ftype (function (device t) t) finish-write)
         (ftype (function (batch) null) finish-batch)
         (ftype (function (batch) t) give-to-pool)
         (ftype (function () t) launch-batch))

(defun add-to-batch (device chores)
  (let ((batch *batch*))
    (push device (batch-devices batch))
    (setf (batch-chores batch) (nconc chores (batch-chores batch)))
    (when (eql (setf (batch-size batch) (the fixnum (1+ (the fixnum (batch-size batch))))) +largest-batch+)
      (launch-batch))))

(defun finish-write (device count)
  "For FINISH-BATCH, which has taken the lock and written."
  (do-chores (chores-of-changing (device :locked t)
               (note-write device count)
               (when (plusp (%size (device-output device)))
                 (note-movement device)))))

(defun finish-batch (batch)
  "Sends the output that has been kept back. Two threads may both do this. It does as little as it can
between the system calls: nothing follows from a whole write, unless someone waits for it."
  (setf (batch-open batch) nil)
  (uninterrupted
    (dolist (device (batch-devices batch))
      (%lock (device-lock device))
      (let ((port (and (eq (device-corked device) :batch) (device-sink device)))
            (delivery (device-delivery device)))
        (if port
            (let ((count (%drain (device-output device) (port-descriptor port) (port-manner port))))
              (cond ((or (plusp (%size (device-output device))) (device-goals device)
                         (and delivery (delivery-held delivery)))
                     (finish-write device count))
                    (t (setf (device-corked device) nil)
                       (%unlock (device-lock device)))))
            (%unlock (device-lock device))))))
  (setf (batch-devices batch) '()))

(defun take-batch ()
  "The batch that has been gathered, ready to begin; or NIL if it has nothing to do."
  (let ((batch *batch*))
    (unless (eql (batch-size batch) 0)
      (setf *batch* (make-batch))
      (if (and (>= (batch-size batch) +smallest-batch+) (batch-chores batch))
          (setf (batch-open batch) t)
          (setf (batch-devices batch) '()))
      (and (setf (batch-chores batch) (nreverse (batch-chores batch))) batch))))

(defun give-to-pool (batch)
  "Starts all that is left of BATCH. The pool starts the loop's tasks roughly in order, so one that is
queued last ends the batch. If the handlers are slow, the next tick does."
  (let ((finish (and (batch-open batch) (lambda () (finish-batch batch)))))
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
