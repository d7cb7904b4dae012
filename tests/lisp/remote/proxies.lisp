;;;; A remote actor as a proxy, and in the store.

(in-package #:act1-test.remote)

(test a-remote-actor-can-be-a-proxy
  (with-bob (bob)
    (dolist (proxy (list bob (shared bob)))
      (let* ((local (extend proxy ((greeting "hello"))
                      ((:name) (list greeting (delegate)))))
             (copy (create local :greeting "bye")))
        (is (equal '("hello" "bob") (ask local :name)))
        (is (equal '(1 2) (multiple-value-list (ask local :values 1 2))))
        (setf (ask local :greeting) "hi")
        (is (equal '(("hi" "bob") ("bye" "bob")) (list (ask local :name) (ask copy :name))))
        (ask local :keep 7)
        (is (= 7 (ask copy :kept) (touch (request (extend copy ()) :kept)) (ask bob :kept)))
        (is (equal '("hi" "bob") (ask (one-at-a-time local) :name)))
        (signals not-understood (ask local :misspelt))
        (ask bob :keep nil)))))

(test extending-a-remote-actor-needs-no-node
  (let ((local (extend (remote "bob" "service") ((size 1)))))
    (is (stringp (prin1-to-string local)))
    (is-true (truep local))
    (is-true (same local local))
    (is (= 2 (ask (create local :size 2) :size)))
    (signals node-error (ask local :name))))

(test an-exposed-extension-of-a-remote-actor-grants-nothing-more
  (with-bob (bob)
    (expose (extend bob ((size 1))) "front")
    (let ((front (remote "alice" "front")))
      (is (equal '("bob" 1) (list (ask front :name) (ask front :size))))
      (dolist (message '((:create) (:eval nil) (:set :size 2) (:extend nil) (:uneval)))
        (is (typep (complaint-of (apply #'ask front message)) 'not-understood)
            "~s passed" message)))))

(defun run-with-store (&rest forms)
  "What a process prints that has act1-store and evaluates FORMS, which are strings."
  (multiple-value-bind (output errors)
      (run-ecl (list* "(require :act1-store)" "(use-package '(:act1 :act1-store))" forms))
    (concatenate 'string output errors)))

(test a-named-remote-actor-can-be-stored
  (if (not (probe-file (build-file "act1-store.fas")))
      (skip "act1-store is not built.")
      (let ((start (list "(require :act1-remote)" "(use-package :act1-remote)"
                         (format nil "(start-node \"keeper\" :url ~s)" (shared-url))
                         "(defactor front (remote \"carol\" \"service\") ((size 0)))"
                         "(open-store \"remotes.db\")")))
        (flet ((run (form)
                 (apply #'run-with-store (append start (list form)))))
          (is (equal "unencodable"
                     (run "(progn (store (title (list (remote \"bob\" \"service\")
                                                      (remote nil \"service\")
                                                      (create front :size 3))
                                                \"list\")
                                         (title (remote \"bob\" \"journal\") \"alone\"))
                                  (handler-case
                                      (store (title (list (ask (remote \"bob\" \"service\")
                                                               :new-counter))
                                                    \"lent\"))
                                    (unencodable () (princ \"unencodable\"))))")))
          (is (equal "(bob 1 carol 3 T)"
                     (run "(destructuring-bind (bob pool front) (named \"list\")
                             (princ (list (ask bob :name) (ask pool :echo 1)
                                          (ask front :name) (ask front :size)
                                          (same (named \"alone\") (remote \"bob\" \"journal\")))))"))))
        (is (search "(REQUIRE :ACT1-REMOTE)"
                    (run-with-store "(with-store (\"remotes.db\")
                                       (handler-case (named \"alone\") (error (c) (princ c))))"))))))
