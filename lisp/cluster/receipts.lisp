;;;; Activations, the calls that come to them, and how no call is applied twice.
;;;;
;;;; A caller is one stay of one node in the cluster. It numbers its calls, and they run in that order.
;;;; So the number of the last that has run says which have, and it is saved in the same write as the
;;;; state that they made. So are the results that the caller may not have had. A call that comes again
;;;; gets its first result, or is told that this is lost.
;;;;
;;;; Callers are forgotten in time. The horizon is the latest turn that any forgotten caller took. A
;;;; doubtful call that was first sent before that turn may have been one of theirs, and is not run.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) forget-callers stored-receipts send-result notify-kept note-run
                awaitedp all-calls)
         (ftype (function (t t) t) intern-caller find-call restore-receipts route-call file-call)
         (ftype (function (t t t) t) kept-call)
         (ftype (function (t t t t t) t) prior-call)
         (ftype (function (t t t) t) refuse-call))

(defconstant +caller-limit+ 256)

(defconstant +caller-life+ 60
  "Seconds. The clocks of nodes may differ, but any time to forget is a safe one.")

(defconstant +result-limit+ 16384
  "The octets of a result that is saved.")

(defstruct (activation (:include entry) (:constructor make-activation (name))
                       (:copier nil) (:predicate nil))
  name
  (key (actor-key name))
  (id (random-id))
  (phase :claiming)        ; see life.lisp
  (askers '())             ; who wait to hear that it runs, or has gone
  successor                ; NIL, or the fellow that is to have it next
  (pinned nil)             ; true if it is where MOVE-ACTOR put it
  sponsor service
  ;; This file.
  (callers '()) (turns 0) (horizon 0)
  (unanswered 0)           ; its calls that are not kept
  ;; saving.lisp
  owner state (revision 0) (version 0) (durable 0) (saving nil) (waiters (make-queue))
  ;; turn.lisp
  (running nil)            ; the call
  (postponed '())          ; functions to call when that has ended
  (customers nil)          ; NIL, or a table from each customer in the state to its call
  ;; For the service's turns alone.
  behavior (spoilt t) (atoms :none) (timers '()))

(defstruct (caller (:constructor make-caller (id)) (:copier nil) (:predicate nil))
  id
  (last 0)             ; the number of the last call that has run
  (highest 0)          ; and of the last that has come
  (turn 0)             ; which that last took
  (time nil)           ; a universal time since then, or NIL if none has been needed yet
  (calls (make-queue)) ; those whose results it may want
  (kept '()))

(defstruct (call (:constructor make-call (activation caller number message))
                 (:copier nil) (:predicate nil))
  activation
  caller               ; NIL for a timer's message, or any other from this process to SELF
  number message
  (status :queued)     ; then :RUNNING, perhaps :KEPT, :FINISHED, and once that is safe :ANSWERED
  peer tellp           ; where its result goes, if it has a caller
  customer             ; and if not
  (secured nil)        ; see SECURE-TURN
  future               ; the latest for the customer that it kept
  kind result actors)  ; :VALUES, :ERROR or :UNKNOWN; a record, or with no caller the object

(defmethod print-object ((call call) stream)
  (print-unreadable-object (call stream)
    (format stream "a message to ~s" (activation-name (call-activation call)))))

(defun forget-callers (activation)
  (let ((now (get-universal-time))
        (count 0))
    (flet ((forgotten-p (caller)
             (when (and (or (> (incf count) +caller-limit+)
                            (> (- now (or (caller-time caller) (setf (caller-time caller) now)))
                               +caller-life+))
                        (null (caller-kept caller))
                        (every (lambda (call) (eq (call-status call) :answered))
                               (queue-items (caller-calls caller))))
               (setf (activation-horizon activation)
                     (max (activation-horizon activation) (caller-turn caller))))))
      (setf (activation-callers activation)
            (loop for caller in (stable-sort (activation-callers activation) #'> :key #'caller-turn)
                  unless (forgotten-p caller)
                    collect caller)))))

(defun intern-caller (activation id)
  (or (dolist (caller (activation-callers activation))
        (when (eql (caller-id caller) id)
          (return caller)))
      (progn (forget-callers activation)
             (first (push (make-caller id) (activation-callers activation))))))

(defun find-call (caller number)
  (and (<= number (caller-highest caller))
       (or (find number (queue-items (caller-calls caller)) :key #'call-number)
           (find number (caller-kept caller) :key #'call-number))))

(defun file-call (call floor)
  "Remembers CALL, and forgets its caller's answered calls from before FLOOR."
  (let* ((caller (call-caller call))
         (queue (caller-calls caller)))
    (loop for first = (first (queue-items queue))
          while (and first (< (call-number first) floor)
                     (member (call-status first) '(:answered :kept)))
          do (pop (queue-items queue)))
    (setf (caller-highest caller) (max (caller-highest caller) (call-number call)))
    (enqueue call queue)
    call))

(defun all-calls (activation)
  (loop for caller in (activation-callers activation)
        append (caller-kept caller)
        append (remove :kept (queue-items (caller-calls caller)) :key #'call-status)))

(defun note-run (call)
  (let ((caller (call-caller call)))
    (when caller
      (setf (caller-last caller) (max (caller-last caller) (call-number call))
            (caller-turn caller) (incf (activation-turns (call-activation call)))
            (caller-time caller) nil))))

(defun prior-call (activation caller number tellp since)
  "The call with NUMBER if it has come before, or may have. SINCE is NIL unless it is doubtful."
  (flet ((answered (kind)
           (let ((call (make-call activation caller number nil)))
             (setf (call-status call) :answered
                   (call-kind call) kind)
             call)))
    (cond ((find-call caller number))
          ((<= number (caller-last caller)) (answered (if tellp :values :unknown)))
          ((and since (> (activation-horizon activation) since)) (answered :unknown)))))

(defun kept-call (activation id number)
  "The call of a customer that is in a stored state."
  (let ((caller (intern-caller activation id)))
    (or (find-call caller number)
        (let ((call (make-call activation caller number nil)))
          (setf (call-status call) :kept
                (caller-highest caller) (max (caller-highest caller) number))
          (first (push call (caller-kept caller)))))))

;;; In the record

(defun stored-receipts (activation)
  (let ((room (ash (cluster-payload-limit *cluster*) -3)))
    (flet ((receipt (call)
             (let ((result (call-result call))
                   (number (call-number call)))
               (case (call-status call)
                 (:running (and (call-secured call) (list number :unknown nil)))
                 ((:finished :answered)
                  (cond ((and (eq (call-kind call) :values) (null result)) nil)
                        ((and result (null (call-actors call))
                              (<= (length result) (min room +result-limit+)))
                         (decf room (+ (length result) 24))
                         (list number (call-kind call) result))
                        ((not (eq (call-kind call) :values)) (list number :unknown nil))))))))
      (forget-callers activation)
      (loop for caller in (activation-callers activation)
            collect (list (caller-id caller) (caller-last caller) (caller-turn caller)
                          (or (caller-time caller) 0)
                          (loop for call in (queue-items (caller-calls caller))
                                when (receipt call)
                                  collect it))))))

(defun restore-receipts (activation stored)
  (setf (activation-turns activation) (stored-turns stored)
        (activation-horizon activation) (stored-horizon stored)
        (activation-callers activation)
        (loop for (id last turn time receipts) in (stored-callers stored)
              for caller = (make-caller id)
              do (setf (caller-last caller) last
                       (caller-turn caller) turn
                       (caller-time caller) time)
                 (loop for (number kind result) in receipts
                       for call = (file-call (make-call activation caller number nil) 0)
                       do (setf (call-status call) :answered
                                (call-kind call) kind
                                (call-result call) result))
              collect caller)))

;;; To the caller

(defun route-call (call peer)
  "Makes PEER, or with NIL nobody, the one that is owed CALL's result. Returns the one that was."
  (let ((former (shiftf (call-peer call) peer)))
    (when former
      (decf (contact-owed (contact-of former))))
    (when peer
      (incf (contact-owed (contact-of peer))))
    former))

(defun awaitedp (call)
  (and (call-peer call) (not (peer-down (call-peer call)))))

(defun send-result (call)
  (let ((peer (route-call call nil))
        (customer (shiftf (call-customer call) nil))
        (kind (call-kind call))
        (result (call-result call)))
    (cond (peer (send-to-peer peer +result+ (call-number call)
                              (activation-turns (call-activation call))
                              (ecase kind
                                (:values (text "v"))
                                (:error (text "e"))
                                (:unknown (text "u")))
                              result (call-actors call)))
          ((null customer))
          ((eq kind :values) (afterwards (apply #'reply customer result)))
          (t (afterwards (complain customer result))))))

(defun notify-kept (call)
  (when (call-peer call)
    (send-to-peer (call-peer call) +result+ (call-number call) 0 (text "k") nil '())))

(defun refuse-call (call letter problem)
  "Returns a call that will have no result here to its caller. PROBLEM is NIL, or words."
  (let ((peer (route-call call nil)))
    (when peer
      (send-to-peer peer +result+ (call-number call) 0 letter (and problem (encode problem)) '()))))
