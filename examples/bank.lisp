;;;; Accounts that outlive the program. A transfer stores both of its accounts in one transaction,
;;;; so no crash can leave the money in neither.

(require :act1-store)

(defpackage #:bank (:use #:act1-lisp #:act1-store))
(in-package #:bank)

(defactor holder object ((name "")))

(defactor account object ((holder nil) (balance 0) (history '()))
  ((:post amount memo)
   (when (minusp (+ balance amount))
     (error "~a has only ~d." (ask holder :name) balance))
   (incf balance amount)
   (push (list amount memo) history)))

;;; As a serializer, the teller makes one transfer at a time.
(defactor teller object ()
  ((:transfer amount from to memo)
   (ask from :post (- amount) memo)
   (ask to :post amount memo)
   (store from to)))

(defun open-accounts ()
  (let ((ada (title (create holder :name "Ada") "holder.ada")))
    ;; Ada is named, so each account's record has a link to her, and not a copy.
    (store ada
           (title (create account :holder ada :balance 100) "account.current")
           (title (create account :holder ada) "account.savings"))))

(defun report ()
  (dolist (name '("account.current" "account.savings"))
    (let ((account (named name)))
      (format t "~a, held by ~a: ~d ~s~%" name (ask (ask account :holder) :name)
              (ask account :balance) (ask account :history)))))

(with-store ("bank.db")
  (unless (stored-names)
    (open-accounts)))

(with-store ("bank.db")
  (let ((teller (one-at-a-time teller)))
    (dolist (amount '(30 500))
      (handler-case (ask teller :transfer amount (named "account.current")
                         (named "account.savings") "for a rainy day")
        (error (condition) (format t "Refused: ~a~%" condition))))))

;;; Opening the file again loads the actors afresh, as another process would.
(with-store ("bank.db")
  (report))
