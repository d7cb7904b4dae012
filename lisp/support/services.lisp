;;;; What act1-service needs of the core. src/messages/tending.c and trace.c describe the primitives.

(in-package #:act1-support)

(declaim (ftype (function () null) let-work-settle))

(defpackage #:act1-support.services
  (:use)
  (:import-from #:act1-host #:call-before-quit)
  (:import-from #:act1
                . #1=(#:%tend-services-with #:%make-service #:%renew-service #:%service-handling
                      #:%announce-to-service #:%resume-service #:%summon-service
                      #:%refuse-new-messages #:%evict-handler #:%turn-away-askers #:%place-service
                      #:%service-children #:%service-of-sponsor #:%set-service-record
                      #:%service-fact #:%waiting-messages #:%tell-every #:%extend-backtrace
                      #:%set-tracers #:%handle-traced-message #:actor-label #:fail #:wrong-type))
  (:export #:call-before-quit . #1#))

(export '(let-work-settle *excuses*))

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
