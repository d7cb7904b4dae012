;;;; What goes into a record, and what is a link.

(in-package #:act1-test.store)

(defun friends-file ()
  (let* ((bob (person :name "Bob"))
         (eric (person :name "Eric" :friend bob)))
    (setf (ask bob :friend) eric)
    (stored-file "eric" eric "bob" bob)))

(test unnamed-acquaintances-go-with-the-record
  (let* ((pet (person :name "Rex"))
         (eric (person :friend pet :notes (list pet))))
    (setf (ask pet :friend) eric)
    (with-store ((stored-file "eric" eric))
      (let ((pet (ask (named "eric") :friend)))
        (is (equal '("eric") (stored-names)))
        (is (equal "Rex" (ask pet :name)))
        (is (eq pet (first (ask (named "eric") :notes))))
        (is (eq (named "eric") (ask pet :friend)))))))

(test a-link-leads-to-the-one-named-actor
  (with-store ((friends-file))
    (let ((link (ask (named "eric") :friend)))
      (setf (ask link :name) "Robert")
      (is (equal "Robert" (ask (named "bob") :name)))
      (is (eq (named "bob") (touch link)))
      (is-true (same link (named "bob")))
      (is (eq (named "eric") (ask link :friend))))))

(test a-link-is-loaded-at-first-use-and-not-by-storing
  (let ((path (friends-file))
        (other (stored-file "bob" (person :name "Later"))))
    (with-store (path)
      (store (named "eric"))
      (sql path (format nil "ATTACH '~a' AS other; REPLACE INTO actors SELECT * FROM other.actors"
                        other))
      (is (equal "Later" (ask (named "eric") :ask-friend :name))))))

(test a-used-link-is-stored-as-a-link
  (let ((path (friends-file)))
    (with-store (path)
      (ask (named "eric") :ask-friend :note :unstored)
      (store (named "eric")))
    (with-store (path)
      (is (null (ask (named "eric") :ask-friend :notes))))))

(test a-broken-link-says-so-and-can-be-mended
  (with-store ((friends-file))
    (let ((eric (named "eric")))
      (destroy "bob")
      (is-reported (no-such-name "bob") (ask eric :ask-friend :name))
      (finishes (store eric))
      (title (person :name "New") "bob")
      (is (equal "New" (ask eric :ask-friend :name))))))

(test a-link-works-whenever-its-store-is-open
  (let* ((path (friends-file))
         (eric (with-store (path) (named "eric"))))
    (is-reported (store-error "closed" "bob") (ask eric :ask-friend :name))
    (with-store (path)
      (is (equal "Bob" (ask eric :ask-friend :name))))))

(test a-link-outlives-the-sponsor-that-loaded-it
  (with-store ((friends-file))
    (let* ((sponsor (make-sponsor))
           (eric (with-sponsor (sponsor) (named "eric"))))
      (stifle sponsor)
      (is (equal "Bob" (ask eric :ask-friend :name))))))

(test an-actor-that-became-a-named-one-is-a-link-to-it
  (let ((old (person)) (new (person :name "New")))
    (ask old :turn-into new)
    (with-store ((stored-file "old" old "new" new))
      (is (eq (named "new") (touch (named "old")))))))

(test a-serializer-comes-back-a-serializer
  (with-store ((stored-file "a" (one-at-a-time (person)) "g" (guardian (person))))
    (is-true (serializerp (named "a")))
    (is-true (guardianp (named "g")))
    (mapc #'touch (loop repeat 200 collect (request (named "a") :note 1)))
    (is (= 200 (length (ask (named "a") :notes))))))

(test a-serializer-is-saved-after-the-messages-already-sent
  (let ((actor (one-at-a-time (person))))
    (dotimes (i 500)
      (tell actor :note i))
    (with-store ((stored-file "a" actor))
      (is (= 500 (length (ask (named "a") :notes)))))))

(test a-handler-may-store-its-own-actor-while-others-store-it
  (let ((path (new-path)))
    (with-store (path)
      (let* ((actor (title (one-at-a-time (person)) "a"))
             (others (loop repeat 2 collect (spawn (dotimes (i 20) (store actor))))))
        (mapc #'touch (loop for i below 20 collect (request actor :note-and-store i)))
        (mapc #'touch others)))
    (with-store (path)
      (is (= 20 (length (ask (named "a") :notes)))))))

(test an-earlier-store-never-writes-over-a-later-one
  (let ((path (new-path)))
    (with-store (path)
      (let* ((first (title (person :name "Old") "first"))
             (overtake (delay (setf (ask first :name) "New") (store first))))
        (store first (title (person :friend overtake) "second"))))
    (with-store (path)
      (is (equal "New" (ask (named "first") :name))))))

(test nothing-is-written-if-anything-cannot-be-encoded
  (let* ((path (stored-file "a" (person :name "Old")))
         (before (contents path)))
    (with-store (path)
      (setf (ask (named "a") :name) "New")
      (is-reported (unencodable "a stream" "\"b\" > acquaintance NOTES > element 1")
        (store (named "a") (title (person :notes (list 1 *standard-output*)) "b"))))
    (is (equalp before (contents path)))))

(test a-titled-defactor-is-stored-with-its-state
  (let ((actor (eval '(progn (defactor tally object ((total 0))) (find-actor 'tally)))))
    (setf (ask actor :total) 5)
    (let ((path (stored-file "tally" actor)))
      (setf (ask actor :total) 0)
      (with-store (path)
        (is (eql 5 (ask (named "tally") :total)))))))

(test a-hundred-thousand-actors-store-in-one-call
  (let ((path (new-path)))
    (with-store (path)
      (is (= 100000 (store (loop for i below 100000
                                 collect (title (person :notes i) (princ-to-string i)))))))
    (with-store (path)
      (is (= 100000 (length (stored-names))))
      (is (eql 99999 (ask (named "99999") :notes))))))

(test a-million-elements-round-trip
  (let ((list (loop for i below 1000000 collect i)))
    (with-store ((stored-file "list" list))
      (is-true (equal list (named "list")))
      (is (= 1 (store (named "list")))))))

(defactor go-between object ((target 3))
  ((:own) target)
  ((&rest message) (apply #'ask target message)))

(test an-actor-that-forwards-everything-is-stored-as-itself
  (with-store ((stored-file "outer" (create go-between :target (create go-between :target 9))))
    (is (= 9 (ask (ask (named "outer") :own) :own)))
    (is (= 10 (ask (named "outer") :+ 1)))))
