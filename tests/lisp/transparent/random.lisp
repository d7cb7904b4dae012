;;;; Random numbers in parallel work.

(in-package #:act1-test.sharing)

(defun seeded (seed)
  "ECL takes an integer here, which the standard does not."
  (eval `(make-random-state ,seed)))

(defun roll (&optional (count 1))
  (loop repeat count collect (random (expt 2 60))))

(defun check-distinct (lists)
  (let ((seen (make-hash-table)) (count 0))
    (dolist (list lists)
      (dolist (number list)
        (incf count)
        (setf (gethash number seen) t)))
    (is (= count (hash-table-count seen)))))

(defun roll-everywhere ()
  (let ((roller (extend object () ((:roll) (roll 5000)))))
    (append (loop repeat 3 collect (spawn (roll 5000)))
            (loop repeat 3 collect (request roller :roll))
            (in-threads 3 (lambda (index) (roll (+ 5000 index))))
            (list (roll 5000)))))

(defun roll-in-tree (depth order)
  "Rolls in nested futures, which are touched in the ORDER that that function gives."
  (let ((parts (loop repeat (if (plusp depth) 3 0)
                     collect (hurry (roll-in-tree (1- depth) order))))
        (own (roll 2)))
    (mapc #'touch (funcall order parts))
    (append own (apply #'append parts) (roll))))

(test parallel-work-rolls-different-numbers
  (is (search "[0 repeats]"
              (run-act1 (list (namestring (write-file "roll.lisp" "
                (let ((all (sort (mapcan #'touch
                                         (loop repeat 4
                                               collect (spawn (loop repeat 20000
                                                                    collect (random (expt 2 60))))))
                                 #'<)))
                  (format t \"[~d repeats]\" (count t (mapcar #'= all (rest all)))))"))))))
  (check-distinct (roll-everywhere))
  (let ((*random-state* (seeded 1)))
    (check-distinct (roll-everywhere)))
  (let ((shared (seeded 2)))
    (check-distinct (in-threads 4 (lambda (index)
                                    (loop repeat (+ 5000 index)
                                          collect (random (expt 2 60) shared)))))))

(test a-seed-makes-futures-repeatable
  (flet ((run (seed order)
           (let ((*random-state* (seeded seed)))
             (append (roll-in-tree 3 order)
                     (sort (copy-list (race-map (lambda (n) (+ n (first (roll)))) '(0 0 0 0)))
                           #'<)))))
    (is (equal (run 7 #'identity) (run 7 #'reverse)))
    (check-distinct (list (run 7 #'identity) (run 8 #'identity)))))

(test a-state-that-is-set-is-repeatable-too
  (let ((former *random-state*))
    (flet ((run (order)
             (setf *random-state* (seeded 7))
             (append (roll-in-tree 2 order) (first (in-threads 1 (lambda (n) (roll (1+ n))))))))
      (unwind-protect (is (equal (run #'identity) (run #'reverse)))
        (setf *random-state* former)))))

(test futures-do-not-disturb-their-creators-numbers
  (let ((*random-state* (seeded 7))
        (same (seeded 7)))
    (is (equal (loop repeat 5 collect (cl:random 1000000 same))
               (loop repeat 5 do (touch (hurry (roll))) collect (random 1000000))))))

(test a-copy-of-the-state-replays
  (flet ((replays ()
           (touch (hurry (roll)))
           (let ((copy (make-random-state)))
             (equal (roll-in-tree 1 #'identity)
                    (let ((*random-state* copy)) (roll-in-tree 1 #'reverse))))))
    (is (replays))
    (is (touch (spawn (replays))))))

(test random-refuses-wrong-arguments
  (dolist (arguments '((0) (-1.0) (1/2) (x) (5 nil) (5 7)))
    (signals type-error (apply #'random arguments))))
