;;;; A backquote splices with the APPEND and NCONC of ACT1-LISP. Like them, it waits for every list
;;;; but one that ends the template.

(in-package #:act1.transparent)

(act1-host:teach-backquote *local-package*
                           '(append act1-lisp:append nconc act1-lisp:nconc vector whole-list))
