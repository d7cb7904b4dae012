;;;; An application that hangs or fails on request, to show that the others go on.

(in-package #:desk)

(defactor trouble application ((name "Trouble") (color :slategray) (width 280) (height 130))
  ((:hang) (loop))
  ((:fail) (error "It was asked to fail."))
  ((:draw width height color)
   (let ((middle (floor width 2)) (y (- (floor height 2) 40)))
     (compose width height
              (text 0 y width 24 "The other windows will not notice." :size 12 :align :center)
              (button (- middle 96) (+ y 38) 90 32 "Hang" '(:hang) :color color :ink :white :bold t)
              (button (+ middle 6) (+ y 38) 90 32 "Fail" '(:fail) :color color :ink :white :bold t)))))
