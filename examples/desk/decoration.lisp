;;;; How a window looks: its title bar, border, scroll bars and settings, round an application's
;;;; picture. The messages of the spots are those of WINDOW.

(in-package #:desk)

(defconstant +title-height+ 30)
(defconstant +least-width+ 250)
(defconstant +least-height+ 160)
(defconstant +longest-reason+ 2000 "In characters, of the error that a window shows.")

(defparameter *window-colors*
  '(:steelblue :teal :seagreen :peru :indianred :palevioletred :slateblue :slategray))

(defun title-bar (name width troubled)
  (let ((buttons `(("✕" (:close)) ("▾" (:lower)) ("≡" (:flip))
                   ,@(and troubled '(("↻" (:restart)))))))
    (list (spot 0 0 width +title-height+ :drag '(:move))
          (text 12 0 0 +title-height+ (shortened name (- width 24 (* 25 (length buttons))) :bold t)
                :color :white :bold t)
          (loop for (sign message) in buttons
                for x downfrom (- width 27) by 25
                collect (button x 5 21 20 sign message :color "#ffffff2c" :ink :white)))))

(defun scroll-bars (width height content scroll-x scroll-y)
  "A thumb for each direction in which CONTENT is larger than WIDTH by HEIGHT."
  (flet ((thumb (room whole scroll)
           ;; Its start and length, and how far CONTENT goes for a pixel of dragging.
           (let* ((track (- room 22))
                  (length (max 24 (floor (* track room) whole)))
                  (ratio (/ (- whole room) (- track length))))
             (values (+ 4 (round scroll ratio)) length ratio))))
    (list (when (> (ask content :height) height)
            (multiple-value-bind (y length ratio) (thumb height (ask content :height) scroll-y)
              (list (box (- width 9) y 6 length "#232a3566" 3)
                    (spot (- width 12) y 12 length :drag `(:slide ,scroll-x ,scroll-y 0 ,ratio)))))
          (when (> (ask content :width) width)
            (multiple-value-bind (x length ratio) (thumb width (ask content :width) scroll-x)
              (list (box x (- height 9) length 6 "#232a3566" 3)
                    (spot x (- height 12) length 12 :drag `(:slide ,scroll-x ,scroll-y ,ratio 0))))))))

(defun settings (width height name color border)
  (flet ((choices (y &rest labels-and-messages)
           (loop for (label message chosen) in labels-and-messages
                 for x from 66 by 86
                 collect (button x y 80 22 label message
                                 :size 12 :color (if chosen color *shade*)
                                 :ink (if chosen :white *ink*)))))
    (list (box 0 0 width height *paper* 5)
          (spot 0 0 width height)
          (loop for label in '("Name" "Colour" "Border" "Height")
                for y from 9 by 29
                collect (text 10 y 0 22 label :color *faint* :size 12))
          (field 66 7 (min 300 (- width 76)) 26 name nil :focus color)
          (loop for choice in *window-colors*
                for x from 66 by 21
                collect (list (box x 40 18 18 choice 9)
                              (and (eq choice color) (box (+ x 6) 46 6 6 :white 3))
                              (spot x 40 18 18 :press `(:set :color ,choice))))
          (choices 67 `("Thin" (:set :border 2) ,(= border 2)) `("Thick" (:set :border 6) ,(= border 6)))
          (choices 96 '("Raise" (:raise)) '("Lower" (:lower))))))

(defun veil (width height heading reason)
  "Dims the picture of an application that is in trouble, and says what is wrong."
  (let* ((lines (wrapped (subseq reason 0 (min (length reason) +longest-reason+))
                         (- width 20) (floor (- height 56) 16) :size 12))
         (y (- (floor height 2) 24 (* 8 (length lines)))))
    (list (box 0 0 width height "#fcfcfaf6" 5)
          (text 0 y width 22 heading :color *alarm* :size 15 :bold t :align :center)
          (loop for line in lines
                for top from (+ y 24) by 16
                collect (text 0 top width 18 line :size 12 :align :center))
          (text 0 (+ y 28 (* 16 (length lines))) width 18 "↻ starts it afresh."
                :color *faint* :size 12 :align :center))))

(defun grip (width height)
  (list (loop for size in '(4 8)
              collect (stroke (- width 6 size) (- height 6) size (- size) *faint*))
        (spot (- width 16) (- height 16) 16 16 :drag `(:stretch ,width ,height))))
