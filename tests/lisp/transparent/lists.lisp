;;;; Lists with futures in their spines, and actors that act as lists.

(in-package #:act1-test.transparent)

(test a-walk-waits-only-for-what-it-reaches
  (let ((list (stream-of 1 2 3)))
    (gives (third list) 3
           (nth 2 list) 3
           (elt list 2) 3
           (car (nthcdr 2 list)) 3
           (car (member 3 list)) 3
           (car (member-if #'evenp list)) 2
           (find 3 list) 3
           (find 9 list :end 3) nil
           (position-if #'zerop list :key (lambda (x) (- x 3))) 2
           (some #'evenp list) t
           (every #'< list '(2 3 4)) t
           (subseq list 1 3) (2 3)
           (count 2 list :end 3) 1
           (reduce #'+ list :end 3) 6
           (mapcar #'+ list '(1 1 1)) (2 3 4)
           (apply #'mapcar #'+ (list list '(1 1 1))) (2 3 4)
           (map 'list #'+ list #(1 1 1)) (2 3 4)
           (map-into (list 0 0 0) #'- list) (-1 -2 -3)
           (replace (list 0 0) list) (1 2)
           (mismatch '(1 3) list) 1
           (search '(2 3) list) 1
           (search '(9) (race-list 1 2)) nil
           (format nil "~2{~a~^,~}" (counting-from 0)) "0,1,"
           (getf list 1) 2
           (assoc 1 (stream-of (hurry '(1 . 2)))) (1 . 2)
           (dolist (x list) (when (= x 3) (return x))) 3
           (do ((tail list (cdr tail))) ((= (car tail) 3) :found)) :found
           (loop for x in list repeat 3 collect x) (1 2 3)
           (loop for x in list collect x until (= x 3)) (1 2 3)
           (loop for (a b) on list repeat 2 collect (+ a b)) (3 5)
           (loop for x in (stream-of 1 2 3 4) by #'cddr repeat 2 collect x) (1 3)
           (destructuring-bind (a b c . more) list (list a b c (futurep more))) (1 2 3 t)
           (let ((rest list)) (list (pop rest) (pop rest) (pop rest))) (1 2 3))))

(test a-race-list-is-used-before-its-slowest-entrant-ends
  (let ((sponsor (make-sponsor)))
    (with-sponsor (sponsor)
      (gives (find-if #'evenp (race-list (loop (sleep 1)) 2)) 2
             (sort (mapcar #'1+ (race-list 1 2)) #'<) (2 3)))
    (stifle sponsor)))

(test an-endless-list-can-be-walked-far
  (gives (nth 50000 (counting-from 0)) 50000
         (length (subseq (counting-from 0) 0 50000)) 50000))

(defactor naturals object ((first 0))
  ((:rest) (create self :first (1+ first)))
  ((:empty) nil))

(test an-actor-with-first-rest-and-empty-is-a-list
  (gives (tenth naturals) 9
         (are-you (cddr naturals) naturals) t
         (list (consp naturals) (null naturals) (listp naturals) (atom naturals)) (t nil t nil)
         (typep naturals 'list) t
         (subseq naturals 2 4) (2 3)
         (loop for n in naturals repeat 3 sum n) 3
         (append (list-actor '(1)) '(2)) (1 2)
         (length (cons 0 (list-actor '(1 2)))) 3
         (car (list-actor '())) nil
         (let ((list (create naturals))) (setf (car list) 5) (second list)) 6))

(test loop-accepts-actors-in-each-clause
  (gives (loop for n from (hurry 1) to (hurry 5) by (standing-for 2) collect n) (1 3 5)
         (loop repeat (hurry 2) for c across (hurry "abc") collect c) (#\a #\b)
         (loop for x in (list (hurry 1) (hurry 2)) sum x) 3
         (loop for x in (list (hurry 1) (hurry 2)) maximize x) 2
         (loop for x in (list (hurry nil) (hurry 2)) count x) 1
         (loop for (a (b)) in (race-list (list 1 (race-list 2))) collect (+ a b)) (3)
         (loop for x in '(1 2) append (race-list x) nconc (race-list x)) (1 1 2 2)
         (loop with (a . b) = (hurry (cons 1 2)) return (list a b)) (1 2)
         (loop for x in (list (hurry nil) 2) when x return it) 2
         (loop for x of-type (integer 0 *) in '(1 2) sum x fixnum) 3
         (loop for x float in '(1.0) for string in '("a") maximize x float) 1.0
         (loop for x in '((cl:when a) (cl:+ 1)) collect (length x)) (2 2)
         (ask (loop for z in (list (extend object () ((:lisp-apply _ _ _) (list :sum)))) sum z)
              :first)
         :sum))

(test destructuring-bind-opens-each-level
  (gives (destructuring-bind (a (b &optional ((c) '(0))) &key d ((:e (f)) '(0)))
             (list* 1 (hurry (list 2 (race-list 3))) (hurry :d) 4 (hurry (list :e '(5))))
           (list a b c d f))
         (1 2 3 4 5))
  (fails error (destructuring-bind (a) (race-list 1 2) a) (destructuring-bind (a) (hurry nil) a)))

(test places-reach-through-futures
  (let* ((tail (list 2 3)) (list (cons 1 (hurry tail))) (plist (race-list :a)))
    (setf (second list) 20 (elt list 2) 30)
    (incf (nth 1 list) (hurry 1))
    (gives tail (21 30))
    (setf (subseq list 1 2) (race-list 4))
    (pushnew (hurry 4) list)
    (gives tail (4 30) (length list) 3)
    (setf plist (cons :a (hurry (list 1))))
    (incf (getf plist (hurry :a)))
    (setf (getf plist :b) 3)
    (remf plist :b)
    (gives plist (:a 2)))
  (let ((n (hurry 0)) (grid (make-array '(1 2) :initial-element 0)))
    (setf (ldb (byte 2 1) n) (hurry 3) (apply #'aref (hurry grid) 0 (race-list 1)) 7)
    (gives n 6 (aref grid 0 1) 7)))

(test an-operator-that-does-not-modify-leaves-the-futures-in-place
  (let ((list (cons 1 (hurry (list 2)))))
    (gives (reverse list) (2 1) (futurep (cl:cdr list)) t)))

(test circular-and-improper-lists-are-treated-as-in-lisp
  (let ((ring (list 1 2)) (dotted (cons 1 (hurry 2))))
    (setf (cddr ring) ring)
    (gives (list-length ring) nil (mapcar #'+ ring '(1 1 1)) (2 3 2) (equal ring ring) t
           (copy-list dotted) (1 . 2))
    (fails type-error (length dotted) (dolist (x dotted) x) (mapcar #'1+ dotted) (member 3 dotted)
           (find 3 dotted) (cadr dotted) (elt (race-list 1) 1) (find 1 (race-list 1) :start 2)
           (nth (hurry -1) ring))))
