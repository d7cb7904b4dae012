;;;; Bad input gets a condition that names the cause, and spoils nothing.

(in-package #:act1-test.turtle)

(defun bad-numbers ()
  (list (ext:nan) ext:double-float-positive-infinity ext:single-float-negative-infinity
        1d300 (expt 10 5000) #c(1 2) "10" nil (create point) (list 1)))

(test a-bad-number-is-refused-and-moves-nothing
  (dolist (kind (list turtle visible-turtle (combine lizard (contrast turtle turtle-position))))
    (let ((walker (create kind :x 1 :y 2 :heading 3)))
      (is (null (drawn (dolist (bad (bad-numbers))
                         (dolist (message `((:forward ,bad) (:back ,bad) (:right ,bad) (:left ,bad)
                                            (:heading ,bad) (:move ,bad 0) (:move 0 ,bad)
                                            (:arc ,bad 90) (:arc 10 ,bad) (:width ,bad)
                                            (:label "a" :size ,bad)))
                           (is (search "must be a real number"
                                       (refusal (steer walker message)))))))))
      (is (equal '(1 2 3) (where walker))))))

(test a-circular-argument-is-refused
  (let ((circle (list 1)))
    (nconc circle circle)
    (dolist (selector '(:forward :color))
      (signals actor-error (ask (create turtle) selector circle)))))

(test a-refusal-names-the-argument-and-its-value
  (is (search "A step" (refusal (ask (create turtle) :forward (ext:nan)))))
  (is (search "NaN" (refusal (ask (create turtle) :forward (ext:nan)))))
  (is (search "-1" (refusal (ask (create turtle) :width -1))))
  (is (search "radius" (refusal (ask (create turtle) :arc -1 90))))
  (is (search ":middle" (refusal (ask (create turtle) :label "a" :align :middle))))
  (is (search ":BEGIN-FILL" (refusal (ask (create turtle) :end-fill)))))

(test bad-state-from-create-is-refused-where-it-is-used
  (dolist (name '(:x :y :heading :width :color :marker-size))
    (signals drawing-error (drawn (ask (create visible-turtle name "bad") :forward 1)))))

(test tiny-and-huge-numbers-in-range-are-drawn
  (dolist (path '("a.png" "a.svg" "a.pdf"))
    (dolist (size '(nil 100))
      (finishes
        (with-drawing (path :width size :height size :scale 1000000)
          (steer (create visible-turtle) '(:forward 1d-320) '(:right 1d-300) '(:forward 1d-99)
                 '(:arc 1d-99 1d-99) '(:width 10000) '(:begin-fill) '(:forward 1d11)
                 '(:right 90.001) '(:forward 1d9) '(:end-fill) '(:label "far" :size 10000)))))))

(test a-bad-colour-is-refused
  (dolist (color '(:plaid "" "#12345" "#-12" "#ggg" "red\"/>" (1 2 3) (1 1) (1 1 . 1) 5 nil))
    (let ((pen (create turtle)))
      (is (search "colour" (refusal (ask pen :color color))))
      (is (eq :black (ask pen :color))))))

(test a-label-may-be-circular-but-not-endless
  (drawn (ask (create turtle) :label (let ((circle (list 1))) (nconc circle circle))))
  (is (equal '("#1=(1 . #1#)") (texts)))
  (signals limit-exceeded (ask (create turtle) :label (make-string 10001 :initial-element #\a))))

(test a-bad-destination-is-refused-before-the-forms-run
  (ensure-directories-exist "folder.png/")
  (write-file "plain" "")
  (loop for (destination cause)
          in `(("missing/a.png" "No such file") ("folder.png" "directory") ("plain/a.svg" "plain/")
               (,(format nil "~300,,,'aa.pdf" "") "too long") ("a.gif" ".png, .svg or .pdf")
               ("" ".png, .svg or .pdf") (,(format nil "a~c.png" (code-char 0)) "not a file name")
               (#p"*.png" "not a file name")
               (42 ":WINDOW") (nil ":WINDOW") (:screen ":screen"))
        do (is (search cause (refusal (with-drawing (destination) (fail "The forms ran.")))))))

(test bad-options-are-refused
  (dolist (bad '(0 -5 10001 "wide"))
    (is (search "width" (refusal (with-drawing ("a.png" :width bad)))))
    (is (search "height" (refusal (with-drawing ("a.png" :height bad))))))
  (is (search "scale" (refusal (with-drawing ("a.png" :scale 0)))))
  (is (search "speed" (refusal (with-drawing ("a.png" :speed 0)))))
  (is (search "colour" (refusal (with-drawing ("never.png" :background 7)))))
  (is (not (probe-file "never.png"))))

(test a-write-that-fails-at-the-end-is-reported
  (ensure-directories-exist "brief/")
  (is (search "brief/a.png"
              (refusal (with-drawing ("brief/a.png") (run-command '("rmdir" "brief")))))))

(test a-write-cut-short-leaves-the-old-picture-whole
  (write-file "a.svg" "old")
  (is (search "File too large"
              (run-command
               (list* "sh" "-c" "trap '' XFSZ; ulimit -f 2; exec \"$@\"" "sh"
                      (ecl-command '("(require :act1-turtle)" "(use-package :act1-turtle)"
                                     (handler-case (with-drawing ("a.svg")
                                                     (ask (create turtle) :arc 100 360))
                                       (drawing-error (condition) (princ condition)))))))))
  (is (= 3 (length (octets "a.svg"))))
  (is (not (search ".act1" (run-command '("ls" "-a"))))))

(test an-error-in-the-forms-keeps-the-old-picture-and-stops-their-work
  (write-file "a.png" "old")
  (let ((endless nil))
    (signals not-understood
      (with-drawing ("a.png")
        (setf endless (spawn (loop (ask (create turtle) :right 1))))
        (ask turtle :fly)))
    (signals stifled (touch endless)))
  (is (= 3 (length (octets "a.png")))))

(test a-drawing-is-bounded-and-clearing-makes-room
  (let ((pen (create turtle)))
    (is (equal '("M100 98 L100 97")
               (drawn (ask pen :forward 1)
                      ;; As if other turtles had drawn all but one of the points allowed.
                      (setf (act1-turtle::drawing-points act1-turtle::*drawing*) 1999999)
                      (signals limit-exceeded (ask pen :forward 1))
                      (steer pen '(:clear) '(:forward 1)))))))

(test drawing-in-a-finished-picture-is-an-error
  (let ((late (with-drawing ("a.png") (delay (ask (create turtle) :forward 1)))))
    (is (search "is over" (refusal (touch late))))))

(test the-demo-refuses-a-directory-that-it-cannot-make
  (write-file "plain" "")
  (is (search "plain/below" (refusal (demo "plain/below"))))
  (is (search "not a file name" (refusal (demo 5)))))
