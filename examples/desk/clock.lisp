;;;; A clock that runs, whatever the user is doing.

(in-package #:desk)

(defparameter *months*
  '("January" "February" "March" "April" "May" "June" "July" "August" "September" "October"
    "November" "December"))

(defparameter *weekdays* '("Monday" "Tuesday" "Wednesday" "Thursday" "Friday" "Saturday" "Sunday"))

(defun clock-face (x y radius hour minute second color)
  (flet ((ray (turns from to ink thickness)
           (let ((across (* radius (sin (* 2 pi turns)))) (down (* radius -1 (cos (* 2 pi turns)))))
             (stroke (+ x (* from across)) (+ y (* from down))
                     (* (- to from) across) (* (- to from) down) ink thickness))))
    (list (box (- x radius) (- y radius) (* 2 radius) (* 2 radius) color radius)
          (box (- x radius -3) (- y radius -3) (- (* 2 radius) 6) (- (* 2 radius) 6) "#ffffffe8" radius)
          (loop for hour below 12
                collect (ray (/ hour 12) (if (zerop (mod hour 3)) 0.7 0.79) 0.83 color 2))
          (ray (/ (+ hour (/ minute 60)) 12) 0 0.45 *ink* 4)
          (ray (/ (+ minute (/ second 60)) 60) 0 0.64 *ink* 2.5)
          (ray (/ second 60) -0.15 0.7 :indianred 1.2)
          (box (- x 3) (- y 3) 6 6 :indianred 3))))

(defactor clock application ((name "Clock") (color :slateblue) (width 326) (height 128)
                             (source #'get-universal-time) (shown nil :private t))
  ((:begin) (tell-every 1/10 self :tick))
  ((:tick)
   (unless (eql shown (funcall source))
     (ask self :show)))
  ((:draw width height color)
   (multiple-value-bind (second minute hour day month year weekday)
       (decode-universal-time (setf shown (funcall source)))
     (let* ((radius (floor (min (* height 0.39) (* width 0.155))))
            (middle (floor height 2))
            (left (+ 28 radius radius))
            (across (- width left 10))
            (size (floor across 5.4)))
       (compose width height
                (clock-face (+ 16 radius) middle radius hour minute second color)
                (text left (- middle size) across size
                      (format nil "~2,'0d:~2,'0d:~2,'0d" hour minute second)
                      :size size :bold t :align :center)
                (loop for line in (list (nth weekday *weekdays*)
                                        (format nil "~d ~a ~d" day (nth (1- month) *months*) year))
                      for y from (+ middle 4) by 18
                      collect (text left y across 18 line :color *faint* :align :center)))))))
