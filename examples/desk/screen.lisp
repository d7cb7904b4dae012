;;;; The SCREEN keeps the latest picture from each window, and decides where each lies and which covers
;;;; which. It tells a window what the user did by sending its picture back, with an event in it.
;;;;
;;;; No window is the active one. A click or a key goes to the window under the pointer, and does not
;;;; raise it.

(in-package #:desk)

(defconstant +bar-height+ 38)

(defun launchers (left right programs)
  "A button for each of PROGRAMS. If they would pass RIGHT, they share the room equally."
  (let* ((lengths (loop for program in programs
                        collect (+ 42 (ceiling (label-width (ask program :name) :size 13)))))
         (share (and programs (> (reduce #'+ lengths) (- right left))
                     (max 7 (floor (- right left) (length programs))))))
    (loop with x = left
          for program in programs
          for wanted in lengths
          for length = (- (or share wanted) 6)
          collect (list (box x 7 length 24 "#ffffff14" 6)
                        (box (+ x (min 10 (- (floor length 2) 4))) 15 8 8 (ask program :color) 4)
                        (text (+ x 25) 7 0 24 (shortened (ask program :name) (- length 28))
                              :color "#e4e9f0")
                        (spot x 7 length 24 :press `(:open ,program)))
          do (incf x (+ length 6)))))

(defun backdrop (width height programs)
  "The desk itself, with a bar of buttons. Their messages are those of SCREEN."
  (let ((roomy (>= width 750)))
    (compose width height
             (loop for band below 32
                   for depth = (/ band 31)
                   collect (box 0 (floor (* band height) 32) width (1+ (ceiling height 32))
                                (list (+ 0.16 (* depth 0.13)) (+ 0.22 (* depth 0.17))
                                      (+ 0.32 (* depth 0.16)))))
             (box 0 0 width +bar-height+ "#161d29")
             (and roomy (text 16 0 0 +bar-height+ "SBA desk" :color :white :size 15 :bold t))
             (launchers (if roomy 116 12) (- width 68) programs)
             (button (- width 68) 7 56 24 "Quit" '(:quit) :color "#ffffff14" :ink "#e4e9f0"))))

(defun paint-shadow (pen picture left top)
  (loop for spread in '(9 6 4 2 1)
        do (paint-mark pen (box (- (ask picture :x) spread) (- (ask picture :y) spread -3)
                                (+ (ask picture :width) spread spread)
                                (+ (ask picture :height) spread spread)
                                "#0a101a14" (+ 7 spread))
                       left top)))

(defactor screen object
    ((width 1180) (height 740)
     (programs '())                     ; the applications that the bar offers
     (blank window)                     ; what windows are made from
     (pictures '())                     ; one for each window, topmost first
     (ground picture)
     (homes '() :private t)             ; an alist from each window to where it was opened or dragged
     (pointer '(0 0) :private t)
     (clicked nil :private t)           ; the window that gets keys when the pointer is over none
     (grab nil :private t)              ; in a drag: the picture, its spot's message, and the start
     (painted '() :private t)           ; an alist from picture to pen, from the bottom up
     (paint-due nil :private t))

  ;; From the windows.
  ((:picture new)
   (when (ask self :picture-of (ask new :owner))
     (ask self :place new)))
  ((:raise owner)
   (ask self :stack (list (ask self :picture-of owner)) (ask self :all-but owner)))
  ((:lower owner)
   (ask self :stack (ask self :all-but owner) (list (ask self :picture-of owner))))
  ((:remove owner)
   (setf homes (remove owner homes :key #'car :test #'eq))
   (ask self :stack (ask self :all-but owner) '()))

  ;; From the turtles' window.
  ((:mouse-move x y _ _)
   (ask self :point x y)
   (when grab
     (destructuring-bind (held message start) grab
       (destructuring-bind (across down) (mapcar #'- pointer start)
         (let ((current (ask self :picture-of (ask held :owner))))
           (cond ((null current))
                 ((equal message '(:move))
                  (setf (rest (assoc (ask held :owner) homes :test #'eq))
                        (ask self :within-reach current (+ (ask held :x) across) (+ (ask held :y) down)))
                  (ask self :place current))
                 (t (ask self :deliver held message across down))))))))
  ((:mouse-down x y :left _)
   (let ((under (ask self :point x y)))
     (multiple-value-bind (spot inner) (apply #'ask (or under ground) :spot-at pointer)
       (flet ((addressed (message)
                (if inner `(:forward ,inner ,@message) message)))
         (when under
           (setf clicked (ask under :owner)))
         (when (and spot (spot-drag spot))
           (setf grab (list under (addressed (spot-drag spot)) pointer))
           (when (equal (second grab) '(:move))
             (ask self :raise clicked)))
         (when (and spot (spot-press spot))
           (if under
               (ask self :deliver under (addressed (spot-press spot)))
               (apply #'ask self (spot-press spot))))))))
  ((:mouse-up _ _ :left _) (setf grab nil))
  ((:mouse-wheel x y direction modifiers)
   (let ((under (ask self :point x y))
         (notch (ecase direction (:up '(0 -1)) (:down '(0 1)) (:left '(-1 0)) (:right '(1 0)))))
     (when under
       (ask self :deliver under (cons :wheel (if (member :shift modifiers) (reverse notch) notch))))))
  ((:key-down #\q (:control)) (ask self :quit))
  ((:key-down key modifiers)
   (let ((under (or (ask self :under-pointer) (ask self :picture-of clicked))))
     (when under
       (ask self :deliver under (list :key key modifiers)))))
  ((:resize new-width new-height)
   (setf width new-width height new-height
         ground (backdrop width height programs))
   (dolist (each pictures)
     (ask self :place each))
   (ask self :repaint))
  ((:close) (stop-service self))

  ;; From the bar.
  ((:quit) (close-window))
  ((:open program &optional (x (+ 60 (* 28 (mod (length pictures) 12)))) (y x))
   (let* ((across (+ (ask program :width) 4))
          (down (+ (ask program :height) +title-height+ 2))
          (owner (start-service (create blank :display self :program program :width across :height down
                                              :name (ask program :name) :color (ask program :color)))))
     (push (create picture :owner owner :x x :y y :width across) pictures)
     (push (list owner x y) homes)
     (tell owner :open)
     owner))

  (:private (:picture-of owner)
            (find owner pictures :key (lambda (each) (ask each :owner)) :test #'eq))
  (:private (:all-but owner)
            (remove (ask self :picture-of owner) pictures :test #'eq))
  (:private (:under-pointer)
            (find-if (lambda (each) (apply #'ask each :covers pointer)) pictures))
  (:private (:point x y)
            (setf pointer (list (round (+ x (/ width 2))) (round (- (/ height 2) y))))
            (ask self :under-pointer))
  (:private (:deliver shown message . more)
            (apply #'ask shown :send-back (append message more)))
  (:private (:stack upper lower)
            (setf pictures (remove nil (append upper lower)))
            (ask self :repaint))
  (:private (:within-reach shown x y)
            ;; The nearest place at which some of the title bar shows.
            (list (clamp (- 160 (ask shown :width)) x (- width 60))
                  (clamp +bar-height+ y (- height +title-height+))))
  (:private (:place new)
            (destructuring-bind (owner . home) (assoc (ask new :owner) homes :test #'eq)
              (destructuring-bind (x y) (apply #'ask self :within-reach new home)
                (setf pictures (substitute (placed x y new) (ask self :picture-of owner) pictures
                                           :test #'eq))))
            (ask self :repaint))

  ;; Painting waits its turn behind the pictures that have come, so one frame serves them all.
  (:private (:repaint)
            (unless (shiftf paint-due t)
              (notify self :paint)))
  ((:paint)
   (setf paint-due nil)
   (let* ((wanted (cons ground (reverse pictures)))
          (kept (or (mismatch wanted (mapcar #'car painted) :test #'eq) (length wanted)))
          (left (- (/ width 2)))
          (top (/ height 2)))
     (handler-case
         (with-frame
           (loop for (nil . pen) in (nthcdr kept painted) do (ask pen :clear))
           (setf painted (subseq painted 0 kept))
           (dolist (each (nthcdr kept wanted))
             (let ((pen (create turtle :pen nil)))
               (setf painted (append painted (list (cons each pen))))
               (when (and (ask each :owner) (ask each :marks))
                 (paint-shadow pen each left top))
               (paint pen each left top))))
       (drawing-error () nil)))))       ; The turtles' window has just closed.
