;;;; Each kind of send, with data and errors, between two processes.

(in-package #:act1-test.remote)

(test ask-returns-all-values
  (with-bob (bob)
    (is (equal "bob" (ask bob :name)))
    (is (equal '(1 :two "three") (multiple-value-list (ask bob :values 1 :two "three"))))
    (is (null (multiple-value-list (ask bob :values))))))

(test data-are-copied-with-their-sharing
  (with-bob (bob)
    (let* ((text (format nil "caf~c" (code-char 233)))
           (data (list text text 2/3 #c(1.5 2) (expt 7 100) #2a((1 2) (3 4))))
           (copy (ask bob :echo data)))
      (is (equalp data copy))
      (is (not (eq text (first copy))))
      (is (eq (first copy) (second copy))))
    (let ((ring (list 1 2)))
      (setf (cddr ring) ring)
      (let ((copy (ask bob :echo ring)))
        (is-true (eq copy (cddr copy)))))))

(test a-future-travels-as-its-value
  (with-bob (bob)
    (is (equal '(3) (ask bob :echo (list (hurry (+ 1 2))))))))

(test one-senders-order-holds-across-kinds-of-send
  (with-bob (bob)
    (let ((journal (ask bob :new-journal))
          (futures '()))
      (dotimes (i 5000)
        (cond ((zerop (mod i 500)) (ask journal :note i))
              ((zerop (mod i 7)) (push (request journal :note i) futures))
              (t (tell journal :note i))))
      (is (equal (iota 5000) (ask journal :read)))
      (is (notany #'touch futures)))))

(test many-askers-each-get-their-own-answer
  (with-bob (bob)
    (flet ((asker (id)
             (spawn (loop for i below 100 always (equal (list id i) (ask bob :echo (list id i)))))))
      (is (every #'touch (mapcar #'asker (iota 8)))))))

(test a-slow-actor-holds-up-no-other
  (with-bob (bob)
    (let ((journal (ask bob :new-journal))
          (sponsor (make-sponsor)))
      (with-sponsor (sponsor)
        (dotimes (i 100000)
          (tell journal :dawdle)))
      (is (equal "bob" (ask bob :name)))
      (stifle sponsor))))

(test a-guardian-answers-its-customers-later
  (with-bob (bob)
    (let* ((latch (ask bob :new-latch))
           (waiters (loop repeat 100 collect (request latch :wait))))
      (ask latch :opened)
      (is (= 100 (getf (node-statistics) :pending)))
      (ask latch :open)
      (is (every #'touch waiters)))))

(test a-customer-can-be-answered-from-another-node
  (with-bob (bob)
    (let ((front (extend object () ((:question) (tell bob :answer (customer) 42)))))
      (is (= 42 (ask front :question))))))

(test errors-keep-their-type-report-and-data
  (with-bob (bob)
    (signals division-by-zero (ask bob :divide 1 0))
    (is (eq :a (type-error-datum (complaint-of (ask bob :divide :a 1)))))
    (is (equal "~a!" (princ-to-string (complaint-of (ask bob :shout "~a")))))
    (let ((condition (complaint-of (touch (request bob :sell "tea")))))
      (is (typep condition 'out-of-stock))
      (is (equal "tea" (missing-item condition)))
      (is (equal "No tea left." (princ-to-string condition)))
      (is (equal "bob" (remote-error-node condition))))
    (signals out-of-stock (ask bob :forward (remote "carol" "service") :sell "tea"))))

(test an-error-in-a-tell-comes-back-to-be-printed
  (with-bob (bob)
    (expect-complaints (1)
      (let ((before (flush-complaints)))
        (tell bob :shout "Intended")
        (is-true (eventually (> (flush-complaints) before)))))))

(test what-cannot-travel-is-refused-and-the-link-goes-on
  (with-bob (bob)
    (signals act1-codec:unencodable (tell bob :echo (list (create counter) *standard-output*)))
    (is (zerop (getf (node-statistics) :lent)))
    (signals act1-codec:unencodable (ask bob :closure))
    (is (mentions "nothing" (complaint-of (ask (remote "bob" "nothing") :name))))
    (is (= 1 (ask bob :echo 1)))))

(test a-large-message-is-split-up-to-the-limit
  (with-bob (bob)
    (let ((large (make-array 20000000 :element-type '(unsigned-byte 8) :initial-element 7)))
      (setf (aref large 19999999) 9)
      (let ((copy (ask bob :echo large)))
        (is (equal '(20000000 7 9)
                   (list (length copy) (aref copy 12345678) (aref copy 19999999))))))
    (signals limit-exceeded
      (ask bob :echo (make-array (* 64 1024 1024) :element-type '(unsigned-byte 8))))))

(test a-small-payload-limit-is-respected
  (with-local-server (url :configuration (write-file "small.conf" "max_payload: 512"))
    (start-node "alice" :url url)
    (expose (create service) "service")
    (is (equal (iota 50000) (ask (remote "alice" "service") :echo (iota 50000))))))

(test any-text-is-a-name
  (let ((name (format nil "a b.*>~c~c~c" #\Return #\Newline (code-char #x1f422))))
    (with-node (name :url (shared-url))
      (expose (create service) name :pool t)
      (is (equal name (ask (remote name name) :name)))
      (is (equal name (ask (remote "bob" "service") :forward (remote nil name) :name)))
      (is-true (unexpose name))
      (is-false (unexpose name))
      (signals node-error (ask (remote name name) :name)))))

(test a-process-that-exits-delivers-its-tells
  (with-node ("alice" :url (shared-url))
    (let ((journal (expose (one-at-a-time journal) "inbox" :pool t)))
      (is (equal '("" "" 0)
                 (multiple-value-list
                  (run-command (node-command `(start-node "brief" :url ,(shared-url))
                                             '(dotimes (i 1000)
                                                (tell (remote "alice" "inbox") :note i))
                                             '(dotimes (i 1000)
                                                (tell (remote nil "inbox") :note (+ 1000 i))))))))
      (is-true (eventually (= 2000 (length (ask journal :read)))))
      (is-true (equal (iota 2000) (ask journal :read))))))
