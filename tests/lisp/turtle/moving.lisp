;;;; How turtles move, with no drawing at all.

(in-package #:act1-test.turtle)

(test each-actor-is-built-on-the-last
  (is (are-you visible-turtle turtle))
  (is (are-you turtle turtle-position))
  (is (are-you turtle-position point))
  (is (are-you lizard turtle-position))
  (is (not (are-you lizard turtle)))
  (signals not-understood (ask (create point) :forward 1))
  (signals not-understood (ask (create turtle-position) :pen-up)))

(test heading-0-is-north-and-right-is-clockwise
  (dolist (kind (list turtle-position turtle visible-turtle lizard))
    (let ((walker (create kind)))
      (is (equal '(0 100 0) (where (steer walker '(:forward 100)))))
      (is (equal '(30 100 90) (where (steer walker '(:right 90) '(:forward 30)))))
      (is (equal '(40 100 270) (where (steer walker '(:left 180) '(:back 10)))))
      (is (equal '(0 0 0) (where (steer walker '(:home)))))
      (is (near (list 5 (sqrt 75d0) 30) (where (steer walker '(:right 30) '(:forward 10))))))))

(test a-heading-stays-below-360
  (is (= 10 (ask (steer (create turtle) '(:right 730)) :heading)))
  (is (= 350 (ask (steer (create turtle) '(:heading -10)) :heading)))
  (is (= 0 (ask (steer (create turtle) '(:heading -1d-20)) :heading))))

(test an-arc-bends-to-the-side-of-its-angle
  (is (near '(50 50 90) (where (steer (create turtle) '(:arc 50 90)))))
  (is (near '(-100 0 180) (where (steer (create turtle) '(:arc 50 -180)))))
  (is (near '(0 0 0) (where (steer (create turtle) '(:arc 50 360) '(:arc 50 0)))))
  (is (near '(50 50 90) (where (steer (create turtle) '(:arc 50 360000000090))))))

(test a-copy-has-its-own-state
  (let* ((original (steer (create turtle) '(:forward 5) '(:color :red)))
         (copy (steer (create original) '(:right 90) '(:forward 7) '(:color :blue))))
    (is (equal '(0 5 0) (where original)))
    (is (equal '(7 5 90) (where copy)))
    (is (equal '(:red :blue) (list (ask original :color) (ask copy :color))))
    (is (equal '(0 0 0) (where turtle)))))

(test a-future-can-be-any-argument
  (let ((walker (create turtle)))
    (steer walker (list :right (hurry 90)) (list :forward (hurry 4)) (list :color (hurry :red)))
    (is (equal '(4 0 90) (where walker)))
    (is (eq :red (ask walker :color)))))

(test a-lizard-weaves
  (let* ((xs '())
         (spy (extend lizard () ((:move x _) (push x xs) (delegate)))))
    (ask spy :forward 120)
    (is (near '(-6 6) (list (reduce #'min xs) (reduce #'max xs))))))

(test a-turtle-prints-as-it-reads-back
  (let ((walker (steer (create turtle) '(:right 90) '(:forward 3))))
    (is (equal '(3 0 90) (where (read-from-string (prin1-to-string walker)))))))
