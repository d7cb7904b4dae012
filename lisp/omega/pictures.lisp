;;;; Drawing a viewpoint. This only sends messages to a turtle that the user supplies, so it needs
;;;; nothing of act1-turtle's.
;;;;
;;;; Descriptions are boxes in the even columns, and links are arrows that run from left to right. An
;;;; arrow has a box of its own in each column that it passes, which keeps its way clear, and the first
;;;; of those holds its label. A point is a complex number.

(in-package #:act1-omega)

(declaim (ftype (function (t integer) string) caption)
         (ftype (function (t t list &optional t) t) trace-path)
         (ftype (function (list function) real) average)
         (ftype (function (number number) list) curve)
         (ftype (function (t t number string real keyword) t) write-text)
         (ftype (function (t &optional t) null) draw-viewpoint))

(defconstant +most-arrows+ 500)
(defconstant +letter-width+ 8 "About that of the labels' font.")
(defconstant +row-height+ 40)
(defconstant +column-gap+ 40)

(defparameter *inks* '(:assumed "#37474f" :concluded "#2e7d32" :denied "#c62828" :part "#78909c"))

(defun caption (form length)
  (let ((text (substitute #\Space #\Newline
                          (write-to-string form :escape nil :readably nil :pretty nil :circle nil
                                                :case :downcase :length nil :level nil))))
    (if (> (length text) length) (format nil "~a..." (subseq text 0 (- length 3))) text)))

(defun average (list key)
  (/ (reduce #'+ list :key key) (float (length list))))

(defun curve (from to)
  "Points from one to the other, on a line that is level at both ends."
  (loop for part from 0 to 1 by 1/20
        collect (+ from (complex (* part (realpart (- to from)))
                                 (* part part (- 3 part part) (imagpart (- to from)))))))

(defun trace-path (pen ink points &optional fill)
  (flet ((move (point) (ask pen :move (realpart point) (imagpart point))))
    (ask pen :pen-up)
    (move (first points))
    (ask pen :color ink)
    (ask pen :pen-down)
    (when fill (ask pen :begin-fill fill))
    (mapc #'move (rest points))
    (when fill (ask pen :end-fill))))

(defun write-text (pen ink point text size align)
  (unless (equal text "")
    (trace-path pen ink (list point))
    (ask pen :label text :size size :align align)))

;;; How each kind of description looks. (:arrows label) gives a (label . target) for each arrow by
;;; which a box is shown to be one of these, and (:inner-arrows) those that leave its own box.

(defhandler description (:look) (list (caption (ask self :form) 40) "#eceff1"))
(defhandler individual (:look) (list (caption (ask self :form) 40) "#ffe0b2"))
(defhandler concept (:look) (list (caption (ask self :form) 40) "#bbdefb"))
(defhandler disjunction (:look) (list "or" "#e1bee7"))

(defhandler description (:arrows label) (list (cons label self)))
(defhandler conjunction (:arrows label) (gather (ask self :parts) :arrows label))
(defhandler attribution (:arrows _) (list (cons (caption (ask self :name) 12) (ask self :value))))
(defhandler negation (:arrows _) (list (cons :denied (ask self :denied))))

(defhandler description (:inner-arrows) (ask self :arrows ""))
(defhandler named (:inner-arrows) '())
(defhandler disjunction (:inner-arrows) (loop for part in (ask self :parts) collect (cons "" part)))

(defactor box object ((text "") (color nil) (column nil) (middle 0) (before '()) (beside '()))
  "BEFORE has the boxes whose arrows point to it, and BESIDE its neighbours along any arrow."
  ((:reach) (+ 12 (* 1/2 +letter-width+ (length text))))
  ;; Its column is past all those before it. NIL means that the way here has gone round a cycle.
  ((:place)
   (unless column
     (setf column :seeking
           column (+ 2 (reduce #'max (remove nil (loop for other in before collect (ask other :place)))
                               :initial-value -2))))
   (and (integerp column) column))
  ((:pull) (average (or beside (list self)) (lambda (box) (imagpart (ask box :middle)))))
  ((:draw pen)
   (let* ((end (- (ask self :reach) 13))
          (outline (loop for (center from) in `((,end -6) (,(- end) 6))
                         append (loop for step from from to (+ from 12)
                                      collect (+ middle center (* 13 (cis (* step pi 1/12))))))))
     (trace-path pen (getf *inks* :part) (cons (first (last outline)) outline) color))
   (write-text pen "#102027" (- middle #c(0 4.5)) text 13 :center)))

(defactor passage box ()
  "Where an arrow passes a column."
  ((:reach) (let ((text (ask self :text))) (if (equal text "") 0 (+ 4 (* 3.7 (length text))))))
  ((:draw pen)
   (write-text pen (ask self :color) (- (ask self :middle) #c(0 4)) (ask self :text) 12 :center)))

(defactor arrow object (label ink boxes (is-backward nil))
  "It passes through BOXES from left to right, and has its head at one end."
  ((:draw pen)
   (loop for (left right . more) on boxes
         for is-first = t then nil
         while right
         do (let* ((from (+ (ask left :middle) (ask left :reach)))
                   (to (- (ask right :middle) (ask right :reach)))
                   (tip (if is-backward (and is-first from) (and (not more) to)))
                   (back (cond ((not tip) 0) (is-backward 9) (t -9))))
              (trace-path pen ink `(,from ,@(curve (+ from (max back 0)) (+ to (min back 0))) ,to))
              (when tip
                (trace-path pen ink (list tip (+ tip back #c(0 4)) (+ tip back #c(0 -4)) tip) ink))))))

(defactor picture object ((index nil) (boxes '()) (arrows '()) (notes '()))
  ((:box description)
   (or (lookup index description)
       (let ((new (ask self :new-box description)))
         (setf index (put index description new))
         (ask self :join new (ask description :inner-arrows) :part)
         new)))
  ((:new-box description)
   (destructuring-bind (text color) (ask description :look)
     (first (push (create box :text text :color color) boxes))))
  ((:join from targets ink)
   (loop for (label . target) in targets
         for found = (ask self :box target)
         for to = (if (eq found from) (ask self :new-box target) found)
         for new = (create arrow :label (if (eq label :denied) "is not" label)
                                 :ink (getf *inks* (if (eq label :denied) label ink))
                                 :boxes (list from to))
         do (ask self :check-size)
         unless (find-if (lambda (old) (and (equal (ask old :boxes) (ask new :boxes))
                                            (equal (ask old :label) (ask new :label))))
                         arrows)
           do (push new arrows)
              (push from (ask to :before))))
  ((:check-size)
   (when (>= (+ (length arrows) (length notes)) +most-arrows+)
     (error 'limit-exceeded :format-control "A viewpoint's picture may have ~d arrows and notes."
                            :format-arguments (list +most-arrows+))))
  ;; What no arrow can say is written underneath.
  ((:add statement ink)
   (if (every (lambda (clause) (are-you clause inheritance)) (ask statement :clauses))
       (dolist (clause (ask statement :clauses))
         (ask self :join (ask self :box (ask clause :subject))
              (ask (ask clause :predicate) :arrows "is") ink))
       (progn (ask self :check-size)
              (push (caption (ask statement :form) 200) notes))))

  ;; Leads each arrow from left to right, through a passage in each column on its way.
  ((:route)
   (dolist (box boxes)
     (ask box :place))
   (dolist (arrow (reverse arrows))
     (destructuring-bind (from to) (ask arrow :boxes)
       (when (> (ask from :column) (ask to :column))
         (rotatef from to)
         (setf (ask arrow :is-backward) t))
       (let ((way `(,from ,@(loop for column from (1+ (ask from :column)) below (ask to :column)
                                  for text = (ask arrow :label) then ""
                                  collect (first (push (create passage :column column :text text
                                                                       :color (ask arrow :ink))
                                                       boxes)))
                          ,to)))
         (loop for (left right) on way
               while right
               do (push left (ask right :beside))
                  (push right (ask left :beside)))
         (setf (ask arrow :boxes) way)))))

  ;; Time after time, puts each box as nearly level with its neighbours as its column allows.
  ((:arrange)
   (let ((columns (make-array (1+ (reduce #'max boxes :key (lambda (box) (ask box :column))
                                                      :initial-value -1))
                              :initial-element '())))
     (dolist (box boxes)
       (push box (aref columns (ask box :column))))
     (dotimes (pass 20)
       (loop with left = 0
             for column across columns
             for reach = (loop for box in column maximize (ask box :reach))
             do (ask self :stack column (+ left reach))
                (incf left (+ reach reach +column-gap+))))))

  ((:stack column x)
   (let* ((places (loop for (box pull) in (stable-sort (loop for box in column
                                                             collect (list box (ask box :pull)))
                                                       #'> :key #'second)
                        for y = pull then (min pull (- y +row-height+))
                        collect (list box y (- pull y))))
          (lift (average places #'third)))
     (loop for (box y) in places do (setf (ask box :middle) (complex x (+ y lift))))))

  ((:draw pen)
   (ask self :route)
   (ask self :arrange)
   (dolist (part (append arrows boxes))
     (ask part :draw pen))
   (loop with bottom = (reduce #'min boxes :key (lambda (box) (imagpart (ask box :middle)))
                                           :initial-value 0)
         for note in (reverse notes) and y downfrom (- bottom 50) by 20
         do (write-text pen (getf *inks* :concluded) (complex 0 y) note 12 :left))))

(defun draw-viewpoint (turtle &optional (viewpoint *viewpoint*))
  "Has a copy of TURTLE, which is one of act1-turtle's, draw all that VIEWPOINT and its ancestors have
assumed, and what their axioms have concluded. Call it inside WITH-DRAWING."
  (let ((turtle (touch turtle))
        (network (ask (check-viewpoint viewpoint) :network))
        (picture (create picture)))
    (unless (handlesp turtle :label 1)
      (wrong-type turtle 'actor "a turtle"))
    (dolist (statement (ask network :in-order (ask network :every statement)))
      (let ((standing (ask network :get statement :standing)))
        (when standing
          (ask picture :add statement standing))))
    (ask picture :draw (create turtle :width 1.3))
    nil))
