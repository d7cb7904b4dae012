;;;; Frames, clips and the widths of labels.

(in-package #:act1-test.turtle)

(defun refresh ()
  "Waits for the window to show all that it may. A told handler is in no frame of its sender's."
  (touch (request (lambda () (with-frame)) :call)))

(test a-frame-shows-all-at-once-and-holds-up-nobody-else
  (with-server
    (with-drawing (:window :width 200 :height 200))
    (let ((pen (create visible-turtle :color :red :width 6)))
      (ask pen :forward 50)
      (flet ((seen () (list (pixel 100 80) (pixel 100 50) (pixel 130 50) (pixel 180 50))))
        (is (eq :value (with-frame
                         (steer pen '(:forward 20) '(:clear) '(:back 20) '(:clear) '(:right 90))
                         (with-frame (ask pen :forward 80))
                         (touch (request (thick :blue) :back 50))
                         (refresh)
                         (is (= #x0000FF (pixel 100 140)))
                         (is (equal '(#xFF0000 #xFF0000 #xFFFFFF #xFFFFFF) (seen)))
                         :value)))
        (is (equal '(#xFFFFFF #xFF0000 #xFF0000 #xFF0000) (seen)))
        (is (= #xFFFFFF (pixel 100 40)))))))

(test a-frame-that-fails-shows-what-it-drew
  (with-server
    (with-drawing (:window :width 200 :height 200 :speed 1))
    (signals simple-error (with-frame (ask (thick :red) :forward 1000) (error "Half way.")))
    (refresh)
    (is (= #xFF0000 (pixel 100 60)))))

(test a-frame-in-a-file-is-its-forms
  (is (equal '("M100 100 L100 90") (drawn (with-frame (ask (create turtle) :forward 10))))))

(test clips-nest-and-end
  (with-server
    (with-drawing (:window :width 200 :height 200)
      (let ((pen (create turtle :color :red :width 100 :y -90)))
        (with-clip (20 30 -20 -30)
          (with-clip (-90 -10 10 90) (touch (hurry (ask pen :forward 180))))
          (with-clip (50 50 60 60) (ask pen :back 180)))
        (ask (create (thick :blue) :x 80) :forward 20)))
    (is (equal '(#xFF0000 #xFF0000 #x0000FF) (list (pixel 80 70) (pixel 109 109) (pixel 180 90))))
    (dolist (outside '((79 70) (80 69) (110 109) (109 110) (152 45) (120 70)))
      (is (= #xFFFFFF (apply #'pixel outside))))))

(test a-clip-is-kept-in-svg-and-bounds-a-fitted-picture
  (let ((pen (create turtle)))
    (is (= 3 (length (drawn (ask pen :forward 10)
                            (with-clip (-5 0 5 15) (ask pen :forward 10))
                            (ask pen :forward 10))))))
  (is (well-formed-p "a.svg"))
  (is (equal '("95" "85" "10" "15")
             (loop for name in '("x" "y" "width" "height")
                   collect (attribute name (first (elements "clipPath"))))))
  (with-drawing ("a.png") (with-clip (-5 0 5 20) (ask (create turtle :width 50) :forward 1000)))
  (is (equal '(42 52) (png-size "a.png")))
  (is (search "clip" (refusal (with-clip (0 0 "wide" 1))))))

(test a-label-is-as-wide-as-it-is-drawn
  (with-drawing ("a.png") (ask (create turtle) :label "Wide words" :size 30 :bold t))
  (is (= (first (png-size "a.png")) (+ 32 (ceiling (label-width "Wide words" :size 30 :bold t)))))
  (is (= (label-width "longer") (label-width (format nil "a~%longer~%b"))))
  (is (search "size" (refusal (label-width "a" :size 0)))))

(defun scribble (step)
  "Draws and clears all kinds of shape, the same each time. STEP is called with each piece of that work."
  (let ((seed 1) (pens (list (create turtle) (create turtle) (create visible-turtle))))
    (flet ((below (limit) (mod (ash (setf seed (mod (* seed 48271) 2147483647)) -8) limit)))
      (dotimes (turn 30)
        (funcall step
                 (lambda ()
                   (let ((pen (nth (below 3) pens)))
                     (steer pen `(:color ,(nth (below 3) '(:red "#0000ff80" "#00800040")))
                            `(:width ,(below 9)) `(:heading ,(below 360)))
                     (ecase (mod turn 5)
                       (0 (ask pen :move (- (below 120) 60) (- (below 80) 40)))
                       (1 (ask pen :label "jf" :size (+ 5 (below 30)) :align :center))
                       (2 (steer pen '(:begin-fill) '(:arc 9 200) '(:end-fill)))
                       (3 (with-clip (-20.5 -30 25 10.25) (ask pen :home)))
                       (4 (ask pen :clear))))))))))

(defun corner-of-screen ()
  "The octets of the 100 by 60 pixels at the top left."
  (with-open-file (screen "Xvfb_screen0" :element-type '(unsigned-byte 8))
    (let ((header (make-array 100 :element-type '(unsigned-byte 8)))
          (corner (make-array (* 400 60) :element-type '(unsigned-byte 8))))
      (read-sequence header screen)
      (dotimes (y 60 corner)
        (file-position screen (+ (big-endian header 0) (* 12 (big-endian header 76))
                                 (* y (big-endian header 48))))
        (read-sequence corner screen :start (* 400 y) :end (* 400 (1+ y)))))))

(test a-window-that-is-painted-piece-by-piece-looks-like-one-painted-at-once
  (with-server
    (with-drawing (:window :width 100 :height 60 :background "#ffffff80")
      (scribble (lambda (piece) (with-frame (funcall piece)))))
    (let ((pieces (corner-of-screen)))
      (close-window)
      (with-drawing (:window :width 100 :height 60 :background "#ffffff80")
        (with-frame
          (ask (create turtle :color :transparent :width 500) :forward 1)
          (scribble #'funcall)))
      (is (< 20 (length (remove-duplicates (subseq pieces 12000 12400)))))
      ;; Cairo smooths an edge a little differently when it is clipped.
      (is (null (mismatch pieces (corner-of-screen) :test (lambda (a b) (< (abs (- a b)) 24))))))))
