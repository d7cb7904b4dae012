;;;; What is known of a service, and who is waiting for its end.
;;;;
;;;; Most services never need a record, so it is made at first use.

(in-package #:act1-service)

(declaim (ftype (function (t) t) servicep check-service record-of service-name find-service sponsor-of
                supervisor-of parent-of ending-of)
         (ftype (function (t) list) children-of)
         (ftype (function (t t) t) within-p claim-name)
         (ftype (function (t function) function) call-at-end)
         (ftype (function (t t t &rest t) function) watch-service)
         (ftype (function (t t) null) announce-end))

(defclass service (serializer) ()
  (:documentation "A serializer with a life of its own. See START-SERVICE."))

(defstruct (record (:copier nil) (:predicate nil))
  ;; Under *LOCK*.
  (name nil)
  (supervisor nil)
  (crash-is-fatal nil) ; if it has no supervisor
  (crash nil)          ; the condition, from the crash until the restart
  (doom nil)           ; why it is to end without serving its messages
  (orders '())         ; from its supervisor, oldest first: (:HALT . customer) or (:RESTART . customer)
  (watchers '())       ; functions of the reason, newest first
  (reason nil)         ; :STOPPED or a condition, once it has ended
  ;; Written by whoever holds the mailbox; see life.lisp.
  (phase :running :type (member :running :broken :halted :ending :stopping-children))
  (restarts 0 :type integer))

(defvar *lock* (make-lock))
(defvar *names* (make-hash-table :test 'equal) "From names to running services. Under *LOCK*.")

(defun servicep (object)
  "Whether OBJECT is a service, running or ended."
  (typep (touch object) 'service))

(defun check-service (object)
  (if (servicep object)
      (touch object)
      (wrong-type object 'service "a service. START-SERVICE makes one")))

(defun record-of (service)
  (or (%service-fact service :record)
      (let ((record (make-record)))
        (with-lock (*lock*)
          (or (%service-fact service :record) (%set-service-record service record))))))

(defmacro peek (reader service)
  "Reads a slot of SERVICE's record, or gives NIL if it has none."
  `(let ((record (%service-fact ,service :record)))
     (and record (,reader record))))

(defun sponsor-of (service)
  (%service-fact service :sponsor))

;;; The tree. A service's parent is its supervisor, or else the service whose work started it.

(defun supervisor-of (service)
  (peek record-supervisor service))

(defun parent-of (service)
  (or (supervisor-of service) (%service-of-sponsor (sponsor-parent (sponsor-of service)))))

(defun children-of (service)
  "Newest first. With NIL, the services that have no parent."
  (%service-children service))

(defun within-p (inner outer)
  "Whether INNER, a service or NIL, is OUTER or one of its descendants."
  (loop for each = inner then (parent-of each)
        while each
        thereis (eq each outer)))

;;; Names

(defun service-name (service)
  "The name that SERVICE was started with, or NIL."
  (peek record-name (check-service service)))

(defun find-service (name)
  "The running service of that NAME, or NIL."
  (let ((name (touch name)))
    (and (typep name '(or string symbol integer))
         (with-lock (*lock*) (values (gethash name *names*))))))

(defun claim-name (service name)
  (let ((record (record-of service))
        (name (if (stringp name) (copy-seq name) name)))
    (unless (with-lock (*lock*)
              (and (not (gethash name *names*))
                   (setf (record-name record) name
                         (gethash name *names*) service)))
      (fail "A service named ~s is running already. Stop it first, or choose another name." name))))

;;; Watchers

(defun call-at-end (service function)
  "Calls FUNCTION on the reason when SERVICE ends, or now if it has. Returns a function that cancels
this, and says whether it was in time."
  (let* ((record (record-of service))
         (reason (with-lock (*lock*)
                   (or (record-reason record) (progn (push function (record-watchers record)) nil)))))
    (when reason
      (funcall function reason))
    (lambda ()
      (with-lock (*lock*)
        (when (member function (record-watchers record))
          (setf (record-watchers record) (remove function (record-watchers record)))
          t)))))

(defun ending-of (service)
  "A future for the reason why SERVICE ends, and a function that cancels it."
  (multiple-value-bind (future customer) (make-promise)
    (values future (call-at-end service (lambda (reason) (reply customer reason))))))

(defun watch-service (service target selector &rest arguments)
  "When SERVICE ends, tells TARGET the message with two more arguments: the service, and :STOPPED or
the condition that ended it. A restart is not an end. Returns a function that cancels the watch. One
that a service makes is cancelled when that stops or restarts."
  (let* ((service (check-service service))
         (sponsor (and (%service-of-sponsor (current-sponsor)) (current-sponsor)))
         (untie nil)
         (cancel (call-at-end service
                              (lambda (reason)
                                (when untie
                                  (funcall untie))
                                (unless (or (stifledp sponsor)
                                            (and (typep target 'service) (%service-fact target :refusing)))
                                  (pass-on nil target selector `(,@arguments ,service ,reason)))))))
    (when (and sponsor (not (peek record-reason service)))
      (setf untie (when-stifled sponsor cancel)))
    (lambda ()
      (when untie
        (funcall untie))
      (funcall cancel))))

(defun announce-end (service reason)
  (%place-service service :nowhere nil)
  (let* ((record (record-of service))
         (watchers (with-lock (*lock*)
                     (when (record-name record)
                       (remhash (record-name record) *names*))
                     (setf (record-reason record) reason)
                     (shiftf (record-watchers record) '()))))
    ;; Oldest first, so that a watcher has been told by the time that STOP-SERVICE returns.
    (dolist (watcher (reverse watchers))
      (handler-case (funcall watcher reason)
        (error (condition) (spawn (error condition)))))))
