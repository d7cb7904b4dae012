;;;; REPORT-SERVICES, DESCRIBE and TRACE-ACTOR.

(in-package #:act1-test.service)

(defun report-line (name)
  (with-input-from-string (text (text-of #'report-services))
    (loop for line = (read-line text)
          when (search name line)
            return (cons (search name line) (rest (read-from-string (format nil "(~a)" line)))))))

(test the-report-shows-the-tree-and-its-counts
  (let* ((service (start-service worker :name "leaf"))
         (boss (supervise (list service) :name "boss")))
    (logged (crash service)
            (ask service :run (lambda () (pause 0.05))))
    (let ((release (hold service)))
      (dotimes (i 7) (tell service :add))
      (is (= 0 (first (report-line "\"boss\""))))
      (destructuring-bind (indent waiting served busy restarts) (report-line "\"leaf\"")
        (is (equal '(2 7 2 1) (list indent waiting served restarts)))
        (is (realp busy)))
      (open-gate release))
    (await (plusp (fourth (report-line "\"leaf\""))))
    (stop-service boss)
    (is (not (search "leaf" (text-of #'report-services))))))

(test describe-counts-the-messages-that-wait-at-any-serializer
  (with-gates (entered release)
    (let* ((serializer (one-at-a-time worker))
           (first (hold serializer)))
      (dotimes (i 50) (tell serializer :add))
      (tell serializer :run (lambda () (open-gate entered) (pass-gate release)))
      (dotimes (i 300) (tell serializer :add))
      (is (= 351 (waiting serializer)))
      (open-gate first)
      (pass-gate entered)
      (tell serializer :add)
      (is (= 301 (waiting serializer)))
      (open-gate release)
      (is (= 351 (ask serializer :count)))
      (is (= 0 (waiting serializer))))))

(test a-service-prints-by-name-even-when-it-has-ended
  (let ((service (start-service worker :name "shown")))
    (stop-service service)
    (is (string= "#<service \"shown\">" (princ-to-string service)))
    (is (search "#<service \"shown\">" (act1-lisp:format nil "~a" (create worker :id service))))))

(defun trace-of (actor function)
  (with-output-to-string (stream)
    (trace-actor actor :stream stream)
    (unwind-protect (funcall function)
      (is (equal (list actor) (untrace-actor))))))

(test tracing-shows-each-message-and-its-reply
  (let ((service (start)))
    (dolist (actor (list (create worker) (one-at-a-time worker) service))
      (is (string= "WORKER (:ADD) arrives
WORKER (:ADD) => 1
WORKER (:ADD) arrives
WORKER (:ADD) => 2
WORKER (:COUNT) arrives
WORKER (:COUNT) => 2
WORKER (:CRASH) arrives
WORKER (:CRASH) fails with SIMPLE-ERROR: It crashed.
WORKER (:OTHER \"text\") arrives
WORKER (:OTHER \"text\") is not understood
"
                   (trace-of actor (lambda ()
                                     (is (= 1 (ask actor :add)))
                                     (is (= 2 (touch (request actor :add))))
                                     (is (= 2 (ask actor :count)))
                                     (ask (create worker) :add)
                                     (crash actor)
                                     (signals not-understood (ask actor :other "text"))))))
      (is (= 4 (ask actor :add))))
    (stop-service service)))

(test tracing-follows-a-kept-customer-and-a-tail-ask
  (let* ((stream (make-string-output-stream))
         (text "")
         (actor (one-at-a-time (extend object () ((:keep) (reply (customer) :kept))
                                 ((:pass) (tail-ask 1 :+ 2))))))
    (trace-actor actor :stream stream)
    (is (= 3 (ask actor :pass)))
    (is (eq :kept (ask actor :keep)))
    (await (search "(:KEEP) => :KEPT"
                   (setf text (concatenate 'string text (act1-lisp:get-output-stream-string stream)))))
    (is (search "(:PASS) is passed on to 1" text))
    (close stream)
    (is (= 3 (ask actor :pass)))
    (is (null (untrace-actor actor)))))
