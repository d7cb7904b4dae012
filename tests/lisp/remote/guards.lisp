;;;; What a peer cannot do. Ill-formed messages go from this node to itself or to its own peers.

(in-package #:act1-test.remote)

(test inherited-and-private-messages-are-refused
  (with-bob (bob)
    (let ((theirs (ask bob :new-counter)))
      (dolist (message `((:eval nil) (:create) (:extend nil) (:combine ,theirs) (:contrast ,theirs)
                         (:set :count 9) (:lisp-apply list (1) 0) (:uneval) (:unread) (:match 1)
                         (:secret) (:reset) (:add) (:no-such-message) ("text") (,theirs)))
        (is (typep (complaint-of (apply #'ask theirs message)) 'not-understood)
            "~s passed" message))
      (is (zerop (ask theirs :count))))))

(test a-script-may-take-a-powerful-message-for-itself
  (with-bob (bob)
    (let ((theirs (ask bob :new-thermostat)))
      (setf (ask theirs :setting) 99)
      (is (= 30 (ask theirs :setting)))
      (let ((refusal (complaint-of (setf (ask theirs :limit) 99))))
        (is (typep refusal 'not-understood))
        (is (not (mentions "30" refusal))))
      (is (= 30 (ask theirs :limit))))))

(test exposed-lisp-objects-can-only-be-called-or-read
  (with-node ("alice" :url (shared-url))
    (expose #'+ "add")
    (expose (list 'print 1) "form")
    (is (= 3 (ask (remote "alice" "add") :call 1 2)))
    (is (= 2 (ask (remote "alice" "form") :length)))
    (signals not-understood (ask (remote "alice" "form") :eval nil))
    (signals not-understood (ask (remote "alice" "add") :create))))

(defun reference-to (node token)
  (act1-remote::attach-relay
   (act1-remote::make-address :node-key (act1-remote::text-key node) :target token)))

(test a-token-is-good-only-for-the-peer-that-was-given-it
  (with-bob (bob)
    (let ((mine (create counter)))
      (ask bob :keep mine)
      (let* ((peer (first (act1-remote::list-peers act1-remote::*node*)))
             (token (act1-remote::loan-target (gethash mine (act1-remote::peer-actor-loans peer)))))
        (is (= 33 (length token)))
        (is (mentions "no such reference" (complaint-of (ask (reference-to "alice" token) :add 1))))
        (ask bob :keep nil)))))

(test records-make-no-unbounded-depth-or-symbols
  (with-local-server (url)
    (with-peer (peer "dave" url)
      (start-node "alice" :url url)
      (let ((dave (remote "dave" "service"))
            (deep '()))
        (dotimes (i 2000)
          (setf deep (list deep)))
        (signals limit-exceeded (ask dave :keep deep))
        (signals limit-exceeded
          (ask dave :keep (loop for i below 11000
                                collect (intern (format nil "FRESH-~d" i) :keyword))))
        (is (= 1 (ask dave :echo 1)))))))

(defun request-raw (table record)
  "Sends bob's service a request with these octets, and returns its complaint."
  (let* ((node act1-remote::*node*)
         (peer (act1-remote::reach-peer node (act1-remote::text-key "bob"))))
    (with-promises ((future customer))
      (let ((call (act1-remote::open-call
                   node (lambda (values condition) (reply customer condition values)) nil)))
        (act1-remote::assign peer call nil)
        (act1-remote::transmit peer 0 (act1-remote::kind-code :request)
                               (act1-remote::call-number call) 0
                               (act1-remote::name-target "service") table record)
        (values (touch future))))))

(defun record-with-link (data)
  (act1-codec:encode (list :echo #'identity) :link (constantly data)))

(test malformed-messages-get-a-complaint
  (with-bob (bob)
    (let ((ring (list :echo))
          (sound (act1-codec:encode '(:echo 1))))
      (setf (cdr ring) ring)
      (is (null (request-raw nil sound)))
      (dolist (record (list* nil (subseq sound 0 5)
                             (append (mapcar #'act1-codec:encode (list nil 3 '(:echo . 1) ring))
                                     (mapcar #'record-with-link
                                             (list 0 -1 "x" ring '(:condition 1 2 3))))))
        (is (typep (request-raw nil record) 'remote-error)))
      (dolist (table (list 3 #(1) #((:lent 1)) #((:lent "nservice")) #((:returned "t0"))
                           (vector ring)))
        (is (typep (request-raw (act1-codec:encode table) sound) 'remote-error))))
    (is (= 1 (ask bob :echo 1)))))

(test a-peers-condition-is-an-error-and-holds-no-format-control
  (let ((condition (act1-remote::rebuild-condition
                    '(("COMMON-LISP" . "STORAGE-CONDITION") ("NO-SUCH" . "TYPE")
                      ("COMMON-LISP" . "SIMPLE-ERROR"))
                    "~/print/" (list (cons "FORMAT-CONTROL" (act1-codec:encode "~/print/")))
                    "bob" #'act1-codec:decode)))
    (is (typep condition 'simple-error))
    (is (equal "~a" (simple-condition-format-control condition)))
    (is (equal "~/print/" (princ-to-string condition)))))
