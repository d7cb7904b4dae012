;;;; What follows from each change of a device, and what the loop does when a port is ready.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +read-ahead+ (* 64 1024)
  "The octets that nobody has asked for, past which a device stops reading.")

(defconstant +read-again+ (/ +read-ahead+ 4)
  "It starts again when fewer than these are left.")

(defconstant +read-ahead-of-writer+ (* 16 1024 1024)
  "Like +READ-AHEAD+, for a child whose writer is paused: the child may be waiting to write too.")

(declaim (ftype (function (device) t) child-outcome child-running-p)
         (ftype (function (device t) t) wants-input-p watch-ports)
         (ftype (function (device port) t) read-port)
         (ftype (function (device port fixnum) t) transfer)
         (ftype (function (port fixnum) t) serve-port)
         (ftype (function (device condition) t) rescue)
         (ftype (function (condition) nil) leave-port)
         (ftype (function () null) serve-ports))

(defmacro eventp (event events)
  `(/= 0 (the fixnum (logand ,event (the fixnum ,events)))))

(defun outcome (device goal)
  "NIL while GOAL is still to be waited for. Then a list of values, a condition, or :ITSELF."
  (ecase goal
    (:room (or (device-loss device) (and (<= (%size (device-output device)) (/ +backlog+ 2)) '(nil))))
    (:flushed (or (device-loss device) (and (zerop (%size (device-output device))) '(nil))))
    (:closed (and (null (device-sink device)) (list (not (device-loss device)))))
    (:connected (cond ((device-shut device)
                       (or (device-failure device)
                           (make-failure 'device-closed device "The connection to ~a was given up."
                                         (device-label device))))
                      ((or (device-source device) (device-end device)) :itself)))
    (:ended (child-outcome device))))

(defun wants-input-p (device hungry)
  (let ((size (%size (device-input device))))
    (declare (fixnum size))
    (cond (hungry)
          ((eq (device-kind device) :standard) nil) ; the rest may be meant for other code
          ((and (device-child device) (plusp (device-paused device)))
           (< size +read-ahead-of-writer+))
          ((eventp +readable+ (port-interest (device-source device))) (< size +read-ahead+))
          (t (< size +read-again+)))))

(defun watch-ports (device hungry)
  (let* ((source (device-source device))
         (sink (device-sink device))
         (reading (if (and source (wants-input-p device hungry)) +readable+ 0))
         (writing (if (and sink (plusp (%size (device-output device))) (not (device-corked device)))
                      +writable+
                      0)))
    (declare (fixnum reading writing))
    (when source
      (watch-port source (if (eq source sink) (+ reading writing) reading)))
    (when (and sink (not (eq source sink)))
      (watch-port sink writing))
    (when (and (eql writing +writable+) (not (device-timing device)) (output-patience device))
      (time-output device))))

(defun advance (device)
  (when (device-ending device)
    (uncork device)
    (when (zerop (%size (device-output device)))
      (release-sink device))
    (when (and (eq (device-shut device) t) (device-source device) (null (device-sink device)))
      (close-source device)))
  (let* ((reader-hungry (and (device-readers device) (serve-readers device)))
         (delivery (device-delivery device))
         (target-hungry (and delivery (not (delivery-busy delivery)) (serve-delivery device))))
    (when (and (eq (device-corked device) :answers)
               (or reader-hungry (not (and (device-delivery device)
                                           (delivery-busy (device-delivery device))))))
      (uncork device))
    (watch-ports device (or reader-hungry target-hungry)))
  (when (device-goals device)
    (serve-goals device))
  (when (and (device-disown device)
             (not (or (device-source device) (device-sink device) (device-others device)
                      (device-delivery device)
                      (and (device-child device) (child-running-p device))))
             (or (device-shut device) (device-end device)))
    (push (shiftf (device-disown device) nil) (device-chores device))))

(defun read-port (device port)
  (let ((count (%fill (device-input device) (port-descriptor port) (port-manner port))))
    (cond ((null count))
          ((plusp (the fixnum count))
           (when (device-shut device)
             (%clear (device-input device))))
          ((zerop count)
           ;; The kernel reports a reset only once, and a write may have had that report.
           (when (eq (device-corked device) :batch)
             (uncork device))
           (let ((loss (and (socketp device) (device-loss device))))
             (end-input device (if (and loss (eq (io-error-cause loss) :econnreset)) loss t))))
          (t (let ((condition (system-failure count (if (socketp device) 'connection-lost 'io-error)
                                              device "read from ~a" (device-label device))))
               (if (socketp device)
                   (break-device device condition)
                   (end-input device condition)))))))

(defun transfer (device port events)
  "The handler of a source or a sink."
  (declare (fixnum events))
  (when (and (eventp +readable+ events) (eq port (device-source device))
             (or (eventp +readable+ (port-interest port))
                 (and (eventp +read-early+ events) (socketp device))))
    (read-port device port))
  (when (and (eventp +writable+ events) (eq port (device-sink device))
             (flush device) (device-sink device))
    (note-movement device)))

(defun serve-port (port events)
  (let ((device (port-device port)))
    (add-to-batch device
                  (chores-of-changing (device)
                    (when (port-descriptor port)
                      (setf (device-batch device) *batch*)
                      (funcall (the function (port-handler port)) device port events)
                      (when (and (eventp +failed+ events) (port-descriptor port))
                        (%watch (port-descriptor port) (port-interest port))))))))

(defun rescue (device condition)
  "After an error in SERVE-PORT, which most likely means that the heap is full."
  (handler-case (progn (unless (eq (device-kind device) :listener)
                         (changing (device)
                           (break-device device condition)
                           (begin-closing device)))
                       (complain-under nil condition))
    (serious-condition () nil)))

(defun leave-port (condition)
  (throw 'serve-ports condition))

(defun serve-ports ()
  "Called from inside libuv, through which nothing may unwind."
  (let ((port nil))
    (loop (let ((condition
                  (catch 'serve-ports
                    (handler-bind ((serious-condition #'leave-port))
                      (loop (let* ((news (or (%next-news) (return nil)))
                                   (descriptor (ash news (- +event-bits+)))
                                   (ports *ports*))
                              (declare (fixnum news descriptor) (simple-vector ports))
                              (setf port (and (< descriptor (length ports)) (svref ports descriptor)))
                              (when port
                                (serve-port port (logand news (1- (ash 1 +event-bits+)))))))))))
            (cond ((null condition) (return nil))
                  (port (rescue (port-device port) condition))
                  (t (return nil)))))))
