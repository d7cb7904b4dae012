;;;; Finding out when an actor has come to a point in its messages. flow.lisp says what for.

(in-package #:act1-remote)

(defconstant +onward-pause+ 1/100
  "Seconds between looks at the next node, for an actor that this one only passes messages on to.")

(declaim (ftype (function (t function) t) when-reached when-queue-reached))
(defun when-queue-reached (actor function)
  "No handler should see the message that stands for the mark, whatever its pattern. So it is sent under
a sponsor that is stifled already: it takes its place in the queue, and is dropped when it comes to the
front. A service drops only what its own work has sent. One that hides behind a future does get the
message, which is therefore one that Lisp may send to anything."
  (let ((sponsor (make-sponsor :parent (and (%servicep actor) (%service-fact actor :sponsor)))))
    (stifle sponsor)
    (tell-then (lambda (condition)
                 (declare (ignore condition))
                 (funcall function))
               sponsor actor :if)))

(defun when-reached (actor function)
  "Calls FUNCTION, on any thread, once ACTOR could begin a message that was sent to it now. If ACTOR
is NIL that is at once."
  (let ((address (remote-address actor)))
    (with-sponsor (nil)
      (cond ((and actor (not address)) (when-queue-reached actor function))
            ((and address (address-congested-p address))
             (tell-after +onward-pause+ #'when-reached :call actor function))
            (t (funcall function))))))

(declaim (ftype (function (peer key function) t) when-target-reached))
(defun when-target-reached (peer target function)
  "WHEN-REACHED, for the actor that PEER knows as TARGET. For the pump alone."
  (flet ((place-mark ()
           (when-reached (look-up-target peer target) function)))
    (let ((gate (find-gate peer target)))
      (if gate (wait-at-gate gate nil #'place-mark) (place-mark)))))

(declaim (ftype (function (peer integer t) t) answer-question))
(defun answer-question (peer number yes)
  "Answers PEER's ASK-NODE."
  (transmit peer +urgent+ (kind-code :reply) number 0 nil nil (values (pack (list (and yes t))))))

(declaim (ftype (function (peer integer key) t) serve-mark))
(defun serve-mark (peer number target)
  (setf (peer-until-own-mark peer) nil)
  (when-target-reached peer target (lambda () (answer-question peer number t))))

(declaim (ftype (function (t t t) t) meter-arrivals))
(defun meter-arrivals (peer target size)
  "Counts SIZE octets of messages that were passed on to TARGET, if PEER has sent no marks."
  (when (and (peer-until-own-mark peer) (minusp (decf (peer-until-own-mark peer) size)))
    (setf (peer-until-own-mark peer) (next-mark-span))
    (when-target-reached peer target (add-mark peer target t size))))
