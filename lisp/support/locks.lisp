;;;; Locks for an add-on's own tables. A serializer would do, but its messages would spend the
;;;; user's ticks, stop at a stifled sponsor and show in event diagrams.

(in-package #:act1-support)

(declaim (ftype (function () t) %make-lock make-lock)
         (ftype (function (t) null) %acquire %release))

(defun make-lock ()
  "A new lock, for WITH-LOCK."
  (%make-lock))

(defmacro with-lock ((lock) &body body)
  "Runs BODY holding LOCK, which came from MAKE-LOCK, with interrupts put off. BODY must not send,
wait or signal, since other threads block without a limit meanwhile. To take a lock that this thread
holds already is an error."
  (let ((held (gensym "LOCK")))
    `(let ((,held ,lock))
       (uninterrupted
         (%acquire ,held)
         (unwind-protect (progn ,@body)
           (%release ,held))))))
