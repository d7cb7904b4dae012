;;;; Origins: how a record names the scripts of an actor.

(in-package #:act1-codec)

(defconstant +origin-limit+ 256
  "The most COMBINEs and CONTRASTs in one origin. It also ends the walk of a circular one.")

(declaim (ftype (function (t) t) operationp))
(defun operationp (origin)
  "True if ORIGIN has the form (COMBINE a b) or (CONTRAST a b)."
  (and (consp origin) (member (first origin) '(combine contrast))
       (consp (cdr origin)) (consp (cddr origin)) (null (cdddr origin))))

(declaim (ftype (function (t) t) named-origin-p))
(defun named-origin-p (origin)
  "True if ORIGIN is made of names alone, within the limit."
  (if (symbolp origin)
      origin
      (let ((operations 0))
        (labels ((named (part)
                   (if (symbolp part)
                       part
                       (and (operationp part) (<= (incf operations) +origin-limit+)
                            (named (second part)) (named (third part))))))
          (named origin)))))

(declaim (ftype (function (t) t) defactorp))
(defun defactorp (actor)
  "True if ACTOR is the very actor that a DEFACTOR names."
  (let ((origin (actor-origin actor)))
    (and origin (symbolp origin) (eq actor (find-actor origin)))))
