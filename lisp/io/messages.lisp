;;;; The actor that stands for a device, and what it does with each message, on the sender's thread.

(in-package #:act1-io)

(defconstant +largest-read+ (* 256 1024 1024)
  "The most octets that one :READ may ask for.")

(declaim (ftype (function (device t t list t) t) receive receive-as-stream receive-as-socket
                receive-as-process receive-as-any)
         (ftype (function (device) t) make-actor errors-device)
         (ftype (function (device t) list) socket-name)
         (ftype (function (t) (or null device)) actor-device)
         (ftype (function (t) fixnum) checked-line-limit checked-count)
         (ftype (function (t) (or null fixnum)) checked-patience)
         (ftype (function (t string) t) checked-actor)
         (ftype (function (t) vector) writable)
         (ftype (function (function) *) call-with-descriptors))

(defmacro message-case (&body clauses)
  "For a function of SELECTOR, ARGUMENTS and CUSTOMER. Each clause is ((selector parameter...) form...)
with any parameters after &OPTIONAL optional. In the forms, (RESPOND form) answers with its values.
Returns whether a clause took the message."
  `(macrolet ((respond (form)
                `(if customer (multiple-value-call #'reply customer ,form) ,form)))
     (cond ,@(loop for ((key . parameters) . body) in clauses
                   for names = (remove '&optional parameters)
                   collect `((eq selector ,key)
                             (when (<= ,(or (position '&optional parameters) (length names))
                                       (the fixnum (length arguments))
                                       ,(length names))
                               (let ,(loop for name in names for index from 0
                                           collect `(,name (nth ,index arguments)))
                                 ,@body)
                               t))))))

(defun actor-device (object)
  (let ((data (and (actorp object) (typep object 'relay) (relay-data object))))
    (and (typep data 'device) data)))

(defun checked-line-limit (limit)
  (checked limit `(integer 1 ,+largest-read+) "a line limit, from 1 to 268,435,456 octets"))

(defun checked-count (count)
  (let ((count (checked count '(integer 0) "a number of octets")))
    (when (> count +largest-read+)
      (error 'limit-exceeded :format-control "One :READ takes at most ~:d octets."
                             :format-arguments (list +largest-read+)))
    count))

(defun checked-patience (seconds)
  (let ((seconds (checked seconds '(or null (real 0 1000000000)) "NIL or a number of seconds")))
    (and seconds (values (ceiling (* seconds 1000))))))

(defun checked-actor (object description)
  "Lisp's own data could take our messages only through a DEFMESSAGE, which nobody means."
  (let ((value (touch object)))
    (if (actorp value) value (wrong-argument value 'actor description))))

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

(defun call-with-descriptors (function)
  "Calls FUNCTION. If descriptors have run out, has dropped devices closed and tries once more."
  (handler-case (funcall function)
    (out-of-descriptors ()
      (act1-host:collect-all-garbage)
      (pause (/ (* 3 +tick+) 1000))
      (funcall function))))

(defun receive-as-stream (device relay selector arguments customer)
  (declare (optimize (safety 0)))
  (flet ((start-delivery (unit target option)
           (deliver device relay unit
                    (and (touch target) (checked-actor target "an actor to deliver input to"))
                    (or (checked option '(member nil :keep-open) ":KEEP-OPEN")
                        (eq (device-kind device) :standard)))
           nil))
    (message-case
      ((:write data) (write-for device relay (writable data) nil customer))
      ((:write-line text) (write-for device relay (writable text) t customer))
      ((:read-line) (read-for device relay :line customer))
      ((:read &optional count)
       (read-for device relay (if (touch count) (checked-count count) :octets) customer))
      ((:deliver-lines target &optional option) (respond (start-delivery :line target option)))
      ((:deliver-octets target &optional option) (respond (start-delivery :octets target option)))
      ((:flush)
       (changing (device) (uncork device))
       (answer-when device relay :flushed customer))
      ((:close-input)
       (changing (device) (setf (device-ending device) t))
       (respond nil))
      ((:line-limit &optional limit)
       (let ((limit (and (touch limit) (checked-line-limit limit))))
         (respond (changing (device)
                    (setf (device-line-limit device) (or limit (device-line-limit device))))))))))

(defun socket-name (device of-peer)
  "A list of the host and the port at one end, which are NIL once the socket has closed."
  (or (changing (device)
        (let ((port (or (device-source device) (device-sink device) (first (device-others device)))))
          (and port (%socket-name (port-descriptor port) of-peer))))
      '(nil nil)))

(defun receive-as-socket (device relay selector arguments customer)
  (declare (ignore relay))
  (message-case
    ((:port) (respond (second (socket-name device nil))))
    ((:peer) (respond (values-list (socket-name device t))))))

(defun receive-as-any (device relay selector arguments customer)
  (message-case
    ((:close)
     (changing (device) (begin-closing device))
     (answer-when device relay :closed customer))
    ((:closedp) (respond (and (device-shut device) t)))
    ((:failure) (respond (device-failure device)))
    ((:adopt &optional sponsor)
     (let ((sponsor (if arguments
                        (checked sponsor '(or null sponsor) "a sponsor or NIL")
                        (current-sponsor)))
           (errors (errors-device device)))
       (adopt device sponsor)
       (when errors
         (adopt errors sponsor)))
     (respond relay))
    ;; What Lisp sends to any object unasked.
    ((:if) (respond t))
    ((:rock-bottom) (respond relay))
    ((:equal other) (respond (or (eq relay (touch other)) :maybe)))
    ((:match other) (respond (same relay other)))
    ((:are-you kind) (respond (or (eq kind relay) (and (member kind '(t actor relay)) t))))
    ((:print &optional stream) (respond (write relay :stream (or stream *standard-output*))))
    ((:lisp-apply function operands position)
     (checked position '(integer 0) "a position")
     (respond (apply function (mapcar #'rock-bottom operands))))))

(defun receive (device relay selector arguments customer)
  (declare (optimize (safety 0)))
  (when (device-owner device)
    (close-if-stifled device))
  (let ((kind (device-kind device))
        (selector (touch selector)))
    (or (and (not (eq kind :listener))
             (receive-as-stream device relay selector arguments customer))
        (receive-as-any device relay selector arguments customer)
        (case kind
          ((:connection :listener) (receive-as-socket device relay selector arguments customer))
          (:process (receive-as-process device relay selector arguments customer)))
        (error 'not-understood :target relay :message (cons selector arguments)
                               :format-control "~s has no handler that takes the message ~s."
                               :format-arguments (list relay (cons selector arguments)))))
  ;; Were it collected sooner, the device could be closed under this very message.
  (act1-host:keep-alive relay))

(defun make-actor (device)
  "A listener works for its acceptor whether or not anyone keeps it. Other devices close if dropped."
  (let ((relay nil))
    (setf relay (make-relay (lambda (selector arguments customer)
                              (receive device relay selector arguments customer))
                            device))
    (unless (eq (device-kind device) :listener)
      (act1-host:call-when-collected relay #'close-dropped))
    relay))
