;;;; Operators and places on serializers round Lisp objects.

(in-package #:act1-test.transparent)

(defun heldp (serializer)
  "True in the serializer's turn, for which a future that is run in place would wait for ever."
  (handler-case (touch (delay (call-with-behavior serializer (constantly nil))))
    (deadlock () t)))

(defun shared-table (&rest entries)
  (let ((table (make-hash-table :test 'equal)))
    (loop for (key value) on entries by #'cddr do (setf (gethash key table) value))
    (one-at-a-time table)))

(defun held (serializer)
  "A copy of what SERIALIZER holds, if that is a tree."
  (call-with-behavior serializer #'cl:copy-tree))

(defun in-parallel (function)
  "Calls FUNCTION on each number below 4,000, from four threads."
  (mapc #'touch (mapcar (lambda (base) (spawn (dotimes (n 1000) (funcall function (+ base n)))))
                        '(0 1000 2000 3000))))

(defstruct (tally (:type list)) (count 0))
(defclass meter () ((reading :initform 0)))

(defun entry (key table) (gethash key table 0))
(defun (setf entry) (value key table) (setf (gethash key table) value))

(defun after-calling (old function)
  (declare (ignore old))
  (funcall function))

(define-modify-macro callf (function) after-calling)
(define-modify-macro appendf (&rest lists) append)

(test an-operator-needs-the-turn
  (macrolet ((each (object &rest forms)
               `(let ((s (one-at-a-time ,object)))
                  ,@(loop for form in forms
                          collect `(fails deadlock
                                     (call-with-behavior
                                      s (lambda (object)
                                          (declare (ignore object))
                                          (touch (delay ,form)))))))))
    (each (make-hash-table)
          (gethash 1 s) (setf (gethash 1 s) 1) (remhash 1 s) (clrhash s) (hash-table-count s)
          (equalp s (make-hash-table)))
    (each (extend (make-hash-table) ()) (gethash 1 s) (setf (gethash 1 s) 1))
    (each (make-array 2 :element-type 'character :initial-element #\a :fill-pointer 1)
          (aref s 0) (setf (char s 0) #\b) (setf (elt s 0) #\b) (setf (fill-pointer s) 0)
          (setf (apply #'aref s '(0)) #\b) (setf (subseq s 0) "b") (vector-push #\b s) (length s)
          (string= s "a") (equal s "a") (princ-to-string s) (find #\a s))
    (each (list 1 2)
          (car s) (cadr s) (nth 1 s) (setf (car s) 0) (setf (second s) 0) (rplaca s 0) (last s)
          (member 1 s) (dolist (x s) x) (loop for x in s sum x) (apply #'+ s) (subst 1 2 s)
          (destructuring-bind (a b) s (+ a b)))
    (each (make-string-output-stream)
          (write-char #\a s) (write-string "a" s) (format s "a") (print 1 s) (write 1 :stream s))))

(test a-function-argument-runs-in-the-turn
  (let ((table (shared-table 1 2)) (a (one-at-a-time (list 1))) (b (one-at-a-time (vector 2)))
        (seen '()))
    (maphash (lambda (key value) (push (list key value (heldp table) (gethash key table)) seen))
             table)
    (gives seen ((1 2 t 2))
           (map 'list (lambda (x y) (list x y (heldp a) (heldp b))) a (hurry b)) ((1 2 t t))
           (apply (lambda (x) (list x (heldp a))) a) (1 nil))))

(test arguments-are-waited-for-before-the-turn
  (let ((table (shared-table 1 2)) (n (one-at-a-time 1))
        (text (one-at-a-time (make-array 1 :element-type 'character :fill-pointer 0))))
    (gives (gethash (delay (hash-table-count table)) table) 2
           (incf (gethash (delay (hash-table-count table)) table) (delay (gethash 1 table))) 4
           (incf n (delay (+ n 1))) 3
           (vector-push (delay (digit-char (length text))) text) 0
           (progn (setf (char text 0) (delay (digit-char (length text)))) (char text 0)) #\1)))

(test a-busy-keeper-can-be-tested
  (let ((s (one-at-a-time (list 1))))
    (gives (call-with-behavior
            s (lambda (list)
                (declare (ignore list))
                (touch (delay (list (listp s) (null s) (if s 1 2) (typep s 'cons) (eql s 1))))))
           (t nil 1 t nil))))

(test a-modify-macro-holds-every-serializer-on-the-way
  (let* ((inner (shared-table))
         (s (shared-table :list (list 0 0) :vector (vector 0) :inner inner :plist (list :a 0)))
         (list (one-at-a-time (list (cons :a 0) 0)))
         (meter (one-at-a-time (make-instance 'meter))))
    (macrolet ((each (serializer &rest places)
                 `(gives ,@(loop for place in places
                                 append `((callf ,place (lambda () (heldp ,serializer))) t)))))
      (each s (gethash 1 s) (gethash 1 (hurry s)) (the t (gethash 1 s)) (entry 1 s)
            (second (gethash :list s)) (aref (gethash :vector s) 0) (tally-count (gethash :list s))
            (getf (gethash :plist s) :a) (gethash 1 (gethash :inner s)))
      (each inner (gethash 1 (gethash :inner s)))
      (each list (cdr (assoc :a list :test #'eq :key #'identity)) (nth 1 list) (elt list 1))
      (each meter (slot-value meter 'reading)))))

(test parallel-updates-lose-nothing
  (let ((table (shared-table :cell (list 0) :stack (make-list 4000)))
        (keys (shared-table))
        (vector (one-at-a-time (make-array 0 :adjustable t :fill-pointer 0)))
        (list (one-at-a-time '())) (plist (one-at-a-time '())) (count (one-at-a-time 0)))
    (in-parallel (lambda (n)
                   (setf (gethash n keys) n (getf (gethash :set table) (mod n 7)) n)
                   (incf (gethash :up table 0))
                   (decf (getf (gethash :plist table) :down 0))
                   (incf (car (gethash :cell table)))
                   (push n (gethash :all table))
                   (pushnew (mod n 10) (gethash :digits table))
                   (pop (gethash :stack table))
                   (vector-push-extend n vector)
                   (push n list)
                   (incf (getf plist :n 0))
                   (incf count)))
    (gives (hash-table-count keys) 4000 (length (gethash :set table)) 14
           (gethash :up table) 4000 (gethash :plist table) (:down -4000)
           (gethash :cell table) (4000) (length (gethash :all table)) 4000
           (length (gethash :digits table)) 10 (gethash :stack table) nil
           (length vector) 4000 (length list) 4000 (held plist) (:n 4000) (held count) 4000)))

(test two-serializers-in-either-order-do-not-deadlock
  (let ((a (one-at-a-time (vector 1 0))) (b (one-at-a-time (vector 2 0))))
    (in-parallel (lambda (n)
                   (multiple-value-bind (a b) (if (evenp n) (values a b) (values b a))
                     (rotatef (aref a 0) (aref b 0))
                     (shiftf (aref a 1) (aref b 1) 0)
                     (mismatch a b))))
    (gives (list (aref a 0) (aref b 0)) (1 2))))

(test a-keeper-in-a-place-stays-there
  (let* ((s (one-at-a-time '())) (original s) (cell (list s))
         (plist (one-at-a-time (list :a 1))) (bits (one-at-a-time 0)))
    (push 1 s)
    (push 2 (car cell))
    (pushnew 2.0 s :test #'=)
    (pushnew 3 s)
    (appendf s '(4) (list 5))
    (setf (getf plist :b) 2 (ldb (byte 1 2) bits) 1)
    (gives (pop s) 3 (held s) (2 1 4 5) (cl:eq s original) t (cl:eq (car cell) original) t
           (remf plist :a) t (remf plist :a) nil (held plist) (:b 2) (held bits) 4
           (loop while s collect (pop s)) (2 1 4 5) (pop s) nil (serializerp s) t)))

(test variables-move-with-protected-places
  (let ((table (shared-table 1 :a)) (x :b) (plist (list :k :c)))
    (gives (rotatef x (gethash 1 table) (getf plist :new)) nil
           (list x (gethash 1 table) (getf plist :new)) (:a nil :b)
           (shiftf x (gethash 1 table) (hash-table-count table)) :a
           (list x (gethash 1 table)) (nil 1)
           (setf (the symbol (getf (gethash 2 table) :k)) :d) :d)))

(test a-destructive-operator-changes-the-contents
  (let* ((s (one-at-a-time (list 3 1 2))) (original s) (other (one-at-a-time (list 9 8))))
    (setf s (sort s #'<))
    (gives (cl:eq s original) t (held s) (1 2 3)
           (held (delete 1 s)) (2 3) (held (nreverse s)) (3 2) (held (nconc s (list 'x))) (3 2 x))
    (fails type-error (sort s #'<))
    (gives (held s) (3 2 x)
           (length (nunion s other)) 5 (held other) (9 8)
           (held (progn (setf (subseq other 1) '(7)) other)) (9 7))))

(test a-loop-walks-a-copy-and-holds-no-turn
  (let ((table (shared-table 1 2)) (vector (one-at-a-time (vector 1 2)))
        (list (one-at-a-time (list 1 2))))
    (gives (loop for key being the hash-keys of table using (hash-value value)
                 do (setf (gethash (1+ key) table) 0)
                 collect (list key value (heldp table)))
           ((1 2 nil))
           (loop for x across vector do (setf (aref vector 1) 9) collect x) (1 2)
           (loop for x in list do (setf (second list) 9) collect x) (1 2)
           (loop for cell on list do (incf (car cell)) finally (return (held list))) (2 10))))

(test a-nested-place-works-in-macros-of-cl
  (let ((table (shared-table 1 (list 0 0))))
    (symbol-macrolet ((head (car (gethash 1 table))))
      (psetq head 1))
    (cl:psetf (second (gethash 1 table)) 2)
    (cl:incf (car (gethash 1 table)) 10)
    (gives (gethash 1 table) (11 2))))

(test with-open-stream-closes-what-an-actor-stands-for
  (dolist (disguise (list #'one-at-a-time (lambda (x) (hurry x))))
    (let ((stream (make-string-input-stream "a")))
      (gives (with-open-stream (s (funcall disguise stream)) (read-char s)) #\a
             (cl:open-stream-p stream) nil))))

(test a-result-does-not-end-in-a-serializer
  (let* ((s (one-at-a-time (list 1 2)))
         (results (list (append '(0) s) (nconc (list 0) s) (revappend '(0) s) (nreconc (list 0) s)
                        (apply #'append (list '(0) s)) (append (one-at-a-time (list 0)) s)))
         (pairs (pairlis '(0) '(0) s)))
    (push 9 s)
    (dolist (result results)
      (gives result (0 1 2)))
    (gives pairs ((0 . 0) 1 2)
           (sort (append (list 5) s) #'<) (1 2 5 9)
           (held s) (9 1 2)
           (futurep (cl:cdr (append '(0) (never)))) t)))
