;;;; The modify macros on the place (ASK target ...).

(in-package #:act1-test.transparent)

(defactor till object ((total 0) (items '()) (marks '(:count 0) :copy t)))

(test a-change-by-messages-is-one-turn
  (dolist (s (list (one-at-a-time till) (guardian till) (hurry (one-at-a-time till))))
    (in-parallel (lambda (n)
                   (incf (ask s :total))
                   (push n (ask s :items))
                   (incf (getf (ask s :marks) :count))))
    (gives (ask s :total) 4000 (length (ask s :items)) 4000 (ask s :marks) (:count 4000)))
  (let ((s (one-at-a-time till)))
    (gives (callf (ask s :total) (lambda () (heldp s))) t)))

(test opposite-exchanges-by-messages-do-not-deadlock
  (let ((a (one-at-a-time (create till :total 1))) (b (one-at-a-time till)))
    (in-parallel (lambda (n)
                   (if (evenp n)
                       (rotatef (ask a :total) (ask b :total))
                       (rotatef (ask b :total) (ask a :total)))))
    (gives (ask a :total) 1 (ask b :total) 0)))

(test a-change-sends-two-messages-to-any-actor
  (let* ((messages '())
         (plain (extend object ()
                  ((:entry key) (push (list :entry key) messages) 1)
                  ((:set :entry key value) (push (list :set key value) messages))))
         (relay (make-relay (lambda (selector arguments customer)
                              (pass-on customer plain selector arguments)))))
    (dolist (target (list plain (hurry plain) (one-at-a-time plain) relay (one-at-a-time relay)))
      (setf messages '())
      (gives (incf (ask target :entry 7) (hurry 2)) 3
             (reverse messages) ((:entry 7) (:set 7 3))))))

(test a-handler-changes-itself-by-messages
  (let ((client (extend till () ((:add n) (incf (ask self :total) n)))))
    (dolist (target (list (one-at-a-time client) client))
      (gives (ask target :add 2) 2 (ask target :add 3) 5))))

(test a-late-answer-may-hide-in-a-macro
  (macrolet ((answer-later (selector) `(tell self ,selector (customer)))
             (later () '(answer-later :answer)))
    (let ((s (one-at-a-time (extend object ((stored 0))
                              ((:value) (later))
                              ((:answer asker) (reply asker stored))
                              ((:set :value new) (setf stored new))))))
      (gives (with-timeout (20) (incf (ask s :value) 2)) 2))))

(test a-late-answer-is-not-held-up
  (let ((late (extend object ((stored 0))
                ((:value) (tell self :answer (customer)))
                ((:answer asker) (reply asker stored))
                ((:set :value new) (setf stored new) (reply (customer) new)))))
    (dolist (s (list (one-at-a-time late) (guardian late)))
      (gives (with-timeout (20) (incf (ask s :value) 2)) 2
             (ask s :stored) 2
             (callf (ask s :stored) (lambda () (heldp s))) t))))
