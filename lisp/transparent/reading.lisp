;;;; The functions that read, which wait for a pipe, socket or terminal as for a future. See
;;;; src/transparent/channel.h.

(in-package #:act1.transparent)

(declaim (ftype (function (symbol fixnum t) function) act1::%make-reader)
         (ftype (function (symbol symbol fixnum list) t) reading-form))

(defun reading-form (name standard position forms)
  "In compiled code, a file or a string is read by a direct call of the STANDARD function."
  (let ((variables (loop for form in forms collect (if (literalp form) form (gensym)))))
    (act1-host:read-only-let
     (loop for variable in variables
           for form in forms
           unless (eq variable form) collect (list variable form))
     `((if (act1::%blocking-source ,(nth position variables))
           (locally (declare (notinline ,name)) (,name ,@variables))
           (,standard ,@variables))))))

(defmacro define-readers (&body rows)
  "A row has a new name, a standard one, the position of the stream, and whether a call may block."
  `(progn
     (loop for (name standard position blocksp) in ',rows
           do (setf (fdefinition name) (act1::%make-reader standard position blocksp)))
     ,@(loop for (name standard position blocksp) in rows
             when blocksp
               collect `(act1-host:define-inline ,name (&rest forms)
                          (reading-form ',name ',standard ,position forms)))))

(define-readers
  (waiting-read read 0 t)
  (waiting-read-preserving-whitespace read-preserving-whitespace 0 t)
  (waiting-read-delimited-list read-delimited-list 1 t)
  (waiting-read-line read-line 0 t)
  (waiting-read-char read-char 0 t)
  (waiting-peek-char peek-char 1 t)
  (waiting-read-byte read-byte 0 t)
  (waiting-read-sequence read-sequence 1 t)
  (polling-listen listen 0 nil)
  (polling-read-char-no-hang read-char-no-hang 0 nil)
  (polling-clear-input clear-input 0 nil))
