;;;; The desk has three kinds of service, which exchange nothing but pictures and a few commands:
;;;;
;;;;   mouse and keys -> SCREEN <-> WINDOW <-> APPLICATION
;;;;
;;;; None of these ever waits for another. That is why one that hangs cannot hold up the rest.

(defpackage #:desk
  (:use #:act1-lisp #:act1-turtle #:act1-service #:act1-omega)
  (:export #:main))
(in-package #:desk)

(defun notify (service &rest message)
  "Tells SERVICE the message, and returns true, unless it has ended."
  (handler-case (progn (apply #'tell service message) t)
    (service-down () nil)))

(defun clamp (least number most)
  (max least (min number most)))
