;;;; Telling what ECL can safely be asked to call.

(in-package #:act1-host)

(offer uncallable-instance-p)

(defmacro uncallable-instance-p (variable)
  "True of an actor, a structure or any other instance that is not a function."
  `(and (si:instancep ,variable) (not (functionp ,variable))))
