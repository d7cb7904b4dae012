;;;; What the pump does with each message from a peer, and which messages a peer may send.
;;;;
;;;; Messages are passed on in the order of arrival, so one sender's order holds. No handler runs on
;;;; the pump.

(in-package #:act1-remote)

(declaim (ftype (function (t t list) symbol) permission))
(defun permission (actor selector arguments)
  "Which handlers may take a peer's message to ACTOR: :OWN for its own scripts', :ANY, or NIL."
  (cond ((not (actorp actor))
         (and (member selector (if (functionp actor) '(:call) '(:first :rest :empty :length)))
              :any))
        ;; These are for a service's own start and end.
        ((and (null arguments) (member selector '(:start :stop)) (%servicep actor)) nil)
        ((handlesp actor selector (length arguments)) :own)
        ;; The node that owns it decides.
        ((or (remote-address actor) (notify-extension :relay actor)) :any)
        ((typep actor 'customer)
         (and (or (eq selector :reply)
                  (and (eq selector :complain) (typep (first arguments) 'remote-error)))
              :any))))

(declaim (ftype (function (t t) t) is-kind-p))
(defun is-kind-p (actor kind)
  "Answers a peer's :ARE-YOU, whose kind is an actor or a list of a defactor's name."
  (let ((kind (if (and (consp kind) (symbolp (first kind))) (find-actor (first kind)) kind)))
    (and (actorp kind) (are-you actor kind))))

(declaim (ftype (function (peer key t t) nil) refuse-message))
(defun refuse-message (peer target selector arguments)
  (refuse 'not-understood "~:[The actor ~s~;An actor~*~] on node ~s has no handler of its own for ~
                           ~:[that selector~*~;~s~] with ~d argument~:p."
          (tokenp target) (target-name target) (node-name (peer-node peer))
          (symbolp selector) selector (length arguments)))

(declaim (ftype (function (t t t t) symbol) clearance))
(defun clearance (peer target actor message)
  "How a peer's MESSAGE may reach ACTOR, which the peer knows as TARGET: as PERMISSION says, or
through IS-KIND-P if the result is :KIND. Signals if the message is refused."
  (unless (and (consp message) (proper-list-p message))
    (refuse-malformed peer))
  (let ((selector (first message))
        (arguments (rest message)))
    (cond ((and (eq selector :are-you) (= (length arguments) 1)) :kind)
          ((permission actor selector arguments))
          (t (refuse-message peer target selector arguments)))))

(declaim (ftype (function (peer key t) t) check-message))
(defun check-message (peer target message)
  (clearance peer target (find-target peer target) message))

(declaim (ftype (function (t t t t t) t) admit))
(defun admit (peer target actor message customer)
  "Passes a peer's MESSAGE on to ACTOR, which it knows as TARGET, unless it is refused."
  (let ((clearance (clearance peer target actor message)))
    (if (eq clearance :kind)
        (pass-on customer #'is-kind-p :call (cons actor (rest message)))
        (pass-on customer actor (first message) (rest message) :own-only (eq clearance :own)))))

(declaim (ftype (function (peer integer list (or null condition)) t) answer))
(defun answer (peer number values condition)
  (multiple-value-bind (record actors)
      (and (not condition)
           (handler-case (pack values)
             (serious-condition (refusal) (setf condition refusal) nil)))
    (if record
        (transmit-record peer +urgent+ (kind-code :reply) number 0 nil record actors)
        (transmit peer +urgent+ (kind-code :complaint) number 0 nil nil
                  (values (pack condition))))))

(declaim (ftype (function (peer integer t key) t) open-job))
(defun open-job (peer number parent target)
  "Gives a request a sponsor of its own, so that it can be cancelled, and returns that."
  (let ((sponsor (make-sponsor :parent parent)))
    (with-tables
      (setf (gethash number (peer-jobs peer)) (make-job sponsor (pool-work-p peer target))))
    sponsor))

(declaim (ftype (function (peer integer list (or null condition)) t) finish-job))
(defun finish-job (peer number values condition)
  "Answers a request, unless it was cancelled. The job goes last, since STOP-NODE may wait for that."
  (when (with-tables (let ((job (gethash number (peer-jobs peer))))
                       (and job (shiftf (job-sponsor job) nil))))
    (unwind-protect (answer peer number values condition)
      (with-tables (remhash number (peer-jobs peer))))))

(declaim (ftype (function (peer integer t key t) t) run-job))
(defun run-job (peer number sponsor target message)
  (multiple-value-bind (future customer) (make-promise)
    (with-sponsor (sponsor)
      (admit peer target (find-target peer target) message customer))
    (when-ready future
                (lambda (value condition)
                  (declare (ignore value))
                  (finish-job peer number (and (not condition) (multiple-value-list (touch future)))
                              condition)))))

(declaim (ftype (function (peer integer) t) cancel-job))
(defun cancel-job (peer number)
  (let ((sponsor (with-tables
                   (let ((job (gethash number (peer-jobs peer))))
                     (remhash number (peer-jobs peer))
                     (and job (job-sponsor job))))))
    (when sponsor
      (stifle sponsor))))

(declaim (ftype (function (peer integer function) t) serve))
(defun serve (peer id function)
  "Calls FUNCTION with the sponsor for the venture with ID. It returns how many messages it took."
  (if (zerop id)
      (funcall function (usual-sponsor peer))
      (let ((venture (engage peer id)))
        (acknowledge venture peer (funcall function (venture-sponsor venture))))))

(declaim (ftype (function (peer integer integer key octets fixnum fixnum fixnum) t) serve-request))
(defun serve-request (peer number id target batch table start end)
  (serve peer id (lambda (parent)
                   (handler-case (run-job peer number (open-job peer number parent target) target
                                          (unpack peer batch (unpack-table peer batch table start)
                                                  start end #'check-message target))
                     (serious-condition (condition) (finish-job peer number '() condition)))
                   1)))

(declaim (ftype (function (gate peer (or null integer) integer key octets fixnum fixnum fixnum) t)
                serve-later))
(defun serve-later (gate peer number id target batch table start end)
  "Has a request, or a tell if NUMBER is NIL, wait at GATE. All but its record is dealt with now, so
that a release, a cancel or a stifle that follows it finds it."
  (serve peer id
         (lambda (parent)
           (let ((sponsor (if number (open-job peer number parent target) parent))
                 (record (subseq batch start end)))
             (flet ((refuse-it (condition)
                      (cond (number (finish-job peer number '() condition))
                            ((not (stifledp sponsor)) (send-fault peer id condition))))
                    (pass (actors)
                      (let ((message (unpack peer record actors 0 (length record)
                                             #'check-message target)))
                        (if number
                            (run-job peer number sponsor target message)
                            (with-sponsor (sponsor)
                              (admit peer target (find-target peer target) message nil))))))
               (handler-case
                   (let ((actors (unpack-table peer batch table start)))
                     (wait-at-gate gate sponsor
                                   (lambda ()
                                     (handler-case (pass actors)
                                       (serious-condition (condition) (refuse-it condition))))))
                 (serious-condition (condition) (refuse-it condition)))))
           1)))

(declaim (ftype (function (peer integer key octets fixnum fixnum fixnum) fixnum) serve-tells))
(defun serve-tells (peer id target batch table start end)
  "Serves a tell, and those that follow it in BATCH with the same venture and target, which so
share the cost of the look-up and the sponsor. Returns where the last of them ends."
  (let ((count 1)
        (limit (+ start (floor +mark-span+ 2)))) ; METER-ARRIVALS sees only the whole run
    (declare (fixnum count limit))
    (flet ((pass-all (sponsor)
             (let* ((message (unpack peer batch (unpack-table peer batch table start) start end
                                     #'check-message target))
                    (actor (find-target peer target)))
               (with-sponsor (sponsor)
                 (loop (admit peer target actor message nil)
                       (multiple-value-bind (kind number next-id next-target table start next-end)
                           (%open-envelope batch end target)
                         (declare (ignore number))
                         (unless (and (eql kind (kind-code :tell)) (eql next-id id)
                                      (eq next-target target) (< end limit))
                           (return))
                         (incf count)
                         (setf end next-end
                               message (unpack peer batch (unpack-table peer batch table start)
                                               start end #'check-message target))))))))
      (serve peer id (lambda (sponsor)
                       (handler-case (pass-all sponsor)
                         (serious-condition (condition)
                           (unless (stifledp sponsor)
                             (send-fault peer id condition))))
                       count)))
    end))

(declaim (ftype (function (t t t) t) check-outcome))
(defun check-outcome (peer replyp object)
  (unless (if replyp
              (and (proper-list-p object) (< (length object) multiple-values-limit))
              (typep object 'remote-error))
    (refuse-malformed peer)))

(declaim (ftype (function (peer t t octets fixnum fixnum fixnum) (values list (or null condition)))
                unpack-outcome))
(defun unpack-outcome (peer replyp number batch table start end)
  "The values of a reply, or else NIL and a condition. NUMBER is the call's, or NIL for a fault."
  (flet ((check (peer number object)
           (check-outcome peer replyp object)
           (unless (or (null number) (with-tables (find-call peer number)))
             (refuse 'node-error "Node ~s answered a call that nobody awaits." (peer-name peer)))))
    (handler-case (let ((object (unpack peer batch (unpack-table peer batch table start) start end
                                        #'check number)))
                    (check-outcome peer replyp object)
                    (if replyp (values object nil) (values '() object)))
      (serious-condition (condition) (values '() condition)))))

(declaim (ftype (function (peer t integer octets fixnum fixnum fixnum) t) receive-answer))
(defun receive-answer (peer replyp number batch table start end)
  ;; Even a late answer is unpacked, so that the actors in it are released in their turn.
  (multiple-value-bind (values condition)
      (unpack-outcome peer replyp number batch table start end)
    (let ((call (claim-call peer number)))
      (when call
        (answer-call call values condition)))))

(declaim (ftype (function (peer (or null integer) integer key octets fixnum fixnum fixnum) fixnum)
                serve-message))
(defun serve-message (peer number id target batch table start end)
  "Serves a request, or a tell if NUMBER is NIL. Returns as RECEIVE does."
  (let ((gate (find-gate peer target)))
    (cond (gate (serve-later gate peer number id target batch table start end))
          (number (serve-request peer number id target batch table start end))
          (t (setf end (serve-tells peer id target batch table start end)))))
  (meter-arrivals peer target (- end table))
  end)

(declaim (ftype (function (peer fixnum integer integer key octets fixnum fixnum fixnum) fixnum)
                receive))
(defun receive (peer kind number id target batch table start end)
  "Acts on a message. Returns where the next one that is still to be received begins."
  (flet ((venture ()
           (find-venture (peer-node peer) id)))
    (when (< kind +first-extension-kind+)
      (setf (peer-ordinary peer) t))
    (cond ((>= kind +first-extension-kind+)
           (notify-extension :message peer kind number id target batch table start end))
          ((= kind (kind-code :tell))
           (setf end (serve-message peer nil id target batch table start end)))
          ((= kind (kind-code :request))
           (case (and (plusp (length target)) (char target 0))
             (#\m (serve-mark peer number (subseq target 1)))
             (#\f (serve-inquiry peer number (subseq target 1)))
             (t (serve-message peer number id target batch table start end))))
          ((= kind (kind-code :settle)) (settle-promise peer target))
          ((= kind (kind-code :reply)) (receive-answer peer t number batch table start end))
          ((= kind (kind-code :complaint)) (receive-answer peer nil number batch table start end))
          ((= kind (kind-code :cancel)) (cancel-job peer number))
          ((= kind (kind-code :release)) (take-back peer target number))
          ((= kind (kind-code :stifle))
           (let ((venture (venture)))
             (when (and venture (eq (venture-parent venture) peer))
               (stifle (venture-sponsor venture))
               (disengage venture))))
          ((= kind (kind-code :done))
           (let ((venture (venture)))
             (when venture
               (clear-debt venture peer number))))
          ((= kind (kind-code :fault))
           (let ((venture (venture)))
             (complain-under (and venture (venture-sponsor venture))
                             (nth-value 1 (unpack-outcome peer nil nil
                                                          batch table start end)))))))
  end)
