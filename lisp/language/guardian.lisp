;;;; A guardian's handler that keeps its continuation (the 1987 paper, sections 19 and 20).
;;;;
;;;; Such a handler runs in LEGS, each on a machine of its own and in a turn of the guardian.  The
;;;; first leg is the handler's call.  SUSPEND ends a leg, and so lets the next message in.  Whoever
;;;; then resumes one of the handler's continuations runs another leg.  The roots of all the legs
;;;; share one KEEPER, which holds the customer for the value that comes to the handler's end.

(in-package #:act1-language)

(declaim (inline make-keeper keeper-claimedp keeper-guardian keeper-may-keep-p keeper-customer))
(defstruct (keeper (:type vector) (:constructor make-keeper (guardian may-keep-p)) (:copier nil))
  (claimedp nil)  ; the customer has been answered, or the handler has undertaken to do that
  guardian
  may-keep-p      ; its text takes a continuation, so its value is the reply even if it did not wait
  (customer nil)) ; taken in the first leg, at the latest with the first continuation

(declaim (ftype (function (simple-vector) t) keep-customer claim))
(defun keep-customer (keeper)
  (or (keeper-customer keeper)
      (setf (keeper-customer keeper) (act1::%take-customer (keeper-guardian keeper)))))

(defun claim (keeper)
  "True for the first caller only."
  (act1-host:swap-if-eq (svref keeper 0) nil t))

(declaim (ftype (function (simple-vector) t) end-leg))
(defun end-leg (root)
  "The leg gives no reply.  If it is still running, it ends when it next waits."
  (close-root root (list 'no-reply)))

(declaim (ftype (function (simple-vector function) t) run-leg))
(defun run-leg (keeper function)
  (let* ((root (make-root :keeper keeper))
         (value (%run nil (lambda (m) (%set-state m root) (funcall function m)))))
    (unless (eq value 'no-reply)
      (when (and (or (root-resumedp root)
                     (and (keeper-may-keep-p keeper) (not (keeper-customer keeper))))
                 (claim keeper))
        (reply (keep-customer keeper) value))
      value)))

(declaim (ftype (function (simple-vector condition) null) complain-for))
(defun complain-for (keeper condition)
  "Gives CONDITION to the customer, or signals it if that has had its answer."
  (claim keeper)
  (handler-case (complain (keeper-customer keeper) condition)
    (actor-error () (error condition))))

(declaim (ftype (function (function t t) t) resume-in-turn))
(defun resume-in-turn (continuation value condition)
  "Runs another leg.  The one that took CONTINUATION may be waiting for this very process."
  (let* ((root (%closed-over continuation))
         (keeper (root-keeper root)))
    (end-leg root)
    (call-with-behavior (keeper-guardian keeper)
                        (lambda (behavior)
                          (declare (ignore behavior))
                          (handler-case (run-leg keeper (lambda (m) (jump m continuation value condition)))
                            ((or error storage-condition) (failure) (complain-for keeper failure)))))))

(declaim (ftype (function (simple-vector list t) t) bind-claiming-words))
(defun bind-claiming-words (keeper words env)
  "CUSTOMER must mean this message's in every leg.  To use it, or to DELEGATE, is to claim it."
  (dolist (word words env)
    (cond ((namedp word "CUSTOMER")
           (push (cons word (primitive () (claim keeper) (keep-customer keeper))) env))
          ((namedp word "DELEGATE")
           (let ((delegate (cdr (%pair word env))))
             (when (functionp delegate)
               (push (cons word (primitive (&rest arguments) (claim keeper) (%call m delegate arguments)))
                     env)))))))

(declaim (ftype (function (t list t t t) t) run-handler))
(defun run-handler (actor words may-keep-p body env)
  "Runs the BODY of one of ACTOR's handlers inside the send's frame.  ENV binds WORDS."
  (if (guardianp actor)
      (let ((keeper (make-keeper actor may-keep-p)))
        (run-leg keeper (lambda (m) (%body m body (bind-claiming-words keeper words env)))))
      (%run nil (lambda (m) (%body m body env)))))
