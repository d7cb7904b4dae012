;;;; What the node tells this module, mostly on the pump. See lisp/remote/inside.lisp. These functions
;;;; take the lock themselves, after they have read a peer's record.

(in-package #:act1-cluster)

(declaim (ftype (function (t t t t t t t) t) read-message)
         (ftype (function (t t t t t t t t) t) receive-call receive-result)
         (ftype (function (t t t t t t t t t) t) receive-message)
         (ftype (function (t t t) t) receive-question check-call)
         (ftype (function (t) t) leave-within)
         (ftype (function () t) tick)
         (ftype (function (t &optional t t t t t t t t t) t) hear))

(defun read-message (peer batch table start end check addressee)
  "The object in a peer's record, NIL if there is none, or the condition that refuses it."
  (handler-case (let ((actors (unpack-table peer batch table start)))
                  (and (< start end) (unpack peer batch actors start end check addressee)))
    (serious-condition (condition) condition)))

(defun check-call (peer header message)
  "Signals unless MESSAGE is for a handler, so that one that is not spends no new symbols."
  (declare (ignore peer))
  (let* ((activation (with-cluster (find-activation (first (%flat-decode header 0 (length header))))))
         (behavior (and activation (activation-behavior activation))))
    (unless (and (consp message) (proper-list-p message) (actorp behavior)
                 (or (eq (first message) :are-you)
                     (handlesp behavior (first message) (length (rest message)))))
      (error 'not-understood :format-control "A cluster actor has no handler for that message."))))

(defun receive-call (peer number id target batch table start end)
  (let ((header (%flat-decode target 0 (length target)))
        (message (read-message peer batch table start end #'check-call target)))
    (when (and (typep number 'fixnum) (typep id 'fixnum) (cdddr header)
               (integerp (second header)) (or (null (fourth header)) (integerp (fourth header))))
      (let ((refusal (and (not (and (consp message) (proper-list-p message)))
                          (pack (if (typep message 'condition)
                                    message
                                    (make-cluster-error "Node ~s sent a malformed message."
                                                        (peer-name peer)))))))
        (with-cluster (accept-call peer id number header message (and refusal :error) refusal))))))

(defun receive-result (peer number turns target batch table start end)
  (flet ((check (peer number object)
           (declare (ignore peer object))
           (unless (with-cluster (and *cluster* (gethash number (cluster-in-flight *cluster*))))
             (refuse "Nobody awaits this result."))))
    (let ((letter (if (plusp (length target)) (char target 0) #\u))
          (object (read-message peer batch table start end #'check number)))
      (cond ((not (find letter "ve")))
            ((typep object 'condition)
             ;; The handler has returned, so this must not pass for a refusal of the message.
             (when (char= letter #\v)
               (setf letter #\u
                     object (format nil "its reply was refused here. ~a" object))))
            ((not (and (char= letter #\v) (proper-list-p object)
                       (< (length object) multiple-values-limit)))
             (setf letter #\u object "its result was malformed.")))
      (with-cluster
        (when (and *cluster* (typep turns 'fixnum))
          (take-result peer number turns letter object))))))

(defun receive-question (peer ticket question)
  (let ((asker (make-asker peer ticket))
        (name (and (fits-p question '(:fields t fixnum string))
                   (ignore-errors (check-name (third question))))))
    (with-cluster
      (cond ((fits-p question '(:fields (eql :probe) fixnum fixnum fixnum
                                (:maybe (:fields fixnum fixnum)) (:each string)))
             (apply #'follow-probe (subseq question 1 6)))
            ((not (and name *cluster* (eql (second question) (own-id))))
             (send-answer asker '(:refused)))
            ((eq (first question) :open)
             (open-activation asker name (fourth question) (fifth question) nil))
            ((eq (first question) :move)
             (let ((successor (find (fourth question) (cluster-roster *cluster*) :key #'fellow-id)))
               (cond (successor (open-activation asker name nil t successor))
                     (t (with-roster 0 #'identity)
                        (send-answer asker '(:again))))))
            (t (send-answer asker '(:refused)))))))

(defun receive-message (peer kind number second-number target batch table start end)
  (flet ((read-list ()
           (let ((object (read-message peer batch table start end
                                       (lambda (&rest arguments)
                                         (declare (ignore arguments))
                                         (refuse "A question or an answer holds a new symbol."))
                                       nil)))
             (and (proper-list-p object) object))))
    (cond ((= kind +call+) (receive-call peer number second-number target batch table start end))
          ((= kind +result+) (receive-result peer number second-number target batch table start end))
          ((= kind +question+) (receive-question peer number (read-list)))
          ((= kind +answer+)
           (let ((answer (read-list)))
             (with-cluster (redeem-ticket number peer answer)))))))

(defun tick ()
  (with-cluster
    (when *cluster*
      (let ((now (%clock)))
        (expire-tickets (lambda (ticket) (<= (ticket-deadline ticket) now))))
      (tend-channels)
      (probe-waits)
      (tend-closing)
      (watch-neighbours)
      (watch-fellows)
      (retire-idle-links)
      (when (eq (cluster-phase *cluster*) :joined)
        (balance))
      (tend-membership))))

(defun hear (event &optional a b c d e f g h i)
  (case event
    (:message (receive-message a b c d e f g h i))
    (:reply (with-cluster
              (cond ((null *cluster*))
                    ((plusp a) (redeem-ticket a nil b))
                    (t (incf (cluster-unheard *cluster*))
                       ;; It does not say which request it means, but while joining there is just one.
                       (when (zerop (cluster-roster-read-at *cluster*))
                         (expire-tickets #'identity))))))
    (:tick (tick))
    (:down (with-cluster
             (when *cluster*
               (lose-peer a))))
    (:stopping (leave-within a))
    (:stopped (with-cluster
                (when (and *cluster* (eq (cluster-node *cluster*) a))
                  (detach))))
    (:reference (let ((name (reference-name a)))
                  (and name (list :cluster name))))
    (:relay (address-of a))))

(setf *extension* #'hear)
