;;;; Sockets, child processes and standard input, as actors. See doc/io.md.

(defpackage #:act1-io
  (:use #:cl #:act1 #:act1-support)
  (:import-from #:act1-support.core #:tell-then #:handlingp #:feed-from-pool)
  (:documentation "Sockets, child processes and standard input, as actors.")
  (:export #:listen-tcp #:connect-tcp #:start-process #:standard-device #:device-stream
           #:io-error #:io-error-cause #:unknown-host #:connection-refused #:address-in-use
           #:process-error #:out-of-descriptors #:device-closed #:connection-lost #:peer-stalled
           #:bad-input #:line-too-long #:invalid-utf-8))
