;;;; Numbers as users type and read them. They are exact, and Lisp's reader never sees the text.

(in-package #:desk)

(defconstant +digits+ 12)

(defun parse-decimal (string)
  "The number that STRING spells, such as -2.5, or NIL."
  (let* ((negative (eql 0 (position #\- string)))
         (point (position #\. string))
         (digits (remove #\. (subseq string (if negative 1 0)) :count 1)))
    (when (and (plusp (length digits)) (every (lambda (char) (char<= #\0 char #\9)) digits))
      (/ (* (if negative -1 1) (parse-integer digits))
         (expt 10 (if point (- (length string) point 1) 0))))))

(defun decimal (number)
  "NUMBER, rounded to as many places as leave it twelve digits."
  (let* ((places (max 0 (- +digits+ (length (format nil "~d" (truncate (abs number)))))))
         (units (round (* (abs number) (expt 10 places)))))
    (multiple-value-bind (whole fraction) (floor units (expt 10 places))
      (format nil "~:[~;-~]~d~a" (and (minusp number) (plusp units)) whole
              (string-right-trim "." (string-right-trim "0" (format nil ".~v,'0d" places fraction)))))))
