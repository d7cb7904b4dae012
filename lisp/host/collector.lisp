;;;; What the add-ons need of the garbage collector.

(in-package #:act1-host)

(offer make-weak-pointer weak-pointer-value object-address keep-alive call-when-collected
       collect-all-garbage collection-count heap-percent)

(ffi:clines "#include \"host/collector.h\"")

(declaim (ftype (function (t) t) make-weak-pointer weak-pointer-value)
         (ftype (function (t) integer) object-address)
         (ftype (function (t) null) keep-alive)
         (ftype (function (t function) t) call-when-collected)
         (ftype (function () t) collect-all-garbage)
         (ftype (function () fixnum) collection-count heap-percent)
         (notinline keep-alive))

(defun make-weak-pointer (object)
  "A reference to OBJECT that does not keep it from the collector."
  (ffi:c-inline (object) (:object) :object "collector_make_weak_pointer(#0)" :one-liner t))

(defun weak-pointer-value (pointer)
  "The object that POINTER refers to, or NIL once that has been collected."
  (values (ext:weak-pointer-value pointer)))

(defun object-address (object)
  "Where OBJECT is. The collector moves nothing, but reuses the address of what it has freed."
  (si:pointer object))

(defun keep-alive (object)
  "Keeps OBJECT from the collector until this call."
  (declare (ignore object))
  nil)

(defun call-when-collected (object function)
  "Has FUNCTION called on OBJECT once nothing else refers to it. That call comes from inside some
thread's allocation, so FUNCTION must take no lock."
  (ext:set-finalizer object function))

(defun collect-all-garbage ()
  (ext:gc t))

(defun collection-count ()
  "How many collections there have been."
  (ffi:c-inline () () :fixnum "collector_collection_count()" :one-liner t))

(defun heap-percent ()
  "How much of the largest heap allowed is in use, garbage included. 0 if there is no limit."
  (ffi:c-inline () () :fixnum "collector_heap_percent()" :one-liner t))
