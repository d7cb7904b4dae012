;;;; The Query-by-Example window: a skeleton of each table, in which the user writes examples, and the
;;;; result below. The result follows what is filed.

(in-package #:desk)

(defconstant +row-height+ 25)
(defconstant +most-rows+ 200 "No more of a result are shown.")
(defconstant +query-seconds+ 20)

(defun skeleton (top width table rows first-index focus color)
  "The marks for ROWS of TABLE. Cells are numbered through all the skeletons, these from FIRST-INDEX."
  (let* ((across (floor (- width 84) 4))
         (count (length (columns table))))
    (list (box 12 top (+ 61 (* across count)) (1+ (* +row-height+ (1+ (length rows)))) color 4)
          (text 20 top 0 +row-height+ (string-upcase table) :color :white :size 12 :bold t)
          (loop for column in (columns table)
                for x from 72 by across
                collect (text (+ x 8) top 0 +row-height+ column :color :white :size 12))
          (loop for cell in (reduce #'append rows :key #'rest)
                for index from 0
                collect (field (+ 72 (* across (mod index count)))
                               (+ top (* +row-height+ (1+ (floor index count))))
                               (1+ across) (1+ +row-height+)
                               cell `(:focus ,(+ first-index index))
                               :focus (and (= focus (+ first-index index)) *ink*) :radius 0)))))

(defun result-marks (top width headings rows color)
  (let ((across (floor (- width 24) (max 1 (length headings)))))
    (loop for row in (cons headings rows)
          for index from 0
          for y from top by +row-height+
          collect (list (cond ((zerop index) (tint 12 y (- width 24) +row-height+ color 4))
                              ((evenp index) (box 12 y (- width 24) +row-height+ "#f1f3f5")))
                        (loop for value in row
                              for example in (or (first rows) headings)
                              for x from 20 by across
                              collect (text x y (- across 16) +row-height+
                                            (shortened (if (realp value) (decimal value) value)
                                                       (- across 16) :bold (zerop index))
                                            :bold (zerop index)
                                            :align (if (realp example) :right :left)))))))

(defactor table application
    ((name "Query") (color :steelblue) (width 500) (height 430)
     (files nil)                        ; the cabinet
     (query '(("part" "P._x" "P." "" "P. > 20") ("part" "" "" "" "")
              ("uses" "P." "_x" "") ("uses" "" "" "")))
     (focus 0)
     (knowledge nil :private t)
     (asked nil :private t)             ; the query whose result shows
     (headings '()) (rows '()) (fault nil))
  ((:begin)
   (setf knowledge (ask files :read self))
   (ask self :run))
  ((:filed)
   (ask self :answer)
   (ask self :show))
  ((:run)
   (setf asked query)
   (ask self :answer))
  (:private (:answer)
            (setf headings '() rows '() fault nil)
            (handler-case (setf (values headings rows)
                                (with-timeout (+query-seconds+) (run-query asked knowledge)))
              (bad-query (condition) (setf fault (princ-to-string condition)))
              (timeout () (setf fault "That takes too long. Link the rows by elements."))))
  ((:clear)
   (setf query (loop for (table . cells) in query collect (cons table (mapcar (constantly "") cells)))
         focus 0))
  ((:focus index) (setf focus (mod index (loop for row in query sum (length (rest row))))))
  ((:key key modifiers)
   (case key
     (:tab (ask self :focus (+ focus (if (member :shift modifiers) -1 1))))
     (:return (ask self :run))
     (t (let ((index -1))
          (setf query (loop for (table . cells) in query
                            collect (cons table (loop for cell in cells
                                                      collect (if (= (incf index) focus)
                                                                  (edited cell key modifiers)
                                                                  cell)))))))))
  ((:draw width _ color)
   (let ((width (max width 440 (+ 24 (* 80 (length headings)))))
         (shown (subseq rows 0 (min (length rows) +most-rows+))))
     (compose width (+ 244 (* +row-height+ (1+ (length shown))))
              (skeleton 12 width "part" (subseq query 0 2) 0 focus color)
              (skeleton 100 width "uses" (subseq query 2) 8 focus color)
              (button 12 190 64 28 "Run" '(:run) :color color :ink :white :bold t)
              (button 82 190 64 28 "Clear" '(:clear))
              (text 158 190 (- width 172) 28
                    (shortened (or fault (format nil "~:d row~:p~@[, the first ~d shown~]" (length rows)
                                                 (and (nthcdr +most-rows+ rows) +most-rows+)))
                               (- width 172) :size 12)
                    :size 12 :color (if fault *alarm* *faint*) :align :right)
              (and headings (result-marks 230 width headings shown color))))))
