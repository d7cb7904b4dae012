;;;; What the live window shows.

(in-package #:act1-test.turtle)

(defun turns (x y color)
  "Waits for a pixel to take on COLOR. A screen in a file gives no event to wait on."
  (with-timeout (30)
    (loop until (= (pixel x y) color) do (pause 0.005)))
  t)

(defun thick (color)
  (create turtle :color color :width 6))

(test a-window-shows-each-move-while-the-forms-run
  (with-server
    (with-drawing (:window :width 200 :height 200)
      (let ((pen (thick :red)))
        (is (turns 100 60 #xFFFFFF))
        (ask pen :forward 50)
        (is (turns 100 60 #xFF0000))
        (ask pen :clear)
        (is (turns 100 60 #xFFFFFF))
        (tell (thick :blue) :back 50)))
    (is (= #x0000FF (pixel 100 140)))))

(test the-top-level-steers-a-window-that-is-left-open
  (with-server
    (with-drawing (:window :width 200 :height 200 :background :gold))
    (ask (thick :red) :forward 50)
    (tell (thick :blue) :back 50)
    (is (turns 100 60 #xFF0000))
    (is (turns 100 140 #x0000FF))
    (is (= #xFFD700 (pixel 10 10)))
    (is (close-window))
    (is (turns 10 10 0))
    (is (not (close-window)))
    (finishes (ask (thick :red) :forward 50))))

(test a-new-window-replaces-the-one-left-open
  (with-server
    (with-drawing (:window :width 300 :height 300))
    (with-drawing (:window :width 100 :height 100 :background :red))
    (is (turns 200 200 0))
    (is (turns 50 50 #xFF0000))))

(test a-window-of-no-given-size-zooms-out-to-follow
  (with-server
    (with-drawing (:window)
      (ask (create turtle :color :red :width 100 :y -3000) :forward 6000))
    (is (equal '(#xFFFFFF #xFF0000 #xFF0000 #xFFFFFF)
               (mapcar (lambda (y) (pixel 400 y)) '(5 30 570 595))))))

(test at-a-given-speed-a-turtle-is-seen-on-its-way
  (with-server
    (let* ((ys '())
           (spy (extend turtle () ((:move _ y) (push y ys) (delegate)))))
      (with-drawing (:window :speed 1000) (ask spy :forward 100))
      (is (near '(100 80 60 40 20) ys))
      (is (= 5 (length ys))))))

(test wait-lasts-until-the-window-is-closed
  (with-server
    (let ((drawing (spawn (with-drawing (:window :wait t :background :red) :closed))))
      (is (turns 5 5 #xFF0000))
      (signals timeout (with-timeout (0.1) (touch drawing)))
      (stop-server)
      (is (eq :closed (with-timeout (30) (touch drawing)))))))

(test losing-the-server-is-an-error-for-turtles-and-not-the-end-of-lisp
  (with-server
    (is (search "window was closed"
                (refusal (with-drawing (:window)
                           (stop-server)
                           (with-timeout (30)
                             (loop (ask (thick :red) :forward 1)))))))))

(test lisp-can-quit-with-a-window-open
  (with-server
    (is (eql 7 (nth-value 2 (run-ecl '("(require :act1-turtle)" "(use-package :act1-turtle)"
                                       (with-drawing (:window) (ask (create turtle) :forward 9))
                                       (ext:quit 7))))))))

(test without-a-display-the-error-names-the-file-forms
  (loop for (display cause) in '((nil "DISPLAY is not set") ("no display" "\"no display\""))
        for report = (call-with-display display (lambda () (refusal (with-drawing (:window)))))
        do (is (search cause report))
           (is (search ".png, .svg or .pdf" report))))
