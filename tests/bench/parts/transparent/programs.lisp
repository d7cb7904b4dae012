;;;; Programs on plain data. This file is compiled twice: in a package that uses CL, and in one that
;;;; uses ACT1-LISP. Each program takes a size and returns a value that the two must agree on.

(defun fib (n)
  (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))

(defun tak (x y z)
  (if (not (< y x)) z (tak (tak (1- x) y z) (tak (1- y) z x) (tak (1- z) x y))))

(defun fibonacci (size)
  (loop repeat size sum (fib 23)))

(defun takeuchi (size)
  (loop repeat (* 2 size) sum (tak 18 12 6)))

(defun completions (all columns left right)
  (if (= columns all)
      1
      (do ((free (logandc2 all (logior columns left right)) (logand free (1- free)))
           (count 0))
          ((zerop free) count)
        (let ((bit (logand free (- free))))
          (incf count (completions all (logior columns bit)
                                   (ash (logior left bit) 1) (ash (logior right bit) -1)))))))

(defun queens-with-bits (size)
  (loop repeat size sum (completions (1- (ash 1 9)) 0 0 0)))

(defun safep (column placed)
  (loop for other in placed
        for distance from 1
        never (or (= column other) (= (abs (- column other)) distance))))

(defun placements (n placed)
  (if (= (length placed) n)
      1
      (loop for column below n
            when (safep column placed)
              sum (placements n (cons column placed)))))

(defun queens-with-lists (size)
  (loop repeat size sum (placements 8 '())))

(defun collatz (size)
  (loop for start from 1 to (* 400 size)
        maximize (do ((n start (if (evenp n) (floor n 2) (1+ (* 3 n))))
                      (steps 0 (1+ steps)))
                     ((= n 1) steps))))

(defun euclid (a b)
  (if (zerop b) a (euclid b (mod a b))))

(defun common-divisors (size)
  (let ((sum 0))
    (dotimes (a (* 10 size) sum)
      (dotimes (b 1000)
        (incf sum (euclid a b))))))

(defun vector-sums (size)
  (let ((vector (coerce (loop for i below 1000 collect i) 'vector))
        (sum 0))
    (dotimes (round (* 40 size) sum)
      (incf sum (loop for x across vector sum x))
      (dotimes (i (length vector))
        (incf sum (* i (aref vector i)))))))

(defun untyped-floats (size)
  (loop for x from 0d0 below (* 10 size) by 1d-3
        when (< 1 (* x x) 1d5)
          sum (- (* x 0.5d0) 1)))

(defun checked-integers (size)
  (declare (fixnum size))
  (let ((hash 1))
    (declare (fixnum hash))
    (dotimes (i (* 50000 size) hash)
      (setf hash (logand (+ (* hash 31) i) #xffffff)))))

(defun typed-arrays (size)
  (declare (optimize (speed 3) (safety 0)) (fixnum size))
  (let ((a (make-array 1000 :element-type 'double-float :initial-element 0.5d0))
        (sum 0d0))
    (declare (type (simple-array double-float (*)) a) (double-float sum))
    (dotimes (round (the fixnum (* 500 size)) sum)
      (dotimes (i 1000)
        (let ((x (* (aref a i) 0.25d0)))
          (declare (double-float x))
          (setf (aref a i) (+ x 1d0))
          (incf sum (* x x)))))))

(defun typed-integers (size)
  (declare (optimize (speed 3) (safety 0)) (fixnum size))
  (let ((hash 1))
    (declare (fixnum hash))
    (loop for i fixnum below (the fixnum (* 500000 size))
          do (setf hash (logand (the fixnum (+ (the fixnum (* hash 31)) i)) #xffffff)))
    hash))

(defun sieve (size)
  (loop repeat size
        sum (let ((marks (make-array 10000 :initial-element t)))
              (loop for i from 2 below (length marks)
                    when (aref marks i)
                      do (loop for j from (* i i) below (length marks) by i
                               do (setf (aref marks j) nil))
                    count (aref marks i)))))

(defun derivative (form)
  (cond ((atom form) (if (eq form 'x) 1 0))
        (t (ecase (first form)
             ((+ -) (cons (first form) (mapcar #'derivative (rest form))))
             (* (destructuring-bind (a b) (rest form)
                  (list '+ (list '* a (derivative b)) (list '* (derivative a) b))))))))

(defun leaves (tree)
  (cond ((null tree) 0)
        ((consp tree) (+ (leaves (car tree)) (leaves (cdr tree))))
        (t 1)))

(defun symbolic (size)
  (loop repeat (* 300 size)
        sum (leaves (derivative '(+ (* 3 (* x x)) (* a (* x x)) (- (* b x) 5))))))

(defun list-walks (size)
  (let* ((list (loop for i below 100 collect i))
         (pairs (mapcar #'cons list list))
         (sum 0))
    (dotimes (round (* 10 size) sum)
      (dolist (x list)
        (incf sum (+ (nth x list) (cdr (assoc x pairs)) (length (member x list))))))))

(defun sequences (size)
  (let ((list (loop for i below 200 collect (mod (* i 7919) 211))))
    (loop repeat (* 5 size)
          sum (+ (reduce #'+ (remove-if #'oddp (mapcar (lambda (x) (* x x)) list)))
                 (first (sort (copy-list list) #'>))
                 (length (append (reverse list) (remove 3 list)))
                 (count-if (lambda (x) (< 10 x 50)) list)
                 (or (position 200 list) 0)
                 (if (every #'integerp list) 1 0)))))

(defun words (size)
  (let ((text (format nil "~{~r ~}" (loop for i below 200 collect i)))
        (counts (make-hash-table :test 'equal)))
    (dotimes (round (* 5 size) (gethash "ONE" counts))
      (loop for start = 0 then (1+ end)
            for end = (position #\Space text :start start)
            while end
            do (let ((word (string-upcase (subseq text start end))))
                 (when (and (alpha-char-p (char word 0)) (string/= word "TWO"))
                   (incf (gethash word counts 0))))))))
