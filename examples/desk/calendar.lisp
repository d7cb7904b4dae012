;;;; A personal calendar, with a note for each day. A date is a list of year, month and day.

(in-package #:desk)

(defun today ()
  (multiple-value-bind (second minute hour day month year) (get-decoded-time)
    (declare (ignore second minute hour))
    (list year month day)))

(defun days-in (year month)
  (cond ((member month '(4 6 9 11)) 30)
        ((/= month 2) 31)
        ((zerop (mod year (if (zerop (mod year 100)) 400 4))) 29)
        (t 28)))

(defun first-weekday (year month)
  "That of the month's first day, with Monday as 0. The calendar repeats every 400 years."
  (let ((start (encode-universal-time 0 0 0 1 month (+ 2000 (mod year 400)) 0)))
    (nth-value 6 (decode-universal-time start 0))))

(defun add-months (date count)
  (destructuring-bind (year month day) date
    (multiple-value-bind (year index) (floor (+ (* 12 year) month -1 count) 12)
      (list year (1+ index) (min day (days-in year (1+ index)))))))

(defun add-days (date count)
  (destructuring-bind (year month day) date
    (let ((new (+ day count)))
      (cond ((< new 1) (add-days (add-months (list year month 31) -1) new))
            ((> new (days-in year month))
             (add-days (add-months (list year month 1) 1) (- new (days-in year month) 1)))
            (t (list year month new))))))

(defactor calendar application ((name "Calendar") (color :indianred) (width 296) (height 300)
                                (date nil)
                                (notes (make-hash-table :test 'equal) :copy t))
  ((:begin) (setf date (or date (today))))
  ((:note) (values (gethash date notes "")))
  ((:choose new) (setf date new))
  ((:turn months) (setf date (add-months date months)))
  ((:key key modifiers)
   (case key
     (:left (setf date (add-days date -1)))
     (:right (setf date (add-days date 1)))
     (:up (setf date (add-days date -7)))
     (:down (setf date (add-days date 7)))
     (:page-up (ask self :turn -1))
     (:page-down (ask self :turn 1))
     (:home (setf date (today)))
     (t (setf (gethash date notes) (edited (ask self :note) key modifiers)))))
  ((:draw width height color)
   (destructuring-bind (year month chosen) date
     (let* ((height (max height 280))
            (across (floor (- width 16) 7))
            (down (floor (- height 108) 6))
            (today (today)))
       (compose width height
                (button 10 10 28 24 "‹" '(:turn -1) :size 16)
                (text 0 10 width 24 (format nil "~a ~d" (nth (1- month) *months*) year)
                      :size 15 :bold t :align :center)
                (button (- width 38) 10 28 24 "›" '(:turn 1) :size 16)
                (loop for weekday in *weekdays*
                      for x from 8 by across
                      collect (text x 42 across 18 (subseq weekday 0 2)
                                    :color *faint* :size 11 :align :center))
                (loop for day from 1 to (days-in year month)
                      for cell from (first-weekday year month)
                      for x = (+ 8 (* across (mod cell 7)))
                      for y = (+ 62 (* down (floor cell 7)))
                      for each = (list year month day)
                      collect (list (when (or (= day chosen) (equal each today))
                                      (funcall (if (= day chosen) #'box #'tint)
                                               (+ x 2) y (- across 4) (- down 2) color 7))
                                    (text x y across (- down 4) day
                                          :align :center :bold (equal each today)
                                          :color (cond ((= day chosen) :white)
                                                       ((>= (mod cell 7) 5) *faint*)
                                                       (t *ink*)))
                                    (when (string/= "" (gethash each notes ""))
                                      (box (+ x (floor across 2) -2) (+ y down -9) 4 4
                                           (if (= day chosen) :white color) 2))
                                    (spot x y across down :press `(:choose ,each))))
                (field 10 (- height 42) (- width 20) 28 (ask self :note) nil
                       :focus color :hint "Type a note for this day"))))))
