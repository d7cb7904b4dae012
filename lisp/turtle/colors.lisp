;;;; Colours, from the forms in which users write them to #xRRGGBBAA.

(in-package #:act1-turtle)

(declaim (ftype (function (string) t) hex-color named-color)
         (ftype (function (string) list) similar-colors)
         (ftype (function (list) t) list-color)
         (ftype (function (t) integer) checked-color))

(defparameter *css-colors*
  '("aliceblue" #xF0F8FF "antiquewhite" #xFAEBD7 "aqua" #x00FFFF "aquamarine" #x7FFFD4
    "azure" #xF0FFFF "beige" #xF5F5DC "bisque" #xFFE4C4 "black" #x000000 "blanchedalmond" #xFFEBCD
    "blue" #x0000FF "blueviolet" #x8A2BE2 "brown" #xA52A2A "burlywood" #xDEB887
    "cadetblue" #x5F9EA0 "chartreuse" #x7FFF00 "chocolate" #xD2691E "coral" #xFF7F50
    "cornflowerblue" #x6495ED "cornsilk" #xFFF8DC "crimson" #xDC143C "cyan" #x00FFFF
    "darkblue" #x00008B "darkcyan" #x008B8B "darkgoldenrod" #xB8860B "darkgray" #xA9A9A9
    "darkgreen" #x006400 "darkgrey" #xA9A9A9 "darkkhaki" #xBDB76B "darkmagenta" #x8B008B
    "darkolivegreen" #x556B2F "darkorange" #xFF8C00 "darkorchid" #x9932CC "darkred" #x8B0000
    "darksalmon" #xE9967A "darkseagreen" #x8FBC8F "darkslateblue" #x483D8B
    "darkslategray" #x2F4F4F "darkslategrey" #x2F4F4F "darkturquoise" #x00CED1
    "darkviolet" #x9400D3 "deeppink" #xFF1493 "deepskyblue" #x00BFFF "dimgray" #x696969
    "dimgrey" #x696969 "dodgerblue" #x1E90FF "firebrick" #xB22222 "floralwhite" #xFFFAF0
    "forestgreen" #x228B22 "fuchsia" #xFF00FF "gainsboro" #xDCDCDC "ghostwhite" #xF8F8FF
    "gold" #xFFD700 "goldenrod" #xDAA520 "gray" #x808080 "green" #x008000 "greenyellow" #xADFF2F
    "grey" #x808080 "honeydew" #xF0FFF0 "hotpink" #xFF69B4 "indianred" #xCD5C5C "indigo" #x4B0082
    "ivory" #xFFFFF0 "khaki" #xF0E68C "lavender" #xE6E6FA "lavenderblush" #xFFF0F5
    "lawngreen" #x7CFC00 "lemonchiffon" #xFFFACD "lightblue" #xADD8E6 "lightcoral" #xF08080
    "lightcyan" #xE0FFFF "lightgoldenrodyellow" #xFAFAD2 "lightgray" #xD3D3D3
    "lightgreen" #x90EE90 "lightgrey" #xD3D3D3 "lightpink" #xFFB6C1 "lightsalmon" #xFFA07A
    "lightseagreen" #x20B2AA "lightskyblue" #x87CEFA "lightslategray" #x778899
    "lightslategrey" #x778899 "lightsteelblue" #xB0C4DE "lightyellow" #xFFFFE0 "lime" #x00FF00
    "limegreen" #x32CD32 "linen" #xFAF0E6 "magenta" #xFF00FF "maroon" #x800000
    "mediumaquamarine" #x66CDAA "mediumblue" #x0000CD "mediumorchid" #xBA55D3
    "mediumpurple" #x9370DB "mediumseagreen" #x3CB371 "mediumslateblue" #x7B68EE
    "mediumspringgreen" #x00FA9A "mediumturquoise" #x48D1CC "mediumvioletred" #xC71585
    "midnightblue" #x191970 "mintcream" #xF5FFFA "mistyrose" #xFFE4E1 "moccasin" #xFFE4B5
    "navajowhite" #xFFDEAD "navy" #x000080 "oldlace" #xFDF5E6 "olive" #x808000
    "olivedrab" #x6B8E23 "orange" #xFFA500 "orangered" #xFF4500 "orchid" #xDA70D6
    "palegoldenrod" #xEEE8AA "palegreen" #x98FB98 "paleturquoise" #xAFEEEE
    "palevioletred" #xDB7093 "papayawhip" #xFFEFD5 "peachpuff" #xFFDAB9 "peru" #xCD853F
    "pink" #xFFC0CB "plum" #xDDA0DD "powderblue" #xB0E0E6 "purple" #x800080
    "rebeccapurple" #x663399 "red" #xFF0000 "rosybrown" #xBC8F8F "royalblue" #x4169E1
    "saddlebrown" #x8B4513 "salmon" #xFA8072 "sandybrown" #xF4A460 "seagreen" #x2E8B57
    "seashell" #xFFF5EE "sienna" #xA0522D "silver" #xC0C0C0 "skyblue" #x87CEEB
    "slateblue" #x6A5ACD "slategray" #x708090 "slategrey" #x708090 "snow" #xFFFAFA
    "springgreen" #x00FF7F "steelblue" #x4682B4 "tan" #xD2B48C "teal" #x008080 "thistle" #xD8BFD8
    "tomato" #xFF6347 "turquoise" #x40E0D0 "violet" #xEE82EE "wheat" #xF5DEB3 "white" #xFFFFFF
    "whitesmoke" #xF5F5F5 "yellow" #xFFFF00 "yellowgreen" #x9ACD32)
  "The named colours of CSS Color Module Level 4.")

(defparameter *colors*
  (let ((table (make-hash-table :test 'equalp)))
    (loop for (name rgb) on *css-colors* by #'cddr
          do (setf (gethash name table) (+ (ash rgb 8) #xFF)))
    (setf (gethash "transparent" table) 0)
    table)
  "From a name, in either case, to its colour. Nothing changes it, so threads may share it.")

(defun named-color (name)
  (values (or (gethash name *colors*)
              (gethash (remove #\- (remove #\Space name)) *colors*))))

(defun similar-colors (name)
  "The names that begin and end most like NAME, if there are a few."
  (flet ((likeness (other)
           (+ (or (mismatch other name :test #'char-equal) 0)
              (- (length other) (or (mismatch other name :test #'char-equal :from-end t) 0)))))
    (let* ((names (remove-if-not #'stringp *css-colors*))
           (best (reduce #'max names :key #'likeness))
           (similar (remove best names :key #'likeness :test #'/=)))
      (and (>= best 3) (<= (length similar) 4) similar))))

(defun hex-color (string)
  (when (and (member (length string) '(4 7 9))
             (char= (char string 0) #\#)
             (loop for index from 1 below (length string)
                   always (find (char string index) "0123456789abcdefABCDEF")))
    (let ((value (parse-integer string :start 1 :radix 16)))
      (ecase (length string)
        (4 (+ (* (ldb (byte 4 8) value) #x11000000) (* (ldb (byte 4 4) value) #x110000)
              (* (ldb (byte 4 0) value) #x1100) #xFF))
        (7 (+ (ash value 8) #xFF))
        (9 value)))))

(defun list-color (list)
  (when (typep list '(cons t (cons t (cons t (or null (cons t null))))))
    (destructuring-bind (red green blue &optional (opacity 1)) list
      (loop for part in (list red green blue opacity)
            for shift downfrom 24 by 8
            sum (ash (round (* 255 (checked-number part "Each part of a colour" 0 1))) shift)))))

(defun checked-color (value)
  "The colour that VALUE describes, as #xRRGGBBAA."
  (let* ((color (rock-bottom value))
         (name (and (typep color '(or string symbol)) (string color))))
    (or (typecase color
          (cons (list-color color))
          (string (or (hex-color name) (named-color name)))
          (symbol (named-color name)))
        (refuse "~a is not a colour. ~@[Did you mean ~{:~a~^ or ~}? ~]Use a name from CSS, such as ~
                 :red or :lightblue, \"#rrggbb\", or a list of red, green and blue from 0 to 1."
                (sketch color) (and name (similar-colors name))))))
