;;;; The demo: four scenes from the papers, drawn by the turtles' own messages.
;;;;
;;;; A scene fills a card of 560 by 400 steps round *ORIGIN*, so it can stand alone or on a poster.

(in-package #:act1-turtle)

(declaim (ftype (function (string) string) shell-word)
         (ftype (function () (or null string)) desk-command)
         (ftype (function (t real real &rest t) t) put)
         (ftype (function (t real real &key (:color t) (:size t) (:align t) (:bold t)) t) inscribe)
         (ftype (function (t real t) t) dot)
         (ftype (function (real &optional real) list) spectrum)
         (ftype (function (string string) t) card)
         (ftype (function () t) lineage-scene lizard-scene tree-scene race-scene)
         (ftype (function (t real integer integer) t) branch)
         (ftype (function (real) t) draw-lane)
         (ftype (function (t real real) t) run-lane)
         (ftype (function (string) t) draw-poster)
         (ftype (function (&optional t) list) demo))

(defvar *origin* 0)

(defun put (prototype x y &rest changes)
  "A copy of PROTOTYPE at X, Y on the card."
  (apply #'create prototype :x (+ (realpart *origin*) x) :y (+ (imagpart *origin*) y) changes))

(defun inscribe (text x y &key (color "#22303c") (size 14) (align :left) bold)
  (ask (put turtle x y :color color) :label text :size size :align align :bold bold))

(defun dot (place diameter color)
  (ask (create turtle :x (ask place :x) :y (ask place :y) :width diameter :color color) :forward 0))

(defun spectrum (fraction &optional (opacity 1))
  "A colour from deep blue at 0, through green and gold, to crimson at 1."
  (let ((stops #(#x27548AFF #x1F9A94FF #x79B04AFF #xF0B030FF #xEA7234FF #xC9365AFF)))
    (multiple-value-bind (index rest) (floor (* (min fraction 0.999) 5))
      (let ((color (blend (svref stops index) (svref stops (1+ index)) rest)))
        (append (loop for shift in '(24 16 8) collect (/ (ldb (byte 8 shift) color) 255))
                (list opacity))))))

(defun card (title subtitle)
  (let ((border (put turtle -280 -186 :color "#e2d9c5")))
    (ask border :begin-fill "#fcf8ef")
    (dolist (side '(372 532 372 532))
      (ask border :forward side)
      (ask border :arc 14 90))
    (ask border :end-fill))
  (inscribe title -256 162 :size 20 :bold t)
  (inscribe subtitle -256 140 :size 13 :color "#66737f"))

(defun lineage-scene ()
  (card "Extend" "Each actor adds one thing, and delegates the rest.")
  (let ((seed (put point 0 0)))
    (loop for index from 1 to 190
          for place = (+ *origin* #c(-178 6) (* 5.3 (sqrt index) (direction (* index 137.508d0))))
          do (ask seed :move (realpart place) (imagpart place))
             (dot seed (+ 3.5 (/ index 55)) (spectrum (/ index 190)))))
  (let ((arrow (extend visible-turtle ((figure :arrow)))))
    (loop for heading below 360 by 30
          for walker = (put turtle-position 0 6 :heading heading)
          do (dotimes (step 6)
               (ask walker :forward (+ 13 (/ step 2)))
               (ask walker :right 19)
               (ask (create arrow :x (ask walker :x) :y (ask walker :y)
                                  :heading (ask walker :heading)
                                  :marker-size (+ 6 (* 2.2 step)) :color (spectrum (/ step 5)))
                    :show))))
  (let ((artist (put turtle 178 6 :width 1.1)))
    (dotimes (side 120)
      (ask artist :color (spectrum (/ side 120)))
      (ask artist :forward side)
      (ask artist :right 91)))
  (loop for (name gift) on '("point" "has a place" "turtle-position" "adds a heading"
                             "turtle" "adds a pen")
          by #'cddr
        for x from -178 by 178
        do (inscribe name x -128 :size 15 :bold t :align :center)
           (inscribe gift x -149 :size 13 :align :center :color "#66737f")
           (when (< x 178)
             (inscribe (code-char #x2192) (+ x (if (zerop x) 100 76)) -128
                       :size 18 :align :center :color "#a89f8c"))))

(defun lizard-scene ()
  (card "Combine and contrast" "The lizard borrows a turtle's pen, and then its marker.")
  (let* ((pen (contrast turtle turtle-position))
         (marker (contrast visible-turtle turtle))
         (pen-lizard (combine lizard pen)))
    (loop for (text animal . changes)
            in `(("visible-turtle" ,visible-turtle :color "#27548a" :marker-size 54)
                 ("(combine lizard (contrast turtle turtle-position))"
                  ,pen-lizard :color "#e9a21f" :sway 11)
                 ("(combine that (contrast visible-turtle turtle))"
                  ,(combine pen-lizard marker) :color "#2f9463" :sway 11 :marker-size 66))
          for y from 62 downto -200 by 98
          do (let ((walker (apply #'put animal -250 y :heading 90 :width 2.5 changes)))
               (inscribe text -256 (+ y 26) :size 13)
               (dot walker 9 (ask walker :color))
               (ask walker :forward 445)))))

(defun branch (turtle length depth seed)
  "Draws a bough, then hurries a copy of TURTLE along each of its two branches.
SEED varies their shapes, so that the tree is the same in whatever order they run."
  (flet ((vary (least most)
           (setf seed (mod (+ (* seed 1103515245) 12345) 2147483648))
           (+ least (* (- most least) (/ seed 2147483648d0)))))
    (ask turtle :width (* 0.55 (expt 1.42 depth)))
    (ask turtle :right (vary -4 4))
    (ask turtle :forward length)
    (when (< depth 3)
      (dot turtle (vary 4 11) (spectrum (vary 0.42 1) 0.72)))
    (when (plusp depth)
      (mapc #'touch
            (loop for side in '(-1 1)
                  collect (let ((copy (ask (create turtle) :right (* side (vary 14 36))))
                                (length (* length (vary 0.72 0.86)))
                                (seed (+ seed side)))
                            (hurry (branch copy length (1- depth) seed))))))))

(defun tree-scene ()
  (card "Hurry" "Every branch is a future, with its own copy of the turtle.")
  (branch (put turtle 0 -160 :color "#5a4334") 57 9 1981)
  (let ((hill (put turtle -190 -182 :heading 76 :pen nil)))
    (ask hill :begin-fill "#d3deb2")
    (ask hill :arc 785 28)
    (ask hill :end-fill))
  (loop for leaf from 1 to 18
        for x = (* 115 (sin (* 2.4 leaf)))
        do (dot (put point x (- -165 (/ (* x x) 1800) (* 2 (mod leaf 4))))
                5 (spectrum (+ 0.5 (/ leaf 36)) 0.8))))

(defun draw-lane (radius)
  "Half a circle, with a chequered line at its end."
  (ask (put turtle (- radius) -140 :width 31 :color "#f0e9d8") :arc radius 180)
  (dotimes (row 2)
    (loop for column from row below 6 by 2
          for pen = (put turtle (+ radius -15 (* 5 column)) (- -120 (* 5 row))
                         :pen nil :color "#22303c")
          do (ask pen :begin-fill)
             (dotimes (side 4)
               (ask pen :forward 5)
               (ask pen :right 90))
             (ask pen :end-fill))))

(defun run-lane (runner radius seconds)
  "Takes RUNNER round half a circle in about SECONDS, and returns it."
  (dotimes (stride 30 runner)
    (pause (/ seconds 30))
    (ask runner :arc radius 6)))

(defun race-scene ()
  (card "Race" "The first turtle home wins, and the rest are stopped.")
  (let* ((racer (extend visible-turtle ((lane 0) (radius 0) (seconds 0))
                  ((:run) (run-lane self radius seconds))))
         (racers (loop for lane from 1
                       for seconds in '(0.62 0.38 0.52 0.3 0.9)
                       for radius from 92 by 36
                       for color = (spectrum (/ (1- lane) 4))
                       do (draw-lane radius)
                          (inscribe lane (- radius) -178 :align :center :color color :bold t)
                       collect (put racer (- radius) -140 :lane lane :radius radius :seconds seconds
                                                          :color color :width 5 :marker-size 40)))
         (field (make-sponsor))
         (winner (with-sponsor (field)
                   (touch (ask (race-map (lambda (racer) (ask racer :run)) racers) :first)))))
    (stifle field)
    (inscribe (format nil "Lane ~d" (ask winner :lane)) 0 -118
              :size 22 :bold t :align :center :color (ask winner :color))
    (inscribe "wins" 0 -140 :size 13 :align :center :color "#66737f")))

(defparameter *scenes*
  '(("extend" lineage-scene #c(-288 208))
    ("lizard" lizard-scene #c(288 208))
    ("tree" tree-scene #c(-288 -208))
    ("race" race-scene #c(288 -208)))
  "The name of each scene, its function, and its place on the poster.")

(defun draw-poster (path)
  (with-drawing (path :scale 0.8)
    (loop for (nil scene origin) in *scenes*
          do (let ((*origin* origin))
               (funcall scene)))))

(defvar *module* *load-truename* "The file of this module, unless it is part of an executable.")

(defun shell-word (name)
  (if (every (lambda (char) (or (alphanumericp char) (find char "/._-+"))) name)
      name
      (format nil "'~{~a~}'" (map 'list (lambda (char) (if (char= char #\') "'\\''" char)) name))))

(defun desk-command ()
  "The command that starts the desk, or NIL if this build has none. Beside the modules, desk.path
gives the way from there to act1 and to the example."
  (ignore-errors
   (with-open-file (ways (merge-pathnames "desk.path" *module*) :external-format :latin-1)
     (format nil "~{~a~^ ~}"
             (loop repeat 2
                   for way = (merge-pathnames (read-line ways) (directory-namestring *module*))
                   collect (shell-word (decode-bytes (namestring (truename way)))))))))

(defun demo (&optional (directory "act1-demo/"))
  "Draws the demo's pictures in DIRECTORY, which is made if need be, and prints where they are.
It also says how to start the desk, a larger example. Returns a list of the pictures' names."
  (let* ((name (absolute-name (checked-file-name directory)))
         (folder (concatenate '(vector character) (string-right-trim "/" name) "/"))
         (failure (%make-directory (system-path folder))))
    (when failure
      (refuse "Cannot make the directory ~s: ~a." folder failure))
    (flet ((draw (name type function)
             (let ((path (concatenate '(vector character) folder name "." type)))
               (funcall function path)
               (format t "~&  ~a~%" path)
               (finish-output)
               path)))
      (format t "~&The turtles' pictures are in ~a~%" folder)
      (prog1 (append (loop for (name scene) in *scenes*
                           collect (draw name "png"
                                         (lambda (path)
                                           (with-drawing (path :scale 2) (funcall scene)))))
                     (loop for type in '("png" "svg" "pdf")
                           collect (draw "demo" type #'draw-poster)))
        (format t "~@[On an X display, this starts a desk of live windows:~%  ~a~%~]"
                (desk-command))))))
