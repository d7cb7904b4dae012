;;;; Printing services. None of this sends a message or waits, so it works on one that is stuck.

(in-package #:act1-service)

(declaim (ftype (function (t) string) service-label)
         (ftype (function (t) (or null string)) service-state)
         (ftype (function (t) stream) output-stream)
         (ftype (function (t integer) list) report-rows)
         (ftype (function (&optional t) null) report-services))

(defun service-label (service)
  (let ((*print-readably* nil))
    (if (peek record-name service)
        (prin1-to-string (peek record-name service))
        (princ-to-string (actor-label service)))))

(defun service-state (service)
  (cond ((peek record-reason service) "ended")
        ((%service-fact service :refusing) "stopping")
        ((member (peek record-phase service) '(:broken :halted)) "restarting")))

(defmethod print-object ((service service) stream)
  (if (actorp service)
      (print-unreadable-object (service stream :identity (not (peek record-name service)))
        (format stream "service ~a" (service-label service)))
      (call-next-method))
  service)

(defmethod describe-object :after ((service service) stream)
  (format stream "State: ~a. Messages served: ~d.~@[ Supervisor: ~s.~]~%"
          (or (service-state service) "running") (%service-fact service :served)
          (supervisor-of service)))

(defun output-stream (designator)
  (cond ((member designator '(t nil)) *standard-output*)
        ((and (streamp designator) (output-stream-p designator) (open-stream-p designator)) designator)
        (t (wrong-type designator 'stream "an open output stream"))))

(defun report-rows (parent depth)
  (loop for service in (reverse (children-of parent))
        collect (list (format nil "~va~a~@[ (~a)~]" (* 2 depth) "" (service-label service)
                              (service-state service))
                      (%waiting-messages service)
                      (%service-fact service :served)
                      (/ (%service-fact service :busy) 1d9)
                      (or (peek record-restarts service) 0))
        nconc (report-rows service (1+ depth))))

(defun report-services (&optional (stream *standard-output*))
  "Prints the tree of running services. For each it gives the messages that wait, those that it has
served, the seconds that its handlers have taken, and its restarts."
  (let* ((stream (output-stream stream))
         (rows (report-rows nil 0))
         (width (reduce #'max rows :key (lambda (row) (length (first row))) :initial-value 7)))
    (if rows
        (format stream "~&~va  Waiting      Served    Busy s  Restarts~%" width "Service")
        (format stream "~&No service is running.~%"))
    (dolist (row rows)
      (format stream "~va~{~9d~12d~10,3f~10d~}~%" width (first row) (rest row)))))
