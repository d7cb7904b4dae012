;;;; The screen and its windows, with no display. The tests send what the turtles' window would.

(in-package #:act1-test.desk)

(defmacro with-blind-screen (&body body)
  `(let ((*screen* (start-service (create (watched screen) :blank (create window :check-seconds 0.02)))))
     (ask *screen* :resize 1000 800)
     (unwind-protect (progn ,@body)
       (is (eq :stopped (stop-service *screen*))))))

(defun press (owner &rest message)
  (destructuring-bind (x y) (find-spot (shown owner (lambda (each) (find-spot each message))) message)
    (ask *screen* :mouse-down (- x 500) (- 400 y) :left '())
    (ask *screen* :mouse-up (- x 500) (- 400 y) :left '())))

(defun still-counts (owner)
  "Checks that the calculator in the window OWNER goes on working."
  (press owner :press "C")
  (is (hides owner "77"))
  (press owner :press "7")
  (press owner :press "7")
  (is (shows owner "77")))

(test a-program-can-command-a-window
  (with-blind-screen
    (let ((lower (ask *screen* :open calculator 10 50))
          (upper (ask *screen* :open calculator 20 60)))
      (is (stacked upper lower))
      (tell lower :raise)
      (is (stacked lower upper))
      (setf (ask upper :name) "Sums" (ask upper :width) 1 (ask upper :height) 500)
      (is (shows upper "Sums"))
      (is (lies-at upper 20 60 250 500))
      (ask *screen* :resize 70 80)
      (is (lies-at upper 10 50 250 500))
      (ask *screen* :resize 1000 800)
      (is (lies-at upper 20 60 250 500)))))

(test the-buttons-of-the-bar-never-overlap
  (dolist (width '(200 600 750 1180))
    (let ((spots (remove-if-not #'desk::spot-p
                                (ask (desk::backdrop width 99 (make-list 9 :initial-element calculator))
                                     :marks))))
      (is (= 10 (length spots)))
      (is (loop for (spot next) on spots
                always (< (+ (desk::mark-x spot) (desk::mark-width spot))
                          (if next (desk::mark-x next) width)))))))

(test a-long-error-is-shown-in-as-many-lines-as-fit
  (let ((reason "The variable CLICKS is unbound, which a single line has no room to say."))
    (is (equal (format nil "Failed ~a ↻ starts it afresh." reason)
               (format nil "~{~a~^ ~}" (texts (compose 246 128 (desk::veil 246 128 "Failed" reason)))))))
  (dolist (filler '(#\m #\Space #\Newline))
    (let ((reason (format nil "a~a b c d e f" (make-string 20000 :initial-element filler))))
      (is (<= 3 (length (texts (compose 246 128 (desk::veil 246 128 "Failed" reason)))) 6)))))

(test an-application-that-is-stuck-is-marked-until-it-recovers
  (multiple-value-bind (gate opener) (make-promise)
    (with-blind-screen
      (let ((sums (ask *screen* :open calculator 10 50))
            (stuck (ask *screen* :open (extend trouble () ((:hang) (touch gate))) 400 50)))
        (press stuck :hang)
        (is (shows stuck "Not responding"))
        (still-counts sums)
        (reply opener t)
        (is (hides stuck "Not responding"))))))

(test a-window-that-is-stuck-disturbs-no-other
  (multiple-value-bind (gate opener) (make-promise)
    (with-blind-screen
      (let ((sums (ask *screen* :open calculator 10 50)))
        (setf (ask *screen* :blank) (extend window () ((:flip) (touch gate))))
        (let ((stuck (ask *screen* :open trouble 400 50)))
          (press stuck :flip)
          (still-counts sums)
          (ask *screen* :mouse-down -90 340 :left '())
          (ask *screen* :mouse-move -80 320 '(:left) '())
          (is (lies-at stuck 410 70 284 162))
          (reply opener t))))))

(test a-bad-picture-or-start-harms-only-its-own-window
  (with-blind-screen
    (let ((sums (ask *screen* :open calculator 10 50)))
      (dolist (program (list (extend application () ((:begin) (error "No start.")))
                             (extend application () ((:draw _ _ _) (compose 10 10 "no mark")))
                             (extend application () ((:draw _ _ _) (compose 10 10 (box nil 0 1 1 :red))))
                             (extend application () ((:draw _ _ _) :no-picture))
                             application))
        (is (shows (ask *screen* :open program 400 50) "Failed")))
      (is (shows (ask *screen* :open (extend application ()
                                       ((:draw _ _ _) (compose 99 99 (box 0 0 9 9 :plaid)
                                                               (text 0 0 9 9 "Plaid"))))
                      400 50)
                 "Plaid"))
      (still-counts sums))))
