;;;; Actors by value and by link.

(in-package #:act1-test.codec)

(defactor tinted object ((tint :red) (x 1))
  ((:own-x value) (setf x value))
  ((:turn-into other) (become other)))

(defactor pair-of-counts object ((counts nil))
  ((:bump) (incf (first counts)) (pause 0) (incf (second counts))))

(test an-actor-keeps-its-script-and-private-state
  (let ((actor (create spot :x 3)))
    (ask actor :hide "word")
    (let ((copy (round-trip actor)))
      (is (not (eq actor copy)))
      (is-true (are-you copy spot))
      (is (equal '(3 "word") (list (ask copy :x) (ask copy :reveal))))
      (is (eql 0 (ask spot :x))))))

(defactor basket object ((fruit (list :apple) :copy t)))

(test decoding-does-not-copy-what-create-would
  (let ((actor (one-at-a-time basket)))
    (destructuring-bind (actor fruit) (round-trip (list actor (ask actor :fruit)))
      (is (equal '(:apple) fruit))
      (is (eq fruit (ask actor :fruit)))
      (is (not (eq fruit (ask (create actor) :fruit)))))))

(test a-defactor-is-its-name-unless-it-is-the-root
  (is (eq spot (first (round-trip (list spot)))))
  (is (not (eq spot (round-trip spot)))))

(test a-combination-keeps-both-acquaintances-of-one-name
  (let ((actor (combine (create spot :x 10) (create tinted :x 20))))
    (is (equal (acquaintances actor) (acquaintances (round-trip actor))))
    (is (equal '(combine spot tinted) (actor-origin (round-trip actor))))
    (is-true (survives (contrast tinted spot)))))

(test cycles-through-actors-and-serializers-survive
  (let ((plain (create spot))
        (serializer (one-at-a-time spot)))
    (setf (ask plain :x) serializer (ask serializer :x) serializer (ask serializer :y) plain)
    (let ((copy (round-trip serializer)))
      (is-true (serializerp copy))
      (is (eq copy (ask copy :x)))
      (is (eq copy (ask (ask copy :y) :x))))
    (is-true (survives plain))))

(test a-guardian-stays-one
  (is-true (guardianp (round-trip (guardian spot))))
  (is-false (guardianp (round-trip (one-at-a-time spot)))))

(test a-serializer-may-hold-lisp-data
  (let ((copy (round-trip (one-at-a-time (list 1 2 3)))))
    (is-true (serializerp copy))
    (is (eql 3 (ask copy :length)))))

(test long-chains-of-actors-use-no-stack
  (dolist (wrap (list #'identity #'one-at-a-time))
    (let ((chain nil))
      (dotimes (i 50000)
        (setf chain (funcall wrap (create spot :x chain))))
      (is (= 50000 (loop for link = (round-trip chain) then (ask link :x) while link count t))))))

(test all-that-a-serializer-holds-is-read-between-messages
  (let* ((actor (one-at-a-time (create pair-of-counts :counts (list 0 0))))
         (busy (spawn (dotimes (i 3000) (ask actor :bump)))))
    (is-true (loop repeat 1000
                   always (apply #'= (ask (first (round-trip (list actor))) :counts))))
    (touch busy)))

(test futures-and-forwarders-travel-as-what-they-stand-for
  (is (equal '(1 (2) 3) (round-trip (list* (hurry 1) (delay (list 2)) (hurry (list 3))))))
  (let* ((target (create spot :x 4))
         (forwarder (create tinted)))
    (ask forwarder :turn-into target)
    (let ((copy (round-trip (list forwarder target))))
      (is (eq (first copy) (second copy)))
      (is (eql 4 (ask (first copy) :x))))))

(test each-link-is-made-once-and-resolved-once
  (let* ((far (create spot))
         (offered '())
         (resolved '())
         (record (encode (create spot :x far :y (list far #'car))
                         :link (lambda (object)
                                 (push object offered)
                                 (cond ((eq object far) (table 'eq :id 1))
                                       ((functionp object) (table 'eq :id 2))))))
         (copy (decode record :resolve (lambda (data) (car (push (gethash :id data) resolved))))))
    (is (= 3 (length offered)))
    (is (equal '(2 1) resolved))
    (is (equal '(1 (1 2)) (list (ask copy :x) (ask copy :y))))))

(test an-undefined-script-is-named
  (loop for (package name) in '(("ACT1-TEST.CODEC" "NEVER-SEEN") ("NO-PACKAGE" "SPOT")
                                ("COMMON-LISP" "CAR"))
        for condition = (caught (lambda ()
                                  (decode (record "d9011b 82 d90118 82" (text package) (text name)
                                                  "a0"))))
        do (is (typep condition 'undefined-script))
           (is (search name (princ-to-string condition))))
  (is (null (find-symbol "NEVER-SEEN" '#:act1-test.codec))))
