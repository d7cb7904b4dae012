;;;; Writing. The writer's own thread tries the descriptor, and the loop sends what is left over.

(in-package #:act1-io)

(defconstant +held-backlog+ (* 64 1024)
  "The unsent octets past which an actor that is answering a device's input gets no more of it.")

(defconstant +backlog+ (* 1024 1024)
  "The unsent octets past which a writer pauses, until half of them have gone.")

(defconstant +requested-backlog+ (* 4 +backlog+)
  "Likewise for a thread that makes requests, and does not wait for their answers.")

(defconstant +cork-size+ 8192
  "The octets of an unfinished line that a stream may keep back.")

(declaim (ftype (function (device) t) flush note-movement stall time-output uncork-soon)
         (ftype (function (device) condition) refusal)
         (ftype (function (device t vector t t) (or fixnum condition)) put)
         (ftype (function (t) vector) writable)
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
    (if (and count (minusp count))
        (let ((condition (system-failure count 'connection-lost device "write to ~a"
                                         (device-label device))))
          (lose-output device condition)
          nil)
        count)))

(defun stall (device)
  (break-device device (make-failure 'peer-stalled device "The output to ~a was not being read."
                                     (device-label device))))

(defun time-output (device)
  "Starts a ticker that gives up on the peer if the output stands still while someone waits for it.
The kernel asks for more only when much of its buffer is free, so acknowledgements count as movement."
  (setf (device-timing device) t)
  (every-tick
   (lambda ()
     (changing (device)
       (cond ((or (zerop (%size (device-output device)))
                  (not (or (device-closed device) (plusp (device-paused device)))))
              (setf (device-timing device) nil))
             ((< (%now) (+ (device-moved-at device) (device-patience device))))
             ((and (socketp device)
                   (< (%unacknowledged (port-descriptor (device-sink device)))
                      (device-unacknowledged device)))
              (note-movement device))
             (t (stall device)))
       (device-timing device)))))

(defun uncork-soon (device)
  (unless (shiftf (device-uncorking device) t)
    (every-tick (lambda ()
                  (changing (device)
                    (setf (device-corked device) nil
                          (device-uncorking device) nil))))))

(defun refusal (device)
  "Why nothing more can be written."
  (or (device-loss device)
      (make-failure 'device-closed device "The output to ~a has been closed." (device-label device))))

(defun put (device relay data newline cork)
  "Adds DATA to the output, and perhaps a NEWLINE. With CORK it may wait for more, until the next
tick. Returns how many octets are now unsent, or a condition."
  (changing (device)
    (let* ((output (device-output device))
           (before (%size output))
           (untried (or (zerop before) (device-corked device))))
      (when (and (> before +backlog+) (eql (device-patience device) 0))
        (stall device))
      (cond ((or (device-ending device) (null (device-sink device)))
             (refusal device))
            ((not (%put output data newline))
             (make-failure 'invalid-utf-8 nil "Text for ~a holds a surrogate, which UTF-8 lacks."
                           (device-label device)))
            ((and untried cork (< (%size output) +cork-size+))
             (setf (device-corked device) t)
             (note-movement device)
             (uncork-soon device)
             0)
            (t (when untried
                 (flush device))
               (let ((backlog (%size output))
                     (delivery (device-delivery device)))
                 (when (and untried (plusp backlog))
                   (note-movement device))
                 (when (and (> backlog +held-backlog+) delivery
                            (handlingp (delivery-selector delivery) relay))
                   (setf (delivery-held delivery) t))
                 (or (device-loss device) backlog)))))))

(defun writable (object)
  "OBJECT as a string or a vector of octets."
  (if (or (stringp object) (typep object '(vector (unsigned-byte 8))))
      object
      (let ((value (rock-bottom object)))
        (cond ((stringp value) value)
              ((and (or (vectorp value) (and (consp value) (ignore-errors (list-length value))))
                    (every (lambda (element) (typep element '(unsigned-byte 8))) value))
               (coerce value 'octets))
              (t (wrong-argument value '(or string (vector (unsigned-byte 8))) "text or octets"))))))

(defun write-for (device relay data newline customer)
  "Any peer can break a connection at any moment, so a tell to a broken one is no error. Standard output
is the exception, or a program whose reader has gone would never end."
  (let ((backlog (put device relay data newline nil)))
    (flet ((refuse (condition)
             (cond ((and customer (not (askingp customer))) (complain customer condition))
                   ((or customer (eq (device-kind device) :standard)
                        (typep condition 'invalid-utf-8))
                    (give-up condition)))))
      (cond ((not (integerp backlog)) (refuse backlog))
            ((or (<= backlog +backlog+) (eql (device-patience device) 0))
             (when customer
               (reply customer nil)))
            ((and customer (not (askingp customer))
                  (<= (- backlog (length data)) +requested-backlog+))
             (answer-when device relay :room customer))
            (t (handler-case (await device relay :room)
                 (io-error (condition) (refuse condition))
                 (:no-error (&rest values)
                   (declare (ignore values))
                   (when customer
                     (reply customer nil)))))))))
