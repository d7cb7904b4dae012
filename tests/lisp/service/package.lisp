;;;; What the tests of services share.

(defpackage #:act1-test.service (:use #:cl #:act1 #:act1-service #:act1-test #:act1-test.gates))
(in-package #:act1-test.service)

(defactor journal object ((entries '()))
  ((:note &rest entry) (push entry entries))
  ((:take) (reverse (shiftf entries '()))))

(defvar *journal* (one-at-a-time journal))

(defun events ()
  (ask *journal* :take))

(defactor worker object ((id nil) (count 0) (on-start nil) (on-stop nil))
  ((:start) (when id (tell *journal* :note :start id)) (when on-start (funcall on-start)))
  ((:stop) (when id (tell *journal* :note :stop id)) (when on-stop (funcall on-stop)))
  ((:add) (incf count))
  ((:run function) (funcall function))
  ((:refuse) (incf count) (complain (customer) "No."))
  ((:crash) (incf count) (error "It crashed.")))

(defun start (&rest acquaintances)
  (start-service (apply #'create worker acquaintances)))

(defun hold (service)
  "Occupies SERVICE until the gate that this returns is opened."
  (with-gates (entered release)
    (tell service :run (lambda () (open-gate entered) (pass-gate release)))
    (pass-gate entered)
    release))

(defun warm-up (service)
  "Asks often enough that :ADD and :RUN are then delivered on the asker's thread."
  (loop until (eq (ask service :run #'act1-host:this-thread) (act1-host:this-thread))))

(defun text-of (function &rest arguments)
  (with-output-to-string (*standard-output*)
    (let ((*package* (find-package '#:act1-test.service)))
      (apply function arguments))))

(defun waiting (service)
  (let ((text (text-of #'describe service)))
    (parse-integer text :start (1+ (position #\Newline text :start 1)) :junk-allowed t)))

(defun occurrences (part text)
  (loop for start = (search part text) then (search part text :start2 (1+ start))
        while start
        count t))

(defmacro logged (&body body)
  "What all threads print to *ERROR-OUTPUT* while BODY runs."
  `(let ((log (make-string-output-stream))
         (before *error-output*))
     (setf *error-output* log)
     (unwind-protect (progn ,@body)
       (setf *error-output* before))
     (get-output-stream-string log)))

(defun crash (service)
  (signals simple-error (ask service :crash)))
