;;;; Starting and stopping nodes: arguments, credentials and TLS.

(in-package #:act1-test.remote)

(defun connects (url &rest options)
  "True if a node started with these options can ask itself; false if it cannot start."
  (and (handler-case (apply #'start-node "alice" :url url options)
         (node-error () nil))
       (unwind-protect (progn (expose (create service) "service")
                              (equal (iota 50000)
                                     (ask (remote "alice" "service") :echo (iota 50000))))
         (stop-node))))

(defmacro with-configured-server ((url control &rest arguments) &body body)
  `(with-local-server (,url :configuration (write-file "server.conf"
                                                       (format nil ,control ,@arguments)))
     ,@body))

(test bad-arguments-are-refused-before-connecting
  (let ((url (shared-url))
        (ring (list :user)))
    (setf (cdr ring) ring)
    (dolist (name (list "" (make-string 129 :initial-element #\a)))
      (signals node-error (start-node name :url url))
      (signals node-error (remote name "service")))
    (signals type-error (start-node 'alice :url url))
    (signals type-error (remote "bob" nil))
    (signals type-error (start-node "alice" :url url :timeout 0))
    (signals type-error (start-node "alice" :url url :wait -1))
    (signals type-error (stop-node :drain t))
    (dolist (bad (list nil 3 "" " " "nats://" ":1" "nats://user@" "a,b" '(3) ring))
      (signals node-error (act1-remote::connection-options bad nil nil)))
    (dolist (options `((:credentials 3) (:credentials ,ring) (:credentials (:user "a"))
                       (:credentials "absent.creds") (:credentials (:token "a" :nkey "b"))
                       (:tls 3) (:tls (:ca "absent.pem")) (:tls (:verify nil)) (:accept 3)))
      (is-false (apply #'connects url options)))))

(test a-node-is-needed-and-a-process-has-one
  (is-false (stop-node))
  (is (null (node-statistics)))
  (signals node-error (expose counter "counter"))
  (signals node-error (ask (remote "bob" "service") :name))
  (with-bob (bob)
    (signals node-error (start-node "other" :url (shared-url)))
    (is (equal "bob" (ask bob :name)))))

(test a-name-in-use-is-refused
  (is (mentions "another node" (complaint-of (start-node "bob" :url (shared-url)))))
  (with-bob (bob)
    (is (equal "bob" (ask bob :name)))))

(test a-server-that-is-gone-is-reported
  (let ((gone (with-local-server (url) url)))
    (is (mentions "could not start in 1/5 s" (complaint-of (start-node "alice" :url gone :wait 1/5))))
    (is-true (connects (list gone (shared-url)))))
  (signals node-error (with-configured-server (url "nonsense: [") url)))

(test passwords-and-tokens-are-checked
  (let ((secret (format nil "\"\\~36r" (random (expt 2 64) (make-random-state t)))))
    (with-configured-server (url "authorization { user: a, password: ~s }" secret)
      (is-true (connects url :credentials (list :user "a" :password secret)))
      (is-false (connects url :credentials '(:user "a" :password "wrong")))
      (is (mentions "uthorization" (complaint-of (start-node "alice" :url url)))))
    (with-configured-server (url "authorization { token: ~s }" secret)
      (is-true (connects url :credentials (list :token secret)))
      (is-false (connects url :credentials '(:token "wrong"))))))

(test permissions-can-reserve-a-name
  (with-configured-server (url "authorization { users: [{ user: a, password: p, permissions: ~
                                { subscribe: [act1.1.node.alice, act1.1.node.alice.probe] } }] }")
    (is-true (connects url :credentials '(:user "a" :password "p")))
    (is (mentions "Permissions"
                  (complaint-of (start-node "bob" :url url
                                            :credentials '(:user "a" :password "p")))))))

(test an-nkey-is-checked
  (multiple-value-bind (user seed) (make-nkey "user.der" #\U)
    (with-configured-server (url "authorization { users: [{ nkey: ~a }] }" user)
      (is-true (connects url :credentials (list :nkey user :seed-file (write-file "seed" seed))))
      (write-file "seed" (nth-value 1 (make-nkey "other.der" #\U)))
      (is-false (connects url :credentials (list :nkey user :seed-file "seed"))))))

(test a-credentials-file-is-checked
  (let* ((unlimited "'subs':-1,'data':-1,'payload':-1")
         (operator (make-nkey "operator.der" #\O))
         (account (make-nkey "account.der" #\A)))
    (multiple-value-bind (user seed) (make-nkey "user.der" #\U)
      (with-configured-server
          (url "operator: ~s, resolver: MEMORY, resolver_preload: { ~a: ~s }"
               (make-jwt "operator.der" operator operator "'type':'operator'")
               account
               (make-jwt "operator.der" operator account
                         (format nil "'type':'account','limits':{~a,'conn':-1}" unlimited)))
        (flet ((signed-with (key-file)
                 (write-credentials "user.creds"
                                    (make-jwt key-file account user
                                              (format nil "'type':'user',~a" unlimited))
                                    seed)))
          (is-true (connects url :credentials (signed-with "account.der")))
          (is-false (connects url :credentials (signed-with "user.der"))))))))

(test tls-checks-both-ends
  (make-certificate "authority")
  (make-certificate "stranger")
  (make-certificate "client" :authority "authority")
  (make-certificate "server" :authority "authority" :names "IP:127.0.0.1")
  (with-configured-server (url "tls { cert_file: server.pem, key_file: server.key, ~
                                ca_file: authority.pem, verify: true }")
    (let ((client '(:certificate "client.pem" :key "client.key")))
      (is-true (connects url :tls (list* :ca "authority.pem" client)))
      (is-false (connects url :tls (list* :ca "stranger.pem" client)))
      (is-false (connects url :tls client))
      (is-false (connects url :tls (list* :ca "authority.pem" :hostname "other.invalid" client)))
      (is-false (connects url :tls '(:ca "authority.pem")))))
  (with-configured-server (url "tls { cert_file: client.pem, key_file: client.key }")
    (is-false (connects url :tls '(:ca "authority.pem")))
    (is (mentions "SSL"
                  (complaint-of (start-node "alice" :url (format nil "nats~a" (subseq url 3))))))
    (is-true (connects url :tls '(:ca "authority.pem" :hostname "unused.invalid")))))

(test tls-is-used-with-a-server-that-only-offers-it
  (make-certificate "authority")
  (make-certificate "stranger")
  (make-certificate "server" :authority "authority" :names "IP:127.0.0.1")
  (with-configured-server (url "allow_non_tls: true, tls { cert_file: server.pem, ~
                                key_file: server.key }")
    (is-true (connects url :tls '(:ca "authority.pem")))
    (is-false (connects url :tls '(:ca "stranger.pem")))
    (is-false (connects url :tls '(:ca "authority.pem" :hostname "other.invalid")))
    (is-true (connects (format nil "nats~a" (subseq url (position #\: url)))))))

(test tls-once-asked-for-is-never-skipped
  (is-false (connects (shared-url) :tls t))
  (is-false (connects (format nil "tls~a" (subseq (shared-url) 4)))))
