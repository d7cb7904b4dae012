;;;; A bank whose accounts live on three nodes, one of which is killed while money is being moved.
;;;;
;;;; The program starts a NATS server of its own, with JetStream, and then itself once for each
;;;; branch. It is the teller: a client that holds no actors, and never needs to know where they are.
;;;; On several machines only the server's URL would differ.

(require :act1-cluster)

(defpackage #:cluster-bank
  (:use #:cl #:act1 #:act1-remote #:act1-cluster))

(in-package #:cluster-bank)

(declaim (ftype (function (string string) t) be-branch start-branch)
         (ftype (function (string) t) account-of)
         (ftype (function (string string integer) t) transfer)
         (ftype (function (t symbol) t) order-branch)
         (ftype (function () t) report pass-round run-bank))

(defactor account object ((balance 0))
  ((:deposit amount) (incf balance amount))
  ((:withdraw amount)
   (when (> amount balance)
     (error "~a has only ~d." (cluster-actor-name self) balance))
   (decf balance amount)))

(defun be-branch (url name)
  "Holds accounts until it is told to leave, or to die without a word."
  (start-node name :url url :timeout 2)
  (join-cluster :types '(account))
  (format t "ready~%")
  (finish-output)
  (when (eq (read *standard-input* nil) :die)
    (ext:run-program "sh" (list "-c" (format nil "kill -KILL ~d" (ext:getpid)))))
  (leave-cluster))

(defun start-branch (url name)
  "Returns a stream to and from a new process."
  (values (ext:run-program (ext:argv 0) (list (namestring *load-truename*) url name)
                           :input :stream :output :stream :error t :wait nil)))

(defun order-branch (stream order)
  "Returns when the branch's process has ended."
  (format stream "~s~%" order)
  (finish-output stream)
  (read-line stream nil))

(defparameter *customers* '("ann" "bob" "cy" "di" "ed" "flo"))

(defun account-of (customer)
  (cluster-actor (format nil "account.~a" customer)))

(defun transfer (from to amount)
  "Each half is applied once, even if its node dies while it is on the way."
  (ask (account-of from) :withdraw amount)
  (ask (account-of to) :deposit amount))

(defun pass-round ()
  (loop for (from to) on *customers*
        for amount from 10 by 10
        do (transfer from (or to (first *customers*)) amount)))

(defun report ()
  (let ((balances (mapcar (lambda (customer) (ask (account-of customer) :balance)) *customers*)))
    (format t "~{~a ~d, ~}in all ~d.~%" (mapcan #'list *customers* balances) (reduce #'+ balances))))

(defun run-bank ()
  (with-local-server (url :jetstream t)
    (let ((branches (loop for name in '("north" "south" "west")
                          collect (cons name (start-branch url name)))))
      (dolist (branch branches)
        (read-line (cdr branch)))
      (start-node "teller" :url url :timeout 2)
      (join-cluster)
      (dolist (customer *customers*)
        (ask (account-of customer) :deposit 100))
      (pass-round)
      (report)
      (move-actor (account-of "ann") "north")
      (format t "Ann's account is at ~a, which is now killed.~%" (locate (account-of "ann")))
      (order-branch (cdr (pop branches)) :die)
      (pass-round)
      (report)
      (order-branch (cdr (pop branches)) :leave)
      (report)
      (format t "South has closed, and every account is at ~{~a~^ and ~}.~%"
              (remove-duplicates (mapcar (lambda (customer) (locate (account-of customer))) *customers*)
                                 :test #'equal))
      (handler-case (transfer "bob" "ann" 1000)
        (error (condition) (format t "Refused: ~a~%" condition)))
      (report)
      (order-branch (cdr (pop branches)) :leave))))

(if *command-arguments*
    (apply #'be-branch *command-arguments*)
    (run-bank))
