;;;; The end of the process: what has been written goes out, and no child is left behind.

(in-package #:act1-io)

(defconstant +flush-at-exit+ 3000
  "Milliseconds for the output of sockets and children. Standard output takes as long as it needs.")

(defconstant +wait-at-exit+ 200
  "Milliseconds for children to end by themselves, once their input has closed.")

(declaim (ftype (function () list) running-children)
         (ftype (function (function t) t) turn-while))

(defun running-children ()
  (with-lock (*lock*)
    (loop for device being the hash-keys of *children* collect device)))

(defun turn-while (test milliseconds)
  (let ((deadline (and milliseconds (+ (%now) milliseconds))))
    (loop while (and (funcall test) (or (null deadline) (< (%now) deadline)))
          do (uninterrupted (turn 0) (launch-batch))
             (when (funcall test)
               (%sleep +tick+)))))

(defun finish-devices ()
  "The exit hook. It takes the loop's place, since ECL may have killed that thread."
  (setf *exiting* t)
  (every-tick (constantly nil))
  (loop with deadline = (+ (%now) +flush-at-exit+)
        while (and *running* (< (%now) deadline))
        do (sleep 1/2000))
  (unless *running*
    (let ((devices (append (running-children) (open-devices))))
      (dolist (device devices)
        (changing (device)
          ;; No more of the program is to run.
          (setf (device-readers device) '()
                (device-delivery device) nil
                (device-goals device) '())
          (begin-closing device)
          (unless (eq (device-kind device) :standard)
            (limit-patience device +last-patience+))))
      (turn-while (lambda ()
                    (setf devices (delete-if-not (lambda (device)
                                                   (or (device-sink device) (device-source device)))
                                                 devices)))
                  +flush-at-exit+)
      (turn-while #'running-children +wait-at-exit+)
      (dolist (device (running-children))
        (changing (device) (end-child device)))
      (turn-while #'running-children (* 2 +kill-grace+))
      (turn-while (lambda ()
                    (some (lambda (device)
                            (and (eq (device-kind device) :standard) (device-sink device)))
                          devices))
                  nil)))
  ;; The program may have written nothing more since its reader went, and so not have heard.
  (let ((standard (actor-device *standard*)))
    (when standard
      (act1-host:ends-in-silence-p (device-loss standard)))))
