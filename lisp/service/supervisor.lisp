;;;; Supervisors, after OTP's. A supervisor's children are those in the tree of services that name it,
;;;; and life.lisp halts, restarts and stops them when the supervisor itself is.

(in-package #:act1-service)

(declaim (ftype (function (t) list) supervised-by)
         (ftype (function (t) t) crashed-p)
         (ftype (function (keyword t list) list) fellow-sufferers)
         (ftype (function (t &key (:strategy t) (:restarts t) (:seconds t) (:name t)) t) supervise))

(defun supervised-by (supervisor)
  "Oldest first."
  (nreverse (delete supervisor (children-of supervisor) :key #'supervisor-of :test-not #'eq)))

(defun crashed-p (service)
  (and (peek record-crash service) (not (peek record-doom service))))

(defun fellow-sufferers (strategy crashed children)
  "Those that are restarted for the crash of CRASHED, oldest first."
  (ecase strategy
    (:one-for-one (list crashed))
    (:one-for-all children)
    (:rest-for-one (member crashed children))))

(defactor supervisor object ((strategy :one-for-one) (restarts 3) (seconds 5)
                             (recent '() :private t)) ; the times of restarts, newest first
  ((:services) (supervised-by self))
  ((:adopt service)
   (let ((fault (handler-case (adopt self (check-service service))
                  (error (condition) condition))))
     (if fault (complain (customer) fault) service)))
  (('crashed)
   (loop for children = (supervised-by self)
         for crashed = (find-if #'crashed-p children)
         for now = (/ (get-internal-real-time) internal-time-units-per-second)
         while crashed
         do (setf recent (cons now (remove-if (lambda (time) (> (- now time) seconds)) recent)))
            (when (> (length recent) restarts)
              (error 'limit-exceeded
                     :format-control "~a gave up, since its services crashed more than ~d time~:p in ~
                                      ~a second~:p. The last was ~s: ~a"
                     :format-arguments (list (brief-text self) restarts seconds
                                             crashed (peek record-crash crashed))))
            (let ((victims (fellow-sufferers strategy crashed children)))
              (dolist (victim (reverse victims))
                (give-order victim :halt))
              ;; If one fails to start, the next round restarts those that come after it.
              (loop for victim in victims
                    do (give-order victim :restart)
                    until (crashed-p victim))))))

(defun supervise (services &key (strategy :one-for-one) (restarts 3) (seconds 5) name)
  "Returns a supervisor, which is a service that adopts SERVICES and restarts those that crash. With
the STRATEGY :ONE-FOR-ALL it restarts the others too, and with :REST-FOR-ONE those later in the list.
Past RESTARTS in SECONDS it stops them all, and fails in turn. It answers (:SERVICES) and
(:ADOPT service)."
  (destructuring-bind (strategy restarts seconds) (mapcar #'touch (list strategy restarts seconds))
    (let ((services (rock-bottom services)))
      (unless (ignore-errors (list-length services))
        (wrong-type services 'list "a list of services"))
      (setf services (mapcar #'check-service services))
      (loop for (value type description)
              in `((,strategy (member :one-for-one :one-for-all :rest-for-one)
                              "a strategy: :ONE-FOR-ONE, :ONE-FOR-ALL or :REST-FOR-ONE")
                   (,restarts (integer 0) "a number of restarts")
                   (,seconds (real 0) "a number of seconds"))
            unless (typep value type)
              do (wrong-type value type description))
      (let ((seen (make-hash-table :test 'eq)))
        (dolist (service services)
          (when (shiftf (gethash service seen) t)
            (fail "~s is in the list twice." service))
          (let ((fault (adoption-fault nil service)))
            (when fault
              (error fault)))))
      (let ((new (start-service (create supervisor :strategy strategy :restarts restarts :seconds seconds)
                                :name name)))
        (setf (record-crash-is-fatal (record-of new)) t)
        ;; Only one that has ended or been adopted this very moment can be refused now.
        (dolist (service services new)
          (adopt new service))))))
