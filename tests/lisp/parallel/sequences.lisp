;;;; The results are those of the serial functions, and wrong arguments are refused.

(in-package #:act1-test.parallel)

(defvar *seed*)

(defun roll (limit)
  (setf *seed* (mod (+ (* *seed* 1103515245) 12345) (expt 2 31)))
  (mod (ash *seed* -8) limit))

(defun pick (&rest choices)
  (nth (roll (length choices)) choices))

(defun random-sequence (length)
  (let ((elements (loop repeat length collect (roll 200))))
    (ecase (roll 5)
      ((0 1) elements)
      (2 (coerce elements 'vector))
      (3 (coerce elements '(vector (unsigned-byte 8))))
      (4 (replace (make-array (+ length 3) :fill-pointer length) elements)))))

(defun unevenly (function)
  "FUNCTION, but now and then so slow that a helper takes over the elements after it."
  (lambda (x &rest more)
    (when (eql x 7) (pause 1/4000))
    (apply function x more)))

(defun join-spans (one other)
  "Associative, and true to the order: joins (first . last) only where it is followed at once."
  (if (and one other (eql (1+ (cdr one)) (car other))) (cons (car one) (cdr other)) nil))

(test the-results-are-those-of-the-serial-functions
  (dotimes (seed 120)
    (let* ((*seed* seed)
           (length (pick 0 1 2 (roll 20) (roll 20) 255 256 257 (roll 1500)))
           (one (random-sequence length))
           (other (random-sequence (pick length (roll (+ length 3)))))
           (parts (pick nil nil 1 2 3 7))
           (start (pick 0 (roll (1+ length))))
           (options (list :start start :end (pick nil (+ start (roll (1+ (- length start)))))
                          :key (pick nil (unevenly #'1+)) :from-end (pick nil t)))
           (bound (pick 0 3 100 200))
           (small (unevenly (lambda (x &optional (y 0)) (and (< (+ x y) bound) (list x)))))
           (add (unevenly #'+)))
      (macrolet ((agree (parallel serial)
                   `(let ((ours ,parallel) (theirs ,serial))
                      (is (and (equalp ours theirs) (eq (listp ours) (listp theirs)))
                          "Seed ~d: ~s gave ~s, not ~s." seed ',parallel ours theirs))))
        (agree (pmapcar add :parts parts one other) (map 'list #'+ one other))
        (agree (pmap 'vector add :parts parts one) (map 'vector #'+ one))
        (agree (pmap 'bit-vector (lambda (x) (mod x 2)) one) (map 'vector (lambda (x) (mod x 2)) one))
        (agree (pmapcan small one) (loop for x in (coerce one 'list) when (< x bound) collect x))
        (agree (pmap-into (copy-seq one) #'max one other) (map-into (copy-seq one) #'max one other))
        (agree (psome small :parts parts one other) (some small one other))
        (agree (pevery small one) (every small one))
        (agree (list (pnotany small one) (pnotevery small one))
               (list (notany small one) (notevery small one)))
        (agree (apply #'preduce #'+ one :parts parts :initial-value 5 options)
               (apply #'reduce #'+ one :initial-value 5 options))
        (loop for (parallel serial) in '((pcount-if count-if) (pcount-if-not count-if-not)
                                         (pfind-if find-if) (pfind-if-not find-if-not)
                                         (premove-if remove-if) (premove-if-not remove-if-not))
              do (agree (apply parallel small one :parts parts options)
                        (apply serial small one options)))
        (loop with test = (pick '() '(:test <) '(:test-not <))
              for (parallel serial) in '((pcount count) (pfind find) (premove remove))
              do (agree (apply parallel bound one (append test options))
                        (apply serial bound one (append test options))))
        (let ((key (pick nil (lambda (x) (floor x 10)))))
          (agree (psort (copy-seq one) #'< :key key :granularity (pick nil 1 5))
                 (stable-sort (copy-seq one) #'< :key key)))))))

(test large-sequences-keep-their-order
  (let* ((list (range 100000)) (vector (coerce list 'vector)))
    (dolist (sequence (list list vector))
      (is (equal (mapcar #'1+ list) (pmapcar #'1+ sequence)))
      (is (equalp (remove-if #'oddp sequence) (premove-if #'oddp sequence)))
      (is (eql 70001 (pfind 70000 sequence :test #'<)))
      (dolist (from-end '(nil t))
        (is (equal '(-1 . 99999)
                   (preduce #'join-spans sequence
                            :key (lambda (n) (let ((n (if from-end (1- n) n))) (cons n n)))
                            :from-end from-end :initial-value (if from-end '(99999 . 99999) '(-1 . -1))))))
      (is (equalp sequence (psort (reverse sequence) #'<))))))

(test a-sum-of-floats-is-the-same-every-time
  (let ((numbers (pmap 'vector (lambda (n) (/ 1.0 (1+ n))) (range 50000))))
    (is (= 1 (length (remove-duplicates (loop repeat 8 collect (preduce #'+ numbers))))))))

(test one-part-reduces-as-reduce-does
  (is (equal '(1 (2 (3 4))) (preduce #'list '(1 2 3) :parts 1 :from-end t :initial-value 4)))
  (is (equal '(((1 2) 3) (4 5)) (preduce #'list '(1 2 3 4 5) :parts 2 :recurse t)))
  (is (eql 0 (preduce #'+ #())))
  (is (eql 14 (pmap-reduce (lambda (x) (* x x)) #'+ '(1 2 3 4) :end 3))))

(test a-sort-loses-nothing-whatever-the-predicate-does
  (dolist (predicate (list #'<= (constantly t) (lambda (a b) (oddp (logcount (+ (* 31 a) b))))))
    (is (equal (range 700) (sort (psort (range 700) predicate :granularity 3) #'<))))
  (let ((list (reverse (cons :bad (range 500)))))
    (signals type-error (psort list #'<))
    (is (equal (reverse (cons :bad (range 500))) list))))

(test results-have-the-type-asked-for
  (is (string= "ABC" (pmap 'string #'char-upcase "abc")))
  (is (equal '(2 3) (pmap 'act1-lisp:list #'1+ #(1 2))))
  (is (equal '(2 3) (pmap 'cons #'1+ #(1 2))))
  (is (typep (pmap '(act1-lisp:vector double-float act1-lisp:*) (lambda (x) (hurry x)) '(1d0))
             '(vector double-float)))
  (is (null (pmap nil #'1+ '(1))))
  (is (equal "ac" (premove #\b "abc")))
  (let ((list (list 1 2)))
    (is (eq list (pmapc #'+ :parts 2 list '(3 4))))))

(test pmap-into-fills-as-map-into-does
  (let ((vector (make-array 4 :fill-pointer 1 :initial-element 0)))
    (is (eq vector (pmap-into vector #'1+ '(1 2 3))))
    (is (equalp #(2 3 4) vector))
    (is (equalp #(9 9 9 9) (pmap-into vector (constantly 9)))))
  (is (equal #*011 (pmap-into (copy-seq #*001) #'identity '(0 1))))
  (is (equal '(5 5 0) (pmap-into (list 0 0 0) #'identity :size 2 (circular 5))))
  (is (equal '(0 1 2) (pmap-into (list 9 9 9) #'identity (naturals 0)))))

(test futures-and-lazy-lists-are-accepted
  (is (equal '(2 3) (pmapcar (hurry '1+) (hurry (list (hurry 1) 2)))))
  (is (equal '(10 21) (pmapcar #'+ (naturals 0) #(10 20))))
  (is (equal '(0 1 2) (pmapcar #'identity :size 3 (naturals 0))))
  (is (equal '(1 4 3) (pmapcar #'* '(1 2 3) (circular 1 2))))
  (is (eql 45 (preduce (lambda (a b) (hurry (+ a b))) (naturals 0) :end 10)))
  (is (equal '(1 2 3) (psort (race-list 3 1 2) (lambda (a b) (hurry (< a b))))))
  (is (eql 2 (pcount-if (lambda (x) (hurry (oddp x))) (lazy '(1 2 3)))))
  (is (equal '(1 3) (premove 2 (lazy (list 1 (hurry 2) 3)))))
  (is (equal '(1 2) (pmapcan (lambda (x) (hurry (list x))) '(1 2)))))

(test a-search-waits-only-for-what-it-needs
  (is (eql 1001 (pfind 1000 (naturals 0) :test #'< :start 70)))
  (is (not (pevery (lambda (n) (< n 200)) (naturals 0))))
  (is (null (psome #'< (naturals 5) (lazy (range 130)))))
  (multiple-value-bind (never customer) (make-promise)
    (is (eql 2 (pfind-if (lambda (n) (pause 0.01) (evenp n)) (list* 1 2 never) :parts 3)))
    (reply customer nil)))

(test a-serializer-keeps-its-sequence
  (let ((list (one-at-a-time (list 3 1 2))) (vector (one-at-a-time (vector 3 1 2))))
    (dolist (serializer (list list vector))
      (is (eq serializer (psort serializer #'<)))
      (is (eq serializer (pmap-into serializer #'1+ serializer)))
      (is (equal '(2 3 4) (pmapcar #'identity serializer))))))

(test bad-arguments-are-named
  (fails-with type-error "circular" (pmapcar #'1+ (circular 1 2 3)))
  (fails-with type-error "circular" (psort (append (range 999) (circular 1 2 3)) #'<))
  (fails-with type-error "proper list" (preduce #'+ '(1 2 . 3)))
  (fails-with type-error "proper list" (psome #'null (cons 1 (delay 2))))
  (fails-with type-error "a list or a vector" (pcount 1 (make-hash-table)))
  (fails-with type-error "a function" (pmapcar 3 '()))
  (fails-with type-error "type of sequence" (pmap 'integer #'1+ '(1)))
  (fails-with type-error "before the sequences" (pmapcar #'1+ '(1) :parts 2))
  (fails-with type-error "positive" (pmapcar #'1+ :parts 0 '(1)))
  (fails-with type-error "do not lie within" (pmapcar #'1+ :size 3 '(1 2)))
  (fails-with type-error "do not lie within" (pfind 1 #(1 2) :start 2 :end 1))
  (fails-with type-error "do not lie within" (premove 1 '(1 2) :start 3))
  (fails-with actor-error "no sequence" (pmapcar #'1+))
  (let ((list (range 3)))
    (fails-with actor-error "made shorter"
                (pmapc (lambda (x) x (setf (cddr list) nil)) :parts 1 list))))

(defvar *special* :global)

(test plet-binds-as-let-does
  (let ((a :outer))
    (is (equal '(1 :outer 3 1 nil nil nil :bound)
               (plet ((a 1) (b a) ((c d e) (floor 7 2)) f (g) (*special* :bound) (unused 0))
                 (declare (fixnum a) (ignore unused))
                 (list a b c d e f g (symbol-value '*special*))))))
  (let ((meet (make-meeting 6)))
    (is (equal '(t t t t t t)
               (plet ((a (funcall meet)) (b (funcall meet)) (c (funcall meet))
                      (d (funcall meet)) (e (funcall meet)) (f (funcall meet)))
                 (list a b c d e f)))))
  (is (equal '(1 2) (multiple-value-list (plet () (values 1 2)))))
  (fails-with type-error "a binding" (macroexpand-1 '(plet ((a 1 2))))))

(test pdotimes-is-like-dotimes
  (let ((seen (make-array 5 :initial-element nil)))
    (is (eql 5 (pdotimes (i (hurry 5) i 2)
                 (declare (fixnum i))
                 (when (= i 1) (go end))
                 (setf (aref seen i) (lambda () i))
                 end)))
    (is (equal '(0 nil 2 3 4) (map 'list (lambda (f) (and f (funcall f))) seen))))
  (is (eql 0 (pdotimes (i -3 i) (fail "It ran."))))
  (is (eql 77777 (pdotimes (i 100000 :none) (when (= i 77777) (return i)))))
  (is (eql :outer (block nil (pdotimes (i 1 (return :outer))) :inner))))
