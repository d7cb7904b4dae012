;;;; Shapes, and the view that puts them on a page.
;;;;
;;;; A shape is measured in steps, with y upward, until PROJECT gives one in pixels, with y
;;;; downward and nothing so far off the page that cairo's fixed-point numbers would overflow.

(in-package #:act1-turtle)

(defstruct shape
  (kind :line :type (member :line :fill :text))
  (points '() :type list)               ; a text has one, on its baseline
  (color #xFF :type integer)            ; #xRRGGBBAA
  (size 1 :type real)                   ; a line's width, or a text's height
  (style nil :type (member nil :dashed :bold))
  (text "" :type string)
  (align :left :type (member :left :center :right))
  (clip nil :type list)                 ; if any, the least x and y that show, and then the greatest
  (drawn-in nil)                        ; in a drawing, the frames that add it and that clear it
  (cleared-in nil)
  (layer 0 :type real)                  ; in a drawing, higher layers cover lower ones
  (owner nil)                           ; in a drawing, the turtle that can clear it
  (snapshot nil)                        ; in a drawing, its copy from TAKE-SHAPES, until it grows
  (known-extent nil :type list))        ; see EXTENT

(defstruct view
  (width 1 :type integer)
  (height 1 :type integer)
  (center 0 :type number)               ; the point, in steps, at the middle of the page
  (scale 1 :type real))                 ; pixels for a step

(declaim (ftype (function (shape) real) text-offset)
         (ftype (function (shape) list) measure extent)
         (ftype (function (list) (values real real real real)) bounds)
         (ftype (function (list &key (:width t) (:height t) (:scale real) (:largest integer)) view)
                fit-view)
         (ftype (function (list integer integer real) view) zoomed-view)
         (ftype (function (list function) list) clip-to-half-plane)
         (ftype (function (list t) list) clip)
         (ftype (function (number view) number) to-pixels to-steps)
         (ftype (function (list view) list) project-clip)
         (ftype (function (shape view) shape) project))

(defconstant +margin+ 16 "Pixels left clear round a fitted picture.")
(defconstant +most-pixels+ 50000000 "A fitted image takes at most 200 MB.")
(defconstant +horizon+ 65536d0 "In pixels: beyond any page, by more than half the widest line.")

(defun text-offset (shape)
  "How far to the left of its point a text starts."
  (if (eq (shape-align shape) :left)
      0
      (* (ecase (shape-align shape) (:center 1/2) (:right 1))
         (text-width (shape-text shape) (shape-size shape) (eq (shape-style shape) :bold)))))

(defun measure (shape)
  (let ((clip (shape-clip shape)) (size (shape-size shape)) left bottom right top)
    (labels ((reach (x y)
               (when clip
                 (setf x (max (first clip) (min x (third clip)))
                       y (max (second clip) (min y (fourth clip)))))
               (setf left (min x (or left x)) right (max x (or right x))
                     bottom (min y (or bottom y)) top (max y (or top y))))
             (include (point radius)
               (reach (- (realpart point) radius) (- (imagpart point) radius))
               (reach (+ (realpart point) radius) (+ (imagpart point) radius))))
      (ecase (shape-kind shape)
        (:line (dolist (point (shape-points shape)) (include point (* size 0.5d0))))
        (:fill (dolist (point (shape-points shape)) (include point 0)))
        (:text
         (let ((start (- (first (shape-points shape)) (text-offset shape)))
               (width (text-width (shape-text shape) size (eq (shape-style shape) :bold))))
           (include (+ start (complex 0 (* -1/4 size))) 0)
           (include (+ start (complex width size)) 0)))))
    (list left bottom right top)))

(defun extent (shape)
  "A list of the left, bottom, right and top of the ink of SHAPE, which must change no more."
  (or (shape-known-extent shape)
      (setf (shape-known-extent shape) (measure shape))))

(defun bounds (shapes)
  "The left, bottom, right and top of the ink of SHAPES."
  (if shapes
      (loop for shape in shapes
            for (left bottom right top) = (extent shape)
            minimize left into least-x
            minimize bottom into least-y
            maximize right into most-x
            maximize top into most-y
            finally (return (values least-x least-y most-x most-y)))
      (values 0 0 0 0)))

(defun fit-view (shapes &key width height (scale 1) (largest 4096))
  "A view in which a side that is given is centred on the origin, and any other fits SHAPES.
The scale is cut down if a fitted side would pass LARGEST pixels."
  (multiple-value-bind (left bottom right top) (bounds (if (and width height) '() shapes))
    (let* ((across (if width 1 (max 1 (- right left))))
           (down (if height 1 (max 1 (- top bottom))))
           (scale (min scale
                       (/ (- largest (* 2 +margin+)) (max across down))
                       (sqrt (/ (float +most-pixels+ 1d0) across down)))))
      (flet ((side (steps) (min largest (+ (ceiling (* steps scale)) (* 2 +margin+)))))
        (make-view :width (or width (side across))
                   :height (or height (side down))
                   :center (complex (if width 0 (/ (+ left right) 2))
                                    (if height 0 (/ (+ bottom top) 2)))
                   :scale scale)))))

(defun zoomed-view (shapes width height scale)
  "A view of a fixed size, centred on the origin, which moves and zooms out only to keep SHAPES in."
  (multiple-value-bind (left bottom right top) (bounds shapes)
    (let* ((across (max 1 (- width (* 2 +margin+))))
           (down (max 1 (- height (* 2 +margin+))))
           (scale (min scale (/ across (max 1 (- right left))) (/ down (max 1 (- top bottom))))))
      (flet ((middle (least most pixels)
               (let ((half (/ pixels scale 2)))
                 (min (+ least half) (max (- most half) 0)))))
        (make-view :width width :height height :scale scale
                   :center (complex (middle left right across) (middle bottom top down)))))))

(defun clip-to-half-plane (points excess)
  "Sutherland and Hodgman's step, for an open path. EXCESS says how far outside a point is."
  (loop for previous = nil then point
        for previous-excess = 0 then point-excess
        for point in points
        for point-excess = (if point (funcall excess point) 0)
        when (and previous (not (eq (plusp previous-excess) (plusp point-excess))))
          collect (+ previous (* (- point previous)
                                 (/ previous-excess (- previous-excess point-excess))))
        unless (plusp point-excess)
          collect point))

(defun clip (points closed)
  "POINTS, with what lies beyond the horizon replaced by a path along it."
  (if (every (lambda (point)
               (< (max (abs (realpart point)) (abs (imagpart point))) +horizon+))
             points)
      points
      (dolist (direction '(1 -1 #c(0 1) #c(0 -1)) points)
        (setf points (clip-to-half-plane
                      (if (and closed points) (append (last points) points) points)
                      (lambda (point) (- (realpart (* point direction)) +horizon+)))))))

(defun to-pixels (point view)
  (+ (complex (* (view-width view) 0.5d0) (* (view-height view) 0.5d0))
     (* (float (view-scale view) 1d0) (conjugate (- point (view-center view))))))

(defun to-steps (pixel view)
  (+ (view-center view)
     (/ (conjugate (- pixel (complex (* (view-width view) 0.5d0) (* (view-height view) 0.5d0))))
        (float (view-scale view) 1d0))))

(defun project-clip (clip view)
  "The part of the page that CLIP covers."
  (destructuring-bind (left bottom right top) clip
    (loop for corner in (list (complex left top) (complex right bottom))
          for pixel = (to-pixels corner view)
          collect (max 0 (min (realpart pixel) (view-width view)))
          collect (max 0 (min (imagpart pixel) (view-height view))))))

(defun project (shape view)
  "SHAPE in pixels. It has no points if it is out of sight."
  (let ((size (* (float (view-scale view) 1d0) (shape-size shape)))
        (projected (copy-shape shape)))
    (setf (shape-points projected)
          (clip (mapcar (lambda (point) (to-pixels point view)) (shape-points shape))
                (eq (shape-kind shape) :fill))
          (shape-clip projected) (and (shape-clip shape) (project-clip (shape-clip shape) view))
          ;; A line must not fade away because the picture shrank.
          (shape-size projected) (min 10000 (max size (min 1 (shape-size shape)))))
    projected))
