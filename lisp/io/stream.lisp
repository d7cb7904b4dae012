;;;; Lisp streams over devices. A stream has no buffer of its own, so it can be mixed with messages.

(in-package #:act1-io)

(defclass device-stream (act1-host:bivalent-stream)
  ((relay :initarg :relay :reader stream-relay)
   (column :initform 0 :accessor stream-column))
  (:documentation "A stream that DEVICE-STREAM has made."))

(declaim (ftype (function (t &key (:element-type t)) t) device-stream)
         (ftype (function (t t) *) stream-take)
         (ftype (function (t t) t) stream-poll)
         (ftype (function (t vector t) t) stream-put)
         (ftype (function (device) t) send-now)
         (ftype (function (t t t) (values fixnum fixnum)) checked-bounds))

(defun device-stream (device &key (element-type 'character))
  "A stream that reads and writes DEVICE, in UTF-8 characters or in octets. ELEMENT-TYPE, which is
CHARACTER or (UNSIGNED-BYTE 8), is what the stream says it has. Closing it closes the device."
  (let* ((relay (touch device))
         (device (actor-device relay))
         (element-type (touch element-type)))
    (when (or (null device) (eq (device-kind device) :listener))
      (wrong-argument relay 'relay "a device that can be read and written"))
    (unless (or (eq element-type 'character) (equal element-type '(unsigned-byte 8)))
      (wrong-argument element-type '(or (eql character) cons) "CHARACTER or (UNSIGNED-BYTE 8)"))
    (make-instance 'device-stream :relay relay :element-type element-type)))

(defmethod print-object ((stream device-stream) output)
  (print-unreadable-object (stream output :type t)
    (princ (relay-data (stream-relay stream)) output)))

(defun checked-bounds (sequence start end)
  (let* ((length (length sequence))
         (end (or (checked end `(or null (integer 0 ,length)) "an end within the sequence") length)))
    (values (checked start `(integer 0 ,end) "a start within the sequence") end)))

(defun send-now (device)
  (when (device-corked device)
    (changing (device) (uncork device))))

;;; Input

(defun stream-take (stream unit)
  (let* ((relay (stream-relay stream))
         (device (relay-data relay)))
    (safe-point)
    (close-if-stifled device)
    (when (eq (device-corked device) :line) ; a prompt goes before its answer is awaited
      (send-now device))
    (read-waiting device relay unit)))

(defun stream-poll (stream peek)
  "Takes a character as TAKE does, without waiting. With PEEK, only returns T if there is input."
  (let ((device (relay-data (stream-relay stream))))
    (send-now device)
    (changing (device)
      (let ((source (device-source device)))
        (when (and source (< (%size (device-input device)) 4))
          (read-port device source)))
      (cond ((device-readers device) :more)
            (peek (and (plusp (%size (device-input device))) (not (device-shut device))))
            (t (take device :character))))))

(defmethod act1-host:stream-read-char ((stream device-stream))
  (or (values (stream-take stream :character)) :eof))

(defmethod act1-host:stream-unread-char ((stream device-stream) character)
  (let ((device (relay-data (stream-relay stream)))
        (octets (utf-8-octets (string character))))
    (changing (device)
      (when (and octets (not (device-shut device)))
        (%put-back (device-input device) octets)))
    nil))

(defmethod act1-host:stream-read-char-no-hang ((stream device-stream))
  (let ((item (stream-poll stream nil)))
    (cond ((characterp item) item)
          ((eq item :more) nil)
          ((null item) :eof)
          (t (give-up item)))))

(defmethod act1-host:stream-listen ((stream device-stream))
  (eq (stream-poll stream t) t))

(defmethod act1-host:stream-read-line ((stream device-stream))
  (multiple-value-bind (line unfinished) (stream-take stream :raw-line)
    (values line (or (null line) unfinished))))

(defmethod act1-host:stream-read-byte ((stream device-stream))
  (let ((octets (stream-take stream 1)))
    (if octets (aref octets 0) :eof)))

(defmethod act1-host:stream-read-sequence ((stream device-stream) sequence &optional (start 0) end)
  (multiple-value-bind (start end) (checked-bounds sequence start end)
    (if (or (stringp sequence)
            (and (eq (act1-host:bivalent-element-type stream) 'character)
                 (typep sequence '(or list (vector t)))))
        (let ((text (with-output-to-string (text)
                      (loop repeat (- end start)
                            do (write-char (or (stream-take stream :character) (return)) text)))))
          (replace sequence text :start1 start)
          (+ start (length text)))
        (loop for octets = (and (< start end) (stream-take stream (min (- end start) +largest-read+)))
              while octets
              do (replace sequence octets :start1 start)
                 (incf start (length octets))
              finally (return start)))))

;;; Output

(defun stream-put (stream data unfinished)
  (let* ((relay (stream-relay stream))
         (device (relay-data relay)))
    (close-if-stifled device)
    (let ((backlog (put device relay data nil unfinished)))
      (cond ((not (integerp backlog)) (give-up backlog))
            ((and (> backlog +backlog+) (not (eql (device-patience device) 0)))
             (await device relay :room))))
    (act1-host:keep-alive relay)))

(defmethod act1-host:stream-line-column ((stream device-stream))
  (stream-column stream))

(defmethod act1-host:stream-write-char ((stream device-stream) character)
  (let ((newlinep (char= character #\Newline)))
    (stream-put stream (string character) (not newlinep))
    (setf (stream-column stream) (if newlinep 0 (1+ (stream-column stream))))
    character))

(defmethod act1-host:stream-write-string ((stream device-stream) string &optional (start 0) end)
  (let* ((text (if (and (eql start 0) (null end)) string (subseq string start end)))
         (newline (position #\Newline text :from-end t)))
    (stream-put stream text (not newline))
    (setf (stream-column stream) (if newline
                                     (- (length text) newline 1)
                                     (+ (stream-column stream) (length text))))
    string))

(defmethod act1-host:stream-write-byte ((stream device-stream) octet)
  (stream-put stream (make-array 1 :element-type '(unsigned-byte 8)
                                   :initial-element (checked octet '(unsigned-byte 8) "an octet"))
              t)
  octet)

(defmethod act1-host:stream-write-sequence ((stream device-stream) sequence &optional (start 0) end)
  (multiple-value-bind (start end) (checked-bounds sequence start end)
    (let ((part (subseq sequence start end)))
      (if (or (stringp part) (every #'characterp part))
          (act1-host:stream-write-string stream (coerce part 'string))
          (stream-put stream (writable part) t))))
  sequence)

(defmethod act1-host:stream-force-output ((stream device-stream))
  (send-now (relay-data (stream-relay stream)))
  nil)

(defmethod act1-host:stream-finish-output ((stream device-stream))
  (let ((relay (stream-relay stream)))
    (send-now (relay-data relay))
    (await (relay-data relay) relay :flushed)))

(defmethod act1-host:close-bivalent ((stream device-stream) abort)
  (let* ((relay (stream-relay stream))
         (device (relay-data relay)))
    (changing (device)
      (begin-closing device)
      (when abort
        (limit-patience device +last-patience+)))
    (unless abort
      (await device relay :closed))))
