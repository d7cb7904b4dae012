;;;; The buttons and fields that every window uses.

(in-package #:desk)

(defparameter *paper* "#fcfcfa")
(defparameter *shade* "#eceef1")
(defparameter *rule* "#d3d8df")
(defparameter *faint* "#6f7a89")
(defparameter *alarm* :firebrick)

(defun tint (x y width height color &optional (radius 0))
  "A box of a pale shade of COLOR, on paper."
  (list (box x y width height color radius)
        (box (1- x) (1- y) (+ width 2) (+ height 2) "#fcfcfad8" radius)))

(defun button (x y width height label message &key (color *shade*) (ink *ink*) (size 13) bold)
  (list (box x y width height color 6)
        (text x y width height label :color ink :size size :bold bold :align :center)
        (spot x y width height :press message)))

(defun shortened (string width &key (size 13) bold)
  "STRING, or as much of it as fits in WIDTH with an ellipsis."
  (flet ((fits (string) (<= (label-width string :size size :bold bold) width)))
    (if (fits string)
        string
        (loop for end from (min (length string) (floor width 3)) downto 1
              for short = (format nil "~a…" (subseq string 0 end))
              when (fits short)
                return short
              finally (return "")))))

(defun wrapped (string width most &key (size 13))
  "STRING as MOST lines at most, which are broken at spaces to fit in WIDTH."
  (let* ((string (string-trim " " (substitute #\Space #\Newline string)))
         (end (loop with fitting = nil
                    for space = (position #\Space string :start (1+ (or fitting -1)))
                    while (<= (label-width (subseq string 0 space) :size size) width)
                    unless space return nil
                    do (setf fitting space)
                    finally (return (or fitting space)))))
    (cons (shortened (subseq string 0 (and (> most 1) end)) width :size size)
          (and end (> most 1) (wrapped (subseq string end) width (1- most) :size size)))))

(defun field (x y width height string message &key focus (hint "") (radius 5))
  "A box for STRING. The one that takes the keys has a colour as its FOCUS, and shows a caret."
  (let* ((edge (if focus 2 1))
         (length (label-width string :size 13))
         (start (if focus (min 0 (- width 18 length)) 0)))
    (list (box x y width height (or focus *rule*) radius)
          (box (+ x edge) (+ y edge) (- width edge edge) (- height edge edge) :white
               (max 0 (- radius edge)))
          (placed (+ x 7) y
                  (compose (- width 14) height
                           (if (string= string "")
                               (text 3 0 width height hint :color "#a3acb8")
                               (text start 0 length height string))
                           (and focus (box (round (+ start length 1)) 6 1 (- height 12) *ink*))))
          (spot x y width height :press message))))

(defconstant +longest-field+ 200)

(defun edited (string key modifiers)
  "STRING after a key has been typed at its end. Delete or Control-U empties it."
  (cond ((or (eq key :delete) (and (eql key #\u) (equal modifiers '(:control)))) "")
        ((eq key :backspace) (subseq string 0 (max 0 (1- (length string)))))
        ((and (characterp key) (subsetp modifiers '(:shift)) (< (length string) +longest-field+))
         (format nil "~a~c" string key))
        (t string)))
