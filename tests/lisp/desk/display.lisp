;;;; The whole desk under an Xvfb, worked by real clicks and keys.

(in-package #:act1-test.desk)

(defmacro with-desk ((original) &body body)
  "Runs BODY on a screen made from ORIGINAL, and then presses the close button."
  `(let ((*screen-size* "1180x740"))
     (with-server
       (act1-turtle:with-drawing (:window :width 1180 :height 740 :title "Tested desk")
         (let ((*screen* (start-service (create (watched ,original)
                                                :blank (create window :check-seconds 0.2)))))
           (ask *screen* :resize 1180 740)
           (act1-turtle:watch-window *screen*)
           (act1-turtle:with-frame)
           (await (lambda (pictures) (every #'texts pictures)))
           ,@body
           (press-close-button (window-named "Tested desk"))
           (finishes (with-timeout (60) (join-service *screen*))))))))

(defun titled (name)
  "The topmost window of that name, once there is one."
  (ask (await (lambda (pictures) (find name pictures :key (lambda (each) (first (texts each)))
                                                     :test #'equal)))
       :owner))

(defun place-of (owner message)
  (find-spot (shown owner (lambda (each) (find-spot each message))) message))

(defun click (owner &rest messages)
  (apply #'xdotool (loop for message in messages
                         append `("mousemove" ,@(place-of owner message) "click" 1))))

(defun drag (owner message across down)
  (destructuring-bind (x y) (place-of owner message)
    (xdotool "mousemove" x y "mousedown" 1 "mousemove" (+ x across) (+ y down) "mouseup" 1)))

(defun enter (text &optional key)
  (xdotool "type" "--delay" 0 text)
  (when key
    (xdotool "key" key)))

(defun open-from-bar (program)
  (setf (ask *screen* :programs) (list program))
  (ask *screen* :resize 1180 740)
  (apply #'xdotool `("mousemove" ,@(find-spot (ask *screen* :ground) '(:open)) "click" 1))
  (titled (ask program :name)))

(test windows-overlap-move-resize-scroll-and-change
  (with-desk (screen)
    (let ((month (ask *screen* :open (create calendar :date '(1980 7 1)) 100 100))
          (sums (ask *screen* :open calculator 600 100))
          (teal #x008080) (indianred #xCD5C5C))
      (drag sums '(:move) -400 0)
      (is (lies-at sums 200 100 254 362))
      (is (= teal (pixel 300 102)))
      ;; The covered window is live, and using it does not raise it.
      (click month '(:turn -1))
      (is (shows month "June 1980"))
      (is (stacked sums month))
      (click sums '(:lower))
      (is (stacked month sums))
      (is (= indianred (pixel 300 102)))

      (drag month '(:stretch) 40 -140)
      (is (lies-at month 100 100 340 192))
      (flet ((scrolled (y)
               (shown month (lambda (each) (eql y (second (find-spot each '(:turn 1))))))))
        (is (scrolled 152))
        (shown month (lambda (each) (find-spot each '(:slide 0 0 0))))
        (xdotool "mousemove" 150 200 "click" 5)
        (is (scrolled 112))
        (drag month '(:slide 0 40 0) 0 500)
        (is (scrolled 32)))
      (is (= indianred (pixel 250 102)))

      (click month '(:flip))
      (click month '(:set :color :seagreen) '(:set :border 6))
      (xdotool "key" "ctrl+u")
      (enter "Diary" "Return")
      (is (shows month "Diary"))
      (is (hides month "Colour"))
      (is (equal '(#x2E8B57 #x2E8B57) (list (pixel 250 102) (pixel 105 200))))
      (click month '(:close))
      (is (stacked sums))
      (is (= teal (pixel 300 102))))))

(test the-applications-work-together-while-one-hangs-and-fails
  (with-desk (desk)
    (destructuring-bind (time sums month sheet query)
        (mapcar #'titled '("Clock" "Calculator" "Calendar" "New part" "Query"))
      (let ((bad (multiple-value-bind (hanging hanger) (make-promise)
                   (let ((bad (open-from-bar (extend trouble () ((:hang) (reply hanger t) (delegate))))))
                     (click bad '(:hang))
                     (with-timeout (60) (touch hanging))
                     bad))))
        ;; On a loaded machine it may have been marked before, and have answered since.
        (ask bad :show)
        (is (shows bad "Not responding"))
        (click bad '(:fail))
        (let ((before (texts (shown time))))
          (is (shown time (lambda (each) (not (equal (find #\: before :test #'find)
                                                     (find #\: (texts each) :test #'find)))))))
        (click bad '(:restart))
        (is (hides bad "Not responding"))
        (click bad '(:fail))
        (is (shows bad "It was asked to fail."))
        (click bad '(:hang))
        (drag bad '(:move) -150 -100)
        (is (lies-at bad 50 100 284 162)))

      (click sums '(:press "4") '(:press "×"))
      (enter "1.25+37" "Return")
      (is (shows sums "42"))
      (click month '(:turn 1))
      (enter "Order bolts")
      (is (shows month "Order bolts"))

      (is (shows query "10 rows"))
      (click query '(:clear) '(:focus 0))
      (enter (substitute #\Tab #\Space "P. red") "Return")
      (is (shows query "2 rows"))
      (click sheet '(:focus 0))
      (enter (substitute #\Tab #\Space "Flag red silk 8"))
      (click sheet '(:submit))
      (is (shows sheet "Filed flag."))
      (is (has-text (shows query "3 rows") "flag")))))

(test the-command-that-the-demo-gives-runs-until-it-is-told-to-quit
  (with-open-file (file "mine.lisp" :direction :output)
    (write-string "(in-package #:desk)
                   (offer (extend application ()
                            ((:begin) (write-line \"Mine has begun.\") (finish-output))
                            ((:draw _ _ _) (compose 9 9))))"
                  file))
  (with-server
    (multiple-value-bind (output status process)
        (ext:run-program "sh" (list "-c" (format nil "exec ~a mine.lisp" (act1-turtle::desk-command)))
                         :input nil :output :stream :error :output :wait nil)
      (declare (ignore status))
      (let ((lines (format nil "~a~a" (act1-test.patience:read-line-in-time output)
                           (act1-test.patience:read-line-in-time output))))
        (is (search "The desk is open" lines))
        (is (search "Mine has begun" lines)))
      (xdotool "mousemove" 5 5 "key" "ctrl+q")
      (loop while (act1-test.patience:read-line-in-time output))
      (is (eql 0 (nth-value 1 (ext:external-process-wait process t)))))))
