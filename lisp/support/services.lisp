;;;; What services share with the launcher and with other add-ons.

(in-package #:act1-support)

(declaim (ftype (function () null) let-work-settle)
         (ftype (function (t t) t) complain-under))

(export '(let-work-settle *excuses* complain-under))

(defvar *excuses* '()
  "Functions of a condition and a message. One returns true if that condition is the fault of the
message's sender, so that the service whose handler it ended has not crashed.")

(defun let-work-settle ()
  "Waits until the pool has nothing to run, for a tenth of a second at most."
  (flet ((idle-p ()
           (destructuring-bind (&key (threads 0) (idle 0) (parked 0) (queued 0) &allow-other-keys)
               (act1:statistics)
             (and (zerop queued) (<= threads (+ idle parked))))))
    (loop repeat 100
          until (and (idle-p) (idle-p))
          do (sleep 1/1000))))

(defun complain-under (sponsor condition)
  "Reports CONDITION as an error that no asker receives, under SPONSOR or at the top level. Never waits."
  (act1-support.core:tell-then (lambda (stopped) (declare (ignore stopped)))
                               sponsor (lambda () (act1:tell #'error :call condition)) :call))
