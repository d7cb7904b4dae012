;;;; WITH-DRAWING. Its forms run under a sponsor of their own, which is how a told handler finds
;;;; the drawing, and how the drawing knows that it is complete.

(in-package #:act1-turtle)

(declaim (ftype (function (t function &optional function) *) call-to-completion)
         (ftype (function (drawing t function function) *) call-in-drawing)
         (ftype (function (drawing t) t) await-work)
         (ftype (function (t string) t) checked-side)
         (ftype (function (t drawing function) *) draw-to-file)
         (ftype (function (drawing t function) *) draw-to-window)
         (ftype (function (function t &key (:width t) (:height t) (:scale t) (:background t)
                                    (:speed t) (:wait t) (:title t))
                          *)
                call-with-drawing))

(defconstant +last-work-seconds+ 1 "For what a closed window's listeners have told others to do.")

(defun call-to-completion (sponsor function &optional (await #'join))
  "Calls FUNCTION under SPONSOR, and waits for all that it started. Any other exit stifles that."
  (let ((complete nil))
    (unwind-protect
         (multiple-value-prog1 (with-sponsor (sponsor) (funcall function))
           (funcall await sponsor)
           (setf complete t))
      (unless complete
        (stifle sponsor)))))

(defun call-in-drawing (drawing sponsor function await)
  (let ((entry (cons sponsor drawing)))
    (unwind-protect
         (let ((*drawing* drawing))
           (locked (setf *sponsored-drawings* (publishable (cons entry *sponsored-drawings*))))
           (call-to-completion sponsor function await))
      (locked (setf *sponsored-drawings*
                    (publishable (remove entry *sponsored-drawings* :test #'eq)))))))

(defun draw-to-file (path drawing function)
  (let ((file (checked-file path)))
    (multiple-value-prog1 (call-in-drawing drawing (make-sponsor) function #'join)
      (let ((shapes (take-shapes drawing)))
        (end-drawing drawing)
        (save-picture file shapes
                      (fit-view shapes :width (drawing-width drawing)
                                       :height (drawing-height drawing)
                                       :scale (drawing-scale drawing))
                      (drawing-background drawing))))))

(defun await-work (drawing sponsor)
  "Joins SPONSOR, but does not let a game's timers outlast its window. Work that has neither a listener
to serve nor anything to draw is no concern of the window's, and may take its time."
  (locked (setf (drawing-returned drawing) t))
  (when (eq :abandoned
            (touch (parallel-or (progn (join sponsor) :complete)
                                (progn (touch (drawing-closing drawing))
                                       (await-listeners drawing)
                                       (loop do (pause +last-work-seconds+)
                                             until (locked (drawing-transient drawing)))
                                       :abandoned))))
    (stifle sponsor)))

(defun draw-to-window (drawing wait function)
  (let ((former *standing-drawing*)
        (sponsor (make-sponsor)))
    (open-window drawing)
    (when former
      (end-drawing former))
    (multiple-value-prog1
        (unwind-protect (call-in-drawing drawing sponsor function
                                         (lambda (sponsor) (await-work drawing sponsor)))
          (leave-standing drawing))
      (await-refresh drawing)
      (when wait
        (touch (drawing-closing drawing))
        (await-listeners drawing)
        (unless (stifledp sponsor)      ; The listeners may have started more work since.
          (await-work drawing sponsor))))))

(defun checked-side (value role)
  (and value (round (checked-number value role 1 10000))))

(defun call-with-drawing (function destination
                          &key width height (scale 1) (background :white) speed wait
                            (title "Act 1 turtles"))
  (let ((destination (rock-bottom destination))
        (speed (and speed (checked-number speed "The speed" 1)))
        (drawing (make-drawing :width (checked-side width "A picture's width")
                               :height (checked-side height "A picture's height")
                               :scale (checked-number scale "The scale" 1/1000000 1000000)
                               :title (first (text-lines (checked-text title)))
                               :background (checked-color background))))
    (typecase destination
      ((eql :window)
       (setf (drawing-speed drawing) speed)
       (draw-to-window drawing wait function))
      ((or string pathname)
       (draw-to-file destination drawing function))
      (t (refuse "WITH-DRAWING draws to :WINDOW or to a .png, .svg or .pdf file, not to ~a."
                 (sketch destination))))))

(defmacro with-drawing ((destination &rest options
                         &key width height scale background speed wait title)
                        &body body)
  "Runs BODY with turtles drawing to DESTINATION: the name of a .png, .svg or .pdf file, or :WINDOW.
Waits for the futures and messages that BODY started, and returns BODY's values. If BODY does not
return, that work is stifled and no file is touched. It is also stifled soon after the window closes,
if that was watched or the work goes on drawing.

The picture fits the drawing, unless WIDTH or HEIGHT gives its size in pixels round the origin.
A step is SCALE pixels, by default 1. BACKGROUND is a colour, by default white.

In a window, turtles walk at SPEED steps a second, by default at once. The window stays open
afterwards, for turtles outside any WITH-DRAWING; with WAIT true, the form waits until it is closed.
TITLE names the window, and WATCH-WINDOW lets an actor hear its mouse and keys.
Signals DRAWING-ERROR, before BODY runs, if the file cannot be written or there is no display."
  (declare (ignore width height scale background speed wait title))
  `(call-with-drawing (lambda () ,@body) ,destination ,@options))
