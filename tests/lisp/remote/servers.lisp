;;;; Servers that start late, fail within a cluster, or refuse a node. Each was started here.

(in-package #:act1-test.remote)

(defun signal-server (name server)
  (send-signal name (act1-remote::server-pid server)))

(defun connected-to-p (server)
  (let ((statistics (node-statistics)))
    (and (eq (getf statistics :connection) :connected)
         (eql (url-port (getf statistics :server)) (url-port (act1-remote::server-url server))))))

(test a-node-waits-for-a-server-that-is-still-starting
  (let* ((port (free-port))
         (starting (spawn (start-node "alice" :url (format nil "nats://127.0.0.1:~d" port)
                                              :wait 60))))
    (signals timeout (with-timeout (1/4) (touch starting)))
    (with-server (server :port port)
      (is (equal "alice" (touch starting)))
      (is-true (connected-to-p server))
      (stop-node))))

(defun cluster-file (name port seed)
  (write-file name (format nil "authorization { user: a, password: p }~%~
                                cluster { name: c, listen: \"127.0.0.1:~d\", ~
                                          routes: [~@[\"nats://127.0.0.1:~d\"~]] }"
                           port seed)))

(defun url-with-password (server)
  (format nil "nats://a:p@127.0.0.1:~d" (url-port (act1-remote::server-url server))))

(test a-node-fails-over-from-a-frozen-server-and-a-dead-one-and-loses-nothing
  (let ((seed (free-port)))
    (with-server (one :configuration (cluster-file "one.conf" seed nil))
      (with-server (two :configuration (cluster-file "two.conf" -1 seed))
        (with-server (three :configuration (cluster-file "three.conf" -1 seed))
          (with-peer (peer "dave" (url-with-password two))
            (with-node ("alice" :url (url-with-password one))
              (let ((journal (remote "dave" "journal")))
                (flet ((tell-and-check (from)
                         (dotimes (i 1000)
                           (tell journal :note (+ from i)))
                         (is-true (equal (iota (+ from 1000)) (ask journal :read)))))
                  ;; Once a node on the third server has reached this one, it is in the cluster.
                  (expose (constantly t) "ready")
                  (run-command (node-command `(start-node "erin" :url ,(url-with-password three))
                                             '(ask (remote "alice" "ready") :call)))
                  (tell-and-check 0)
                  (is-true (connected-to-p one))
                  (signal-server "STOP" one)
                  (tell-and-check 1000)
                  (act1-remote::stop-server one)
                  (multiple-value-bind (current other)
                      (if (connected-to-p two) (values two three) (values three two))
                    (act1-remote::stop-server current)
                    (tell-and-check 2000)
                    (is-true (connected-to-p other))))))))))))

(defun write-access (password &optional (denied "nothing"))
  (write-file "access.conf"
              (format nil "authorization { users: [{ user: a, password: ~a, permissions: ~
                           { subscribe: { deny: [~s] } } }] }" password denied)))

(defmacro with-troubled-node ((server troubles &rest options) &body body)
  "Runs BODY as alice on SERVER. TROUBLES is a journal of the reports of her node."
  `(with-server (,server :configuration (write-access "p" "act1.1.pool.secret"))
     (let ((,troubles (one-at-a-time journal)))
       (with-sponsor ((make-sponsor :on-complaint
                                    (lambda (condition)
                                      (tell ,troubles :note (princ-to-string condition)))))
         (start-node "alice" :url (act1-remote::server-url ,server)
                             :credentials '(:user "a" :password "p") ,@options))
       (unwind-protect (progn ,@body)
         (stop-node)))))

(defun in-state-p (state)
  (eq state (getf (node-statistics) :connection)))

(test a-denied-remote-pool-is-reported
  (with-troubled-node (server troubles)
    (is (null (getf (node-statistics) :problem)))
    (expose (create service) "secret" :pool t)
    (is (search "act1.1.pool.secret" (first (eventually (ask troubles :read)))))
    (is (search "Permissions" (getf (node-statistics) :problem)))
    (is (equal "alice" (ask (remote "alice" "secret") :name)))))

(test a-password-that-is-withdrawn-is-reported-once
  (with-troubled-node (server troubles)
    (write-access "changed")
    (signal-server "HUP" server)
    (is-true (eventually (in-state-p :refused)))
    (is (search "uthorization" (getf (node-statistics) :problem)))
    (is (null (getf (node-statistics) :server)))
    (is-true (eventually (ask troubles :read)))
    (write-access "p")
    (signal-server "HUP" server)
    (is-true (eventually (connected-to-p server)))
    (is (null (getf (node-statistics) :problem)))
    (is (= 1 (length (ask troubles :read))))))

(test a-subscription-that-is-withdrawn-is-reported
  (with-troubled-node (server troubles :timeout 1)
    (write-access "p" "act1.1.node.alice")
    (signal-server "HUP" server)
    (is-true (eventually (in-state-p :refused)))
    (is (search "act1.1.node.alice" (first (eventually (ask troubles :read)))))
    (act1-remote::stop-server server)))

(test a-lost-server-shows-in-the-statistics
  (with-troubled-node (server troubles)
    (act1-remote::stop-server server)
    (is-true (eventually (in-state-p :connecting)))
    (is (stringp (getf (node-statistics) :problem)))
    (is (null (ask troubles :read)))))
