;;;; Turtles in the Act 1 language.

(in-package #:act1-test.turtle)

(test the-macros-work-in-the-act-1-language
  (is (eql 3 (act-eval '(let ((pen (create turtle)) (side 200))
                         (with-event-diagram ("b.svg")
                           (with-drawing ("a.svg" :width side :height side)
                             (with-clip (-5 0 5 (+ 10 5))
                               (with-frame (pen :forward 10) (+ 1 2)))))))))
  (is (equal '("M100 100 L100 90") (path-attributes "d")))
  (is (equal "15" (attribute "height" (first (elements "clipPath")))))
  (is (find ":forward 10" (texts "b.svg") :test #'search)))

(test a-frame-of-the-act-1-language-shows-all-at-once
  (with-server
    (with-drawing (:window :width 200 :height 200))
    (is (eql #xFFFFFF (act-eval '(with-frame ((thick :red) :forward 50) (refresh) (pixel 100 80)))))
    (is (= #xFF0000 (pixel 100 80)))))
