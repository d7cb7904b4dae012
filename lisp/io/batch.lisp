;;;; Batches: a busy server reads from many devices, then runs their handlers, and then writes.
;;;;
;;;; A system call on a socket empties the processor's nearest caches, so code that runs between two
;;;; of them is several times slower than the same code run many times over. A quiet server's batches
;;;; are too small to gain, and it writes at once.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +smallest-batch+ 4)
(defconstant +largest-batch+ 64)

(act1-host:define-record batch ()
  (size 0)
  (devices '())
  (chores '())  ; what their input has led to
  (open nil))   ; its handlers are being started, and its devices keep their output back

(defvar *batch* (make-batch) "The one that the loop is gathering.")

(declaim (ftype (function (device list) t) add-to-batch)
         (ftype (function (batch) null) finish-batch))

(defun in-open-batch-p (device)
  (let ((batch (device-batch device)))
    (and batch (batch-open batch))))

(defun add-to-batch (device chores)
  (let ((batch *batch*))
    (push device (batch-devices batch))
    (setf (batch-chores batch) (nconc chores (batch-chores batch)))
    (when (eql (setf (batch-size batch) (1+ (the fixnum (batch-size batch)))) +largest-batch+)
      (launch-batch))))

(defun finish-batch (batch)
  "Sends the output that has been kept back. Two threads may both do this."
  (setf (batch-open batch) nil)
  (dolist (device (batch-devices batch))
    (changing (device)
      (when (eq (device-corked device) :batch)
        (uncork device))))
  (setf (batch-devices batch) '()))

(defun launch-batch ()
  "The pool starts the loop's tasks roughly in order, so one that is queued last ends the batch. If the
handlers are slow, the next tick does."
  (let ((batch *batch*))
    (unless (eql (batch-size batch) 0)
      (setf *batch* (make-batch))
      (if (and (>= (batch-size batch) +smallest-batch+) (batch-chores batch))
          (let ((finish (lambda () (finish-batch batch))))
            (setf (batch-open batch) t)
            (add-tickers (list finish))
            (do-chores (shiftf (batch-chores batch) '()))
            (tell-then #'identity nil finish :call))
          (progn (setf (batch-devices batch) '())
                 (do-chores (shiftf (batch-chores batch) '())))))))
