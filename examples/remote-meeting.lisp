;;;; Scheduling meetings when each calendar is stored on its own node (Byrd, Smith and de Jong, "An
;;;; Actor-Based Programming System", section 4; meeting-scheduler.lisp is the local version).
;;;;
;;;; The program starts a NATS server of its own, and then itself once for each person. Such a node
;;;; keeps its calendar in its own file, NAME.calendar in the current directory. A meeting is
;;;; sent to the calendars, by reference, and they call back with their free hours. Between two
;;;; meetings one node is killed and started again, and has forgotten nothing.

(require :act1-remote)
(require :act1-service)
(require :act1-store)

(defpackage #:remote-meeting
  (:use #:cl #:act1 #:act1-remote #:act1-service #:act1-store))

(in-package #:remote-meeting)

(declaim (ftype (function (string) string) calendar-file)
         (ftype (function (string string) t) keep-calendar start-person)
         (ftype (function (t t) t) end-person)
         (ftype (function (string integer &rest string) t) schedule)
         (ftype (function () t) organize))

;;; A person's node

;;; What is stored. Each entry is (start end topic).
(defactor diary object ((entries '())))

;;; It runs as a service, so an organizer who gives up or dies cannot leave an entry half made.
(defactor calendar object ((book nil :private t))
  ((:start)
   (setf book (or (named "diary" :if-does-not-exist nil) (title (create diary) "diary"))))
  ((:offer-time meeting)
   (ask meeting :free-hours (loop for hour from 9 below 17
                                  when (ask self :freep hour (1+ hour))
                                    collect hour)))
  ;; An entry is on disk before its meeting hears of it.
  ((:inscribe start end topic)
   (assert (ask self :freep start end) () "The hours from ~d to ~d are taken." start end)
   (setf (ask book :entries)
         (sort (cons (list start end topic) (copy-list (ask book :entries))) #'< :key #'first))
   (store book)
   topic)
  ((:agenda) (ask book :entries))
  (:private (:freep start end)
   (loop for (from to) in (ask book :entries)
         never (< (max start from) (min end to)))))

(defun calendar-file (name)
  (format nil "~a.calendar" name))

(defun keep-calendar (url name)
  "Is the node NAME until its standard input gives a line or ends."
  (open-store (calendar-file name))
  (start-node name :url url)
  (expose (start-service calendar) "calendar")
  (format t "ready~%")
  (finish-output)
  (read-line *standard-input* nil)
  (stop-node)
  (close-store))

;;; The organizer's node

(defactor meeting object ((duration 1) (hours (loop for hour below 24 collect hour) :private t))
  ((:free-hours theirs)
   (setf hours (remove-if-not (lambda (hour) (member hour theirs)) hours))
   nil)
  ((:earliest-start)
   (find-if (lambda (hour)
              (loop for next from hour repeat duration always (member next hours)))
            hours)))

(defun schedule (topic duration &rest names)
  (let ((new (one-at-a-time (create meeting :duration duration))))
    (flet ((ask-all (&rest message)
             (mapc #'touch (loop for name in names
                                 collect (apply #'request (remote name "calendar") message)))))
      (ask-all :offer-time new)
      (let ((start (ask new :earliest-start)))
        (when start
          (ask-all :inscribe start (+ start duration) topic))
        (format t "The ~a meeting ~:[finds no time~;is at ~:*~d:00~].~%" topic start)))))

(defun start-person (url name)
  "Returns the process of a new node, once it is ready."
  (multiple-value-bind (stream status process)
      (ext:run-program (ext:argv 0) (list (namestring *load-truename*) url name)
                       :input :stream :output :stream :error t :wait nil)
    (declare (ignore status))
    (read-line stream)
    process))

(defun end-person (process abruptly)
  (if abruptly
      (ext:terminate-process process t)
      (with-open-stream (input (ext:external-process-input process))
        (terpri input)))
  (ext:external-process-wait process t))

(defun organize ()
  (with-local-server (url)
    (start-node "organizer" :url url :timeout 2)
    (let* ((names '("Eric" "Mary" "Omar"))
           (processes (loop for name in names collect (start-person url name))))
      (loop for (name . entry) in '(("Eric" 9 10 "dentist") ("Eric" 12 13 "lunch")
                                    ("Mary" 11 12 "lecture") ("Omar" 13 14 "lunch"))
            do (apply #'ask (remote name "calendar") :inscribe entry))
      (schedule "design" 2 "Eric" "Mary" "Omar")
      (end-person (first processes) t)
      (handler-case (ask (remote "Eric" "calendar") :agenda)
        (node-down (condition)
          (format t "~a's node is down, and is started again.~%" (node-down-node condition))))
      (setf (first processes) (start-person url "Eric"))
      (schedule "budget" 1 "Eric" "Mary")
      (schedule "retreat" 3 "Eric" "Omar")
      (dolist (name names)
        (format t "~a: ~:{~d-~d ~a~:^, ~}~%" name (ask (remote name "calendar") :agenda)))
      (dolist (process processes)
        (end-person process nil))
      (mapc #'delete-file (mapcar #'calendar-file names)))))

(if *command-arguments*
    (apply #'keep-calendar *command-arguments*)
    (organize))
