;;;; Where Lisp and GHC meet.

(in-package #:act1-test.ghc)

(defactor till object ((total 0))
  ((:add amount) (incf total amount))
  ((:echo value) value)
  ((:break) (error "The till is broken.")))

(test a-goal-asks-an-actor-by-name-or-by-value
  (program)
  (is (equalp #(:f (1 2) "s") (answer "ask(till, echo(f([1|T], \"s\")), R), later(T, [2])")))
  (is (eql 3 (answer "ask([a, b, c], length, R)")))
  (let ((till (one-at-a-time (create till :total 10))))
    (is (eql 15 (answer "ask(T, add(2), A), ask(T, add(3), _), R := A - A + 15"
                        :bindings `(("T" . ,till)))))
    (is (eql 15 (ask till :total)))
    (is (eq till (answer "R = T" :bindings `(("T" . ,till)))))))

(test a-guard-asks-an-actor
  (program "p(X, R) :- ask(till, echo(X), yes) | R = agreed. otherwise. p(_, R) :- R = refused.")
  (check-each #'answer "p(yes, R)" :agreed "p(no, R)" :refused "ask(till, 3, R)" :failure))

(test an-actors-error-reaches-the-solver
  (program)
  (signals simple-error (solve "loop, ask(till, break, _)"))
  (signals not-understood (solve "ask(till, fly, _)"))
  (signals actor-error (solve "ask(no_such_actor, echo(1), _)")))

(test lisp-values-become-terms
  (check-each (lambda (value) (answer "R = V" :bindings `(("V" . ,value))))
              '(a t nil #\a 0.5f0) '(:a :true nil 97 0.5d0) #(1 #()) '(1 nil) #(:f x) #(:f :x))
  (let ((circle (list 1)))
    (signals actor-error (solve "R = V" :bindings `(("V" . ,(setf (cdr circle) circle)))))))

(test a-future-is-a-variable-that-lisp-binds
  (program)
  (is (eql 6 (answer "sum(S, 0, R)" :bindings `(("S" . ,(race-list 1 2 3))))))
  (signals simple-error (solve "wait(X)" :bindings `(("X" . ,(hurry (error "No value.")))))))

(test a-stream-is-a-list-of-futures
  (program "double([], Out) :- Out = [].
            double([X|In], Out) :- Y := 2 * X, Out = [Y|More], double(In, More).")
  (multiple-value-bind (rest customer) (make-promise)
    (multiple-value-bind (outcome answers)
        (start-solving "double(In, Out)" :bindings `(("In" 1 . ,rest)))
      (let ((out (touch (named "Out" answers))))
        (is (eql 2 (first out)))
        (is (futurep (rest out)))
        (reply customer '(2 3))
        (is (equal '(2 4 6) (rock-bottom out)))
        (is (eq :success (touch outcome)))))))

(test lisp-reads-the-start-of-an-endless-stream
  (program)
  (dotimes (i 5)
    (let* ((sponsor (make-sponsor))
           (stream (named "S" (nth-value 1 (with-sponsor (sponsor) (start-solving "from(0, S)"))))))
      (loop repeat 30000 do (setf stream (rest (touch stream))))
      (is (eql 30000 (first (touch stream))))
      (stifle sponsor))))

(test a-future-that-is-never-bound-complains
  (program)
  (dolist (goal '("R = [1|_]" "R = [1|T], wait(T)" "R = [1|_], later(X, 1), X = 2"))
    (signals actor-error (rock-bottom (named "R" (nth-value 1 (start-solving goal)))))))

(test a-query-stops-with-its-caller
  (program)
  (let ((sponsor (make-sponsor)))
    (signals timeout (with-sponsor (sponsor) (with-timeout (0.05) (solve "loop, loop"))))
    (finishes (join sponsor)))
  (signals stifled (with-sponsor ((make-sponsor :ticks 50)) (solve "loop")))
  (let ((sponsor (make-sponsor)))
    (multiple-value-bind (outcome answers) (with-sponsor (sponsor) (start-solving "loop, wait(R)"))
      (stifle sponsor)
      (signals stifled (touch outcome))
      (signals stifled (touch (named "R" answers))))))

(test queries-run-side-by-side
  (program)
  (is (equal (loop for n from 1 to 20 collect (* n 500 (1+ (* n 1000))))
             (mapcar #'touch
                     (loop for n from 1 to 20
                           collect (let ((goal (format nil "range(1, ~d, _S), sum(_S, 0, R)"
                                                       (* n 1000))))
                                     (hurry (answer goal))))))))
