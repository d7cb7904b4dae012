;;;; Guarded Horn Clauses on actors.

(defpackage #:act1-ghc
  (:use #:cl #:act1)
  (:export #:consult #:add-clause #:clear-clauses
           #:solve #:start-solving #:run-file
           #:logic-variable
           #:syntax-error #:syntax-error-file #:syntax-error-line #:syntax-error-column)
  (:documentation "Guarded Horn Clauses: a concurrent logic language whose goals run on the pool."))
