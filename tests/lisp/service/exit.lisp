;;;; Services stop in order when the process ends, however it does.

(in-package #:act1-test.service)

(defparameter *program*
  "(require :act1-service)
   (use-package :act1-service)
   (defactor part object (id)
     ((:run function) (funcall function))
     ((:stop) (format t \"~a \" id) (finish-output)))
   (defun part (id) (start-service (create part :id id)))
   (defvar *first* (part 1))
   (defvar *boss* (supervise (list (part 2) (part 3))))
   (defvar *last* (part 4))
   (tell *first* :run (lambda () (pause 0.05) (princ \"\")))")

(test services-stop-in-reverse-when-act1-ends
  (loop for (ending status)
          in '(("" 0)
               ("(error \"The end.\")" 1)
               ("(ask *last* :run (lambda () (ext:quit 7))) (join-service *boss*)" 7)
               ("(ext:run-program \"sh\" '(\"-c\" \"kill -TERM $PPID\") :wait nil) (join-service *boss*)"
                143))
        do (multiple-value-bind (output errors actual)
               (run-act1 (list (write-file "program.lisp" (format nil "~a~%~a" *program* ending))))
             (is (string= "4 3 2 1 " output) "~s gave ~s, and ~a" ending output errors)
             (is (eql status actual)))))

(test services-stop-in-reverse-when-a-stock-ecl-quits
  (write-file "program.lisp" *program*)
  (dolist (ending '("(ext:quit 3)" "(progn (ask *last* :run (lambda () (ext:quit 3))) (sleep 60))"))
    (multiple-value-bind (output errors status) (run-ecl (list "(load \"program.lisp\")" ending))
      (is (string= "4 3 2 1 " output) "~s gave ~s, and ~a" ending output errors)
      (is (eql 3 status)))))

(test stuck-services-do-not-keep-the-others-from-stopping
  (multiple-value-bind (output errors)
      (run-act1 (list (write-file "program.lisp"
                                  (format nil "~a (dolist (part (cons *last* (mapcar #'part '(5 6 7 8 9))))
                                                    (multiple-value-bind (entered entry) (make-promise)
                                                      (tell part :run (lambda ()
                                                                        (reply entry t)
                                                                        (cl:sleep 1000)))
                                                      (touch entered)))"
                                          *program*))))
    (is (string= "3 2 1 " output))
    (is (search "finished no message in 2 seconds" errors))))
