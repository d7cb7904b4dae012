;;;; A worker that is restarted when it fails.
;;;;
;;;; Nobody waits for a told message, so its error goes to the sponsor's ON-COMPLAINT. That is all
;;;; a supervisor needs: it drops the worker, whose state may be spoiled, and starts a fresh one.

(in-package #:act1-user)

(defactor job-queue object ((jobs '()) (results '()))
  ((:next) (pop jobs))
  ((:finished result) (push result results)))

(defactor worker object ((name "") (queue nil))
  ((:work)
   (let ((job (ask queue :next)))
     (when job
       (ask queue :finished (list name job (/ 120 job)))
       (tell self :work)))))

(defactor supervisor object ((queue nil) (sponsor nil) (failures '()))
  ((:start)
   (let ((supervisor self))
     (setf sponsor (make-sponsor :on-complaint (lambda (condition)
                                                 (ask supervisor :restart condition)))))
   (ask self :hire)
   sponsor)
  ((:restart condition)
   (push condition failures)
   (ask self :hire))
  (:private (:hire)
   (let ((name (format nil "Worker ~d" (1+ (length failures)))))
     (with-sponsor (sponsor)
       (tell (one-at-a-time (create worker :name name :queue queue)) :work)))))

(let* ((queue (one-at-a-time (create job-queue :jobs '(2 3 0 4 "five" 6 8))))
       (boss (one-at-a-time (create supervisor :queue queue))))
  (join (ask boss :start))
  (format t "~:{~a: 120 / ~d = ~d~%~}" (reverse (ask queue :results)))
  (format t "Restarted after a ~(~{~a~^ and a ~}~).~%"
          (mapcar (lambda (failure) (if (typep failure 'type-error) 'type-error (type-of failure)))
                  (reverse (ask boss :failures))))
  (assert (null (ask queue :jobs)))
  (assert (= 2 (length (ask boss :failures)))))
