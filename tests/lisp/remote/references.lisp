;;;; Actors in messages: by reference, released, and by value.

(in-package #:act1-test.remote)

(test an-actor-goes-by-reference-so-a-callback-works
  (with-bob (bob)
    (let ((mine (create counter)))
      (is (= 5 (ask bob :forward mine :add 5)))
      (is (= 5 (ask mine :count)))
      (is (eq mine (ask bob :echo mine))))))

(test one-actor-has-one-reference
  (with-bob (bob)
    (let ((theirs (ask bob :new-counter)))
      (is (eq theirs (ask bob :echo theirs)))
      (is (same bob (remote "bob" "service")))
      (is (not (same bob (remote "carol" "service"))))
      (is (not (same bob 3))))))

(test a-reference-can-be-passed-to-a-third-node
  (with-bob (bob)
    (let ((theirs (ask bob :new-counter))
          (carol (remote "carol" "service")))
      (is (= 2 (ask carol :forward theirs :add 2)))
      (is (= 2 (ask theirs :count)))
      (signals not-understood (ask carol :forward theirs :create)))))

(test a-remote-actor-is-an-ordinary-value
  (with-bob (bob)
    (is (truep bob))
    (is (eq bob (rock-bottom bob)))
    (is (equal (list 1 bob) (lisp-apply #'list (list 1 bob))))
    (is (are-you bob service))
    (is (not (are-you bob counter)))
    (is (not (are-you bob 'integer)))
    (is (search "\"service\" on \"bob\"" (prin1-to-string bob)))))

(test dropped-references-are-released
  (with-bob (bob)
    (let ((kept (ask bob :new-counter)))
      (dotimes (i 300)
        (ask bob :new-counter)
        (ask bob :keep (create counter)))
      ;; The collector is conservative, so a few may stay.
      (is-true (eventually (progn (collect-garbage)
                                  (and (< (ask bob :count-of :lent) 30)
                                       (< (getf (node-statistics) :lent) 30)))))
      (is (= 1 (ask kept :add 1))))))

(test a-reference-survives-crossing-its-own-release
  (with-bob (bob)
    (let ((mine (create counter)))
      (ask bob :keep mine)
      (let* ((peer (first (act1-remote::list-peers act1-remote::*node*)))
             (target (act1-remote::with-tables (act1-remote::lend peer mine))))
        (act1-remote::take-back peer target 1)
        (is (eq mine (ask bob :kept)))
        (act1-remote::take-back peer target 1)
        (signals node-error (ask bob :kept))
        (ask bob :keep nil)))))

(test a-reference-dies-with-its-link-and-a-name-does-not
  (let (named handed)
    (with-bob (bob)
      (setf named bob
            handed (ask bob :new-counter)))
    (with-node ("alice" :url (shared-url))
      (signals node-down (ask handed :count))
      (is (equal "bob" (ask named :name)))
      (is-true (eventually (zerop (ask named :count-of :lent)))))))

(test an-actor-moves-by-value-on-request
  (with-bob (bob :accept '(counter))
    (let* ((friend (create counter))
           (mine (create counter :count 3 :friend friend))
           (moved (ask bob :echo (by-value mine))))
      (is (= 4 (ask moved :add 1)))
      (is (= 3 (ask mine :count)))
      (is (eq friend (ask moved :friend)))
      (is (not (eq friend (ask (ask bob :echo (by-value mine friend)) :friend))))
      (let ((back (ask bob :copy-of moved)))
        (is (eq 'counter (actor-origin back)))
        (is (= 4 (ask back :count)))))
    (is (serializerp (ask bob :copy-of (ask bob :new-counter))))
    (signals type-error (by-value 3))))

(test only-accepted-scripts-arrive-by-value
  (with-bob (bob)
    (signals act1-codec:refused-script (ask bob :echo (by-value (create thermostat))))
    (signals act1-codec:refused-script (ask bob :copy-of (ask bob :new-counter)))))
