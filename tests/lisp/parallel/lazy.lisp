;;;; LAZY-PMAP.

(in-package #:act1-test.parallel)

(test lazy-pmap-gives-every-value
  (dolist (limit '(nil 1 3 1000000))
    (dolist (source (list (range 40) (lazy (range 40)) (hurry (range 40)) (coerce (range 40) 'vector)))
      (is (equal (rest (range 41)) (rock-bottom (lazy-pmap #'1+ source :limit limit))))
      (is (equal (rest (range 41))
                 (psort (lazy-pmap #'1+ source :limit limit :ordered nil) #'<)))))
  (is (null (touch (lazy-pmap #'1+ '()))))
  (is (null (touch (lazy-pmap #'1+ '() :ordered nil))))
  (is (equal '(2 3 2) (act1-lisp:subseq (lazy-pmap #'1+ (circular 1 (hurry 2))) 0 3))))

(test lazy-pmap-keeps-limit-calls-ahead-of-its-reader
  (dolist (ordered '(t nil))
    (let* ((started (one-at-a-time '()))
           (meet (make-meeting 5))
           (results (lazy-pmap (lambda (n) (act1-lisp:push n started) (funcall meet) n)
                               (naturals 0) :limit 5 :ordered ordered)))
      (is (= 10 (length (act1-lisp:subseq results 0 10))))
      (pause 0.02)
      (is (<= 10 (act1-lisp:length started) 15)))))

(test lazy-pmap-does-not-wait-for-later-elements
  (dolist (ordered '(t nil))
    (multiple-value-bind (rest customer) (make-promise)
      (let ((results (lazy-pmap #'1+ (cons 1 rest) :ordered ordered)))
        (is (eql 2 (act1-lisp:first results)))
        (reply customer '(5))
        (is (equal '(2 6) (rock-bottom results)))))))

(test unordered-values-come-as-they-finish
  (multiple-value-bind (gate customer) (make-promise)
    (let ((results (lazy-pmap #'funcall (list (lambda () (touch gate)) (constantly :quick))
                              :ordered nil)))
      (is (eq :quick (act1-lisp:first results)))
      (reply customer :slow)
      (is (equal '(:quick :slow) (rock-bottom results))))))

(test an-error-ends-a-lazy-list
  (dolist (ordered '(t nil))
    (let* ((*special* 1)
           (results (lazy-pmap (lambda (n) (/ *special* n)) '(1 0 2) :limit 1 :ordered ordered)))
      (is (eql 1 (act1-lisp:first results)))
      (signals division-by-zero (act1-lisp:second results))
      (signals division-by-zero (act1-lisp:third results)))
    (fails-with type-error "proper" (rock-bottom (lazy-pmap #'1+ '(1 . 2) :ordered ordered))))
  (fails-with type-error "positive" (lazy-pmap #'1+ '(1) :limit 0)))
