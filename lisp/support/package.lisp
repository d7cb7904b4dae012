;;;; The library that the add-ons share: UTF-8, locks and threads. Their C gets the same UTF-8 from
;;;; src/text/utf8.h. It is part of act1.fas, so that an add-on stays one file.

(defpackage #:act1-support
  (:use #:common-lisp)
  (:import-from #:act1-host #:start-thread #:call-at-exit #:uninterrupted #:publishable)
  (:import-from #:act1 #:decode-bytes #:current-backtrace)
  (:documentation "UTF-8, locks and threads for Act 1's add-ons. Not for users' programs.")
  (:export #:octets #:utf-8-octets #:utf-8-text #:utf-8-string #:decode-bytes
           #:make-lock #:with-lock #:current-backtrace
           #:start-thread #:call-at-exit #:uninterrupted #:publishable))

(in-package #:act1-support)

(act1-host:call-c "act1_support_init")
(act1-host:call-c "act1_crew_init")
(act1-host:call-c "act1_understudy_init")
