;;;; The limits on records from strangers.

(in-package #:act1-test.codec)

(defun symbol-record (package name)
  (record "d90118 82" (subseq (encode package) 2) (subseq (encode name) 2)))

(test only-admitted-scripts-are-made
  (flet ((only-spot (name) (eq name 'spot)))
    (dolist (object (list (create spot) (list spot) (one-at-a-time spot)))
      (signals refused-script (decode (encode object) :untrusted t))
      (finishes (decode (encode object) :untrusted t :admit #'only-spot)))
    (dolist (object (list (create tinted) (combine spot tinted) (one-at-a-time (list 1))))
      (signals refused-script (decode (encode object) :admit #'only-spot)))))

(test a-serializer-cannot-copy-what-a-link-leads-to
  (signals malformed-record
    (decode (record "d81b 82" (text "serializer") "d827 01") :resolve (constantly spot))))

(test each-actor-pays-for-its-own-origin
  (signals malformed-record
    (decode (record "82 d81c" (subseq (encode '(combine spot tinted)) 2) "d9011b 82 d81d00 a0"))))

(test no-package-is-made-and-no-locked-one-is-entered
  (signals unknown-name (decode (symbol-record "NOWHERE" "X")))
  (is (null (find-package "NOWHERE")))
  (signals unknown-name (decode (symbol-record "COMMON-LISP" "NOT-STANDARD")))
  (signals unknown-name (decode (symbol-record "KEYWORD" "NOT-YET-A-KEYWORD") :symbols :existing))
  (is (null (find-symbol "NOT-YET-A-KEYWORD" '#:keyword)))
  (is (keywordp (decode (symbol-record "KEYWORD" "NOW-A-KEYWORD") :untrusted t))))

(test new-symbols-have-one-budget
  (let ((act1-codec::*symbol-budget* (list 2)))
    (flet ((decode-new (name) (decode (symbol-record "KEYWORD" name) :untrusted t)))
      (signals record-limit (decode-new (make-string 257 :initial-element #\x)))
      (finishes (decode-new "budget 1") (decode-new "budget 2") (decode-new "budget 1"))
      (signals record-limit (decode-new "budget 3"))
      (is (null (find-symbol "budget 3" '#:keyword))))))

(test a-refused-record-makes-no-symbol
  (let ((act1-codec::*symbol-budget* (list 2))
        (pair (record "82" (subseq (symbol-record "KEYWORD" "spared") 2)
                      (subseq (symbol-record "KEYWORD" "spared") 2))))
    (signals malformed-record (decode (concatenate '(vector (unsigned-byte 8)) pair #(0))
                                      :untrusted t))
    (is (eq :refused (block reading
                       (decode pair :untrusted t
                                    :before-interning (lambda (object)
                                                        (declare (ignore object))
                                                        (return-from reading :refused))))))
    (is (null (find-symbol "spared" '#:keyword)))
    (let ((symbols (decode pair :untrusted t)))
      (is (equal (list (aref symbols 0) :external)
                 (multiple-value-list (find-symbol "spared" '#:keyword))))
      (is (eq (aref symbols 0) (symbol-value (aref symbols 1))))
      (is (equal '(1) act1-codec::*symbol-budget*)))))

(test a-name-that-is-interned-while-its-record-is-read-stays-one-symbol
  (let* ((act1-codec::*symbol-budget* (list 2))
         (symbol (decode (symbol-record "ACT1-TEST.CODEC" "contested")
                         :untrusted t
                         :before-interning (lambda (symbol)
                                             (intern (symbol-name symbol) '#:act1-test.codec)))))
    (is (eq symbol (find-symbol "contested" '#:act1-test.codec)))
    (is (equal '(2) act1-codec::*symbol-budget*))))

(test a-record-that-a-links-future-reads-later-interns-its-own-symbols
  (let ((future (decode (record "d827 01")
                        :untrusted t
                        :resolve (lambda (data)
                                   (declare (ignore data))
                                   (delay (decode (symbol-record "KEYWORD" "linked")
                                                  :untrusted t))))))
    (is (eq (touch future) (find-symbol "linked" '#:keyword)))))

(test a-screen-sees-symbols-that-are-data
  (flet ((shown (record)
           (let ((seen '()))
             (decode record :screen (lambda (symbol package) (push (list symbol package) seen)))
             seen)))
    (is (equal `((car ,(find-package '#:cl)) (:key ,(find-package '#:keyword)))
               (shown (encode (list :key 'car)))))
    (is (null (assoc 'spot (shown (encode (create spot))))))
    (is (= 1 (count 'spot (shown (encode (vector (create spot) '(spot)))) :key #'first)))
    ;; An actor's origin, a list, and then a reference to that list as data.
    (signals malformed-record
      (shown (record "82 d9011b 82 d81c" (subseq (encode '(combine spot tinted)) 2) "a0 d81d00")))))

(test depth-is-limited-but-length-is-not
  (finishes (decode (encode (nest 1000)) :untrusted t))
  (signals record-limit (decode (encode (nest 1001)) :untrusted t))
  (is (= 5000 (length (decode (encode (make-list 5000)) :max-depth 1)))))

(test nested-heads-cannot-each-claim-the-whole-record
  (let ((record (record (apply #'octets (make-list 2000 :initial-element "9a 00010000"))
                        (make-list 70000 :initial-element 0))))
    (is (search "announces more items" (princ-to-string (caught (lambda () (decode record))))))))

(test the-number-of-items-is-limited
  (let ((record (make-array 5000007 :element-type '(unsigned-byte 8) :initial-element #x80)))
    (signals record-limit (decode (replace record (record "9a 004c4b40")) :untrusted t))))

(test keys-that-would-hang-are-refused
  (signals malformed-record
    (decode (record "d81b 83" (text "table") (text "equal")
                    "a2 d81c d90119 82 01 d81d00 00 d81c d90119 82 01 d81d01 00")))
  (signals malformed-record
    (decode (record "d81b 83" (text "table") (text "equalp") "a1 fa 7f800001 00"))))

(defun table-record (test keys)
  "A record of a table with KEYS, made without paying for their collisions."
  (let ((entries (encode (coerce (loop for key in keys collect key collect 0) 'vector)))
        (count (length keys)))
    (record "d81b 83" (text "table") (text test) (list #xb9 (ash count -8) (logand count 255))
            (subseq entries 5))))

(test colliding-keys-are-refused-and-ordinary-ones-are-not
  (flet ((keys (function) (loop for i below 8000 collect (funcall function i))))
    (dolist (test '("eq" "eql" "equal" "equalp"))
      (is (= 8000 (hash-table-count (decode (table-record test (keys #'identity)) :untrusted t))))
      (is (= 8000 (hash-table-count (decode (table-record test (keys #'princ-to-string))
                                            :untrusted t)))))
    (signals record-limit
      (decode (table-record "equal" (keys (lambda (i) (list 0 0 0 i)))) :untrusted t))
    (signals record-limit
      (decode (table-record "eq" (keys (lambda (i) (* i 16383)))) :untrusted t))))

(test the-terms-of-a-ratio-are-limited
  (signals record-limit (decode (encode (/ (expt 2 70000) 3)) :untrusted t)))
