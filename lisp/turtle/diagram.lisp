;;;; Event diagrams, after section 3.6 of "Experience with Acore" (MIT AI Memo 1106): an actor is
;;;; a vertical line down which time runs, and a message is an arrow with its text at its tail.
;;;;
;;;; Unlike the memo's, these show every message, one to a row, and colour them by kind.

(in-package #:act1-turtle)

(declaim (ftype (function (event) string) caption)
         (ftype (function (keyword) (values integer symbol string)) appearance)
         (ftype (function (list) list) parties)
         (ftype (function (list list) list) place-parties)
         (ftype (function (party) real) box-width)
         (ftype (function (string number integer &rest t) shape) note)
         (ftype (function (list keyword) list) arrow)
         (ftype (function (party real real real) list) lifeline)
         (ftype (function (event real real real) list) event-shapes)
         (ftype (function (list real real) list) legend)
         (ftype (function (list integer) list) diagram-shapes)
         (ftype (function (function t &key (:scale t)) *) call-with-event-diagram))

(defconstant +row+ 30)
(defconstant +type-size+ 12)
(defconstant +ink+ #x22303CFF)
(defconstant +faint-ink+ #x66737FFF)

(defun appearance (kind)
  "The colour, the line style and the name of an arrow of KIND."
  (ecase kind
    (:ask (values +ink+ nil "ask"))
    (:reply (values +faint-ink+ :dashed "reply"))
    (:delegate (values #xC2571AFF nil "delegate"))
    (:tell (values #x1F6FB5FF nil "tell"))
    (:request (values #x8246AFFF nil "request"))
    ((:hurry :finish) (values #x23825AFF nil "start a future"))))

(defun caption (event)
  (let ((text (event-text event)))
    (case (event-kind event)
      (:finish (if (string= text "") "done" (concatenate '(vector character) "done: " text)))
      (t text))))

(defun parties (events)
  "The parties to EVENTS from left to right: the top level, then in order of appearance."
  (let ((parties '()))
    (dolist (event events)
      (pushnew (event-from event) parties)
      (pushnew (event-to event) parties))
    (stable-sort (nreverse parties) #'<
                 :key (lambda (party) (case (party-role party) (:top 0) (:future 1) (t 2))))))

(defun box-width (party)
  (+ 24 (text-width (party-name party) +type-size+ t)))

(defun place-parties (parties events)
  "An alist from PARTIES to their x, so spaced that no caption reaches the next lifeline."
  (let ((gaps (make-array (length parties) :initial-element 60))) ; to the right of each
    (dolist (event events)
      (let* ((from (position (event-from event) parties))
             (gap (if (< (position (event-to event) parties) from) (1- from) from)))
        (setf (aref gaps gap)
              (max (aref gaps gap) (+ 44 (text-width (caption event) +type-size+ nil))))))
    (loop with x = 0
          for (party next) on parties
          for gap across gaps
          collect (cons party x)
          when next
            do (incf x (ceiling (max gap (+ 16 (/ (+ (box-width party) (box-width next)) 2))))))))

(defun note (text place color &rest options)
  (apply #'make-shape :kind :text :text text :points (list place) :color color :size +type-size+
         options))

(defun arrow (points kind)
  "An arrow along POINTS. Its head is solid if the sender waits, and open if not."
  (multiple-value-bind (color style) (appearance kind)
    (destructuring-bind (before tip) (last points 2)
      (let* ((back (signum (- before tip)))
             (head (list (+ tip (* back #c(9 4))) tip (+ tip (* back #c(9 -4))))))
        (list (make-shape :points points :color color :size 1.25 :style style)
              (make-shape :kind (if (member kind '(:ask :delegate)) :fill :line)
                          :points head :color color :size 1.25))))))

(defun lifeline (party x top bottom)
  "A box with the name of PARTY at TOP, and its line down to BOTTOM."
  (let* ((color (ecase (party-role party)
                  (:top +faint-ink+)
                  (:actor #x1F6FB5FF)
                  (:future (appearance :hurry))
                  (:prototype (appearance :delegate))
                  (:datum #x8246AFFF)))
         (center (complex x top))
         (reach (- (/ (box-width party) 2) 6))
         (box (loop for corner in (list (complex reach 6) (complex reach -6)
                                        (complex (- reach) -6) (complex (- reach) 6))
                    for first-heading from 0 by 90
                    nconc (loop for heading from first-heading to (+ first-heading 90) by 30
                                collect (+ center corner (* 6 (direction heading)))))))
    (list (make-shape :points (list center (complex x bottom)) :size 2
                      :color (blend color #xFFFFFFFF 0.68))
          (make-shape :kind :fill :points box :color (blend color #xFFFFFFFF 0.88))
          (make-shape :points (append box (list (first box))) :color color)
          (note (party-name party) (- center #c(0 4.3)) +ink+ :align :center :style :bold))))

(defun event-shapes (event from to y)
  "EVENT at height Y, between the lifelines at FROM and TO."
  (let* ((kind (event-kind event))
         (color (appearance kind))
         (tail (complex from (if (and (= from to) (not (eq kind :finish))) (+ y 10) y)))
         (text (caption event)))
    (cons (make-shape :kind :fill :points (oval tail (if (eq kind :finish) 5 2.5)) :color color)
          (cond ((eq kind :finish)
                 (list (note text (+ tail #c(12 -4)) color :style :bold)))
                ((= from to)
                 (cons (note text (+ tail #c(30 -9)) color)
                       (arrow (mapcar (lambda (corner) (+ tail corner))
                                      '(0 #c(22 0) #c(22 -10) #c(2 -10)))
                              kind)))
                (t (let ((sign (signum (- to from))))
                     (cons (note text (+ tail (* sign 10) #c(0 6)) color
                                 :align (if (plusp sign) :left :right))
                           (arrow (list tail (complex (- to (* sign (if (eq kind :hurry) 0 2))) y))
                                  kind))))))))

(defun legend (events x y)
  (loop for kind in '(:ask :delegate :reply :tell :request :hurry)
        for name = (nth-value 2 (appearance kind))
        when (find kind events :key #'event-kind)
          append (cons (note name (complex (+ x 40) (- y 4)) +faint-ink+)
                       (arrow (list (complex x y) (complex (+ x 32) y)) kind))
          and do (incf x (+ 68 (text-width name +type-size+ nil)))))

(defun diagram-shapes (events left-out)
  (let* ((places (place-parties (parties events) events))
         (bottom (* (- +row+) (1+ (length events))))
         (left (if places (/ (box-width (car (first places))) -2) 0)))
    (labels ((x (party) (cdr (assoc party places)))
             (y (event) (- (if (eq (event-kind event) :hurry) 4 0) ; room under the future's box
                           (* +row+ (+ 1.3 (position event events)))))
             (own (party kind) (find-if (lambda (event)
                                          (and (eq (event-to event) party)
                                               (eq (event-kind event) kind)))
                                        events)))
      (append (loop for (party . x) in places
                    for start = (own party :hurry)
                    for end = (own party :finish)
                    append (lifeline party x (if start (y start) 0) (if end (y end) bottom)))
              (loop for event in events
                    for to = (event-to event)
                    append (event-shapes event (x (event-from event))
                                         (if (eq (event-kind event) :hurry)
                                             (- (x to) (/ (box-width to) 2))
                                             (x to))
                                         (y event)))
              (legend events left (- bottom +row+))
              (cond ((null events) (list (note "No messages were sent." 0 +faint-ink+)))
                    ((plusp left-out)
                     (list (note (format nil "~:d later event~:p not shown." left-out)
                                 (complex left (- bottom (* 2 +row+))) +ink+ :style :bold))))))))

(defun call-with-event-diagram (function path &key (scale 1))
  (let* ((file (checked-file path))
         (scale (checked-number scale "The scale" 1/100 100))
         (record (make-record))
         (sponsor (make-sponsor :on-send (lambda (kind from to selector arguments)
                                           (record-event record kind from to selector arguments)))))
    (multiple-value-prog1 (call-to-completion sponsor function)
      (let ((shapes (diagram-shapes (reverse (record-events record))
                                    (- (record-seen record) +most-events+))))
        (save-picture file shapes (fit-view shapes :scale scale :largest 30000) #xFFFFFFFF)))))

(defmacro with-event-diagram ((path &rest options &key scale) &body body)
  "Runs BODY, and draws the messages sent by it and by all that it starts to PATH, a .png, .svg or
.pdf file. SCALE magnifies the picture. Waits for that work to end, and returns BODY's values.
An actor's lifeline shows its NAME acquaintance if it has one. The first 1,000 events are drawn.
Signals DRAWING-ERROR, before BODY runs, if the file cannot be written."
  (declare (ignore scale))
  `(call-with-event-diagram (lambda () ,@body) ,path ,@options))

(act1-host:guard-macros '#:act1-turtle)
