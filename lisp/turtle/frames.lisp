;;;; WITH-FRAME and WITH-CLIP, which say when and where the turtles' work shows.

(in-package #:act1-turtle)

(declaim (ftype (function (function) *) call-with-frame)
         (ftype (function (function t t t t) *) call-with-clip))

(defun call-with-frame (function)
  (let ((drawing (current-drawing)))
    (if (and drawing (drawing-closing drawing) (not (open-frame drawing)))
        (let ((frame (make-frame :drawing drawing)))
          (multiple-value-prog1 (unwind-protect (let ((*frame* frame)) (funcall function))
                                  (finish-frame frame))
            (await-refresh drawing)))
        (funcall function))))

(defmacro with-frame (&body body)
  "Runs BODY, and returns its values once the window shows what its turtles drew and cleared. None of
that shows sooner, so an animation does not flicker. With no window this is like PROGN."
  `(call-with-frame (lambda () ,@body)))

(defun call-with-clip (function x1 y1 x2 y2)
  (destructuring-bind (x1 y1 x2 y2)
      (loop for edge in (list x1 y1 x2 y2)
            collect (checked-number edge "Each edge of a clip"))
    (destructuring-bind (left bottom right top)
        (or *clip* (list (min x1 x2) (min y1 y2) (max x1 x2) (max y1 y2)))
      (flet ((across (x) (max left (min x right)))
             (up (y) (max bottom (min y top))))
        (let ((*clip* (list (across (min x1 x2)) (up (min y1 y2))
                            (across (max x1 x2)) (up (max y1 y2)))))
          (funcall function))))))

(defmacro with-clip ((x1 y1 x2 y2) &body body)
  "Runs BODY. What its turtles draw shows only inside the rectangle with these opposite corners, and
inside that of any enclosing WITH-CLIP."
  `(call-with-clip (lambda () ,@body) ,x1 ,y1 ,x2 ,y2))
