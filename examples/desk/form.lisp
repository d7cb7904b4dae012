;;;; A form that checks a new part, and files it in the cabinet.

(in-package #:desk)

(defactor form application ((name "New part") (color :peru) (width 320) (height 236)
                            (files nil) ; the cabinet
                            (entries '("" "" "" "")) (focus 0)
                            (remark "") (refused nil))
  ((:focus index) (setf focus (mod index (length entries))))
  ((:key key modifiers)
   (case key
     (:tab (ask self :focus (+ focus (if (member :shift modifiers) -1 1))))
     (:up (ask self :focus (1- focus)))
     (:down (ask self :focus (1+ focus)))
     (:return (ask self :submit))
     (t (setf entries (copy-list entries)
              (nth focus entries) (edited (nth focus entries) key modifiers)))))
  ((:submit)
   (let ((values (loop for column in (columns "part")
                       for entry in entries
                       for index from 0
                       collect (multiple-value-bind (value reason) (cell-value column entry)
                                 (cond (reason (return (ask self :refuse index reason)))
                                       ((and (realp value) (<= value 0))
                                        (return (ask self :refuse index "A part must weigh something.")))
                                       (t value))))))
     (cond ((null values))
           ((ask files :file "part" values)
            (setf entries '("" "" "" "") focus 0
                  remark (format nil "Filed ~a." (first values)) refused nil))
           (t (ask self :refuse 0 "That name is taken.")))))
  (:private (:refuse index reason)
            (setf focus index remark reason refused t)
            nil)
  ((:draw width _ color)
   (compose width 236
            (loop for column in (columns "part")
                  for entry in entries
                  for index from 0
                  for y from 16 by 38
                  collect (list (text 16 y 0 28 (string-capitalize column) :color *faint*)
                                (field 88 y (- width 104) 28 entry `(:focus ,index)
                                       :focus (and (= index focus) color))))
            (stroke 16 174.5 (- width 32) 0 *rule*)
            (text 16 188 0 32 (shortened remark (- width 108) :size 12)
                  :size 12 :color (if refused *alarm* :seagreen))
            (button (- width 86) 188 70 32 "File" '(:submit) :color color :ink :white :bold t))))
