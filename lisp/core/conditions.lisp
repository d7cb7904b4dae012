;;;; Conditions. They all report through one method, which prints users' data within bounds.

(in-package #:act1)

(declaim (ftype (function (t stream) t) report-actor-error)
         (ftype (function (t &rest t) nil) fail)
         (ftype (function (t t string) nil) wrong-type)
         (ftype (function (t) list) check-list)
         (ftype (function (t) t) check-function print-complaint)
         (ftype (function (list integer) nil) signal-deadlock))

(defun report-actor-error (condition stream)
  (let ((control (simple-condition-format-control condition))
        (*print-circle* t)
        (*print-pretty* nil)
        (*print-readably* nil)
        (*print-length* (or *print-length* 24))
        (*print-level* (or *print-level* 6)))
    (if (or (null control) (equal control ""))
        (format stream "Act 1 signalled ~s." (type-of condition))
        (apply #'format stream control (simple-condition-format-arguments condition)))))

(define-condition actor-error (simple-error) ()
  (:report report-actor-error)
  (:documentation "Every error that Act 1 signals."))

(define-condition argument-error (actor-error type-error) ())

(define-condition not-understood (actor-error)
  ((target :initarg :target :initform nil :reader not-understood-target)
   (message :initarg :message :initform nil :reader not-understood-message))
  (:documentation "No handler took a message. The restart USE-VALUE supplies the reply."))

(define-condition timeout (actor-error) ()
  (:documentation "A wait or a safe point came after the deadline of WITH-TIMEOUT."))

(define-condition stifled (actor-error) ()
  (:documentation "The work that was waited for has been stifled, or has run out of ticks."))

(define-condition deadlock (actor-error)
  ((cycle :initarg :cycle :initform '() :reader deadlock-cycle))
  (:documentation "A wait would have closed a cycle of waits."))

(define-condition broken-promise (actor-error) ()
  (:documentation "The customer that was to answer has been dropped unanswered."))

(define-condition limit-exceeded (actor-error) ()
  (:documentation "A stated limit of depth, size or threads has been passed."))

(defun fail (control &rest arguments)
  (error 'actor-error :format-control control :format-arguments arguments))

(defun wrong-type (datum type description)
  (error 'argument-error :datum datum :expected-type type
                         :format-control "~s is not ~a."
                         :format-arguments (list datum description)))

(defun check-list (object)
  (if (ignore-errors (list-length object))
      object
      (wrong-type object 'list "a proper list")))

(defun check-function (object)
  (if (or (functionp object) (typep object 'actor) (and (symbolp object) (fboundp object)))
      object
      (wrong-type object 'function "a function")))

(defun signal-deadlock (cycle length)
  (error 'deadlock
         :cycle cycle
         :format-control "Deadlock: this would wait for ~{~s~^, which is waiting for ~}~
                          ~[~:;, and so on through ~:*~d more~], which is waiting for this."
         :format-arguments (list cycle (- length (length cycle)))))

(defun print-complaint (condition)
  (unless (act1-host:ends-in-silence-p condition)
    ;; One write, so that the reports of several threads do not mix.
    (write-string (format nil "~&;;; Act 1: nobody received this ~s:~%;;; ~a~%~{;;;   ~a~%~}"
                          (type-of condition)
                          (or (ignore-errors (princ-to-string condition)) "(It cannot be printed.)")
                          (condition-backtrace condition))
                  *error-output*)
    (force-output *error-output*)))
