;;;; :EQUAL turns round, ends, and takes an extension of a Lisp object for that object.

(in-package #:act1-test.core)

(defactor seven object ()
  ((:equal other) (eql other 7)))

(defactor undecided object ((asked 0))
  ((:equal _) (incf asked) :maybe))

(test a-lisp-object-turns-round-and-asks-the-other-actor
  (dolist (other (list seven (hurry seven) (one-at-a-time seven)))
    (is (equal '(t nil nil t)
               (list (ask 7 :equal other) (ask 8 :equal other) (ask "7" :equal other)
                     (touch (request 7 :equal other))))))
  (is (eq t (ask (list 1 7) :equal (list 1 seven))))
  (is (eq t (ask point :equal (extend object () ((:equal other) (and (eq other point) :yes)))))))

(test objects-answer-to-a-direct-question-is-never-maybe
  (let ((serializer (one-at-a-time point)))
    (dolist (one (list 7 point serializer (extend 3 ()) (extend point () ((:equal _) (delegate)))))
      (dolist (other (list undecided (create point) (one-at-a-time counter) 8))
        (is (null (ask one :equal other))))
      (is (eq t (ask one :equal one))))))

(test a-relays-maybe-is-settled-too
  (let ((relay (make-relay (lambda (selector arguments customer)
                             (declare (ignore selector arguments))
                             (reply customer :maybe)))))
    (is (equal '(nil t t nil :maybe)
               (list (ask relay :equal 7) (ask relay :equal relay)
                     (ask relay :equal (extend object () ((:equal _) t)))
                     (same 7 relay) (ask relay :other 7))))))

(test each-actor-is-asked-once
  (let ((one (create undecided :asked 0)) (other (create undecided :asked 0)))
    (is (not (same one other)))
    (is (not (ask 7 :equal other)))
    (is (equal '(1 2) (list (ask one :asked) (ask other :asked))))))

(test a-handler-that-delegates-under-same-still-sees-maybe
  (let ((curious (extend object ((seen nil)) ((:equal _) (setf seen (delegate))))))
    (is (same curious (extend object () ((:equal _) t))))
    (is (eq :maybe (ask curious :seen)))))

(test a-question-that-is-passed-back-ends
  (dolist (passer (list (extend object () ((:equal other) (ask other :equal self)))
                        (extend object () ((:equal other) (if (ask other :equal self) t nil)))
                        (extend object () ((:equal other) (tail-ask other :equal self)))
                        (extend object () ((:equal other) (hurry (ask other :equal self))))
                        (extend object () ((:equal other) (hurry (same other self))))
                        (extend object () ((:equal other) (request other :equal self)))
                        (extend object () ((:equal other) (touch (request other :equal self))))
                        (one-at-a-time
                         (extend object () ((:equal other) (touch (request other :equal self)))))
                        (extend object () ((:equal other) (hurry (request other :equal self))))
                        (extend object () ((:equal other) (pass-on (customer) other :equal (list self))))
                        (extend object () ((:equal other)
                                           (let ((customer (customer)))
                                             (request-then (lambda (value condition)
                                                             (reply customer (or value condition)))
                                                           other :equal self))))
                        (extend object () ((:equal other) (same other self)))))
    (dolist (stranger (list 7 point))
      (is (equal '(nil nil nil nil nil)
                 (list (same stranger passer) (same passer stranger) (ask stranger :equal passer)
                       (touch (ask passer :equal stranger))
                       (touch (request passer :equal stranger))))))
    (is (same passer (extend object () ((:equal _) t)))))
  (let ((passer (extend object () ((:equal other) (same other self)))))
    (is (not (same passer (create passer))))
    (is (same passer passer))))

(test an-extension-of-a-lisp-object-is-the-same-as-it
  (loop for (datum twin other) in `((3 3 4) (,(expt 2 70) ,(expt 2 70) 0) ("ab" ,(copy-seq "ab") "a")
                                    ((1 2) ,(list 1 2) (1)) (a a b) (nil nil t) (#\a #\a #\b))
        for extension = (extend datum ((note :mine)))
        do (dolist (actor (list extension (create extension) (extend extension ()) (shared datum)
                                (extend (shared extension) ()) (one-at-a-time extension)))
             (is (equal '(t t t t t t)
                        (list (same actor twin) (same twin actor) (ask actor :equal twin)
                              (ask twin :equal actor) (not (same actor (extend twin ())))
                              (same (list actor) (list twin)))))
             (is (equal '(nil nil nil nil)
                        (list (same actor other) (same other actor) (same actor (extend other ()))
                              (same actor point)))))))

(test an-extension-keeps-its-own-say-in-equality
  (is (same (extend 7 ()) (extend object () ((:equal other) (or (eql other 7) :maybe)))))
  (is (not (same 3 (extend 3 () ((:equal _) nil)))))
  (let ((money (extend 0 ((cents 0)) ((:rock-bottom) cents))))
    (is (same 5 (create money :cents 5)))
    (is (not (same 0 (create money :cents 5))))
    (is (not (same (create money :cents 5) (create money :cents 6))))))

(test patterns-take-an-extension-for-its-lisp-object
  (is (equal '(:zero :text :keyword :quoted :empty (:pair 1 (3)))
             (mapcar (lambda (datum)
                       (match (extend datum ())
                         (0 :zero) ("text" :text) (:key :keyword) ('(a b) :quoted) (() :empty)
                         ((:pair a . rest) (list :pair a rest))))
                     '(0 "text" :key (a b) () (:pair 1 3))))))

(test two-extensions-of-one-lisp-object-keep-their-identities
  (let ((metres (extend 3 ((unit :metres)))))
    (dolist (other (list (create metres) (create metres :unit :feet) (one-at-a-time metres)))
      (is (equal '(nil nil nil t)
                 (list (same metres other) (same other metres) (ask metres :equal other)
                       (same other other)))))))
