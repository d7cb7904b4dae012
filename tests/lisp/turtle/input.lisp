;;;; The window's messages, from real events of an X server.

(in-package #:act1-test.turtle)

(defactor inbox object ((messages '()) (reader nil))
  ((:put message)
   (if reader
       (reply (shiftf reader nil) message)
       (setf messages (append messages (list message)))))
  ((:take)
   (if messages (pop messages) (setf reader (customer)))))

(defun take (inbox)
  (with-timeout (30) (ask inbox :take)))

(defun eavesdropper (inbox &optional (moves nil))
  (extend object ()
    ((:mouse-move x y buttons modifiers)
     (when moves
       (ask inbox :put (list :mouse-move x y buttons modifiers))))
    ((&rest message)
     (if (member (first message) '(:mouse-down :mouse-up :mouse-wheel :key-down :key-up :resize :close))
         (ask inbox :put message)
         (reject)))))

(defmacro with-listener ((inbox &key moves (scale 1)) &body body)
  "Runs BODY with a window of 200 by 100 at the top left, and the pointer in its middle."
  `(with-server
     (let ((,inbox (one-at-a-time inbox)))
       (xdotool "mousemove" 100 50)
       (with-drawing (:window :width 200 :height 100 :scale ,scale :title "Listening")
         (watch-window (eavesdropper ,inbox ,moves)))
       (is (equal '(:resize 200 100) (take ,inbox)))
       ,@body)))

(defun hears (inbox &rest messages)
  (dolist (message messages)
    (is (equal message (take inbox)))))

(defun next-press (inbox)
  "The key and modifiers of the next press of a key that is no modifier."
  (loop for (selector key modifiers) = (take inbox)
        when (and (eq selector :key-down) (not (member key '(:shift-l :control-l :alt-l :super-l))))
          return (cons key modifiers)))

(test buttons-and-the-wheel-come-with-their-place-in-steps
  (with-listener (ear :scale 2)
    (xdotool "mousemove" 120 10 "click" 1 "mousemove" 99 60 "mousedown" 3 "mouseup" 3
             "mousemove" 100 50 "click" 4 "click" 5 "click" 6 "keydown" "ctrl" "click" 2 "keyup" "ctrl")
    (hears ear '(:mouse-down 10 20 :left ()) '(:mouse-up 10 20 :left ())
           '(:mouse-down -0.5d0 -5 :right ()) '(:mouse-up -0.5d0 -5 :right ())
           '(:mouse-wheel 0 0 :up ()) '(:mouse-wheel 0 0 :down ()) '(:mouse-wheel 0 0 :left ())
           '(:key-down :control-l ()) '(:mouse-down 0 0 :middle (:control))
           '(:mouse-up 0 0 :middle (:control)) '(:key-up :control-l (:control)))))

(test a-drag-is-followed-out-of-the-window
  (with-listener (ear :moves t)
    (xdotool "mousemove" 110 50 "mousedown" 1 "mousemove" 300 250 "mouseup" 1)
    (hears ear '(:mouse-move 10 0 () ()) '(:mouse-down 10 0 :left ())
           '(:mouse-move 200 -200 (:left) ()) '(:mouse-up 200 -200 :left ()))))

(test keys-are-characters-or-names-in-the-users-layout
  (with-listener (ear)
    (xdotool "keydown" "shift" "keydown" "a" "keyup" "shift" "keyup" "a")
    (hears ear '(:key-down :shift-l ()) '(:key-down #\A (:shift))
           '(:key-up :shift-l (:shift)) '(:key-up #\A ()))
    (xdotool "key" "b" "space" "question" "ctrl+alt+c" "super+d" "Left" "Return" "KP_Enter" "KP_Add"
             "BackSpace" "Escape" "Delete" "Prior" "Next" "F5" "shift+Tab")
    (dolist (press '((#\b) (#\Space) (#\? :shift) (#\c :control :alt) (#\d :super) (:left) (:return)
                     (:return) (#\+) (:backspace) (:escape) (:delete) (:page-up) (:page-down) (:f5)
                     (:tab :shift)))
      (is (equal press (next-press ear))))
    ;; By number: the keys of Y, of the semicolon, and of the equals sign and E in an American layout.
    (run-tool "setxkbmap" "de")
    (xdotool "key" 29 47 21 26)
    (dolist (code '(#x7A #xF6 #xE9))
      (is (equal (list (code-char code)) (next-press ear))))))

(test keys-are-released-when-the-window-loses-the-keyboard
  (with-listener (ear)
    (xdotool "windowfocus" (window-named "Listening") "keydown" "x")
    (hears ear '(:key-down #\x ()))
    (xdotool "windowunmap" (window-named "Listening"))
    (hears ear '(:key-up #\x ()))))

(test a-resized-window-keeps-the-origin-in-its-middle
  (with-listener (ear)
    (ask (thick :red) :forward 1)
    (xdotool "windowsize" (window-named "Listening") 400 300 "mousemove" 210 140 "click" 1)
    (hears ear '(:resize 400 300) '(:mouse-down 10 10 :left ()))
    (with-frame)
    (is (equal '(#xFF0000 #xFFFFFF #xFFFFFF) (list (pixel 200 150) (pixel 100 50) (pixel 399 299))))))

(test every-way-of-closing-is-heard
  (dolist (closer (list (lambda () (press-close-button (window-named "Listening")))
                        #'close-window
                        #'stop-server))
    (with-listener (ear)
      (funcall closer)
      (hears ear '(:close))
      (is (not (close-window))))))

(test a-turtle-follows-the-mouse-and-keys-and-is-done-before-the-wait-ends
  (with-server
    (let* ((ear (one-at-a-time inbox))
           (farewell nil)
           (pet (extend (thick :blue) ()
                  ((:mouse-down x y :left _) (ask self :move x y))
                  ((:key-down :up _) (with-frame (ask self :forward 30)) (ask ear :put :moved))
                  ((:resize _ _) (with-frame) (ask ear :put :open))
                  ((:close) (ask self :forward 1) (setf farewell (where self)))))
           (drawing (spawn (with-drawing (:window :width 200 :height 200 :wait t)
                             (watch-window pet))
                           farewell)))
      (hears ear :open)
      (xdotool "mousemove" 150 100 "click" 3 "click" 1 "key" "z" "Up")
      (hears ear :moved)
      (is (equal '(#x0000FF #x0000FF) (list (pixel 125 100) (pixel 150 80))))
      (press-close-button (window-named "Act 1 turtles"))
      (is (equal '(50 31 0) (with-timeout (30) (touch drawing)))))))

(test a-listener-that-hangs-fails-or-leaves-disturbs-no-other
  (with-listener (ear)
    (multiple-value-bind (gate opener) (make-promise)
      (let* ((late (one-at-a-time inbox))
             (errors (one-at-a-time inbox))
             (gone (one-at-a-time inbox))
             (stifled (make-sponsor))
             (cancel (watch-window (eavesdropper gone))))
        (watch-window (extend (eavesdropper late t) () ((:resize _ _) (touch gate))))
        (with-sponsor ((make-sponsor :on-complaint (lambda (condition)
                                                     (ask errors :put (princ-to-string condition)))))
          (watch-window (extend object () ((:key-down key _) (error "No ~a." key)))))
        (with-sponsor (stifled) (watch-window (eavesdropper gone)))
        (hears gone '(:resize 200 100) '(:resize 200 100))
        (funcall cancel)
        (stifle stifled)
        (xdotool "mousemove" 101 50 "mousemove" 102 50 "mousemove" 103 50 "key" "a" "b")
        (is (equal '((#\a) (#\b)) (list (next-press ear) (next-press ear))))
        (is (null (set-exclusive-or '("No a." "No b.") (list (take errors) (take errors))
                                    :test #'equal)))
        (reply opener t)
        (hears late '(:mouse-move 3 0 () ()) '(:key-down #\a ()))
        (is (null (ask gone :messages)))))))

(test a-watch-needs-a-window-and-an-actor-that-can-hear
  (is (search "no window" (refusal (watch-window (create turtle)))))
  (is (search "no window" (refusal (with-drawing ("a.png") (watch-window (create turtle))))))
  (with-listener (ear)
    (is (search "not 5" (refusal (watch-window 5))))
    (is (search "(:key-down key modifiers)"
                (handler-case (watch-window (extend object () ((:key-down key) key)))
                  (warning (condition) (princ-to-string condition)))))))

(defun deafness (pattern)
  "The warning for a handler with PATTERN, or NIL."
  (handler-case (funcall (watch-window (act-eval `(extend object () (,pattern nil)))))
    (warning (condition) (princ-to-string condition))))

(test a-handler-that-no-event-can-match-is-told-what-to-say
  (with-listener (ear)
    (loop for (pattern advice)
            on '((:key-down :space _) "#\\Space"  (:key-up :enter _) "as :return"  (:key-down "h" _) "#\\h"
                 (:key-down :a _) "#\\a"  (:key-down 1 _) "#\\1"  (:key-down #\Newline _) "as :return"
                 (:key-down :plus _) "#\\+"  (:key-down :prior _) ":page-up"
                 (:key-down :arrow-up _) "no key is called :arrow-up"
                 (:key-down _ (:ctrl)) ":control"  (:key-down _ (:control :shift)) "in that order"
                 (:key-down _ :shift) "a list"  (:mouse-move _ _ :left _) "a list"
                 (:mouse-down _ _ 1 _) ":middle"  (:mouse-wheel _ _ :in _) ":down")
          by #'cddr
          do (is (search advice (or (deafness pattern) "")) "~s: ~a" pattern (deafness pattern)))
    (dolist (pattern `(,@(loop for key in '(#\A #\Space :return :tab :backspace :escape :delete :up
                                            :page-up :page-down :f1 :shift-l :caps-lock :menu)
                               collect `(:key-down ,key ()))
                       (:key-up key (:shift :alt)) (:key-down (the character key) (:control . _))
                       (:key-down &rest _) (:mouse-move x y (:left :right) _) (:mouse-up . _)))
      (is (null (deafness pattern))))))

(test the-picture-holds-still-while-somebody-hears-the-mouse
  (with-server
    (with-drawing (:window) (ask (create (thick :red) :x 100) :forward 50))
    (watch-window (extend object () ((:key-down _ _) nil)))
    (let ((cancel (watch-window (extend object () ((:mouse-down _ _ _ _) nil)))))
      (with-frame (ask (thick :blue) :back 5000))
      (is (equal '(#xFF0000 #x0000FF #xFFFFFF) (list (pixel 500 280) (pixel 400 599) (pixel 400 100))))
      (funcall cancel)
      (with-frame (ask (create turtle :color :blue :width 100) :back 5000))
      (is (equal '(#xFFFFFF #x0000FF) (list (pixel 500 280) (pixel 400 100)))))))

(test work-that-is-for-a-window-ends-quietly-with-it-and-other-work-is-awaited
  (with-server
    (let* ((complaints '())
           (ear (one-at-a-time inbox))
           (ticker (extend turtle ()
                     ((:tick) (ask self :right 90) (ask self :forward 1) (tell-after 0.05 self :tick))))
           (unwatched (lambda () (tell ticker :tick)))
           (watched (lambda () (watch-window (eavesdropper ear)) (tell-after 1000 ticker :tick))))
      (dolist (start (list unwatched watched))
        (let ((drawing (with-sponsor ((make-sponsor :on-complaint (lambda (c) (push c complaints))))
                         (spawn (with-drawing (:window :width 50 :height 50 :wait t)
                                  (funcall start)
                                  (ask ear :put act1-turtle::*drawing*)
                                  :value)))))
          (let ((open (loop thereis (find-if #'act1-turtle::drawing-p (list (take ear))))))
            (with-timeout (30)
              (loop until (act1-turtle::drawing-returned open) do (pause 0.005))))
          (press-close-button (window-named "Act 1 turtles"))
          (is (eq :value (with-timeout (30) (touch drawing))))))
      (is (null complaints)))
    (is (eq :done (touch (with-drawing (:window :width 50 :height 50)
                           (close-window)
                           (spawn (pause 1.2) :done)))))))
