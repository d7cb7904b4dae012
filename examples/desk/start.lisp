;;;; Lays out the desk, and runs it until its window is closed.

(in-package #:desk)

(defvar *offered* '() "The user's own applications.")

(defun offer (program)
  "Has the desk open the application PROGRAM when it starts, and name it in the bar."
  (unless (are-you program application)
    (error "OFFER needs an extension of APPLICATION, not ~s." program))
  (setf *offered* (append *offered* (list program))))

(defactor desk screen ()
  "A screen with a cabinet and the applications, five of which are open."
  ((:start)
   (let* ((files (start-service cabinet))
          (table (create table :files files))
          (form (create form :files files)))
     (setf (ask self :programs) (list* clock calculator calendar form table trouble *offered*))
     (loop for (program x y) in `((,clock 26 62) (,calculator 50 300) (,table 344 170)
                                  (,calendar 860 62) (,form 828 444))
           do (ask self :open program x y))
     (dolist (program *offered*)
       (ask self :open program)))))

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
