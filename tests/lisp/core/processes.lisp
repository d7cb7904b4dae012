;;;; How a stock ECL starts, is interrupted and ends with the module in it.

(in-package #:act1-test.core)

(defun status-of (&rest forms)
  (nth-value 2 (run-ecl forms)))

(test loading-starts-no-thread
  (is (string= (run-ecl '("(princ (length (mp:all-processes)))") :load nil)
               (run-ecl '("(ask (one-at-a-time 1) :+ 1)" "(princ (length (mp:all-processes)))")))))

(test quitting-with-work-pending-keeps-the-status
  (is (= 3 (status-of "(defvar *gate* (multiple-value-list (make-promise)))"
                      "(dotimes (i 4) (spawn (touch (first *gate*))) (spawn (loop)))"
                      "(tell-after 1000 1 :+ 1)" "(touch (request 1 :+ 1))" "(ext:quit 3)")))
  (is (= 7 (status-of "(touch (request (lambda () (ext:quit 7)) :call))" "(sleep 100)"))))

(test cleanups-may-use-the-pool-after-quit
  (dolist (quit '("(ext:quit 7)" "(progn (tell (lambda () (ext:quit 7)) :call) (sleep 100))"))
    (is (equal '("3" "" 7)
               (multiple-value-list
                (run-ecl (list "(touch (request 1 :+ 1))"
                               (format nil "(unwind-protect ~a (princ (touch (request 1 :+ 2))))" quit))))))))

(test an-unused-error-is-printed-at-exit
  (is (search "Unheard."
              (nth-value 1 (run-ecl '("(defvar *sponsor* (make-sponsor))"
                                      "(defvar *kept* (with-sponsor (*sponsor*) (spawn (error \"Unheard.\"))))"
                                      "(join *sponsor*)"))))))

(test users-may-have-many-threads
  (is (string= "300" (run-ecl '("(defvar *gate* (mp:make-semaphore))"
                                "(dotimes (i 300) (mp:process-run-function nil #'mp:wait-on-semaphore *gate*))"
                                "(princ (count nil (mp:all-processes) :key #'mp:process-name))"
                                "(force-output)" "(ext:exit 0)")))))

(test bad-settings-are-named
  (dolist (setting '("ACT1_WORKERS=0" "ACT1_WORKERS=two" "ACT1_GC_MB=-1"))
    (is (search (subseq setting 0 (position #\= setting))
                (nth-value 1 (run-ecl '() :environment (list setting)))))))

(test ctrl-c-in-a-wait-leaves-a-usable-pool
  (is (search "(:INTERRUPTED :INTERRUPTED :INTERRUPTED 3)"
              (run-ecl '("(defmacro interrupted (&body body)
                            `(handler-case (progn ,@body) (ext:interactive-interrupt () :interrupted)))"
                         "(defun ctrl-c () (ext:run-program \"kill\" (list \"-INT\" (princ-to-string (ext:getpid)))))"
                         "(defvar *gate* (multiple-value-list (make-promise)))"
                         "(defvar *lock* (one-at-a-time #'funcall))"
                         "(defun when-parked (function)
                            (loop until (search \"Top-level\" (with-output-to-string (s) (report-waiting s))))
                            (funcall function))"
                         "(prin1 (list (interrupted (spawn (when-parked #'ctrl-c)) (touch (first *gate*)))
                                       (interrupted (tell *lock* :call (lambda () (when-parked #'ctrl-c) (touch (first *gate*))))
                                                    (ask *lock* :call #'list))
                                       (interrupted (touch (delay (spawn (when-parked #'ctrl-c)) (pause 1000))))
                                       (progn (reply (second *gate*) t) (touch (request *lock* :call #'+ 1 2)))))")))))

(test past-the-thread-limit-waits-are-refused
  (is (search "(2100 T)"
              (run-ecl '("(multiple-value-bind (gate opener) (make-promise)
                            (let* ((tally (one-at-a-time (extend object ((n 0)) ((:add) (incf n)))))
                                   (waiters (loop repeat 2100
                                                  collect (spawn (handler-case (touch gate)
                                                                   (limit-exceeded () (ask tally :add) nil))))))
                              (loop until (plusp (ask tally :n)) do (sleep 0.1))
                              (reply opener t)
                              (let ((results (with-timeout (100) (rock-bottom waiters))))
                                (prin1 (list (+ (count t results) (ask tally :n))
                                             (<= 2000 (count t results)))))))")
                       :seconds 200))))

(test the-pool-has-the-size-that-is-asked-for
  (is (string= "3" (run-ecl '("(princ (getf (statistics) :workers))")
                            :environment '("ACT1_WORKERS=3")))))
