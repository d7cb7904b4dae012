;;;; Event diagrams.

(in-package #:act1-test.turtle)

(defactor cell object ((name nil) (contents 0))
  ((:read) contents)
  ((:write new) (setf contents new))
  ((:copy-to other) (ask other :write contents)))

(defactor counting-cell cell ((reads 0))
  ((:read) (incf reads) (delegate)))

(defmacro diagrammed (&body body)
  `(progn (with-event-diagram ("a.svg") ,@body)
          (texts)))

(defun place (text)
  "The x and y of the first element of the diagram that says TEXT."
  (let ((element (nth (position text (texts) :test #'string=) (elements "text"))))
    (mapcar (lambda (name) (read-from-string (attribute name element))) '("x" "y"))))

(test lifelines-come-first-and-then-messages-in-the-order-sent
  (let ((a (create cell :name "a" :contents 7))
        (b (create cell :name "b")))
    (is (equal '("top level" "a" "b" ":copy-to b" ":write 7" "7" "7" "ask" "reply")
               (diagrammed (ask a :copy-to b))))
    (is (apply #'< (mapcar (lambda (text) (first (place text)))
                           '("top level" ":copy-to b" "a" ":write 7" "b"))))
    (is (apply #'< (mapcar (lambda (text) (second (place text)))
                           '("a" ":copy-to b" ":write 7" "7"))))
    (is (well-formed-p "a.svg"))))

(test unnamed-actors-are-numbered-and-lisp-data-show-themselves
  (let ((a (create cell)) (b (create cell)))
    (is (subsetp '("cell 1" "cell 2" "3" ":+ 4")
                 (diagrammed (ask a :read) (ask b :read) (ask 3 :+ 4))
                 :test #'string=))))

(test delegation-goes-to-the-lifeline-of-the-proxy
  (let ((a (create counting-cell :name "a")))
    (is (equal '("top level" "a" "cell" ":read" ":read" "0" "ask" "delegate" "reply")
               (diagrammed (ask a :read))))))

(test a-future-has-a-lifeline-and-told-messages-are-awaited
  (let* ((a (one-at-a-time (create cell :name "a")))
         (b (one-at-a-time (create cell :name "b")))
         (texts (diagrammed (touch (hurry (ask a :write 1)))
                            (tell a :copy-to b))))
    (is (subsetp '("future 1" "done: 1" ":copy-to b" "tell") texts :test #'string=))
    (is (= 2 (count ":write 1" texts :test #'string=)))))

(test each-entrant-of-a-race-has-a-lifeline
  (is (subsetp '("future 1" "future 2" "done: :x" "done: :y")
               (diagrammed (rock-bottom (race-list :x :y)))
               :test #'string=)))

(test work-under-a-child-sponsor-is-seen
  (let ((a (create cell)))
    (is (member ":write 5" (diagrammed (with-sponsor ((make-sponsor)) (tell a :write 5)))
                :test #'string=))))

(test any-argument-is-shown-briefly-and-as-it-was-sent
  (let* ((a (create cell))
         (changing (list 1))
         (circle (let ((circle (list 2))) (nconc circle circle)))
         (texts (diagrammed (dolist (value (list changing circle "<&>" (expt 7 9999)
                                                 (make-hash-table)
                                                 (make-string 9999 :initial-element #\x)
                                                 (delay (error "Never run."))))
                              (ask a :write value))
                            (setf (first changing) 9))))
    (is (subsetp '(":write (1)" ":write (2 2 2 2 2 2 ...)" ":write \"&lt;&amp;&gt;\"") texts
                 :test #'string=))
    (is (< (reduce #'max texts :key #'length) 60))
    (is (well-formed-p "a.svg"))))

(test a-long-diagram-says-what-it-left-out
  (let ((a (create cell)))
    (is (member "200 later events not shown." (diagrammed (dotimes (i 600) (ask a :read)))
                :test #'string=))))

(test an-empty-diagram-says-so
  (is (equal '("No messages were sent.") (diagrammed))))

(test a-diagram-returns-its-values-in-any-format-and-refuses-a-bad-path
  (is (= 7 (with-event-diagram ("a.png") (ask 3 :+ 4))))
  (is (every (lambda (side) (> side 100)) (png-size "a.png")))
  (is (search "missing/" (refusal (with-event-diagram ("missing/a.svg") (fail "The forms ran.")))))
  (signals drawing-error (with-event-diagram (:window))))
