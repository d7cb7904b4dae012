;;;; Parallel functions on sequences: the package, and the functions of src/parallel.

(defpackage #:act1-parallel
  (:use #:cl #:act1)
  (:import-from #:act1-support.core #:wrong-type #:argument-error)
  (:export #:pmap #:pmapcar #:pmapc #:pmapcan #:pmap-into #:preduce #:pmap-reduce #:psort
           #:pdotimes #:plet #:pevery #:psome #:pnotany #:pnotevery
           #:pcount #:pcount-if #:pcount-if-not #:pfind #:pfind-if #:pfind-if-not
           #:premove #:premove-if #:premove-if-not
           #:lazy-pmap #:with-progress)
  (:documentation "Parallel functions on sequences, with lparallel's names."))

(in-package #:act1-parallel)

(deftype index ()
  '(and fixnum unsigned-byte))

;;; Functions and keys are function objects. A key, a size, an end and the parts may be NIL.
(declaim
 ;; (result function sequences size parts) RESULT is NIL for none, T for a list, or (type).
 (ftype (function (t function list t t) (values t &rest t)) %map)
 ;; (vector function sequences size parts) The first sequence is not passed to the function, and is
 ;; where the values go if VECTOR is NIL. Returns what was filled, and how many were stored.
 (ftype (function (t function list t t) (values t &rest t)) %map-into)
 ;; (function count parts) and (function count) Call the function on each index. The second returns
 ;; a list of its values.
 (ftype (function (function index t) (values t &rest t)) %times)
 (ftype (function (function index) list) %values)
 ;; (goal sense function key sequences start end parts) An element passes if the truth of the
 ;; function's value is SENSE. A search returns a list of what it found, or NIL. The second value is
 ;; the length of the part that was tested.
 (ftype (function (index t function t list index t t) (values t &rest t)) %test)
 ;; (function key sequence start end from-end initial parts) INITIAL is NIL or (value).
 (ftype (function (function t t index t t list t) t) %reduce)
 ;; (sequence predicate key granularity)
 (ftype (function (t function t t) t) %sort)
 ;; (tally done total)
 (ftype (function (vector index index) *) %add-to-tally)
 ;; See src/host/status_line.h.
 (ftype (function (t) (or null fixnum)) %watch-terminal)
 (ftype (function (fixnum) fixnum) %terminal-width)
 (ftype (function (fixnum vector) *) %show-status))

;;; The goals of %TEST.
(defconstant +count+ 0)
(defconstant +keep+ 1 "A list of the elements that pass.")
(defconstant +first-element+ 2)
(defconstant +first-value+ 3)
(defconstant +any-value+ 4)

(defvar *tally* nil
  "While there is a progress bar: a vector of how many elements are done, and how many there are.")

(act1-host:call-c "act1_parallel_init")
