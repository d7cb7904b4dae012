;;;; Paints pictures with a turtle. LEFT and TOP are the turtle's x and y at a picture's corner, so a
;;;; mark's y is subtracted from TOP.

(in-package #:desk)

(defun quarter-circle (radius)
  "Points on the unit circle, enough for it to look round at RADIUS."
  (loop with steps = (ceiling (* 1.3 (sqrt radius)))
        for step to steps
        collect (cis (* step (/ (float pi 1d0) 2 steps)))))

(defun paint-box (pen left top width height color radius)
  (let* ((radius (min radius (/ width 2) (/ height 2)))
         (turns (if (zerop radius) '(0) (quarter-circle radius)))
         (near (complex (+ left radius) (- top radius)))
         (across (- width radius radius))
         (down (complex 0 (- (+ radius radius) height)))
         (corners (loop for center in (list (+ near across) near (+ near down) (+ near across down))
                        for reach in (list radius (complex 0 radius) (- radius) (complex 0 (- radius)))
                        nconc (loop for turn in turns collect (+ center (* reach turn))))))
    (ask pen :move (realpart (first corners)) (imagpart (first corners)))
    (ask pen :begin-fill color)
    (dolist (corner (rest corners))
      (ask pen :move (realpart corner) (imagpart corner)))
    (ask pen :end-fill)))

(defun paint-mark (pen mark left top)
  (let ((x (+ left (mark-x mark))) (y (- top (mark-y mark)))
        (width (mark-width mark)) (height (mark-height mark)))
    (typecase mark
      (box (paint-box pen x y width height (box-color mark) (box-radius mark)))
      (text (ask pen :move
                 (+ x (ecase (text-align mark) (:left 0) (:center (/ width 2)) (:right width)))
                 (- y (round (+ (/ height 2) (* 0.36 (text-size mark))))))
            (ask pen :color (text-color mark))
            (ask pen :label (text-string mark)
                 :size (text-size mark) :bold (text-bold mark) :align (text-align mark)))
      (stroke (ask pen :move x y)
              (ask pen :color (stroke-color mark))
              (ask pen :width (stroke-thickness mark))
              (ask pen :pen-down)
              (ask pen :move (+ x width) (- y height))
              (ask pen :pen-up)))))

(defun paint (pen picture left top &optional (highest top) (lowest most-negative-fixnum))
  "Paints as much of PICTURE as lies between the heights LOWEST and HIGHEST. If a mark cannot be
drawn, the reason takes the place of the rest."
  (let* ((left (+ left (ask picture :x)))
         (top (- top (ask picture :y)))
         (bottom (- top (ask picture :height)))
         (highest (min highest top))
         (lowest (max lowest bottom)))
    (with-clip (left top (+ left (ask picture :width)) bottom)
      (handler-case
          (dolist (mark (ask picture :marks))
            (cond ((actorp mark) (paint pen mark left top highest lowest))
                  ((< (- lowest (abs (mark-height mark)))
                      (- top (mark-y mark))
                      (+ highest (abs (mark-height mark))))
                   (paint-mark pen mark left top))))
        (error (condition)
          (ask pen :pen-up)
          (paint-mark pen (box 0 0 (ask picture :width) 24 :mistyrose) left highest)
          (paint-mark pen (text 8 0 0 24 condition :color *alarm* :size 11) left highest))))))
