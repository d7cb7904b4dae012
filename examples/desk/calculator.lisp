;;;; A pocket calculator. It works from left to right, in exact fractions, and shows twelve digits.

(in-package #:desk)

(defparameter *keypad*
  '(("C" "±" "%" "÷") ("7" "8" "9" "×") ("4" "5" "6" "−") ("1" "2" "3" "+") ("0" "." "⌫" "=")))

(defparameter *operations* `(("+" . ,#'+) ("−" . ,#'-) ("×" . ,#'*) ("÷" . ,#'/)))

(defactor calculator application
    ((name "Calculator") (color :teal) (width 250) (height 330)
     (value 0)                          ; what the display stands for
     (entry nil)                        ; its text, while it is being typed
     (operand nil)                      ; whether it is new since the operator was pressed
     (total nil) (operator nil)         ; what waits for it
     (fault nil))
  ((:readout) (or fault entry (decimal value)))
  ((:key key _)
   (let ((label (case key
                  (:return "=") ((:escape :delete #\c #\C) "C") (:backspace "⌫") (#\, ".")
                  (#\- "−") ((#\* #\x) "×") (#\/ "÷") (#\n "±")
                  (t (and (characterp key) (string key))))))
     (when (find-if (lambda (row) (member label row :test #'equal)) *keypad*)
       (ask self :press label))))
  ((:press "C") (setf value 0 entry nil operand nil total nil operator nil fault nil))
  ((:press label)
   (when fault
     (ask self :press "C"))
   (cond ((or (equal label "=") (assoc label *operations* :test #'equal))
          (when (and operator (or operand (equal label "=")))
            (ask self :work-out))
          (setf entry nil operand nil total value
                operator (and (not fault) (string/= label "=") label)))
         ((equal label "%") (setf value (/ value 100) entry nil operand t))
         ((and (equal label "±") (not operand) (or operator (zerop value))) (ask self :enter "-0"))
         ((and (equal label "±") (not entry)) (setf value (- value) operand t))
         ((equal label "±")
          (ask self :enter (if (find #\- entry) (subseq entry 1) (format nil "-~a" entry))))
         ((equal label "⌫")
          (when entry
            (ask self :enter (subseq entry 0 (1- (length entry))))))
         (t (let ((old (or entry "0")))
              (cond ((>= (count-if #'digit-char-p old) +digits+))
                    ((and (member old '("0" "-0") :test #'equal) (string/= label "."))
                     (ask self :enter (substitute (char label 0) #\0 old)))
                    ((parse-decimal (format nil "~a~a" old label))
                     (ask self :enter (format nil "~a~a" old label))))))))
  (:private (:enter string)
            (setf entry (if (parse-decimal string) string "0")
                  value (parse-decimal entry)
                  operand t))
  (:private (:work-out)
            (if (and (equal operator "÷") (zerop value))
                (setf fault "Cannot divide by 0")
                (setf value (funcall (cdr (assoc operator *operations* :test #'equal)) total value)
                      fault (and (>= (abs (round value)) (expt 10 +digits+)) "Too large"))))
  ((:draw width height color)
   (let* ((height (max height 260))
          (across (floor (- width 14) 4))
          (down (floor (- height 86) 5))
          (inner (- (* 4 across) 6)))
     (compose width height
              (tint 10 10 inner 64 color 6)
              (text 10 14 (- inner 10) 16 (if operator (format nil "~a ~a" (decimal total) operator) "")
                    :color *faint* :size 12 :align :right)
              (text 10 32 (- inner 10) 36 (ask self :readout)
                    :size (if fault 18 24) :color (if fault *alarm* *ink*) :align :right)
              (loop for row in *keypad*
                    for y from 82 by down
                    collect (loop for label in row
                                  for x from 10 by across
                                  for accent = (eq label (fourth row))
                                  collect (button x y (- across 6) (- down 6) label `(:press ,label)
                                                  :size 17 :ink (if accent :white *ink*)
                                                  :color (cond (accent color)
                                                               ((eq row (first *keypad*)) "#dde1e7")
                                                               (t *shade*)))))))))
