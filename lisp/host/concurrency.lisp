;;;; Threads that are not the pool's, and what code that shares data with them needs.
;;;; The add-ons get most of these names through ACT1-SUPPORT.

(in-package #:act1-host)

(offer start-thread this-thread call-at-exit uninterrupted publishable)

(declaim (ftype (function (string function) t) start-thread)
         (ftype (function () t) this-thread)
         (ftype (function (symbol) t) call-at-exit)
         (ftype (function (t) t) publishable))

(defun start-thread (name function)
  "Calls FUNCTION on a new thread. It must handle its own errors. At exit the thread is interrupted,
and its cleanups run. Ctrl-C does not take it for a thread of the user's."
  (hide-from-ctrl-c (list name))
  (mp:process-run-function name function))

(defun this-thread ()
  mp:*current-process*)

(defun call-at-exit (name)
  "Has the function NAME called once when the process exits, after its other threads have ended."
  ;; ECL would take the name itself for a variable.
  (pushnew (fdefinition name) si:*exit-hooks*))

(defmacro uninterrupted (&body body)
  "Runs BODY with interrupts, such as Ctrl-C and the kill at exit, put off until it ends."
  `(mp:without-interrupts ,@body))

(defun publishable (object)
  "Returns OBJECT, ready to be stored where other threads read without a lock. Without this, on
ARM64 they could see the reference before the contents. It is a release fence, and its partner is
each reader's own load of the reference, on which its loads of the contents depend."
  (ffi:c-inline () () :void "__atomic_thread_fence(__ATOMIC_RELEASE)" :one-liner t :side-effects t)
  object)
