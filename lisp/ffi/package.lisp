;;;; The names that this part adds to package ACT1.

(in-package #:act1)

(export '(foreign-actor foreign-callback free-foreign-callback
          read-source-text *command-arguments*))
