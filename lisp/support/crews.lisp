;;;; Sharing a range of work among the pool's threads, for an add-on's C. See src/host/portion.h.

(in-package #:act1-support)

(act1-host:call-c "act1_crew_init")

(let ((name (find-symbol "%SHARE-WORK" '#:act1)))
  (when name                            ; the compiler that lints this code has no primitives
    (import name)
    (export name)
    (act1-host:set-documentation
     name 'function
     "Shares among the pool's threads the `struct work` at an address, given as a fixnum.")))
