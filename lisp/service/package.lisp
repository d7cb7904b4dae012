;;;; Services: serializers with lives of their own, and their supervisors.
;;;;
;;;; The core delivers a service's messages (src/messages/service.h). This part does the rest.

(defpackage #:act1-service
  (:use #:cl #:act1 #:act1-support.core)
  (:import-from #:act1-support #:make-lock #:with-lock #:let-work-settle #:*excuses*)
  (:export #:start-service #:stop-service #:join-service #:find-service #:watch-service
           #:servicep #:service-name #:supervise #:tell-every
           #:report-services #:trace-actor #:untrace-actor
           #:service-down #:service-down-service #:service-down-reason)
  (:documentation "Services: serializers with lives of their own, and their supervisors."))
