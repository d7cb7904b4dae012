;;;; The primitives of the core that only add-ons may call. They are exported from a package of their
;;;; own, which is in no manual, so that they promise nothing to users' programs.

(in-package #:act1-support)

(defpackage #:act1-support.core
  (:use)
  (:import-from #:act1-host #:call-before-quit)
  (:import-from #:act1
                . #1=(;; Conditions and their reports.
                      #:actor-label #:fail #:wrong-type #:argument-error #:%extend-backtrace
                      ;; Services and tracing: src/messages/tending.c and trace.c.
                      #:%tend-services-with #:%make-service #:%renew-service #:%service-handling
                      #:%announce-to-service #:%resume-service #:%summon-service
                      #:%refuse-new-messages #:%evict-handler #:%turn-away-askers #:%place-service
                      #:%service-children #:%service-of-sponsor #:%set-service-record #:%servicep
                      #:%service-fact #:%waiting-messages #:%tell-every
                      #:%set-tracers #:%handle-traced-message
                      ;; Acting before and after each message to a service: src/messages/understudy.c.
                      #:%exchange-behavior #:%offer-in-turn
                      ;; Following a message that has been sent: src/messages/followed.c.
                      #:tell-then #:handlingp #:feed-from-pool))
  (:export #:call-before-quit . #1#))

(declaim (ftype (function (function t t t &rest t) null) act1-support.core:tell-then)
         (ftype (function (t t) boolean) act1-support.core:handlingp)
         (ftype (function (t) null) act1-support.core:feed-from-pool)
         (ftype (function (t t) t) act1-support.core:%exchange-behavior)
         (ftype (function (t t list t) *) act1-support.core:%offer-in-turn))
