;;;; Actors that take every message, and reading an actor's proxy.

(in-package #:act1-test.core)

(defactor delegator object ((target 3))
  ((:own) target)
  ((&rest _) (delegate target)))

(defactor asker object ((target 3))
  ((:own) target)
  ((selector &rest arguments) (apply #'ask target selector arguments)))

(defactor passer-on object ((target 3))
  ((:own) target)
  ((selector &rest arguments) (pass-on (customer) target selector arguments)))

(defactor parrot object ((target 3))
  ((:own) target)
  ((&rest message) message))

(test an-actor-that-takes-every-message-can-be-derived-from
  (dolist (model (list delegator asker passer-on parrot))
    (let ((nine (create model :target 9)))
      (dolist (actor (list nine (create nine) (create (one-at-a-time nine)) (extend nine ())
                           (create (extend model ((more 1))) :more 2 :target 9)
                           (create (extend (shared nine) ((more 1))) :more 2)
                           (combine nine (extend object ())) (contrast nine point)))
        (is (eql 9 (ask actor :own)))
        (is (are-you actor model)))
      (is (eql 3 (ask model :own))))))

(test a-forwarder-passes-on-everything-else
  (dolist (model (list delegator asker passer-on))
    (is (= 13 (ask 4 :+ (create model :target 9))))
    (is (same 9 (create model :target 9)))
    (is (are-you model 'integer))
    (is (not (are-you model point)))
    (is (= 5 (ask (create (create model :target point) :x 5) :x)))
    (is (eq :made (ask (create model :target (extend object () ((:create "row") :made)))
                       :create "row")))))

(test a-handler-for-any-message-that-knows-of-creation-still-gets-it
  (let* ((seen '())
         (logger (extend point () ((selector &rest _) (push selector seen) (delegate))))
         (router (extend object () ((selector &rest _) (push selector seen) (delegate point))))
         (maker (extend object () ((selector &rest _) (and (eq selector :create) :made)))))
    (create logger)
    (extend router ())
    (is (equal '(:extend :create) seen))
    (is (eq :made (create maker)))))

(test an-actor-that-takes-every-message-prints-and-is-described
  (let ((*package* (find-package '#:act1-test.core)))
    (is (equal '("#.(CREATE DELEGATOR :TARGET 9)" "9")
               (list (prin1-to-string (create delegator :target 9))
                     (prin1-to-string (create asker :target 9)))))
    (is (eql 9 (ask (read-from-string (unread (create delegator :target 9))) :own)))
    (is (search "PARROT :TARGET 9" (prin1-to-string (create parrot :target 9))))
    (dolist (model (list delegator asker parrot))
      (is (search ":TARGET = 9" (with-output-to-string (stream)
                                  (describe (create model :target 9) stream)))))))

(test a-list-pattern-asks-a-forwarder-and-takes-no-for-an-answer
  (dolist (model (list delegator asker))
    (is (equal '(2 :other) (loop for target in '((1 2) 3)
                                 collect (match (create model :target target)
                                           ((_ b) b)
                                           (_ :other)))))))

(test proxy-gives-the-next-actor-along-the-chain
  (let* ((client (create (extend point ((z 1)) ((:move _ _) :refused)) :x 5))
         (proxy (ask client :proxy))
         (total (create counter)))
    (is (equal '(point (:x 5 :y 0)) (list (actor-origin proxy) (acquaintances proxy))))
    (ask proxy :move 8 9)
    (is (equal '(5 0) (list (ask client :x) (ask point :x))))
    (is (= 5 (ask (ask (one-at-a-time client) :proxy) :x)))
    (is (eq object (ask point :proxy)))
    (is (eq seven (ask (extend seven ()) :proxy)))
    (is (eq total (ask (extend (shared total) ()) :proxy)))
    (is (eql 3 (ask (extend 3 ()) :proxy)))
    (is (eq (prototype 'real) (ask (prototype 'rational) :proxy)))
    (is (eq 'point (actor-origin (ask (combine point counter) :proxy))))
    (dolist (start (list client 3 "text" (contrast client point) (make-sponsor)))
      (is (eq object (loop for actor = start then next
                           for next = (ask actor :proxy)
                           repeat 20
                           unless next return actor))))))

(defstruct gateway proxy)

(test proxy-yields-to-a-programs-own-use-of-the-name
  (is (equal '(:handler :acquaintance :shared :slot (:proxy))
             (mapcar (lambda (actor) (ask actor :proxy))
                     (list (extend (extend object () ((:proxy) :handler)) ())
                           (extend object ((proxy :acquaintance)))
                           (extend (shared (extend object ((proxy :shared)))) ())
                           (make-gateway :proxy :slot)
                           parrot))))
  (signals not-understood (ask (extend object ((proxy 1 :private t))) :proxy))
  (is (not (search "It understands" (report-of (ask (extend object ((proxy 1 :private t))) :proxy)))))
  (signals not-understood (ask (extend object () (:private (:proxy) 1)) :proxy))
  (is (not (handlesp point :proxy 0)))
  (is (equal "MINE" (run-ecl '("(defmessage (:proxy) :mine)" "(princ (ask 3 :proxy))")))))

(test a-wrapper-with-nothing-of-its-own-derives-from-its-target
  (let ((target (create point :x 1)))
    (dolist (wrapper (list (extend object () ((&rest message) (apply #'ask target message)))
                           (extend object () ((&rest _) (delegate target)))
                           (extend object () ((selector &rest arguments)
                                              (pass-on (customer) target selector arguments)))))
      (dolist (copy (list (create wrapper) (extend wrapper ())))
        (ask copy :move 5 5)
        (is (equal '(5 1) (list (ask copy :x) (ask target :x)))))
      (is (eq wrapper (ask (extend (shared wrapper) () ((:wrapper) wrapper)) :wrapper)))))
  (is (equal '(:any) (ask (create (extend object () ((&rest message) message))) :any))))

(test the-proxy-of-a-class-has-its-own-proxies
  (is (equal "(INTEGER RATIONAL REAL NUMBER)"
             (run-ecl '("(princ (loop for a = (ask 3 :proxy) then (ask a :proxy)
                                      until (eq a object) collect (first (proxies a))))")))))
