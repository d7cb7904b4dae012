;;;; Standard input and output, which the device shares with Lisp's own streams and other processes.
;;;; So it works on copies of the descriptors, leaves them blocking, and reads only when asked to.

(in-package #:act1-io)

(defvar *standard* nil "The latest standard device's actor. Under *STANDARD-LOCK*.")
(defvar *standard-lock* (make-lock))

(declaim (ftype (function () t) standard-device)
         (ftype (function (device) (or null fixnum)) attach-standard))

(defun attach-standard (device)
  "Returns NIL or a failure. A standard stream that is closed is one that has ended."
  (flet ((attach (descriptor)
           (let ((port (open-port (%copy-descriptor descriptor) +shared+ device #'transfer)))
             (cond ((not (integerp port)) port)
                   ((eq (%describe-error port) :ebadf) nil)
                   (t (begin-closing device)
                      (return-from attach-standard port))))))
    (unless (setf (device-source device) (attach 0))
      (setf (device-end device) t))
    (setf (device-sink device) (attach 1))
    nil))

(defun standard-device ()
  "The device that reads standard input and writes standard output. It is the same one until that is
closed, and belongs to no sponsor."
  (ensure-loop)
  (let* ((code nil)
         (actor (with-lock (*standard-lock*)
                  (let ((before (actor-device *standard*)))
                    (when (or (null before) (device-shut before))
                      (let ((device (make-device :standard "the standard streams")))
                        (when before
                          (setf (device-input device) (device-input before)))
                        (setf code (changing (device) (attach-standard device))
                              *standard* (make-actor device))))
                    *standard*))))
    (if code
        (error (system-failure code 'io-error nil "open the standard device"))
        actor)))
