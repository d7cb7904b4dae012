;;;; Giving out a device's input: to readers, in the order in which they came, and otherwise to the
;;;; actor that it is being delivered to.
;;;;
;;;; An asker's own thread takes its input from the buffer, after its last wait. So an ask that is cut
;;;; short has taken nothing.

(in-package #:act1-io)

(compile-without-checks)

(act1-host:define-record delivery (relay)
  relay
  (target nil)     ; NIL once it has been stopped, or told :CLOSED
  (selector nil)   ; :LINE or :OCTETS
  (keep-open nil)
  (busy nil)       ; the actor that has yet to finish with the last message
  (held nil)       ; the target's answers have backed up, and it gets no more until they have gone
  (sent-as nil) (item nil) ; the selector and the input of the message that is about to be sent
  (sender nil)     ; the chore that sends it
  (follower nil))  ; the function that hears when a message has been handled

(declaim (ftype (function (device t) *) take)
         (ftype (function (device waiter) t) add-reader)
         (ftype (function (device) t) serve-readers serve-delivery)
         (ftype (function (device t t) *) read-waiting)
         (ftype (function (device t t t) t) read-for)
         (ftype (function (t) t) service-down-p)
         (ftype (function (t t) t) service-refusal)
         (ftype (function (device t t) t) handler-failed)
         (ftype (function (device delivery t) t) end-delivery)
         (ftype (function (device t keyword t t) t) deliver))

(defun take (device unit)
  "Takes a UNIT of input, or returns NIL at the end, :MORE, or a condition. The units are :LINE;
:RAW-LINE, which keeps a carriage return; :CHARACTER; a number of octets; and :OCTETS, for any."
  (when (device-shut device)
    (return-from take nil))
  (let* ((input (device-input device))
         (end (device-end device))
         (lastp (eq end t)))
    (multiple-value-bind (item unfinished)
        (cond ((or (eq unit :line) (eq unit :raw-line))
               (if (= (%size input) 0)
                   :more
                   (%take-line input (device-line-limit device) lastp (eq unit :raw-line))))
              ((eq unit :character) (%take-character input lastp))
              (t (let ((size (%size input)))
                   (cond ((and (integerp unit) (>= size unit)) (%take-octets input unit))
                         ((and (plusp size) (or end (eq unit :octets))) (%take-octets input size))
                         (t :more)))))
      (cond ((eq item :more) (cond (lastp nil) (end) (t :more)))
            ((eq item :too-long)
             (make-failure 'line-too-long device "A line from ~a has more than ~:d octets."
                           (device-label device) (device-line-limit device)))
            ((eq item :invalid)
             (make-failure 'invalid-utf-8 device "The input from ~a is not UTF-8." (device-label device)))
            (t (values item unfinished))))))

;;; Readers

(defun add-reader (device reader)
  (let ((cell (list reader)))
    (if (device-readers device)
        (setf (rest (device-last-reader device)) cell)
        (setf (device-readers device) cell))
    (setf (device-last-reader device) cell)))

(defun serve-readers (device)
  "Returns true if the first reader that is left needs more input."
  (loop (let ((reader (first (device-readers device))))
          (cond ((null reader)
                 (return (setf (device-last-reader device) nil)))
                ((waiter-gone reader))
                ((waiter-asked reader)
                 (cond ((null (waiter-customer reader)) (return nil)) ; its thread is on its way
                       ((and (eql (waiter-seen reader) (%size (device-input device)))
                             (not (device-end device))
                             (not (device-shut device)))
                        (return t))
                       (t (let ((customer (shiftf (waiter-customer reader) nil)))
                            (later (device) (reply customer nil)))
                          (return nil))))
                ((and (waiter-sponsor reader) (stifledp (waiter-sponsor reader)))
                 (answer-later device reader (make-condition 'stifled)))
                (t (let ((item (take device (waiter-unit reader))))
                     (when (eq item :more)
                       (return t))
                     (answer-later device reader
                                   (if (or (vectorp item) (null item)) (list item) item))))))
        (pop (device-readers device))))

(defun read-waiting (device relay unit)
  "Parks until it can take a UNIT of input, and returns as TAKE does, or signals the condition."
  (let ((item :more) (unfinished nil) (reader nil))
    (changing (device)
      (unless (device-readers device)
        (setf (values item unfinished) (take device unit))))
    (when (eq item :more)
      (ensure-loop)
      (unwind-protect
           (loop (multiple-value-bind (future customer) (make-promise)
                   (changing (device)
                     (unless reader
                       (add-reader device (setf reader (make-waiter relay nil t))))
                     (setf (waiter-customer reader) customer)
                     (when (eq reader (first (device-readers device)))
                       (setf (values item unfinished) (take device unit)
                             (waiter-seen reader) (%size (device-input device))
                             (waiter-gone reader) (not (eq item :more)))))
                   (if (eq item :more)
                       (touch future)
                       (return))))
        (when reader
          (let ((customer (if (waiter-gone reader)
                              (waiter-customer reader)
                              (changing (device)
                                (setf (waiter-gone reader) t)
                                (waiter-customer reader)))))
            (when customer
              (reply customer nil))))))
    (cond ((null item) (when (device-shut device) (safe-point)) nil)
          ((or (vectorp item) (characterp item)) (values item unfinished))
          (t (give-up item)))))

(defun read-for (device relay unit customer)
  (if (and customer (askingp customer))
      (reply customer (values (read-waiting device relay unit)))
      (let ((reader (make-waiter relay customer nil unit (current-sponsor))))
        (changing (device) (add-reader device reader)))))

;;; Delivery

(defun service-down-p (condition)
  "A program that has services has loaded their module, and this one does not need it."
  (and (find-package '#:act1-service)
       (typep condition (find-symbol "SERVICE-DOWN" '#:act1-service))))

(defun service-refusal (target condition)
  "If TARGET is a service that has turned a message away with CONDITION, the reason: :RESTARTING, or why
it has ended."
  (flet ((named (name) (find-symbol name '#:act1-service)))
    (and (service-down-p condition)
         (eq target (funcall (named "SERVICE-DOWN-SERVICE") condition))
         (funcall (named "SERVICE-DOWN-REASON") condition))))

(defun handler-failed (device target condition)
  "A handler's error is a complaint, as it would be after a TELL. But what has befallen its own
connection is no fault of the program's, and nor is it that a handler gave no answer. A service that
has ended will take nothing more, so the device closes. Once the device's owner has been stifled, the
services that the handler uses may well have been stopped with it."
  (let ((refusal (service-refusal target condition)))
    (cond ((eq refusal :restarting))
          (refusal (changing (device) (begin-closing device)))
          ((typep condition '(or stifled broken-promise)))
          ((and (service-down-p condition) (stifledp (device-owner device))))
          ((and (typep condition 'io-error) (socketp device) (eq device (io-error-device condition))))
          (t (complain-under (living-sponsor (device-owner device)) condition)))))

(defun end-delivery (device delivery condition)
  "Tells the target :CLOSED. Unless that starts another delivery, the device then closes."
  (let ((target (shiftf (delivery-target delivery) nil))
        (owner (device-owner device)))
    (when condition
      (unless (device-failure device)
        (setf (device-failure device) condition))
      (unless (socketp device) ; the program would otherwise take part of its input for the whole
        (later (device) (complain-under (living-sponsor owner) condition))))
    (later (device)
      (tell-then (lambda (error)
                   (when (and error (not (and (typep error 'not-understood)
                                              (eq (first (not-understood-message error)) :closed))))
                     (handler-failed device target error))
                   (changing (device)
                     (setf (delivery-busy delivery) nil)
                     (unless (or (delivery-target delivery) (delivery-keep-open delivery))
                       (begin-closing device))))
                 (living-sponsor owner) target :closed (delivery-relay delivery)))))

(defun serve-delivery (device)
  "Sends the next message, once the last has been handled. Returns true if that needs more input."
  (let* ((delivery (device-delivery device))
         (target (delivery-target delivery)))
    (cond ((null target) (setf (device-delivery device) nil))
          ((device-readers device) nil)
          ((and (delivery-held delivery)
                (setf (delivery-held delivery)
                      (and (plusp (%size (device-output device))) (not (device-shut device)))))
           nil)
          (t (let* ((selector (delivery-selector delivery))
                    (item (take device selector)))
               (cond ((eq item :more))
                     (t (setf (delivery-busy delivery) target)
                        (if (vectorp item)
                            (setf (delivery-sent-as delivery) selector
                                  (delivery-item delivery) item
                                  (device-chores device) (cons (delivery-sender delivery)
                                                               (device-chores device)))
                            (end-delivery device delivery item))
                        nil)))))))

(defun deliver (device relay selector target keep-open)
  "Has the input delivered to TARGET from now on, or with NIL to nobody."
  (let ((fresh (make-delivery relay)))
    (setf (delivery-sender fresh)
          (lambda ()
            (let ((item (delivery-item fresh)))
              (setf (delivery-item fresh) nil)
              (tell-then (delivery-follower fresh) (device-owner device)
                         (delivery-busy fresh) (delivery-sent-as fresh) relay item)))
          (delivery-follower fresh)
          (lambda (condition)
            (when condition
              (handler-failed device (delivery-busy fresh) condition))
            (when (device-owner device)
              (close-if-stifled device))
            (changing (device) (setf (delivery-busy fresh) nil))))
    ;; A device whose input is all in its buffer has ceased to count as its sponsor's work.
    (when (changing (device)
            (let ((delivery (or (device-delivery device) (setf (device-delivery device) fresh))))
              (setf (delivery-target delivery) target
                    (delivery-selector delivery) selector
                    (delivery-keep-open delivery) keep-open)
              (and (device-owner device) (not (device-disown device)))))
      (adopt device (device-owner device)))))
