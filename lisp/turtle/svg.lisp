;;;; SVG. Cairo's own SVG surface turns text into outlines, which nobody can search or edit.

(in-package #:act1-turtle)

(declaim (ftype (function (real stream) t) write-decimal)
         (ftype (function (string stream) t) write-escaped)
         (ftype (function (string t stream) t) write-attribute write-paint)
         (ftype (function (shape stream) t) write-path write-text)
         (ftype (function (list integer stream) t) open-clip)
         (ftype (function (list view integer) string) svg-document))

(defun write-decimal (number stream)
  "Writes NUMBER to two places at most, many times faster than FORMAT's ~F."
  (let ((hundredths (round (* 100 number))))
    (when (minusp hundredths)
      (write-char #\- stream))
    (multiple-value-bind (whole fraction) (truncate (abs hundredths) 100)
      (princ whole stream)
      (multiple-value-bind (tenths rest) (truncate fraction 10)
        (unless (zerop fraction)
          (write-char #\. stream)
          (write-char (digit-char tenths) stream))
        (unless (zerop rest)
          (write-char (digit-char rest) stream))))))

(defun write-escaped (text stream)
  (loop for character across text
        do (case character
             (#\< (write-string "&lt;" stream))
             (#\> (write-string "&gt;" stream))
             (#\& (write-string "&amp;" stream))
             (t (write-char character stream)))))

(defun write-attribute (name value stream)
  "VALUE is a number or a string of ours, never the user's text."
  (write-char #\Space stream)
  (write-string name stream)
  (write-string "=\"" stream)
  (if (realp value) (write-decimal value stream) (write-string value stream))
  (write-char #\" stream))

(defun write-paint (name color stream)
  (let ((hex (make-string 7 :initial-element #\#))
        (opacity (ldb (byte 8 0) color)))
    (loop for index from 1 to 6
          do (setf (char hex index)
                   (char "0123456789abcdef" (ldb (byte 4 (- 32 (* 4 index))) color))))
    (write-attribute name hex stream)
    (when (< opacity 255)
      (write-attribute (concatenate 'string name "-opacity") (/ opacity 255) stream))))

(defun write-path (shape stream)
  (write-string "<path" stream)
  (cond ((eq (shape-kind shape) :fill)
         (write-paint "fill" (shape-color shape) stream))
        (t (write-paint "stroke" (shape-color shape) stream)
           (write-attribute "stroke-width" (shape-size shape) stream)
           (when (eq (shape-style shape) :dashed)
             (write-attribute "stroke-dasharray" (* 3 (shape-size shape)) stream))))
  (loop for point in (shape-points shape)
        for command = " d=\"M" then " L"
        do (write-string command stream)
           (write-decimal (realpart point) stream)
           (write-char #\Space stream)
           (write-decimal (imagpart point) stream))
  (write-line "\"/>" stream))

(defun write-text (shape stream)
  (write-string "<text" stream)
  (write-attribute "x" (realpart (first (shape-points shape))) stream)
  (write-attribute "y" (imagpart (first (shape-points shape))) stream)
  (write-attribute "font-size" (shape-size shape) stream)
  (write-paint "fill" (shape-color shape) stream)
  (when (eq (shape-style shape) :bold)
    (write-attribute "font-weight" "bold" stream))
  (case (shape-align shape)
    (:center (write-attribute "text-anchor" "middle" stream))
    (:right (write-attribute "text-anchor" "end" stream)))
  (write-string " xml:space=\"preserve\">" stream)
  (write-escaped (shape-text shape) stream)
  (write-line "</text>" stream))

(defun open-clip (clip number stream)
  "Begins a group that shows only within CLIP. NUMBER tells it from the file's other groups."
  (format stream "<clipPath id=\"clip~d\"><rect" number)
  (destructuring-bind (left top right bottom) clip
    (write-attribute "x" left stream)
    (write-attribute "y" top stream)
    (write-attribute "width" (- right left) stream)
    (write-attribute "height" (- bottom top) stream))
  (format stream "/></clipPath>~%<g clip-path=\"url(#clip~d)\">~%" number))

(defun svg-document (shapes view background)
  (with-output-to-string (stream nil :element-type 'character)
    (let ((*print-base* 10) (*print-radix* nil) (*print-pretty* nil)
          (clip nil)
          (clips 0))
      (format stream "<?xml version=\"1.0\" encoding=\"UTF-8\"?>~@
                      <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"~d\" height=\"~d\" ~
                       viewBox=\"0 0 ~2:*~d ~d\" fill=\"none\" stroke-linecap=\"round\" ~
                       stroke-linejoin=\"round\" font-family=\"DejaVu Sans, Verdana, sans-serif\">~@
                      <rect width=\"100%\" height=\"100%\""
              (view-width view) (view-height view))
      (write-paint "fill" background stream)
      (write-line "/>" stream)
      (dolist (shape shapes)
        (safe-point)
        (let ((projected (project shape view)))
          (unless (equal clip (shape-clip projected))
            (when clip
              (write-line "</g>" stream))
            (when (setf clip (shape-clip projected))
              (open-clip clip (incf clips) stream)))
          (cond ((null (shape-points projected)))
                ((eq (shape-kind projected) :text) (write-text projected stream))
                (t (write-path projected stream)))))
      (when clip
        (write-line "</g>" stream))
      (write-line "</svg>" stream))))
