;;;; The turtles of Lieberman's "A Preview of Act 1", sections 2.5 and 2.6.
;;;;
;;;; Every way of walking ends as :MOVE messages to SELF, and every turn as (:SET :HEADING ...).
;;;; So the pen and the marker intercept just those, and either can be contrasted out and combined
;;;; with another gait. CREATE can put anything in an acquaintance, so each is checked where used.

(in-package #:act1-turtle)

(declaim (ftype (function (t t) number) checked-place)
         (ftype (function (t) number) place-of)
         (ftype (function (t) real) checked-heading heading-of checked-step checked-width
                checked-label-size)
         (ftype (function (t number) t) move-to)
         (ftype (function (t number number) t) walk)
         (ftype (function (t real real) t) walk-arc)
         (ftype (function (t real real) t) scurry)
         (ftype (function (t t t t t t) t) draw-label)
         (ftype (function (t &key (:size t) (:bold t)) real) label-width)
         (ftype (function (t t t) t) update-marker))

(defun checked-place (x y)
  (complex (checked-number x "A turtle's x") (checked-number y "A turtle's y")))

(defun checked-heading (degrees)
  (let ((heading (mod (checked-number degrees "A heading") 360)))
    (if (= heading 360) 0d0 heading)))  ; MOD rounds a tiny negative float up

(defun checked-step (steps)
  (checked-number steps "A step"))

(defun checked-width (width)
  (checked-number width "A pen's width" 0 10000))

(defun checked-label-size (size)
  (checked-number size "A label's size" 1/100 10000))

(defun place-of (walker)
  (checked-place (ask walker :x) (ask walker :y)))

(defun heading-of (walker)
  (checked-heading (ask walker :heading)))

(defun move-to (walker place)
  (ask walker :move (realpart place) (imagpart place)))

(defun walk (walker from to)
  "Moves WALKER in a straight line, one step for each refresh if its window has a speed."
  (let* ((drawing (current-drawing))
         (speed (and drawing (not (open-frame drawing)) (drawing-speed drawing))))
    (when speed
      (let* ((seconds (/ (abs (- to from)) speed))
             (steps (max 1 (ceiling (* 1000 seconds) +refresh-milliseconds+))))
        (loop for step from 1 to steps
              while (livep drawing)
              do (pause (/ seconds steps))
                 (when (< step steps)
                   (move-to walker (+ from (* (- to from) (/ step steps))))))))
    (move-to walker to)))

(defconstant +chord-degrees+ 2 "Such a chord strays from its arc by 1/6,000 of the radius.")

(defun walk-arc (walker radius degrees)
  (let* ((heading (heading-of walker))
         (side (if (minusp degrees) -90 90))
         (center (+ (place-of walker) (* radius (direction (+ heading side)))))
         ;; Further circles would only go over the first.
         (turn (if (> (abs degrees) 720) (+ (* 4 side) (rem degrees 360)) degrees))
         (chords (ceiling (abs turn) +chord-degrees+)))
    (loop for chord from 1 to chords
          for tangent = (+ heading (if (= chord chords) turn (* turn (/ chord chords))))
          do (walk walker (place-of walker) (+ center (* radius (direction (- tangent side)))))
             (setf (ask walker :heading) tangent))))

(defun scurry (walker steps sway)
  "Takes WALKER where STEPS forward would, in waves about 60 steps long, SWAY to either side."
  (let* ((start (place-of walker))
         (ahead (direction (heading-of walker)))
         (waves (max 1 (min 100 (round (abs steps) 60))))
         (aside (* ahead #c(0 1) (min sway (/ (abs steps) 4))))
         (strides (* 24 waves)))
    (loop for stride from 1 below strides
          do (walk walker (place-of walker)
                   (+ start (* ahead steps (/ stride strides))
                      (* aside (realpart (direction (* 15 stride)))))))
    (walk walker (place-of walker) (+ start (* ahead steps)))))

(defun draw-label (owner text color size align bold)
  (let ((lines (text-lines (checked-text text)))
        (color (checked-color color))
        (size (checked-label-size size))
        (align (checked-choice align "A label's alignment" '(:left :center :right)))
        (style (and (truep bold) :bold))
        (start (place-of owner))
        (drawing (current-drawing)))
    (when drawing
      (loop for line in lines
            for place = start then (- place (complex 0 (* 5/4 size)))
            do (add-shape drawing (make-shape :kind :text :text line :points (list place)
                                              :color color :size size :align align :style style
                                              :owner owner))))))

(defun label-width (text &key (size 14) bold)
  "How many steps wide a turtle's (:LABEL TEXT :SIZE SIZE :BOLD BOLD) would be, at its widest line."
  (loop with size = (checked-label-size size)
        for line in (text-lines (checked-text text))
        maximize (text-width line size (truep bold))))

(defun update-marker (owner visible size)
  "Shows OWNER where it now is. It need have no pen, and may choose its figure."
  (let ((drawing (current-drawing)))
    (when drawing
      (set-marker drawing owner
                  (when (truep visible)
                    (let ((figure (if (handlesp owner :figure 0)
                                      (checked-choice (ask owner :figure) "A marker's figure"
                                                      '(:turtle :lizard :arrow))
                                      :turtle))
                          (color (if (handlesp owner :color 0)
                                     (checked-color (ask owner :color))
                                     #x3A8F4BFF))
                          (size (checked-number size "A marker's size" 0 10000))
                          (place (place-of owner))
                          (heading (heading-of owner)))
                      (lambda () (marker-shapes figure place heading size color))))))))

(defactor point object ((x 0) (y 0))
  "A place, with y growing upward. It answers :X, :Y and (:MOVE X Y)."
  ((:move new-x new-y)
   (psetf x (checked-number new-x "A turtle's x")
          y (checked-number new-y "A turtle's y"))
   self))

(defactor turtle-position point ((heading 0))
  "A point with a :HEADING, in degrees clockwise from north. It answers (:FORWARD STEPS),
(:BACK STEPS), (:RIGHT DEGREES), (:LEFT DEGREES), (:ARC RADIUS DEGREES) and (:HOME)."
  ((:forward steps)
   (let ((start (place-of self)))
     (walk self start (+ start (* (checked-step steps) (direction (checked-heading heading))))))
   self)
  ((:back steps)
   (ask self :forward (- (checked-step steps))))
  ((:right degrees)
   (ask self :heading (+ (checked-heading heading) (mod (checked-number degrees "An angle") 360))))
  ((:left degrees)
   (ask self :right (- (checked-number degrees "An angle"))))
  ((:heading degrees)
   (setf (ask self :heading) degrees)
   self)
  ((:set :heading degrees)
   (setf heading (checked-heading degrees)))
  ((:arc radius degrees)
   (walk-arc self (checked-number radius "A radius" 0) (checked-number degrees "An angle"))
   self)
  ((:home)
   (walk self (place-of self) 0)
   (ask self :heading 0)))

(defactor turtle turtle-position ((pen t) (color :black) (width 1)
                                  (outline '() :private t)
                                  (fill-color nil :private t)
                                  (fill-layer 0 :private t))
  "A turtle position with a pen, which draws inside WITH-DRAWING. It answers (:PEN-UP), (:PEN-DOWN),
(:COLOR COLOR), (:WIDTH STEPS), (:BEGIN-FILL [COLOR]), (:END-FILL), (:CLEAR) and
(:LABEL TEXT &KEY SIZE ALIGN BOLD)."
  ((:move _ _)
   (let ((drawing (and (truep pen) (current-drawing))))
     (if (or drawing outline)
         (let ((from (place-of self)) (ink (checked-color color)) (size (checked-width width)))
           (delegate)
           (let ((to (place-of self)))
             (when outline
               (push to outline))
             (when drawing
               (add-line drawing self from to ink size))))
         (delegate)))
   self)
  ((:pen-up) (setf pen nil) self)
  ((:pen-down) (setf pen t) self)
  ((:color new) (setf (ask self :color) new) self)
  ((:width new) (setf (ask self :width) new) self)
  ((:set :color new)
   (checked-color new)
   (setf color (rock-bottom new)))
  ((:set :width new)
   (setf width (checked-width new)))
  ((:begin-fill &optional inside)
   (let ((drawing (current-drawing)))
     (setf fill-color (and inside (checked-color inside))
           outline (list (place-of self))
           fill-layer (if drawing (reserve-layer drawing) 0)))
   self)
  ((:end-fill)
   (unless outline
     (refuse "This turtle got :END-FILL with no :BEGIN-FILL before it."))
   (let ((drawing (current-drawing)))
     (when drawing
       (add-shape drawing (make-shape :kind :fill :points outline :layer fill-layer :owner self
                                      :color (or fill-color (checked-color color))))))
   (setf outline '() fill-color nil fill-layer 0)
   self)
  ((:label text &key (size 14) (align :left) bold)
   (draw-label self text color size align bold)
   self)
  ((:clear)
   (let ((drawing (current-drawing)))
     (when drawing
       (clear-shapes drawing self)))
   self))

(defactor visible-turtle turtle ((visible t) (marker-size 24))
  "A turtle that shows a marker, from its first move, turn or (:SHOW) in a drawing until (:HIDE)."
  ((:move _ _)
   (multiple-value-prog1 (delegate) (update-marker self visible marker-size)))
  ((:set _ _)
   (multiple-value-prog1 (delegate) (update-marker self visible marker-size)))
  ((:show) (setf (ask self :visible) t) self)
  ((:hide) (setf (ask self :visible) nil) self))

(defactor lizard turtle-position ((sway 6) (figure :lizard))
  "A turtle position that weaves SWAY steps to either side on its way forward. It has no pen."
  ((:forward steps)
   (scurry self (checked-step steps) (checked-number sway "A lizard's sway" 0))
   self))
