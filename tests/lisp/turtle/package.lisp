;;;; Helpers for the turtle tests. Most look at a picture by reading its SVG.

(defpackage #:act1-test.turtle
  (:use #:cl #:act1 #:act1-turtle #:act1-test #:act1-test.display))
(in-package #:act1-test.turtle)

(defun octets (path)
  (with-open-file (stream path :element-type '(unsigned-byte 8))
    (let ((octets (make-array (file-length stream) :element-type '(unsigned-byte 8))))
      (read-sequence octets stream)
      octets)))

(defun png-size (path)
  (let ((octets (octets path)))
    (assert (equalp (subseq octets 0 4) #(137 80 78 71)))
    (list (big-endian octets 16) (big-endian octets 20))))

(defun elements (tag &optional (path "a.svg"))
  "The lines of an SVG file that start an element called TAG."
  (with-open-file (stream path :external-format :utf-8)
    (loop for line = (read-line stream nil)
          while line
          when (eql 0 (search (format nil "<~a " tag) line))
            collect line)))

(defun attribute (name element)
  (let ((start (search (format nil " ~a=\"" name) element)))
    (when start
      (let ((value (+ start (length name) 3)))
        (subseq element value (position #\" element :start value))))))

(defun path-attributes (name &optional (path "a.svg"))
  (mapcar (lambda (element) (attribute name element)) (elements "path" path)))

(defun texts (&optional (path "a.svg"))
  (mapcar (lambda (element)
            (subseq element (1+ (position #\> element)) (search "</text>" element)))
          (elements "text" path)))

(defun well-formed-p (path)
  (eql 0 (nth-value 2 (run-command (list "xmllint" "--noout" path)))))

(defmacro drawn (&body body)
  "The paths that BODY draws on a page of 200 by 200, on which the origin is at 100 100."
  `(progn (with-drawing ("a.svg" :width 200 :height 200) ,@body)
          (path-attributes "d")))

(defun steer (actor &rest messages)
  (dolist (message messages actor)
    (apply #'ask actor message)))

(defun where (actor)
  (list (ask actor :x) (ask actor :y) (ask actor :heading)))

(defun near (expected actual)
  (every (lambda (a b) (< (abs (- a b)) 1d-6)) expected actual))

(defmacro refusal (&body body)
  "The report of the DRAWING-ERROR that BODY signals."
  `(handler-case (progn ,@body "no error")
     (drawing-error (condition) (princ-to-string condition))))
