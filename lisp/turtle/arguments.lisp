;;;; Checks on what the user passes. Each takes any actor, such as a future, by its Lisp stand-in,
;;;; and returns a value that the rest of the module can trust.

(in-package #:act1-turtle)

(declaim (ftype (function (string &rest t) nil) refuse)
         (ftype (function (t &optional integer) string) sketch)
         (ftype (function (cons function) string) sketch-list)
         (ftype (function (t string &optional real real) real) checked-number)
         (ftype (function (t string list) symbol) checked-choice)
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
