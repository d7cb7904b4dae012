;;;; Transfers between accounts, in every direction at once.
;;;;
;;;; Each account is a serializer, so its balance needs no lock. An account that stayed locked while
;;;; it asked another could deadlock with a transfer the other way; READY unlocks it first.

(in-package #:act1-user)

(define-condition insufficient-funds (error)
  ((shortfall :initarg :shortfall :reader shortfall))
  (:report (lambda (condition stream)
             (format stream "The account is ~d short." (shortfall condition)))))

(deftype amount () '(integer 1))

(defactor account object ((balance 1000 :private t))
  ((:balance) balance)
  ((:deposit (the amount sum))
   (incf balance sum))
  ((:withdraw (the amount sum))
   (when (> sum balance)
     (error 'insufficient-funds :shortfall (- sum balance)))
   (decf balance sum))
  ((:transfer sum (the account payee))
   (ask self :withdraw sum)             ; a holder may ask its own serializer
   (ready)
   (ask payee :deposit sum)
   sum))

(let ((payer (one-at-a-time account))
      (payee (one-at-a-time account)))
  ;; The error reaches the asker, and leaves the account unlocked and unchanged.
  (handler-case (ask payer :transfer 1500 payee)
    (insufficient-funds (condition) (format t "Refused: ~a~%" condition)))
  (assert (= (ask payer :balance) (ask payee :balance) 1000)))

(let* ((accounts (coerce (loop repeat 5 collect (one-at-a-time account)) 'vector))
       (tellers (loop repeat 4
                      collect (let ((chance (make-random-state t)))
                                (hurry (loop repeat 500
                                             for payer = (aref accounts (random 5 chance))
                                             for payee = (aref accounts (random 5 chance))
                                             do (handler-case
                                                    (ask payer :transfer (1+ (random 400 chance))
                                                         payee)
                                                  (insufficient-funds () nil))))))))
  (mapc #'touch tellers)
  (let ((balances (map 'list (lambda (account) (ask account :balance)) accounts)))
    (assert (notany #'minusp balances))
    (assert (= (reduce #'+ balances) 5000))
    (format t "After 2,000 attempted transfers the bank still holds ~:d.~%" (reduce #'+ balances))))
