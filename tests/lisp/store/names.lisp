;;;; Titles, and which store is current.

(in-package #:act1-test.store)

(test a-stored-actor-comes-back-as-it-was-when-stored
  (let* ((eric (person :name "Eric"))
         (path (stored-file "person.eric" eric)))
    (setf (ask eric :name) "Changed")
    (with-store (path)
      (is (equal '("person.eric") (stored-names)))
      (is (equal "Eric" (ask (named "person.eric") :name))))))

(test one-name-is-one-actor
  (let ((path (stored-file "a" (person :notes (make-list 20000)))))
    (with-store (path)
      (let ((found (mapcar #'touch (loop repeat 8 collect (spawn (named "a"))))))
        (is (= 1 (length (remove-duplicates found))))
        (with-store ((format nil "././~a" path))
          (is (eq (first found) (named "a"))))
        (is (eq (first found) (named "a")))))))

(test a-title-is-found-before-it-is-stored
  (with-store ((new-path))
    (let* ((name (copy-seq "a"))
           (actor (title (person) name)))
      (fill name #\b)
      (is (eq actor (named "a")))
      (is (null (stored-names))))))

(test a-name-and-an-actor-are-paired-only-once
  (with-store ((new-path))
    (let ((actor (title (person) "a")))
      (is (eq actor (title actor "a")))
      (is-reported (name-taken "\"a\"") (title (person) "a"))
      (is-reported (name-taken "\"a\"" "\"b\"") (title actor "b"))
      (is (eq actor (named "a"))))))

(test futures-may-stand-for-arguments
  (with-store ((hurry (new-path)))
    (let ((actor (person)))
      (store (hurry (title (hurry actor) (hurry "a"))))
      (is (eq actor (named (hurry "a")))))))

(test a-missing-name-is-an-error-or-nil
  (with-store ((new-path))
    (is-reported (no-such-name "nobody") (named "nobody"))
    (is (null (named "nobody" :if-does-not-exist nil)))))

(test destroy-frees-the-name-and-the-actor
  (let ((path (stored-file "a" (person :name "A") "b" (person))))
    (with-store (path)
      (let ((actor (named "a")))
        (is-true (destroy "a"))
        (is-false (destroy "a"))
        (signals no-such-name (named "a"))
        (signals store-error (store actor))
        (store (title actor "c"))))
    (with-store (path)
      (is (equal '("b" "c") (stored-names)))
      (is (equal "A" (ask (named "c") :name))))))

(test names-are-only-text
  (let* ((names (list "'); DROP TABLE actors; --" "%" "1" "1.0" "A" "a" "a b"
                      (make-string 4096 :initial-element #\z)
                      (string (code-char #xe9)) (string (code-char #x1f422))))
         (path (apply #'stored-file (loop for name in names
                                          collect name collect (person :name name)))))
    (with-store (path)
      (is (equal (sort (copy-list names) #'string<) (stored-names)))
      (is (equal names (mapcar (lambda (name) (ask (named name) :name)) names))))))

(test bad-arguments-are-refused
  (with-store ((new-path))
    (dolist (use (list #'named #'destroy (lambda (name) (title (person) name))))
      (dolist (name '(nil a 1 ("a")))
        (signals type-error (funcall use name)))
      (dolist (name (list "" (string (code-char 0)) (string (code-char #xd800))
                          (make-string 4097 :initial-element #\z)))
        (signals store-error (funcall use name))))
    (signals store-error (title 1 "one"))
    (let ((ring (list (title (person) "a"))))
      (dolist (argument (list 1 "a" (person) (cons (first ring) 2) (nconc ring ring)))
        (signals store-error (store (first ring) argument))))
    (is (null (stored-names))))
  (signals type-error (open-store 1))
  (signals type-error (open-store (new-path) :wait :long)))

(test nothing-works-without-a-store
  (is-false (close-store))
  (is-reported (store-error "WITH-STORE") (named "a"))
  (signals store-error (title (person) "a"))
  (signals store-error (store))
  (signals store-error (stored-names)))

(test stores-nest-and-close-on-any-exit
  (let ((outer (stored-file "outer" (person)))
        (inner (stored-file "inner" (person))))
    (open-store outer)
    (is (equal '(("inner") 2) (multiple-value-list (with-store (inner) (values (stored-names) 2)))))
    (ignore-errors (with-store (inner) (error "An exit.")))
    (with-store (inner) (close-store))
    (is (equal '("outer") (stored-names)))
    (is-true (close-store))
    (is-false (close-store))))

(test each-with-store-keeps-its-own-store
  (flet ((fill-store (name)
           (spawn (with-store ((format nil "~a.db" name))
                    (dotimes (i 10 (stored-names))
                      (destroy name)
                      (store (title (person) name)))))))
    (is (equal '(("left") ("right"))
               (mapcar #'touch (list (fill-store "left") (fill-store "right")))))))

(test an-actor-kept-across-a-closing-keeps-its-title
  (let* ((bob (person :name "Bob"))
         (eric (person :friend bob))
         (path (stored-file "eric" eric "bob" bob)))
    (with-store (path)
      (setf (ask eric :name) "Eric" (ask bob :name) "Not stored")
      (store eric)
      (is (eq eric (named "eric"))))
    (with-store (path)
      (is (equal '("Eric" "Bob") (list (ask (named "eric") :name)
                                       (ask (named "eric") :ask-friend :name))))
      (signals name-taken (store eric))
      (destroy "bob")
      (is-reported (store-error "no title") (store bob)))
    (with-store (path)
      (is-reported (store-error "no title") (store bob)))))
