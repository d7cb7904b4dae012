;;;; Checks on what the user passes. Each takes any actor, such as a future, by its Lisp stand-in,
;;;; and returns a value that the rest of the module can trust.

(in-package #:act1-turtle)

(declaim (ftype (function (string &rest t) nil) refuse)
         (ftype (function (t &optional integer) string) sketch)
         (ftype (function (cons function) string) sketch-list)
         (ftype (function (t string &optional real real) real) checked-number)
         (ftype (function (t string list) symbol) checked-choice)
         (ftype (function (string) t) hex-color named-color)
         (ftype (function (list) t) list-color)
         (ftype (function (t) integer) checked-color)
         (ftype (function (t) string) checked-text))

(define-condition drawing-error (actor-error) ()
  (:documentation "A turtle got a bad argument, or a picture cannot be written or shown."))

(defun refuse (control &rest arguments)
  (error 'drawing-error :format-control control :format-arguments arguments))

(defvar *sketch-actor* (constantly "an actor")
  "The function by which SKETCH names a scripted actor.")

(defun sketch-list (list sketch-element)
  (format nil "(~{~a~^ ~})"
          (loop for rest = list then (cdr rest)
                for count from 0
                while rest
                when (atom rest)
                  append (list "." (funcall sketch-element rest)) and do (loop-finish)
                when (= count 6)
                  collect "..." and do (loop-finish)
                collect (funcall sketch-element (car rest)))))

(defun sketch (value &optional (depth 2))
  "A short text for VALUE, however large or circular. It runs none of the user's code."
  (let ((*print-readably* nil) (*print-pretty* nil) (*print-case* :downcase)
        (*print-base* 10) (*print-radix* nil))
    (cond ((actorp value) (funcall *sketch-actor* value))
          ((stringp value) (prin1-to-string (shorten value 40)))
          ((keywordp value) (shorten (prin1-to-string value) 40))
          ((symbolp value) (shorten (princ-to-string value) 40))
          ((consp value)
           (if (zerop depth) "(...)" (sketch-list value (lambda (x) (sketch x (1- depth))))))
          ((complexp value)
           (format nil "#c(~a ~a)" (sketch (realpart value)) (sketch (imagpart value))))
          ((and (rationalp value)
                (> (integer-length (max (abs (numerator value)) (denominator value))) 128))
           "a number of many digits")
          ((floatp value)
           (let ((*read-default-float-format* (type-of value)))
             (if (act1-host:finitep value) (prin1-to-string value) "NaN or infinity")))
          ((or (numberp value) (characterp value)) (prin1-to-string value))
          (t (format nil "#<~a>" (class-name (class-of value)))))))

(defconstant +largest-number+ 1000000000000
  "Up to here, a double float still tells a thousandth of a step.")

(defun checked-number (value role &optional (least (- +largest-number+)) (most +largest-number+))
  "VALUE as an integer or a double float, so that sums neither grow nor drift."
  (let ((number (rock-bottom value)))
    (cond ((not (typecase number
                  (rational (<= least number most))
                  ;; ECL would make a ratio of the float to compare it with an integer.
                  (float (and (act1-host:finitep number)
                              (<= (float least 1d0) number (float most 1d0))))))
           (refuse "~a must be a real number from ~:d to ~:d, not ~a."
                   role least most (sketch number)))
          ((integerp number) number)
          ((< -1d-100 number 1d-100) 0d0) ; products of such numbers would underflow
          (t (float number 1d0)))))

(defun checked-choice (value role choices)
  (let ((choice (rock-bottom value)))
    (if (member choice choices)
        choice
        (refuse "~a must be one of ~(~{~s~^, ~}~), not ~a." role choices (sketch choice)))))

(defparameter *colors*
  '(:black #x000000 :white #xFFFFFF :gray #x808080 :grey #x808080 :silver #xC0C0C0
    :red #xFF0000 :maroon #x800000 :crimson #xDC143C :pink #xFFC0CB :coral #xFF7F50
    :orange #xFFA500 :gold #xFFD700 :yellow #xFFFF00 :brown #xA52A2A :tan #xD2B48C
    :green #x008000 :lime #x00FF00 :olive #x808000 :teal #x008080 :cyan #x00FFFF
    :blue #x0000FF :navy #x000080 :skyblue #x87CEEB :indigo #x4B0082 :violet #xEE82EE
    :purple #x800080 :magenta #xFF00FF)
  "Names of colours, with the values that CSS gives them.")

(defun named-color (name)
  (loop for (key rgb) on *colors* by #'cddr
        when (string-equal key name)
          return (+ (ash rgb 8) #xFF)))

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
  (let ((color (rock-bottom value)))
    (or (typecase color
          (cons (list-color color))
          (string (or (hex-color color) (named-color color)))
          (symbol (named-color (symbol-name color))))
        (refuse "~a is not a colour. Use \"#rrggbb\", a list of red, green and blue from 0 to 1, ~
                 or one of ~(~{~s~*~^, ~}~)."
                (sketch color) *colors*))))

(defconstant +longest-label+ 10000)

(defun checked-text (value)
  "VALUE as PRINC would show it."
  (let* ((object (touch value))
         (text (if (stringp object)
                   object
                   (let ((*print-circle* t) (*print-length* 100) (*print-level* 10)
                         (*print-readably* nil))
                     (princ-to-string object)))))
    (when (> (length text) +longest-label+)
      (error 'limit-exceeded :format-control "A label holds at most ~:d characters, not ~:d."
                             :format-arguments (list +longest-label+ (length text))))
    text))
