;;;; Programs on plain data. This file is compiled twice: in a package that uses CL, and in one that
;;;; uses ACT1-LISP. Each program takes a size and returns a value that the two must agree on.

(defun fib (n)
  (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))

(defun tak (x y z)
  (if (not (< y x)) z (tak (tak (1- x) y z) (tak (1- y) z x) (tak (1- z) x y))))

(defun recursion (size)
  (loop repeat size sum (+ (fib 20) (tak 18 12 6))))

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
