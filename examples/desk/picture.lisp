;;;; A PICTURE is a rectangle of marks. Nobody changes one: to modify it is to CREATE another.
;;;;
;;;; Places are in pixels from the top left of the enclosing picture. A mark is a box, a text, a
;;;; stroke, a spot that the mouse can press, or a smaller picture. Later marks cover earlier ones.

(in-package #:desk)

(defstruct mark x y width height)
(defstruct (box (:include mark)) color radius)
(defstruct (text (:include mark)) string color size bold align)
(defstruct (stroke (:include mark)) color thickness) ; from X, Y to X + WIDTH, Y + HEIGHT
(defstruct (spot (:include mark)) press drag)        ; the messages for a press and for a drag

(defparameter *ink* "#232a35")

(defun box (x y width height color &optional (radius 0))
  (make-box :x x :y y :width width :height height :color color :radius radius))

(defun text (x y width height string &key (color *ink*) (size 13) bold (align :left))
  "One line, halfway down a rectangle."
  (make-text :x x :y y :width width :height height :string (princ-to-string string)
             :color color :size size :bold bold :align align))

(defun stroke (x y across down color &optional (thickness 1))
  (make-stroke :x x :y y :width across :height down :color color :thickness thickness))

(defun spot (x y width height &key press drag)
  "The picture's owner gets the message PRESS, and then DRAG with how far the mouse has gone."
  (make-spot :x x :y y :width width :height height :press press :drag drag))

(defun within (x y width height)
  (and (<= 0 x) (< x width) (<= 0 y) (< y height)))

(defactor picture object ((x 0) (y 0) (width 0) (height 0) (marks '())
                          (owner nil)   ; the window or application that drew it
                          (event nil))  ; when it comes back to its owner, what the user did
  ((:covers at-x at-y) (within (- at-x x) (- at-y y) width height))
  ((:spot-at at-x at-y)
   ;; The topmost spot there, and the inner picture that holds it if that has an owner of its own.
   (let ((at-x (- at-x x)) (at-y (- at-y y)))
     (when (within at-x at-y width height)
       (dolist (mark (reverse marks))
         (cond ((actorp mark)
                (multiple-value-bind (spot inner) (ask mark :spot-at at-x at-y)
                  (when spot
                    (return (values spot (if (ask mark :owner) mark inner))))))
               ((and (spot-p mark)
                     (within (- at-x (mark-x mark)) (- at-y (mark-y mark))
                             (mark-width mark) (mark-height mark)))
                (return mark)))))))
  ((:send-back . new-event)
   (notify owner :picture (create self :event new-event))))

(defun gather-marks (tree)
  "The marks in TREE. Their author hears of a bad one here, before the screen could trip on it."
  (cond ((are-you tree picture) (list tree))
        ((listp tree) (mapcan #'gather-marks tree))
        ((and (mark-p tree)
              (every #'realp (list (mark-x tree) (mark-y tree) (mark-width tree) (mark-height tree))))
         (list tree))
        (t (error "~s is not a mark." tree))))

(defun compose (width height &rest marks)
  "A picture of MARKS, which may be in nested lists."
  (create picture :width (ceiling width) :height (ceiling height) :marks (gather-marks marks)))

(defun placed (x y picture)
  (create picture :x (round x) :y (round y)))
