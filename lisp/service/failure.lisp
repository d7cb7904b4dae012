;;;; Errors in services, and sends to those that have ended.

(in-package #:act1-service)

(declaim (ftype (function (t) t) refusal)
         (ftype (function (t) string) brief-text)
         (ftype (function (string &rest t) null) log-text)
         (ftype (function (t t t) t) note-place log-failure handle-failure)
         (ftype (function (t t) t) note-crash))

(define-condition service-down (actor-error)
  ((service :initarg :service :initform nil :reader service-down-service)
   (reason :initarg :reason :initform nil :reader service-down-reason))
  (:documentation "A message was sent to a service that has ended, or is stopping."))

(setf (documentation 'service-down-service 'function) "The service that refused the message."
      (documentation 'service-down-reason 'function)
      "Why the service ended: :STOPPED or a condition. It is :RESTARTING if it has not ended.")

(defun refusal (service)
  (let* ((record (record-of service))
         (reason (or (record-reason record) (record-doom record)
                     (if (%service-fact service :refusing) :stopped :restarting))))
    (make-condition 'service-down
                    :service service :reason reason
                    :format-control "~s ~a~@[: ~a~]~:[.~;~]"
                    :format-arguments (let ((condition (and (not (keywordp reason)) reason)))
                                        (list service
                                              (cond (condition "has failed")
                                                    ((eq reason :restarting) "is being restarted")
                                                    ((record-reason record) "has stopped")
                                                    (t "is stopping"))
                                              condition condition)))))

(defun brief-text (object)
  "OBJECT as PRIN1 writes it, but on one line of bounded length. It never fails or waits."
  (let ((text (let ((*print-length* 12) (*print-level* 4) (*print-circle* t)
                    (*print-pretty* nil) (*print-readably* nil))
                (or (ignore-errors (prin1-to-string object)) "(It cannot be printed.)"))))
    (substitute #\Space #\Newline
                (if (> (length text) 400) (format nil "~a..." (subseq text 0 400)) text))))

(defun log-text (control &rest arguments)
  ;; One write, so that the reports of several threads do not mix.
  (ignore-errors
   (act1-lisp:write-string (format nil "~&;;; Act 1: ~?" control arguments) *error-output*)
   (force-output *error-output*))
  nil)

(defun note-place (service message condition)
  "Ends CONDITION's backtrace with the service and the message, for whoever comes to print it."
  (%extend-backtrace condition (format nil "~a to ~a" (brief-text message) (brief-text service))))

(defun log-failure (service message condition)
  (note-place service message condition)
  (log-text "a service crashed with this ~s:~%;;; ~a~%~{;;;   ~a~%~}"
            (type-of condition)
            (or (ignore-errors (princ-to-string condition)) "(It cannot be printed.)")
            (condition-backtrace condition)))

(defun note-crash (service condition)
  (let ((record (record-of service)))
    (with-lock (*lock*)
      (unless (record-crash record)
        (setf (record-crash record) condition)))))

(defun handle-failure (service message condition)
  "Called when a handler has failed, before its asker hears. Returns true if that is a crash, which
has now been logged. A message that no handler took has changed nothing, and is no crash."
  (cond ((and (or (supervisor-of service) (peek record-crash-is-fatal service))
              (not (and (typep condition 'not-understood)
                        (eq (not-understood-target condition) service)
                        (not (mismatch (not-understood-message condition) message))))
              (notany (lambda (excuse) (funcall excuse condition message)) *excuses*))
         (note-crash service condition)
         (%summon-service service)
         (log-failure service message condition)
         t)
        (t (note-place service message condition)
           nil)))
