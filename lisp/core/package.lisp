;;;; The names that the core exports. The other parts of act1.fas add theirs.

(defpackage #:act1
  (:use #:common-lisp)
  (:documentation "Act 1: actors, delegation, futures, serializers and sponsors.")
  (:export
   ;; Actors
   #:actor #:actorp #:object #:self #:ask #:defactor #:extend #:shared #:create #:combine
   #:contrast #:defhandler #:defmessage #:prototype #:match
   ;; In handlers
   #:delegate #:reject #:tail-ask #:become #:ready #:customer
   ;; Lisp data
   #:same #:are-you #:truep #:rock-bottom #:lisp-apply #:uneval #:unread #:with-knots #:knot
   ;; Futures
   #:future #:futurep #:hurry #:spawn #:delay #:touch #:race #:race-list #:race-map #:merge-lists
   #:parallel-or #:parallel-and #:make-promise #:when-ready
   ;; Serializers and queued messages
   #:serializer #:serializerp #:one-at-a-time #:guardian #:guardianp #:tell #:request
   #:request-then #:tell-after #:pass-on #:reply #:complain
   #:relay #:make-relay #:relay-data #:askingp
   ;; Stopping
   #:sponsor #:make-sponsor #:with-sponsor #:current-sponsor #:sponsor-parent #:stifle #:stifledp
   #:join #:when-done #:when-stifled #:with-timeout #:time-left #:safe-point #:pause
   ;; The runtime
   #:report-waiting #:statistics #:shutdown #:flush-complaints #:*debug-tasks*
   ;; Reflection
   #:find-actor #:actor-origin #:acquaintances #:copy-actor #:handlers #:proxies #:handlesp
   #:call-with-behavior
   ;; Conditions
   #:actor-error #:not-understood #:not-understood-target #:not-understood-message #:timeout
   #:stifled #:deadlock #:deadlock-cycle #:broken-promise #:limit-exceeded #:condition-backtrace))
