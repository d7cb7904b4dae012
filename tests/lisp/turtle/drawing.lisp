;;;; What turtles leave in a file.

(in-package #:act1-test.turtle)

(test a-given-size-is-centred-on-the-origin-with-y-upward
  (is (equal '("M100 100 L100 50 L120.5 50")
             (drawn (steer (create turtle) '(:forward 50) '(:right 90) '(:forward 20.5))))))

(test the-forms-values-are-returned
  (is (equal '(1 2) (multiple-value-list (with-drawing ("a.png") (values 1 2))))))

(test a-picture-fits-its-drawing
  (flet ((size (steps &rest options)
           (destructuring-bind (&key width (scale 1)) options
             (with-drawing ("a.png" :width width :scale scale)
               (steer (create turtle :x 5000 :width 2) `(:forward ,steps)))
             (png-size "a.png"))))
    (is (equal '(34 134) (size 100)))
    (is (equal '(38 338) (size 100 :scale 3)))
    (is (equal '(70 134) (size 100 :width 70)))
    (is (equal '(33 4096) (size 1000000000)))))

(test an-empty-drawing-is-a-blank-picture
  (with-drawing ("a.png"))
  (is (equal '(33 33) (png-size "a.png"))))

(test each-format-is-what-its-name-says-and-shows-the-drawing
  (loop for (path magic) in '(("a.png" "PNG") ("a.PDF" "%PDF") (#p"a.svg" "<svg"))
        do (with-drawing (path :width 99 :height 99))
           (let ((blank (octets path)))
             (with-drawing (path :width 99 :height 99)
               (steer (create turtle) '(:arc 20 360) '(:label "A")))
             (is (search (map 'vector #'char-code magic) (octets path) :end2 60))
             (is (> (length (octets path)) (+ (length blank) 200))))))

(test a-raised-pen-leaves-a-gap
  (is (equal '("M100 100 L100 90" "M100 80 L100 70")
             (drawn (steer (create turtle) '(:forward 10) '(:pen-up) '(:forward 10)
                           '(:pen-down) '(:forward 10))))))

(test colours-and-widths-reach-the-picture
  (let ((pen (create turtle)))
    (drawn (loop for color in '(:red "Navy" "#1a2B3c" "#f80" (0 1/2 1.0) "#00000080")
                 for width from 1
                 do (steer pen `(:color ,color) `(:width ,width) '(:forward 1)))))
  (is (equal '("#ff0000" "#000080" "#1a2b3c" "#ff8800" "#0080ff" "#000000")
             (path-attributes "stroke")))
  (is (equal '("1" "2" "3" "4" "5" "6") (path-attributes "stroke-width")))
  (is (equal '(nil nil nil nil nil "0.5") (path-attributes "stroke-opacity"))))

(test a-fill-lies-over-what-came-before-and-under-its-outline
  (is (equal '("M100 100 L100 90" "M100 90 L100 80 L110 80" "M100 90 L100 80 L110 80")
             (drawn (steer (create turtle) '(:forward 10) '(:begin-fill :gold) '(:forward 10)
                           '(:right 90) '(:forward 10) '(:end-fill)))))
  (is (equal '(nil "#ffd700" nil) (path-attributes "fill"))))

(test a-copy-clears-only-what-it-drew
  (is (equal '("M100 100 L100 90")
             (drawn (let ((original (steer (create turtle) '(:forward 10))))
                      (steer (create original) '(:forward 20) '(:label "gone") '(:clear))))))
  (is (null (texts))))

(test a-label-stays-text
  (let ((wide (coerce (mapcar #'code-char '(#xE9 #x3BB #x4E2D #x1F422)) 'string)))
    (drawn (steer (create turtle) '(:label "</text><script>&amp; ~a \"q\"") `(:label ,wide)
                  `(:label ,(format nil "a~c~%b" (code-char 0))) '(:label (1 "x"))))
    (is (equal (list "&lt;/text&gt;&lt;script&gt;&amp;amp; ~a \"q\"" wide
                     (coerce (list #\a (code-char #xFFFD)) 'string) "b" "(1 x)")
               (texts))))
  (is (well-formed-p "a.svg")))

(test cairo-takes-any-character-in-a-label
  (dolist (path '("a.png" "a.pdf"))
    (finishes
      (with-drawing (path)
        (ask (create turtle) :label
             (map 'string #'code-char '(0 7 #xD800 #xFDD0 #xFFFE #xFFFF #x1FFFF #x10FFFF)))))))

(test a-fitted-picture-has-room-for-a-label
  (with-drawing ("a.png") (ask (create turtle) :label "A label of some length" :size 20))
  (is (< 200 (first (png-size "a.png")) 320)))

(test printer-settings-do-not-reach-the-svg
  (is (equal '("M100 100 L100 88")
             (let ((*print-base* 16) (*print-radix* t))
               (drawn (ask (create turtle) :forward 12))))))

(test a-line-from-far-off-the-page-keeps-its-slope
  (is (equal '("M100 100 L65536 -32618")
             (drawn (ask (create turtle) :move 200000000000 100000000000)))))

(test a-visible-turtle-has-one-marker-until-it-hides
  (flet ((paths (&rest messages)
           (drawn (apply #'steer (create visible-turtle :pen nil) messages))))
    (is (consp (paths '(:show))))
    (is (equal (paths '(:forward 20)) (paths '(:forward 5) '(:forward 15))))
    (is (not (equal (paths '(:show)) (paths '(:right 90)))))
    (is (null (paths '(:forward 20) '(:hide) '(:forward 1))))))

(test the-visible-lizard-borrows-a-marker-and-no-pen
  (let ((visible-lizard (combine lizard (contrast visible-turtle turtle))))
    (is (null (drawn (ask (create lizard) :forward 50))))
    (is (consp (drawn (ask (create visible-lizard :y 50) :show))))
    (is (equal (drawn (ask (create visible-lizard :y 50) :show))
               (drawn (ask (create visible-lizard) :forward 50))))
    (signals not-understood (ask visible-lizard :pen-up))))

(test futures-messages-and-timers-all-draw-before-the-file-is-written
  (flet ((at (x) (one-at-a-time (create turtle :x x))))
    (is (null (set-exclusive-or
               (loop for x from 101 to 106 collect (format nil "M~d 100 L~:*~d 90" x))
               (drawn (touch (hurry (ask (at 1) :forward 10)))
                      (spawn (ask (at 2) :forward 10))
                      (tell (at 3) :forward 10)
                      (touch (request (at 4) :forward 10))
                      (tell-after 0.02 (at 5) :forward 10)
                      (with-sponsor ((make-sponsor)) (tell (at 6) :forward 10)))
               :test #'equal)))))

(test no-line-is-lost-among-many-threads
  (is (= 2000 (length (drawn (dotimes (i 8)
                               (spawn (dotimes (j 250) (ask (create turtle) :forward 1)))))))))

(test drawings-that-overlap-in-time-stay-apart
  (flet ((draw (path steps)
           (hurry (with-drawing (path :width 200 :height 200)
                    (dotimes (i 50) (tell (create turtle) :forward steps))))))
    (is (equal '("M100 100 L100 97")
               (drawn (mapc #'touch (list (draw "b.svg" 1) (draw "c.svg" 2)))
                      (ask (create turtle) :forward 3)))))
  (is (equal (make-list 50 :initial-element "M100 100 L100 99") (path-attributes "d" "b.svg")))
  (is (equal (make-list 50 :initial-element "M100 100 L100 98") (path-attributes "d" "c.svg"))))

(test a-file-name-is-taken-literally-and-written-in-utf-8
  (with-drawing ((format nil "caf~c *[1].png" (code-char #xE9))))
  (is (eql 0 (nth-value 2 (run-command
                           '("sh" "-c" "test -s \"$(printf 'caf\\303\\251 *[1].png')\""))))))

(test a-link-is-written-through
  (write-file "real.png" "old")
  (run-command '("ln" "-s" "real.png" "link.png"))
  (with-drawing ("link.png" :width 7 :height 9))
  (is (equal '(7 9) (png-size "real.png"))))

(test the-demo-says-where-its-pictures-are
  (let* ((paths '())
         (report (with-output-to-string (*standard-output*)
                   (setf paths (demo "new/folder")))))
    (is (= 7 (length paths)))
    (dolist (path paths)
      (is (search path report))
      (is (> (length (octets path)) 10000))))
  (is (well-formed-p "new/folder/demo.svg"))
  (is (member "turtle-position" (texts "new/folder/demo.svg") :test #'string=)))
