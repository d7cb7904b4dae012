;;;; The names of colours.

(in-package #:act1-test.turtle)

(defun strokes (colors)
  (drawn (dolist (color colors)
           (ask (create turtle :color color) :forward 1)))
  (path-attributes "stroke"))

(defun x11-colors ()
  "An alist from names to \"#rrggbb\", from the table that CSS took most of its colours from."
  (with-open-file (table "/usr/share/X11/rgb.txt")
    (read-line table)
    (loop for red = (read table nil)
          while red
          collect (let ((hex (format nil "#~(~2,'0x~2,'0x~2,'0x~)" red (read table) (read table))))
                    (cons (string-trim '(#\Space #\Tab) (read-line table)) hex)))))

(test every-name-of-css-has-its-colour
  (let* ((names (remove-if-not #'stringp act1-turtle::*css-colors*))
         ;; CSS added these, or changed their values.
         (colors (list* '("aqua" . "#00ffff") '("crimson" . "#dc143c") '("fuchsia" . "#ff00ff")
                        '("gray" . "#808080") '("green" . "#008000") '("grey" . "#808080")
                        '("indigo" . "#4b0082") '("lime" . "#00ff00") '("maroon" . "#800000")
                        '("olive" . "#808000") '("purple" . "#800080") '("silver" . "#c0c0c0")
                        '("rebeccapurple" . "#663399") '("teal" . "#008080")
                        (x11-colors))))
    (is (= 148 (length (remove-duplicates names :test #'string=))))
    (loop for name in names
          for stroke in (strokes names)
          do (is (equal (cdr (assoc name colors :test #'string-equal)) stroke) "~a is ~a." name stroke))))

(test a-name-may-be-written-in-several-ways
  (is (equal (make-list 5 :initial-element "#add8e6")
             (strokes '(:lightblue lightblue "LightBlue" :light-blue "light blue"))))
  (strokes '(:transparent))
  (is (equal '("0") (path-attributes "stroke-opacity"))))

(test a-misspelt-name-gets-a-suggestion
  (is (search "Did you mean :lightblue?" (refusal (ask (create turtle) :color :lihgtblue))))
  (is (not (search "Did you mean" (refusal (ask (create turtle) :color "?"))))))
