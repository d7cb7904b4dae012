;;;; Lays out the desk, and runs it until its window is closed.

(in-package #:desk)

(defactor desk screen ()
  "A screen with a cabinet and the applications, five of which are open."
  ((:start)
   (let* ((files (start-service cabinet))
          (table (create table :files files))
          (form (create form :files files)))
     (setf (ask self :programs) (list clock calculator calendar form table trouble))
     (loop for (program x y) in `((,clock 26 62) (,calculator 50 300) (,table 344 170)
                                  (,calendar 860 62) (,form 828 444))
           do (ask self :open program x y)))))

(defun main ()
  (handler-case (with-drawing (:window :width (ask desk :width) :height (ask desk :height)
                                       :title "SBA desk")
                  (watch-window (start-service desk))
                  (with-frame)          ; returns once the window is on the display
                  (format t "The desk is open. Close its window to end it.~%")
                  (finish-output))
    (drawing-error ()
      (format *error-output* "The desk needs an X display, and ~:[DISPLAY is not set~;none answers ~
                              at ~:*~s~]. Start it from a graphical session, or through ssh -X.~%"
              (ext:getenv "DISPLAY"))
      (ext:quit 1))))
