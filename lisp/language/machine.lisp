;;;; The Lisp half of the machine: first-class continuations, complaints, and
;;;; what happens at a continuation's far end.
;;;;
;;;; A ROOT stands for whoever awaits one evaluation's result.  A machine gets one,
;;;; as its state, when it first captures or resumes a continuation.  Each
;;;; continuation ends at a root, and a root takes only the first result to reach it.

(in-package #:act1-language)

(defvar *eager* nil
  "While true, the Act 1 interpreter evaluates each compound argument in a future.")

(declaim (inline make-root root-current root-capturedp root-result root-waker root-keeper
                 root-resumedp))
(defstruct (root (:type vector) (:copier nil))
  (result nil)     ; NIL until closed, then (value . condition)
  (waker nil)      ; what wakes this root's machine from a wait
  (current nil)    ; the root at which the machine's continuation ends, if another
  (capturedp nil)  ; some continuation ends here, so another machine may close it
  (keeper nil)     ; if its machine runs a guardian's handler; see guardian.lisp
  (resumedp nil))  ; its machine has gone on from a continuation that ends here

(declaim (ftype (function (machine) t) current-root own-root))
(defun current-root (m)
  (let ((own (%state m)))
    (and own (or (root-current own) own))))

(defun own-root (m)
  (or (%state m) (%set-state m (make-root))))

(declaim (ftype (function (simple-vector cons) t) close-root))
(defun close-root (root result)
  "True if RESULT is the first."
  (when (act1-host:swap-if-eq (svref root 0) nil result)
    ;; Pairs with AWAIT-WATCHFULLY: either we see its waker, or it sees this result.
    (act1-host:order-store-before-load)
    (when (root-waker root)
      (funcall (root-waker root)))
    t))

(declaim (ftype (function (machine t t) t) finish))
(defun finish (m value condition)
  "Hands the continuation's result to its root, and returns or signals M's own."
  (let ((own (%state m)) (result (cons value condition)))
    (when own
      (when (and (root-current own) (close-root (root-current own) result))
        (case (%process-kind m)
          (:spawn (setf result (list value)))
          (:hurry (setf result (cons nil (make-condition
                                          'actor-error
                                          :format-control "The future has no value: it resumed ~
                                                           another process's continuation."))))))
      (close-root own result)
      (setf result (root-result own)))
    (if (cdr result) (error (cdr result)) (car result))))

(declaim (ftype (function (machine) t) owes-another-p))
(defun owes-another-p (m)
  (let ((own (%state m)))
    (and own (root-current own) (not (root-result (root-current own))))))

(declaim (ftype (function (machine) t) drive))
(defun drive (m)
  "Runs M, which has just suspended, until it ends or parks.  A throw to its current
root, or to M while it has none, brings a function to call with the stack empty."
  (unwind-protect
       (loop (let ((tag (or (current-root m) m)))
               (funcall
                (catch tag
                  (flet ((complain-within (condition)
                           (cond ((%guardedp m)
                                  (throw tag
                                    (lambda (m)
                                      (let ((handler (%unwind-to-guard m)))
                                        (%suspend m (lambda (m) (%call m handler (list condition))))))))
                                 ((owes-another-p m)
                                  (throw tag (lambda (m) (return (finish m nil condition))))))))
                    (let ((value (handler-bind (((or error storage-condition) #'complain-within))
                                   (%drive m 'suspended))))
                      (return (if (%parkedp m) nil (finish m value nil))))))
                m)))
    (when (and (%state m) (not (%parkedp m)))
      (close-root (%state m) (list nil)))))

(declaim (ftype (function (machine function) outcome) call-with-continuation))
(defun call-with-continuation (m procedure)
  (flet ((capture (m)
           (setf (root-capturedp (current-root m)) t)
           (when (root-keeper (current-root m))
             (keep-customer (root-keeper (current-root m))))
           (%call m procedure (list (%capture m (current-root m))))))
    (%suspend m (if (%state m)
                    #'capture
                    (lambda (m) (throw m (lambda (m) (own-root m) (%suspend m #'capture))))))))

(declaim (ftype (function (machine function t t) outcome) jump))
(defun jump (m continuation value condition)
  "Abandons M's continuation, and gives VALUE, or signals CONDITION, in CONTINUATION."
  (let* ((keeper (root-keeper (%closed-over continuation)))
         (same-handler-p (and keeper (%state m) (eq keeper (root-keeper (%state m)))))
         (root (if same-handler-p (%state m) (%closed-over continuation))))
    (labels ((arrive (m)
               (%install m continuation)
               (setf (root-resumedp (%state m)) (eq root (%state m)))
               (if condition (error condition) value))
             (switch (m)
               (let ((own (own-root m)))
                 (setf (root-current own) (if (eq root own) nil root)))
               (%install m nil)
               (%suspend m #'arrive)))
      (cond ((eq root (current-root m)) (%suspend m #'arrive))
            ((%catchingp root) (throw root #'switch))
            ((and keeper (not same-handler-p))
             (%suspend m (lambda (m) (give-up m) (resume-in-turn continuation value condition))))
            (t (%suspend m (lambda (m) (throw (or (current-root m) m) #'switch))))))))

(declaim (ftype (function (t) condition) to-condition))
(defun to-condition (object)
  (if (typep object 'condition)
      object
      (make-condition 'actor-error :format-control "~a"
                                   :format-arguments (list (if (stringp object) object (brief object))))))

(declaim (ftype (function (machine function list) outcome) resume))
(defun resume (m continuation message)
  (cond ((null (rest message)) (jump m continuation (first message) nil))
        ((and (eq (first message) :reply) (null (cddr message)))
         (jump m continuation (second message) nil))
        ((and (eq (first message) :complain) (null (cddr message)))
         (jump m continuation nil (to-condition (second message))))
        (t (refuse "A continuation takes one value, or :COMPLAIN and a condition, not ~a."
                   (brief message)))))

(declaim (ftype (function (machine t function) outcome) call-with-complaint))
(defun call-with-complaint (m handler function)
  "Calls FUNCTION with the machine, under the complaint continuation HANDLER."
  (%suspend m (lambda (m) (%guard m handler) (funcall function m))))

;;; Waiting

(declaim (ftype (function (function) function) once))
(defun once (function)
  "A function that calls FUNCTION the first time only, whichever thread calls."
  (let ((box (vector nil)))
    (lambda (&rest arguments)
      (when (act1-host:swap-if-eq (svref box 0) nil t)
        (apply function arguments)))))

(declaim (ftype (function (machine) null) give-up))
(defun give-up (m)
  "An action that ends M, with its root's result if it has one."
  (%install m nil)
  (when (%state m)
    (setf (root-current (%state m)) nil
          (root-resumedp (%state m)) nil)))

(declaim (ftype (function (machine &key (:future t) (:sponsor t) (:seconds t)) outcome)
                await-watchfully))
(defun await-watchfully (m &key future sponsor (seconds nil sleepp))
  "Waits for FUTURE or for SECONDS, if either is given.  The wait also ends when SPONSOR, if any, is
stifled, or another machine closes M's root; M then ends with that result."
  (multiple-value-bind (bell customer) (make-promise)
    (let* ((own (%state m))
           (timer nil)
           (unwatch nil)
           (unwatch-own nil)
           ;; A timer or a watch is a sponsor's work, so neither may outlast the wait or the process.
           (tidy (lambda ()
                   (when timer (act1::%cancel-timer timer))
                   (when unwatch (funcall unwatch))
                   (when unwatch-own (funcall unwatch-own))))
           (ring (once (lambda (&rest _) (declare (ignore _)) (reply customer nil) (funcall tidy)))))
      ;; The collection that finds the process unwanted may also find the customer dropped, and answer it.
      (set-farewell bell (lambda () (handler-case (funcall ring) (actor-error () nil))))
      (when own
        ;; Only this machine stores a waker.  The swap publishes it, and the fence pairs with
        ;; CLOSE-ROOT's.
        (act1-host:swap-if-eq (svref own 1) (root-waker own) ring)
        (act1-host:order-store-before-load))
      (cond ((or (and own (root-result own)) (and sponsor (stifledp sponsor))) (funcall ring))
            (sleepp (setf timer (tell-after seconds ring :call)))
            ;; WHEN-READY keeps a future wanted, and a race does so only until the bell rings.
            (future (when-ready (if (eq (%process-kind m) :hurry) (race-list future bell) future) ring)
                    (when sponsor
                      (setf unwatch (when-stifled sponsor ring))
                      ;; A process that is stifled never wakes to tidy up.
                      (when (current-sponsor)
                        (setf unwatch-own (when-stifled (current-sponsor) tidy))))))
      (then (_ (%await m bell))
        (funcall tidy)
        (if (and own (root-result own))
            (%suspend m #'give-up)
            (touch future))))))

(declaim (ftype (function (machine t) t) readyp))
(defun readyp (m object)
  "True if M may use OBJECT's value now.  A machine whose root has been closed must not
use a future's: the future may have failed by resuming a continuation of M's."
  (or (not (futurep object))
      (and (settledp object) (not (and (%state m) (root-result (%state m)))))))

(declaim (ftype (function (machine t) outcome) await))
(defun await (m object)
  "The value of OBJECT, as by TOUCH."
  (let ((own (%state m)))
    (cond ((readyp m object) (touch object))
          ((or (and own (root-capturedp own)) (and (%process-kind m) (%foreign-sponsor m object)))
           (await-watchfully m :future object :sponsor (%foreign-sponsor m object)))
          (t (%await m object)))))

(declaim (ftype (function (machine t) outcome) truth))
(defun truth (m object)
  "NIL if OBJECT is false, and otherwise its value."
  (if (actorp object)
      (then (value (await m object))
        (and (or (not (actorp value)) (truep value)) value))
      object))

(define-form %with-continuation (name &rest body) "(with-continuation name form...)"
  (check (namep name))
  `(%call-with-continuation (%lambda (,name) ,@body)))

(define-operator %call-with-continuation (procedure)
  (call-with-continuation m procedure))

(define-form %with-complaint (handler &rest body) "(with-complaint handler form...)"
  `(%call-with-complaint ,handler (%lambda () ,@body)))

(define-operator %call-with-complaint (handler procedure)
  (then (handler (await m handler))
    (unless (or (functionp handler) (actorp handler))
      (refuse "WITH-COMPLAINT needs a procedure of one condition, or an actor, not ~a." (brief handler)))
    (call-with-complaint m (complaint-procedure handler) (lambda (m) (%call m procedure '())))))

(define-form %suspend () "(suspend)"
  '(%await-result))

(define-operator %await-result ()
  (cond ((and (%state m) (root-keeper (%state m))) (end-leg (%state m)) (%suspend m #'give-up))
        ((and (%state m) (root-capturedp (%state m))) (await-watchfully m))
        ((eq (%process-kind m) :spawn) (%suspend m #'give-up))
        (t (refuse "SUSPEND would wait for ever: no continuation of this evaluation has been taken."))))
