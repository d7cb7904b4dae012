;;;; What a future that is made in a loop sees of the loop's variables. A DELAY runs only after the
;;;; loop has ended, so it would see a shared variable's last value every time.

(in-package #:act1-test.transparent)

(defun finished (futures)
  (mapcar #'touch futures))

(defun later (function)
  (delay (funcall function)))

(defmacro lazily-of (form)
  `(delay ,form))

(defvar *stepped*)

(test a-future-keeps-the-values-of-every-kind-of-loop-variable
  (let ((table (make-hash-table)))
    (setf (gethash 1 table) '(2 3) (gethash 4 table) '(5 6))
    (gives (finished (loop for i below 3 collect (delay i))) (0 1 2)
           (finished (loop for x in '(a b) and y across "cd" collect (delay (list x y))))
           ((a #\c) (b #\d))
           (finished (loop for (a (nil b) . c) in '((1 (0 2) 3) (4 (0 5)))
                           collect (delay (list a b c))))
           ((1 2 (3)) (4 5 nil))
           (finished (loop for tail on '(1 2) collect (delay tail))) ((1 2) (2))
           (finished (loop for x of-type double-float = 1d0 then (* x 2) repeat 3 collect (delay x)))
           (1d0 2d0 4d0)
           (sort (finished (loop for key being the hash-keys of table using (hash-value (a b))
                                 collect (delay (+ key a b))))
                 #'<)
           (6 15)
           (finished (loop for i from 1 to 3 sum i into total collect (delay total))) (1 3 6)
           (finished (loop for i from 1 to 3 collect (delay total) sum i into total)) (0 1 3)
           (finished (loop for i below 2 nconc (list (delay i)) append (list (delay (- i)))))
           (0 0 1 -1)
           (finished (loop for i below 4 when (and (oddp i) (list (delay i))) append it)) (1 3))))

(test a-future-in-a-step-keeps-the-values-before-it
  (gives (finished (loop for i below 3 for f = (delay i) collect f)) (0 1 2)
         (finished (loop for f = (delay 1) then (delay (* 2 f)) repeat 4 collect f)) (1 2 4 8)
         (finished (loop for i below 3 for f = (lambda () i) collect (delay (funcall f)))) (0 1 2)
         (finished (do ((i 0 (1+ i)) (all '() (cons (delay i) all))) ((= i 3) all))) (2 1 0)
         (finished (do* ((i 0 (1+ i)) (all (list (delay i)) (cons (delay i) all))) ((= i 2) all)))
         (2 1 0)
         (let ((all '()))
           (do ((i 0 (1+ i))) ((progn (push (delay i) all) (= i 2)) (finished all))))
         (2 1 0)))

(test a-future-keeps-its-turn-in-the-other-loops
  (let ((all '())
        (package (make-package (gensym) :use '())))
    (flet ((seen () (finished (reverse (shiftf all '())))))
      (export (list (intern "A" package) (intern "B" package)) package)
      (gives (dotimes (i 3 (seen)) (declare (fixnum i)) (push (delay i) all)) (0 1 2)
             (dolist (x '(a b) (seen)) (push (delay x) all)) (a b)
             (do ((i 0 (1+ i))) ((= i 3) (seen)) (when (= i 1) (go next)) (push (delay i) all) next)
             (0 2)
             (do-symbols (s package (sort (seen) #'string<)) (push (delay (string s)) all)) ("A" "B")
             (do-external-symbols (s package (sort (seen) #'string<)) (push (delay (string s)) all))
             ("A" "B")
             (do-all-symbols (s (sort (seen) #'string<))
               (when (eq (symbol-package s) package)
                 (push (delay (string s)) all)))
             ("A" "B")
             (dotimes (i 2 (seen)) (loop for j below 2 do (push (delay (list i j)) all)))
             ((0 0) (0 1) (1 0) (1 1))))
    (delete-package package)))

(test every-way-of-handing-over-a-closure-keeps-its-turn
  (multiple-value-bind (gate opener) (make-promise)
    (let* ((runner (one-at-a-time (extend object () ((:run function) (funcall function)))))
           (futures
             (loop for i below 2
                   collect (hurry (touch gate) i)
                   collect (spawn (touch gate) i)
                   collect (request runner :run (lambda () (touch gate) i))
                   collect (multiple-value-bind (future customer) (make-promise)
                             (tell runner :run (lambda () (touch gate) (reply customer i)))
                             future)
                   collect (multiple-value-bind (future customer) (make-promise)
                             (when-ready gate (lambda (value condition)
                                                (reply customer (or condition (and value i)))))
                             future)))
           (races (loop for i below 2
                        collect (race (progn (touch gate) i) '())
                        collect (race-list (progn (touch gate) i)))))
      (reply opener t)
      (gives (finished futures) (0 0 0 0 0 1 1 1 1 1)
             (finished (mapcar #'first races)) (0 0 1 1))))
  (gives (mapcar (lambda (actor) (ask actor :i))
                 (loop for i below 2 collect (extend object () ((:i) i))))
         (0 1)
         (finished (loop for i below 2 collect (first (parallel-or nil (list (delay i)))))) (0 1)
         (finished (loop for i below 2 collect (later (lambda () i)))) (0 1)
         (finished (loop for i below 2 collect (funcall #'later (lambda () i)))) (0 1)
         (finished (loop for i below 2 collect (flet ((f () i)) (delay (f))))) (0 1)
         (finished (loop for i below 2 collect (lazily-of i))) (0 1)
         (macrolet ((soon () '(delay next)))
           (symbol-macrolet ((next (1+ i)))
             (finished (loop for i below 2 collect (soon)))))
         (1 2)))

(test a-body-still-assigns-to-its-loops-variables
  (gives (loop for i below 6 collect (touch (delay i)) do (incf i)) (0 2 4)
         (loop for i below 6 collect (touch (hurry (incf i 2)))) (2 5)
         (loop for i below 6 do (touch (delay i)) (setq i 10) (loop-finish) finally (return i)) 10
         (loop for i below 6 do (touch (delay i)) (incf i 2) while (< i 4) finally (return i)) 5
         (do ((i 0 (1+ i)) (n 0 (1+ n))) ((> i 5) n) (multiple-value-setq (i) (touch (delay (+ i 2)))))
         2
         (let ((n 0)) (dotimes (i 6 n) (incf n (delay i)) (incf i))) 6
         (flet ((twice (x) (* x 2)))
           (block outer
             (dotimes (i 5)
               (when (= (delay i) 2)
                 (return-from outer (twice i))))))
         4))

(test a-variable-that-is-not-stepped-stays-shared
  (gives (loop with n = 0
               for i from 1 to 3
               collect (delay (incf n i)) into all
               finally (finished all) (return n))
         6
         (do ((i 1 (1+ i)) (n 0) (all '())) ((> i 3) (finished all) n) (push (delay (incf n i)) all)) 6
         (let ((n 0)) (finished (loop for i from 1 to 3 collect (delay (incf n i)))) n) 6
         (flet ((leap () (incf *stepped*)))
           (finished (loop for *stepped* below 4 collect (delay *stepped*) do (leap))))
         (0 2)))

(test a-loop-of-plain-lisp-has-one-binding
  (gives (mapcar #'funcall (loop for i below 2 collect (lambda () i))) (2 2)
         (mapcar #'funcall (do ((i 0 (1+ i)) (all '() (cons (lambda () i) all))) ((= i 2) all))) (2 2)))

(test a-loop-is-walked-a-few-times-however-deep-it-is
  (let ((expansions 0)
        (form '(counted)))
    (dotimes (depth 12)
      (setf form `(loop for i below 1 collect (delay i ,form))))
    (eval `(macrolet ((counted () (funcall ,(lambda () (incf expansions))))) ,form))
    (is (<= 1 expansions 25))))

(test unless-in-a-loop-asks-an-actor-whether-it-is-true
  (gives (loop for x in '(1 nil) unless (delay x) collect x) (nil)))
