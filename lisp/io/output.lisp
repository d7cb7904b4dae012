;;;; Writing. The writer's own thread tries the descriptor, and the loop sends what is left over.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +held-backlog+ (* 64 1024)
  "The unsent octets past which an actor that is answering a device's input gets no more of it.")

(defconstant +backlog+ (* 1024 1024)
  "The unsent octets past which a writer pauses, until half of them have gone.")

(defconstant +requested-backlog+ (* 4 +backlog+)
  "Likewise for a thread that makes requests, and does not wait for their answers.")

(defconstant +cork-size+ 8192
  "The octets that may be kept back, to go with what follows them.")

(declaim (ftype (function (device) t) flush note-movement stall time-output uncork uncork-soon
                output-patience)
         (ftype (function (device) condition) refusal)
         (ftype (function (device t vector t t) (or fixnum condition)) put)
         (ftype (function (device t) t) cork answeringp)
         (ftype (function (device t t) t) refuse-write pause-writer)
         (ftype (function (device t vector t t) t) write-for))

(defun note-movement (device)
  (setf (device-moved-at device) (%now))
  (when (socketp device)
    (setf (device-unacknowledged device) (%unacknowledged (port-descriptor (device-sink device))))))

(defun flush (device)
  "Writes as much as the system will take. Returns how many octets that was, or NIL."
  (let* ((port (device-sink device))
         (count (%drain (device-output device) (port-descriptor port) (port-manner port))))
    (setf (device-corked device) nil)
    (cond ((and count (minusp (the fixnum count)))
           (lose-output device
                        (system-failure count
                                        (if (eq (device-kind device) :standard)
                                            'standard-output-lost
                                            'connection-lost)
                                        device "write to ~a" (device-label device)))
           nil)
          (t count))))

(defun stall (device)
  (break-device device (make-failure 'peer-stalled device "The output to ~a was not being read."
                                     (device-label device))))

(defun output-patience (device)
  "How many milliseconds the output may stand still, as things are now; or NIL for ever."
  (let* ((patience (device-patience device))
         (pausing (and patience (plusp (device-paused device))
                       ;; With none no writer pauses, and this is a thread that waits for a flush.
                       (if (zerop patience) +last-patience+ patience)))
         (closing (and (device-shut device)
                       (or (device-last-patience device)
                           (and patience (max patience +closing-patience+))))))
    (if (and pausing closing) (min pausing closing) (or pausing closing))))

(defun time-output (device)
  "Starts a ticker that gives up on the peer if the output stands still for too long. The kernel asks
for more only when much of its buffer is free, so acknowledgements count as movement."
  (setf (device-timing device) t)
  (every-tick
   (lambda ()
     (changing (device)
       (let ((patience (output-patience device)))
         (cond ((or (null patience) (zerop (%size (device-output device))))
                (setf (device-timing device) nil))
               ((< (%now) (+ (device-moved-at device) patience)))
               ((and (socketp device)
                     (< (%unacknowledged (port-descriptor (device-sink device)))
                        (device-unacknowledged device)))
                (note-movement device))
               (t (stall device))))
       (device-timing device)))))

(defun cork (device reason)
  (setf (device-corked device) reason)
  (unless (device-uncorking device)
    (uncork-soon device)))

(defun uncork (device)
  (when (and (device-corked device) (device-sink device))
    (flush device)
    (when (plusp (%size (device-output device)))
      (note-movement device))))

(defun uncork-soon (device)
  (setf (device-uncorking device) t)
  (every-tick (lambda ()
                (changing (device)
                  (uncork device)
                  (setf (device-uncorking device) nil)))))

(defun answeringp (device relay)
  "Whether this thread is handling a message that the device has delivered."
  (let ((delivery (device-delivery device)))
    (and delivery (handlingp (delivery-selector delivery) relay))))

(defun refusal (device)
  "Why nothing more can be written."
  (or (device-loss device)
      (make-failure 'device-closed device "The output to ~a has been closed." (device-label device))))

(defun put (device relay data newline unfinished)
  "Adds DATA to the output, and perhaps a NEWLINE. Returns how many octets are now unsent, or a
condition. Part of a line that is UNFINISHED waits for the rest, and so does an answer to input that
has more behind it, so that they share one system call. Output also waits for an open batch. None of
these waits past the next tick."
  (changing (device)
    (let* ((output (device-output device))
           (before (%size output))
           (untried (or (zerop before) (device-corked device))))
      (declare (fixnum before))
      (when (and (> before +backlog+) (eql (device-patience device) 0))
        (stall device))
      (cond ((or (device-ending device) (null (device-sink device)))
             (refusal device))
            ((not (%put output data newline))
             (make-failure 'invalid-utf-8 nil "Text for ~a holds a surrogate, which UTF-8 lacks."
                           (device-label device)))
            (t (when untried
                 (cond ((>= (%size output) +cork-size+) (flush device))
                       (unfinished (cork device :line))
                       ((and (plusp (%size (device-input device))) (socketp device)
                             (answeringp device relay))
                        (cork device :answers))
                       ((and (device-batch device) (batch-open (device-batch device)))
                        (setf (device-corked device) :batch))
                       (t (flush device))))
               (let ((backlog (%size output)))
                 (declare (fixnum backlog))
                 (when (and untried (plusp backlog) (not (device-corked device)))
                   (note-movement device))
                 (when (and (> backlog +held-backlog+) (answeringp device relay))
                   (setf (delivery-held (device-delivery device)) t))
                 (or (device-loss device) backlog)))))))

(defun refuse-write (device condition customer)
  "Any peer can break a connection at any moment, so a tell to a broken one is no error. Standard output
is the exception, or a program whose reader has gone would never end."
  (cond ((and customer (not (askingp customer))) (complain customer condition))
        ((or customer (eq (device-kind device) :standard) (typep condition 'invalid-utf-8))
         (give-up condition))))

(defun pause-writer (device relay customer)
  (let ((condition (handler-case (progn (await device relay :room) nil)
                     (io-error (condition) condition))))
    (cond (condition (refuse-write device condition customer))
          (customer (reply customer nil)))))

(defun write-for (device relay data newline customer)
  (let ((backlog (put device relay data newline nil)))
    (cond ((not (integerp backlog)) (refuse-write device backlog customer))
          ((or (<= (the fixnum backlog) +backlog+) (eql (device-patience device) 0))
           (when customer
             (reply customer nil)))
          ((and customer (not (askingp customer)) (<= (- backlog (length data)) +requested-backlog+))
           (answer-when device relay :room customer))
          (t (pause-writer device relay customer)))))
