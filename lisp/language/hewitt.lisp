;;;; Hewitt's prototype language of 2006: SEND, RECEIVER, BEHAVIOR, SERIALIZER and PAR.
;;;;
;;;; A communication is any value; (:REQUEST message customer), (:RETURNED value)
;;;; and (:THROWN condition) are the ones with a meaning.  The customer NIL wants no
;;;; answer.  Each of these actors is a relay, so that it sees every kind of send
;;;; in order, and its data is a vector of its kind and its state.

(in-package #:act1-language)

(declaim (ftype (function (t) t) hewitt-kind hewitt-state behaviorp requestp)
         (ftype (function (t t) null) deliver))

(defun hewitt-kind (object)
  (let ((data (and (actorp object) (typep object 'relay) (relay-data object))))
    (and (simple-vector-p data)
         (= (length data) 2)
         (find (svref data 0) '(receiver behavior serializer)))))

(defun hewitt-state (actor)
  (svref (relay-data actor) 1))

(defun behaviorp (object)
  (eq (hewitt-kind object) 'behavior))

(defun requestp (communication)
  (and (length-within-p communication 3 3) (eq (first communication) :request)))

(declaim (ftype (function (t) list) as-message))
(defun as-message (object)
  (if (length-within-p object 1) object (list object)))

(declaim (ftype (function (t symbol list t) t) take-ordinary-message))
(defun take-ordinary-message (actor selector arguments customer)
  "Answers for ACTOR what any Lisp code may ask of a value, and delivers the rest."
  (flet ((is (name count) (and customer (eq selector name) (= (length arguments) count))))
    (cond ((is :if 0) (reply customer t))
          ((is :equal 1) (reply customer :maybe))
          ((is :rock-bottom 0) (reply customer actor))
          ((is :are-you 1)
           (reply customer (and (member (first arguments) (list actor object 'actor t)) t)))
          ((is :lisp-apply 3)
           (destructuring-bind (function all position) arguments
             (reply customer (apply function (append (subseq all 0 (1+ position))
                                                     (mapcar #'rock-bottom (nthcdr (1+ position) all)))))))
          (t (deliver actor (list :request (cons selector arguments) customer))))))

(declaim (ftype (function (symbol t) t) make-hewitt-actor))
(defun make-hewitt-actor (kind state)
  (let ((actor nil))
    (setf actor (make-relay (lambda (selector arguments customer)
                              (take-ordinary-message actor selector arguments customer))
                            (vector kind state)))))

(declaim (ftype (function (machine t t) outcome) run-clauses ask-behavior))
(defun run-clauses (m actor communication)
  "A TELL arrives as a request with no customer, and may also match as its bare message."
  (select-clause m (hewitt-state actor) communication
                 (lambda (m)
                   (if (and (requestp communication) (null (third communication)))
                       (run-clauses m actor (second communication))
                       (let ((message (as-message (if (requestp communication)
                                                      (second communication)
                                                      communication))))
                         (reject-message actor message))))))

(defun ask-behavior (m behavior message)
  (safe-point)
  (run-clauses m behavior message))

(declaim (ftype (function (t condition) null) throw-to))
(defun throw-to (communication condition)
  "Gives CONDITION to the customer of a request that still has one, or else signals it."
  (unless (and (requestp communication)
               (third communication)
               (handler-case (progn (deliver (third communication) (list :thrown condition)) t)
                 (actor-error () nil)))
    (error condition)))

(declaim (ftype (function (t function &optional t) null) start-for))
(defun start-for (communication function &optional returnp)
  "Runs FUNCTION in a new process.  Its error, and if RETURNP its value, answer COMMUNICATION."
  (%spawn-then (lambda () (%run t (if returnp function (lambda (m) (then (_ (funcall function m)) nil)))))
               (lambda (value condition)
                 (cond (condition (throw-to communication condition))
                       (returnp (deliver (third communication) (list :returned value)))))))

;;; A serializer's state is its behavior, or the future of the behavior that the
;;; last communication so far will leave.  Each communication swaps in a promise
;;; of its own and waits for the one before, so there is no lock and no queue.

(declaim (ftype (function (machine t t) outcome) next-behavior))
(defun next-behavior (m behavior communication)
  (then (next (if (behaviorp behavior)
                  (ask-behavior m behavior communication)
                  (%call m behavior (as-message communication))))
    (then (next (await m next))
      (checked-behavior next))))

(declaim (ftype (function (t) t) checked-behavior))
(defun checked-behavior (object)
  (if (or (actorp object) (functionp object))
      object
      (refuse "A serializer needs a behavior, and was given ~a. Each clause must end in the next behavior."
              (brief object))))

(declaim (ftype (function (simple-vector t) null) serialize))
(defun serialize (data communication)
  (multiple-value-bind (next customer) (make-promise)
    (let* ((previous (loop for old = (svref data 1)
                           when (act1-host:swap-if-eq (svref data 1) old next) return old))
           (pass (once (lambda (behavior) (reply customer behavior))))
           (keep (lambda () (funcall pass previous)))
           (sponsor (current-sponsor))
           (cancel (and sponsor (when-stifled sponsor keep)))
           (startedp nil))
      (unwind-protect
           (progn
             (%spawn-then (lambda ()
                            (%run t (lambda (m)
                                      (then (behavior (await m previous))
                                        (next-behavior m behavior communication)))))
                          (lambda (behavior condition)
                            (funcall pass (if condition previous behavior))
                            (when cancel (funcall cancel))
                            (when condition (throw-to communication condition))))
             (setf startedp t))
        (unless startedp
          (funcall keep)
          (when cancel (funcall cancel))))
      nil)))

;;; Sending

(declaim (ftype (function (t keyword &rest t) t) tell-customer))
(defun tell-customer (customer selector &rest arguments)
  (apply (if (functionp customer) #'tell #'ask) customer selector arguments))

(declaim (ftype (function (t t) null) answer-customer))
(defun answer-customer (customer communication)
  (destructuring-bind (kind &rest values) (as-message communication)
    (case kind
      (:returned (apply #'tell-customer customer :reply (or values '(nil))))
      (:thrown (tell-customer customer :complain (to-condition (first values))))
      (t (refuse "A customer takes (:RETURNED value) or (:THROWN condition), not ~a."
                 (brief communication))))
    nil))

(defun deliver (recipient communication)
  (let ((kind (hewitt-kind recipient)))
    (cond ((null recipient) nil)
          ((eq kind 'serializer) (serialize (relay-data recipient) communication))
          ((or (eq kind 'receiver) (and kind (not (requestp communication))))
           (start-for communication (lambda (m) (run-clauses m recipient communication))))
          (kind (start-for communication (lambda (m) (ask-behavior m recipient (second communication))) t))
          ((or (%continuationp recipient) (typep recipient 'customer))
           (answer-customer recipient communication))
          ((futurep recipient)
           (start-for communication
                      (lambda (m) (then (recipient (await m recipient)) (deliver recipient communication)))))
          ((functionp recipient)
           (let* ((requestp (requestp communication))
                  (message (if requestp (second communication) communication)))
             (start-for communication (lambda (m) (%call m recipient (and message (as-message message))))
                        requestp)))
          ((requestp communication)
           (apply #'request-then
                  (lambda (value condition)
                    (if condition
                        (throw-to communication condition)
                        (deliver (third communication) (list :returned value))))
                  recipient (as-message (second communication))))
          (t (apply #'tell recipient (as-message communication))))
    nil))

(define-form %send (recipient communication &rest more) "(send recipient communication...)"
  `(%deliver ,recipient ,(if more `(%list ,communication ,@more) communication)))

(define-operator %deliver (recipient communication)
  (then (recipient (await m recipient))
    (then (communication (await m communication))
      (deliver recipient communication))))

(define-form %receiver (&rest clauses) "(receiver (pattern form...)...)"
  `(%make-hewitt-actor (%quote receiver) (%list ,@(clause-forms clauses form))))

(define-form %behavior (&rest clauses) "(behavior (pattern form...)...)"
  `(%make-hewitt-actor (%quote behavior) (%list ,@(clause-forms clauses form))))

(define-operator %make-hewitt-actor (kind clauses)
  (make-hewitt-actor kind clauses))

(define-form %serializer (behavior) "(serializer behavior)"
  `(%make-serializer ,behavior))

(define-operator %make-serializer (behavior)
  (then (behavior (await m behavior))
    (make-hewitt-actor 'serializer (checked-behavior behavior))))

(define-form %par (&rest forms) "(par form...)"
  `(%progn (%start-all ,@(thunk-forms (butlast forms))) ,(first (last forms))))

(define-operator %start-all (&rest procedures)
  (dolist (procedure procedures)
    (deliver procedure '())))
