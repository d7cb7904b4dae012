;;;; A window's backing: a canvas that holds what the window shows, and is painted again only where the
;;;; shapes have changed. So a new stroke costs little, however much is drawn elsewhere.

(in-package #:act1-turtle)

(defstruct backing
  (canvas nil)
  (view nil)                            ; by which SHAPES are painted on CANVAS
  (shapes '() :type list))

(declaim (ftype (function (shape shape) t) alikep)
         (ftype (function (list list) (values list list)) drop-alike)
         (ftype (function (list list) list) differing-shapes)
         (ftype (function (shape view) (values fixnum fixnum fixnum fixnum)) shape-area)
         (ftype (function (list view) list) covered-area)
         (ftype (function (list view list) list) shapes-in-area)
         (ftype (function (backing) t) close-backing)
         (ftype (function (backing list view integer) list) update-backing))

(defun alikep (one other)
  "Whether two shapes look the same, as they do when a turtle has cleared one and drawn it again."
  (or (eq one other)
      (and (eq (shape-kind one) (shape-kind other))
           (= (shape-color one) (shape-color other))
           (= (shape-size one) (shape-size other))
           (eq (shape-style one) (shape-style other))
           (eq (shape-align one) (shape-align other))
           (equal (shape-points one) (shape-points other))
           (equal (shape-clip one) (shape-clip other))
           (string= (shape-text one) (shape-text other)))))

(defun drop-alike (old new)
  (loop while (and old new (alikep (first old) (first new)))
        do (pop old) (pop new))
  (values old new))

(defun differing-shapes (old new)
  "The shapes of both lists, but for those with which both begin and those with which both end."
  (multiple-value-bind (old new) (drop-alike old new)
    (multiple-value-call #'nconc (drop-alike (reverse old) (reverse new)))))

(defun shape-area (shape view)
  "The left, top, right and bottom of a part of the page outside which SHAPE touches no pixel."
  (let* ((scale (float (view-scale view) 1d0))
         (size (* scale (shape-size shape)))
         ;; Edges are smoothed, a line is a pixel wide at least, and a letter may overhang its place.
         ;; A label that PROJECT saves from fading away may reach anywhere.
         (margin (cond ((not (eq (shape-kind shape) :text)) 2d0)
                       ((< size 1) +horizon+)
                       (t (+ size 2d0)))))
    (declare (double-float scale margin))
    (flet ((pixel (steps center side direction outward)
             (declare (fixnum side direction outward))
             (let ((place (+ (* 0.5d0 side) (* outward margin)
                             (* direction scale (the double-float (float (- steps center) 1d0))))))
               (declare (double-float place))
               (cond ((< place 0d0) 0) ((> place side) side) (t (values (round place)))))))
      (destructuring-bind (left bottom right top) (extent shape)
        (let ((x (realpart (view-center view))) (y (imagpart (view-center view))))
          (values (pixel left x (view-width view) 1 -1) (pixel top y (view-height view) -1 -1)
                  (pixel right x (view-width view) 1 1) (pixel bottom y (view-height view) -1 1)))))))

(defun covered-area (shapes view)
  "An area that holds all that can be seen of SHAPES, or NIL if that is nothing."
  (let ((area '()))
    (dolist (shape shapes area)
      (multiple-value-bind (left top right bottom) (shape-area shape view)
        (when (and (< left right) (< top bottom))
          (setf area (if area
                         (list (min left (first area)) (min top (second area))
                               (max right (third area)) (max bottom (fourth area)))
                         (list left top right bottom))))))))

(defun shapes-in-area (shapes view area)
  (destructuring-bind (area-left area-top area-right area-bottom) area
    (loop for shape in shapes
          when (multiple-value-bind (left top right bottom) (shape-area shape view)
                 (and (< left area-right) (< area-left right) (< top area-bottom) (< area-top bottom)))
            collect shape)))

(defun close-backing (backing)
  (when (backing-canvas backing)
    (%close-canvas (shiftf (backing-canvas backing) nil))))

(defun update-backing (backing shapes view background)
  "Makes the canvas show SHAPES. Returns the area that has changed, or NIL."
  (let* ((former (shiftf (backing-view backing) (copy-view view)))
         (old (shiftf (backing-shapes backing) shapes))
         (area (if (equalp view former)
                   (covered-area (differing-shapes old shapes) view)
                   (whole-page view))))
    (unless (and former (equal (whole-page view) (whole-page former)))
      (close-backing backing)
      (setf (backing-canvas backing) (open-canvas view nil)))
    (when area
      (let ((canvas (backing-canvas backing)))
        (clip-canvas canvas area nil)
        (%erase-canvas canvas)
        (paint-area canvas (shapes-in-area shapes view area) view background area)))
    area))
