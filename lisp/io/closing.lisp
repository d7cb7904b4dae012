;;;; How each direction of a device ends, and who owns a device.
;;;;
;;;; A function here that takes no lock is for use inside CHANGING.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +last-patience+ 1000
  "Milliseconds for which a device's last output may stand still, once its sponsor is stifled.")

(defconstant +closing-patience+ 30000
  "Likewise, once it has been dropped, or has been closed and has a write timeout.")

(defconstant +lingering+ 5000
  "Milliseconds for which a closed connection may wait for its peer to acknowledge the last output.")

(declaim (ftype (function (device) boolean) socketp)
         (ftype (function (device) t) release-source release-sink close-source begin-closing
                abandon end-child release-child close-if-stifled)
         (ftype (function (device t) t) end-input adopt)
         (ftype (function (device condition) t) lose-output break-device)
         (ftype (function (device fixnum) t) limit-patience)
         (ftype (function (t) t) close-dropped))

(defun socketp (device)
  (eq (device-kind device) :connection))

(defun release-source (device)
  (let ((port (shiftf (device-source device) nil)))
    (when (and port (not (eq port (device-sink device))))
      (close-port port))))

(defun release-sink (device)
  (let ((port (shiftf (device-sink device) nil)))
    (when port
      ;; Also before a close, since a child that is being forked may have a copy of the socket.
      (when (and (socketp device) (not (device-loss device)))
        (%shut-down (port-descriptor port) nil))
      (unless (eq port (device-source device))
        (close-port port)))))

(defun end-input (device end)
  "END is T or a condition. What has been read already can still be taken."
  (unless (device-end device)
    (setf (device-end device) end)
    (unless (or (eq end t) (device-failure device))
      (setf (device-failure device) end)))
  (release-source device))

(defun lose-output (device condition)
  (when (device-sink device)
    (setf (device-loss device) condition)
    (unless (device-failure device)
      (setf (device-failure device) condition))
    (%clear (device-output device))
    (release-sink device)))

(defun break-device (device condition)
  "Ends both directions at once. A peer that is still there sees a reset."
  (when (and (socketp device) (device-sink device))
    (%abort (port-descriptor (device-sink device))))
  (lose-output device condition)
  (end-input device condition))

(defun close-source (device)
  "For a closed device whose output has all gone to the system. Closing a socket that has input would
discard that output, so the loop goes on reading and discarding for a while."
  (let ((port (device-source device)))
    (cond ((not (and (socketp device) (not (device-loss device))
                     (%close-could-lose-p (port-descriptor port))))
           (release-source device))
          (t (setf (device-shut device) :lingering)
             (let ((deadline (+ (%now) +lingering+)))
               (every-tick (lambda ()
                             (changing (device)
                               (when (and (device-source device)
                                          (or (> (%now) deadline)
                                              (eql 0 (%unacknowledged (port-descriptor port)))))
                                 (release-source device))
                               (device-source device)))))))))

(defun begin-closing (device)
  "Ends the input now, and the output once it has gone."
  (unless (device-shut device)
    (setf (device-shut device) t
          (device-ending device) t)
    (if (eq (device-kind device) :standard)
        (release-source device) ; the next standard device inherits the buffer
        (%clear (device-input device)))
    (dolist (port (shiftf (device-others device) '()))
      (%shut-down (port-descriptor port) t)
      (close-port port))
    (when (device-child device)
      (release-child device))))

(defun limit-patience (device milliseconds)
  (setf (device-last-patience device)
        (min milliseconds (or (device-last-patience device) milliseconds))))

(defun abandon (device)
  "Closes DEVICE promptly, and ends its child."
  (begin-closing device)
  (limit-patience device +last-patience+)
  (when (device-child device)
    (end-child device)))

(defun close-if-stifled (device)
  "A sponsor's watchers are called only some time after it is stifled, so a device also looks itself."
  (when (and (device-owner device) (stifledp (device-owner device)))
    (changing (device)
      (when (stifledp (device-owner device))
        (abandon device)))))

(defun adopt (device sponsor)
  "Makes DEVICE belong to SPONSOR, and count as its work until it has finished."
  (uninterrupted
    (let* ((before (changing (device)
                     (setf (device-owner device) sponsor)
                     (shiftf (device-disown device) nil)))
           (watch (and sponsor (when-stifled sponsor (lambda () (close-if-stifled device)))))
           (spare (and watch
                       (changing (device)
                         (if (eq sponsor (device-owner device))
                             (shiftf (device-disown device) watch)
                             watch)))))
      (when before (funcall before))
      (when spare (funcall spare)))))

(defun close-dropped (relay)
  "The finalizer of a device's relay."
  (let ((device (relay-data relay)))
    (when (or (device-source device) (device-sink device) (device-child device))
      (every-tick (lambda ()
                    (changing (device)
                      (begin-closing device)
                      (limit-patience device +closing-patience+))
                    nil)))))
