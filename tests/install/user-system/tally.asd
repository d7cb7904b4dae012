;;;; A user's own system, which the installation test builds against the installed act1.

(defsystem "tally"
  :depends-on ("act1")
  :components ((:file "tally")))
