;;;; TRACE-ACTOR. src/messages/trace.c calls a traced actor's function round each of its handlers.

(in-package #:act1-service)

(declaim (ftype (function (t stream) function) make-tracer)
         (ftype (function (function) list) change-tracers)
         (ftype (function (t &key (:stream t)) t) trace-actor)
         (ftype (function (&optional t) list) untrace-actor))

(defvar *tracers* '() "A list of (actor . function), which is replaced and never changed.")
(defvar *printing* nil "Printing a message sends messages, which are not traced.")

(defun make-tracer (actor stream)
  (let ((label (cond ((typep actor 'service) (service-label actor))
                     ((actorp actor) (princ-to-string (actor-label actor)))
                     (t (brief-text actor)))))
    (lambda (selector arguments token)
      (if *printing*
          (%handle-traced-message token #'list)
          (let ((message (let ((*printing* t)) (brief-text (cons selector arguments))))
                (failure nil)
                (has-returned nil))
            (labels ((show (control &rest objects)
                       (let ((*printing* t))
                         (handler-case
                             (progn (act1-lisp:write-line
                                     (format nil "~a ~a ~?" label message control objects)
                                     stream)
                                    (force-output stream))
                           ;; A failure to print must not break the actor.
                           (error () (unless (open-stream-p stream)
                                       (untrace-actor actor))))))
                     (text (object)
                       (let ((*printing* t)) (brief-text object)))
                     (show-reply (value condition)
                       (if condition
                           (show "fails with ~s: ~a" (type-of condition) condition)
                           (show "=> ~a" (text value)))))
              (show "arrives")
              (unwind-protect
                   (multiple-value-bind (outcome values)
                       (handler-bind ((serious-condition (lambda (condition) (setf failure condition))))
                         (%handle-traced-message token #'show-reply))
                     (setf has-returned t)
                     (ecase outcome
                       (:replied (show "=>~{ ~a~^,~}" (mapcar #'text values)))
                       (:passed-on (show "is passed on to ~a" (text (first values))))
                       (:unhandled (show "is not understood"))
                       (:kept)))
                (cond (has-returned)
                      (failure (show-reply nil failure))
                      (t (show "is cut short"))))))))))

(defun change-tracers (function)
  "Returns the actors that were traced before."
  (mapcar #'car (with-lock (*lock*)
                  (shiftf *tracers* (%set-tracers (funcall function *tracers*))))))

(defun trace-actor (actor &key (stream *trace-output*))
  "Prints each message that ACTOR gets from now on, and its reply, whoever sent it. Copies of ACTOR are
not traced. While any actor is traced, all sends are somewhat slower. Returns ACTOR."
  (let* ((actor (touch actor))
         (entry (cons actor (make-tracer actor (output-stream stream)))))
    (when (typep actor 'relay)
      (fail "~s passes its messages on, so it cannot be traced. Trace the actor that gets them." actor))
    (change-tracers (lambda (tracers) (cons entry (remove actor tracers :key #'car :test #'eq))))
    actor))

(defun untrace-actor (&optional (actor nil has-actor))
  "Stops tracing ACTOR, or with no argument every actor. Returns a list of those that were traced."
  (let ((actor (touch actor)))
    (flet ((chosen-p (each) (or (not has-actor) (eq each actor))))
      (remove-if-not #'chosen-p
                     (change-tracers (lambda (tracers) (remove-if #'chosen-p tracers :key #'car)))))))
