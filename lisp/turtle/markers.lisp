;;;; The markers of visible turtles. A figure is a list of shapes about one step long, which
;;;; faces north from the origin.

(in-package #:act1-turtle)

(declaim (ftype (function (real) number) direction)
         (ftype (function (number real &optional real) list) oval)
         (ftype (function (list) list) mirror)
         (ftype (function (integer integer real) integer) blend)
         (ftype (function (integer) list) turtle-figure lizard-figure arrow-figure)
         (ftype (function (symbol number real real integer) list) marker-shapes))

(defun direction (heading)
  "One step towards HEADING. It is exact for the four points of the compass."
  (multiple-value-bind (quarters rest) (floor heading 90)
    (if (zerop rest)
        (svref #(#c(0 1) 1 #c(0 -1) -1) (mod quarters 4))
        (let ((radians (* heading (/ (float pi 1d0) 180))))
          (complex (sin radians) (cos radians))))))

(defun oval (center across &optional (down across))
  (loop for heading below 360 by 10
        for step = (direction heading)
        collect (+ center (complex (* across (realpart step)) (* down (imagpart step))))))

(defun mirror (points)
  (mapcar (lambda (point) (- (conjugate point))) points))

(defun blend (from to fraction)
  "The colour FRACTION of the way from FROM to TO."
  (loop for shift from 0 to 24 by 8
        sum (ash (round (+ (* (- 1 fraction) (ldb (byte 8 shift) from))
                           (* fraction (ldb (byte 8 shift) to))))
                 shift)))

(defun turtle-figure (color)
  (let ((skin (blend color #xFFFFFFFF 0.35))
        (seam (blend color #xFFFFFFFF 0.7))
        (plate (loop for heading to 360 by 60 collect (* 0.15 (direction heading)))))
    (flet ((line (color width &rest points) (make-shape :points points :color color :size width))
           (patch (color points) (make-shape :kind :fill :points points :color color)))
      (append (loop for leg in '((#c(0.15 0.15) #c(0.33 0.27) #c(0.42 0.2))
                                 (#c(0.12 -0.2) #c(0.28 -0.37)))
                    collect (apply #'line skin 0.14 leg)
                    collect (apply #'line skin 0.14 (mirror leg)))
              (list (patch skin '(#c(-0.06 -0.3) #c(0 -0.52) #c(0.06 -0.3)))
                    (patch skin (oval #c(0 0.45) 0.12 0.16))
                    (patch #x000000C0 (oval #c(0.055 0.51) 0.022))
                    (patch #x000000C0 (oval #c(-0.055 0.51) 0.022))
                    (patch color (oval 0 0.3 0.36))
                    (apply #'line seam 0.025 plate))
              (loop for corner in (rest plate)
                    collect (line seam 0.025 corner
                                  (complex (* 1.95 (realpart corner))
                                           (* 2.3 (imagpart corner)))))))))

(defun lizard-figure (color)
  (let ((spine (loop for (y radius) on '(0.72 0.02 0.66 0.06 0.56 0.105 0.48 0.1 0.41 0.065
                                         0.32 0.085 0.2 0.115 0.05 0.13 -0.1 0.115 -0.25 0.08
                                         -0.4 0.055 -0.55 0.04 -0.7 0.028 -0.85 0.015 -1 0)
                     by #'cddr
                     collect (cons (complex (* 0.11 (- 0.8 y) (sin (* 5.5 (- y 0.3)))) y) radius))))
    (flet ((leg (&rest points)
             (cons (make-shape :points points :color color :size 0.06)
                   (loop with (knee foot) = (last points 2)
                         for turn in '(-0.8 0 0.8)
                         for toe = (* 0.1 (signum (- foot knee)) (cis turn))
                         collect (make-shape :points (list foot (+ foot toe))
                                             :color color :size 0.035))))
           (spot (center radius color)
             (make-shape :kind :fill :points (oval center radius) :color color)))
      (append (leg #c(0 0.28) #c(0.22 0.26) #c(0.28 0.42))
              (leg #c(0 0.28) #c(-0.22 0.17) #c(-0.33 0.26))
              (leg #c(-0.03 -0.18) #c(0.17 -0.18) #c(0.23 -0.35))
              (leg #c(-0.05 -0.18) #c(-0.28 -0.08) #c(-0.36 -0.22))
              (list (make-shape :kind :fill :color color
                                :points (nconc (loop for (bone . radius) in spine
                                                     collect (+ bone radius))
                                               (loop for (bone . radius) in (reverse spine)
                                                     collect (- bone radius))))
                    (spot #c(0.08 0.58) 0.024 #x000000C0)
                    (spot #c(-0.03 0.58) 0.024 #x000000C0))
              (loop for (bone . radius) in (subseq spine 5 11)
                    collect (spot bone (* radius 0.3) (blend color #xFFFFFFFF 0.7)))))))

(defun arrow-figure (color)
  (list (make-shape :kind :fill :color color
                    :points '(#c(0 0.5) #c(0.35 -0.4) #c(0 -0.2) #c(-0.35 -0.4)))))

(defun marker-shapes (figure place heading size color)
  (let ((turn (* size (direction heading) #c(0 -1)))
        (shapes (ecase figure
                  (:turtle (turtle-figure color))
                  (:lizard (lizard-figure color))
                  (:arrow (arrow-figure color)))))
    (dolist (shape shapes shapes)
      (setf (shape-points shape) (loop for point in (shape-points shape)
                                       collect (+ place (* turn point)))
            (shape-size shape) (* size (shape-size shape))))))
