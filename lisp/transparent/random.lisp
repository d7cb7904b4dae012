;;;; Random numbers for parallel work. See src/transparent/random.c and src/host/dice.h.

(in-package #:act1.transparent)

(declaim (ftype (function (t t) t) act1::%random-from)
         (ftype (function (t) t) act1::%copy-random-state)
         (ftype (function (t &optional t) t) own-random)
         (ftype (function (&optional t) t) own-make-random-state))

(defun own-random (limit &optional (state *random-state*))
  (values (act1::%random-from limit state)))

(act1-host:define-inline own-random (&whole form &rest arguments)
  (case (length arguments)
    (1 `(act1-host:known real (values (act1::%random-from ,@arguments *random-state*))))
    (2 `(act1-host:known real (values (act1::%random-from ,@arguments))))
    (t form)))

(defun own-make-random-state (&optional state)
  (values (act1::%copy-random-state state)))
