;;;; A list that grows while it is read (Lieberman, "Concurrent Object-Oriented Programming in
;;;; Act 1", section 14).
;;;;
;;;; The producer returns a cons of two futures: a candidate, and the rest of the list. The consumer
;;;; is ordinary list code, and waits only when it catches up. Once it drops the list, the
;;;; collector stops the producer.

(in-package #:act1-user)

(declaim (ftype (function (t) t) primep mersenne-numbers)
         (ftype (function (t t) t) first-primes))

(defun primep (number)
  (loop for divisor from 2 to (isqrt number)
        never (zerop (mod number divisor))))

(defun mersenne-numbers (exponent)
  "The endless list of 2^N - 1, from N = EXPONENT on."
  (cons (hurry (1- (expt 2 exponent)))
        (hurry (mersenne-numbers (1+ exponent)))))

(defun first-primes (count candidates)
  "The first COUNT primes among CANDIDATES. Nothing here knows about futures."
  (cond ((or (zerop count) (null candidates)) '())
        ((primep (first candidates))
         (cons (first candidates) (first-primes (1- count) (rest candidates))))
        (t (first-primes count (rest candidates)))))

(let ((primes (first-primes 7 (mersenne-numbers 2))))
  (format t "The first Mersenne primes are ~{~d~^, ~}.~%" primes)
  (assert (same primes (first-primes 7 (loop for exponent from 2 to 20
                                             collect (1- (expt 2 exponent)))))))
