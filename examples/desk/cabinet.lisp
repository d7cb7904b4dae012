;;;; The filing cabinet. As in the paper, its tables are simulated by an OMEGA network. Each row is an
;;;; individual, with an attribution for each column:
;;;;
;;;;   (is "row 1" (a "part" (with "name" "axle") (with "colour" "grey") (with "grams" 180)))

(in-package #:desk)

(defparameter *tables*
  '(("part" "name" "colour" "material" "grams")
    ("uses" "product" "part" "count"))
  "The name of each table, and its columns.")

(defparameter *samples*
  '(("part"
     ("axle" "grey" "steel" 180) ("bell" "gold" "brass" 45) ("bolt" "grey" "steel" 12)
     ("frame" "red" "steel" 2100) ("grip" "black" "rubber" 35) ("pedal" "black" "nylon" 150)
     ("sail" "red" "nylon" 90) ("spar" "black" "carbon" 25) ("tray" "green" "steel" 4800)
     ("wheel" "black" "rubber" 950))
    ("uses"
     ("bicycle" "frame" 1) ("bicycle" "wheel" 2) ("bicycle" "pedal" 2) ("bicycle" "bell" 1)
     ("bicycle" "bolt" 14) ("kite" "sail" 1) ("kite" "spar" 4) ("barrow" "tray" 1)
     ("barrow" "wheel" 1) ("barrow" "axle" 1) ("barrow" "grip" 2) ("barrow" "bolt" 8))))

(defun columns (table)
  (rest (assoc table *tables* :test #'equal)))

(defun cell-value (column string)
  "What STRING stands for in COLUMN. If it cannot stand there, NIL and the reason."
  (let ((string (string-downcase (string-trim " " string))))
    (cond ((string= string "") (values nil (format nil "Fill in the ~a." column)))
          ((not (member column '("grams" "count") :test #'equal)) string)
          ((parse-decimal string))
          (t (values nil (format nil "The ~a must be a number." column))))))

(defun row-statement (subject table values)
  "Says that SUBJECT is a row of TABLE with VALUES. It says nothing of a column whose value is NIL."
  `(is ,subject (a ,table ,@(loop for column in (columns table)
                                  for value in values
                                  when value collect `(with ,column ,value)))))

(defactor cabinet object ((knowledge nil) (rows 0 :private t) (readers '() :private t))
  ((:start)
   (setf knowledge (make-viewpoint nil))
   (loop for (table . samples) in *samples*
         do (dolist (values samples)
              (ask self :file table values))))
  ((:file table values)
   ;; False if the table has that row already, or another part of that name.
   (unless (ask knowledge :answers
                (row-statement '=row table (if (equal table "part") (list (first values)) values)))
     (ask knowledge :assume (row-statement (format nil "row ~d" (incf rows)) table values))
     (setf readers (remove-if-not (lambda (reader) (notify reader :filed)) readers))
     t))
  ((:read reader)
   ;; A reader asks the viewpoint itself, so that a long query holds up nobody else.
   (push reader readers)
   knowledge))
