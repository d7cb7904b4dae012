;;;; The cost of one send, one creation and one future, and what ECL charges for their like.

(in-package #:act1-bench)

(defmacro count-up ((count size) step)
  "Runs STEP, which must return COUNT plus one, SIZE times."
  `(let ((,count 0))
     (loop for done of-type fixnum below ,size do (setf ,count ,step))
     ,count))

;;; One body, reached in five ways.

(declaim (notinline next))
(defun next (receiver count)
  (declare (ignore receiver))
  (1+ count))

(defclass stepper-object () ())

(defgeneric next-generic (receiver count)
  (:method ((receiver stepper-object) count) (1+ count)))

(defactor stepper object ()
  ((:next count) (1+ count)))

(defun ask-next (actor size)
  (declare (fixnum size))
  (count-up (count size) (ask actor :next count)))

(defworkload call (size)
  (count-up (count size) (next nil count)))

(defworkload generic-call (size)
  (let ((receiver (make-instance 'stepper-object)))
    (count-up (count size) (next-generic receiver count))))

(defworkload ask (size)
  (ask-next (create stepper) size))

(defworkload ask-proxies (size)
  (let ((actor stepper))
    (loop repeat 8 do (setf actor (extend actor () ((:other) nil))))
    (ask-next actor size)))

(defworkload ask-serializer (size)
  (ask-next (one-at-a-time stepper) size))

;;; Creation. Each result is read from the last object made.

(defclass pair-object () ((x :initarg :x :reader pair-x) (y :initarg :y)))

(defactor pair object ((x 0) (y 0)))

(defmacro last-made ((index size) form)
  `(let ((made nil))
     (loop for ,index of-type fixnum from 1 to ,size do (setf made ,form))
     made))

(defworkload make-instance (size)
  (pair-x (last-made (index size) (make-instance 'pair-object :x index :y 2))))

(defworkload create (size)
  (ask (last-made (index size) (create pair :x index :y 2)) :x))

(defworkload serializers (size)
  (let ((original (create pair :x size)))
    (ask (last-made (index size) (one-at-a-time original)) :x)))

;;; Futures.

(defun fibonacci (n)
  (if (< n 2) n (+ (fibonacci (- n 1)) (fibonacci (- n 2)))))

(defun hurried-fibonacci (n)
  (if (< n 2)
      n
      (let ((larger (hurry (hurried-fibonacci (- n 1))))
            (smaller (hurried-fibonacci (- n 2))))
        (+ (touch larger) smaller))))

(defworkload fibonacci (n)
  (hurried-fibonacci n))

(defworkload in-series (n)
  (+ (fibonacci n) (fibonacci n)))

(defworkload two-futures (n)
  (let ((one (hurry (fibonacci n)))
        (other (hurry (fibonacci n))))
    (+ (touch one) (touch other))))

(defworkload futures (size)
  (loop for future in (loop for index from 1 to size collect (let ((index index)) (hurry index)))
        sum (touch future)))
