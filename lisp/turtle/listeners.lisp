;;;; The actors that listen to a window.
;;;;
;;;; The window's thread must never wait for one. It puts each message in the listener's own queue,
;;;; and tells that listener's courier, a serializer, to deliver the next. So even a plain turtle gets
;;;; its messages one at a time and in order, and one that is stuck delays nobody else.

(in-package #:act1-turtle)

(defstruct listener
  actor drawing sponsor courier
  view                                  ; if any, the one that the window keeps while it listens
  (queue '() :type list)                ; oldest first; these three change under the lock
  (newest '() :type list)               ; the last cons of QUEUE
  (waiting 0 :type fixnum))             ; its length

(declaim (ftype (function (listener list) t) enqueue)
         (ftype (function (listener) t) wake-courier deliver-next forget-listener)
         (ftype (function (drawing list) t) announce)
         (ftype (function (drawing) t) await-listeners)
         (ftype (function (t drawing) (or view null)) still-view)
         (ftype (function (t) function) watch-window))

(defconstant +longest-queue+ 10000 "Too few for back-pressure to pause the window's thread.")
(defconstant +farewell-seconds+ 5 "As long as a service gets to finish a message when it stops.")

(defun enqueue (listener message)
  "Returns true if the queue has grown. The caller holds the lock."
  (let ((newest (listener-newest listener))
        (selector (first message)))
    (cond ((and newest (member selector '(:mouse-move :resize)) (eq selector (caar newest)))
           (setf (first newest) message)
           nil)
          ((or (< (listener-waiting listener) +longest-queue+) (eq selector :close))
           (let ((cell (list message)))
             (if newest (setf (rest newest) cell) (setf (listener-queue listener) cell))
             (setf (listener-newest listener) cell)
             (incf (listener-waiting listener)))))))

(defun deliver-next (listener)
  "It is no fault of a listener's to draw in a window that has closed since the message was sent."
  (let ((drawing (listener-drawing listener))
        (message (locked (when (listener-queue listener)
                           (when (zerop (decf (listener-waiting listener)))
                             (setf (listener-newest listener) '()))
                           (pop (listener-queue listener))))))
    (when message
      (let* ((live (livep drawing))
             (*drawing* (if live drawing (make-drawing :state :gone))))
        (handler-bind ((not-understood (lambda (condition)
                                         (when (equal message (not-understood-message condition))
                                           (return-from deliver-next nil))))
                       (drawing-error (lambda (condition)
                                        (declare (ignore condition))
                                        (when (and live (eq (drawing-state drawing) :closed))
                                          (return-from deliver-next nil)))))
          (apply #'ask (listener-actor listener) message)
          nil)))))

(defun forget-listener (listener)
  (let ((drawing (listener-drawing listener)))
    (locked (setf (drawing-listeners drawing) (remove listener (drawing-listeners drawing))
                  (listener-queue listener) '()
                  (listener-newest listener) '()
                  (listener-waiting listener) 0))
    nil))

(defun wake-courier (listener)
  (handler-case (with-sponsor ((listener-sponsor listener))
                  (tell (listener-courier listener) :call listener))
    (stifled () (forget-listener listener))))

(defun announce (drawing message)
  (mapc #'wake-courier
        (locked (when (eq (first message) :resize)
                  (setf (drawing-window-size drawing) (rest message)))
                (loop for listener in (drawing-listeners drawing)
                      when (enqueue listener message)
                        collect listener))))

(defun await-listeners (drawing)
  "Gives the listeners of a window that has closed some time to hear of that."
  (handler-case (with-timeout (+farewell-seconds+)
                  (dolist (listener (locked (drawing-listeners drawing)))
                    ;; An ask takes its turn after the tells that came before it.
                    (ask (listener-courier listener) :call (make-listener))))
    (timeout () nil)))

(defun still-view (actor drawing)
  "If ACTOR hears the mouse, the view of DRAWING as it is now. The picture must not slide or shrink
under the pointer."
  (when (some (lambda (selector) (handlesp actor selector 4)) '(:mouse-down :mouse-up :mouse-move))
    (destructuring-bind (width height) (locked (drawing-window-size drawing))
      (zoomed-view (take-shapes drawing) width height (drawing-scale drawing)))))

(defun watch-window (actor)
  "Sends ACTOR the messages of the window that turtles would draw in here, one at a time, until that
closes or the current sponsor is stifled. Those that it does not understand are dropped:

  (:MOUSE-DOWN X Y BUTTON MODIFIERS)    (:KEY-DOWN KEY MODIFIERS)
  (:MOUSE-UP X Y BUTTON MODIFIERS)      (:KEY-UP KEY MODIFIERS)
  (:MOUSE-MOVE X Y BUTTONS MODIFIERS)   (:RESIZE WIDTH HEIGHT), which also comes first of all
  (:MOUSE-WHEEL X Y DIRECTION MODIFIERS)   (:CLOSE), which comes last

X and Y are in steps. A KEY is the character that it types, or else a keyword such as :LEFT.
Returns a function that cancels the watch. Signals DRAWING-ERROR if no window is open."
  (let* ((actor (touch actor))
         (drawing (current-drawing))
         (listener (make-listener :actor actor :drawing drawing :sponsor (current-sponsor)
                                  :courier (one-at-a-time #'deliver-next))))
    (unless (actorp actor)
      (refuse "WATCH-WINDOW needs an actor with handlers for the window's messages, not ~a."
              (sketch actor)))
    (warn-of-deaf-handlers actor)
    (when (and drawing (drawing-closing drawing))
      (setf (listener-view listener) (still-view actor drawing)))
    (unless (and drawing
                 (drawing-closing drawing)
                 (locked (when (livep drawing)
                           (push listener (drawing-listeners drawing))
                           (setf (drawing-transient drawing) t)
                           (enqueue listener (cons :resize (drawing-window-size drawing))))))
      (refuse "There is no window to watch. Open one first, with (WITH-DRAWING (:WINDOW) ...)."))
    (wake-courier listener)
    (lambda () (forget-listener listener))))
