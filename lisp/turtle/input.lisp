;;;; Turns the window's events, which are in X's numbers, into the messages that listeners get.

(in-package #:act1-turtle)

(defstruct input
  view                                  ; of the picture that the user sees
  (held '() :type list))                ; an alist from the number of each key that is down to its key

(declaim (ftype (function (integer list) list) flags)
         (ftype (function (integer string) (or character keyword)) key-of)
         (ftype (function (input integer integer) list) pointer-place)
         (ftype (function (input list) list) event-messages))

(defparameter *modifier-bits* '((0 . :shift) (2 . :control) (3 . :alt) (6 . :super)))
(defparameter *button-bits* '((8 . :left) (9 . :middle) (10 . :right)))
(defparameter *buttons* '((1 . :left) (2 . :middle) (3 . :right) (8 . :back) (9 . :forward)))
(defparameter *wheel* '((4 . :up) (5 . :down) (6 . :left) (7 . :right))
  "X reports each notch as the press of a button.")

(defparameter *key-names*
  '(("Prior" . :page-up) ("Next" . :page-down) ("Enter" . :return) ("ISO_Left_Tab" . :tab))
  "The keysyms whose names are not those that users know the keys by.")

(defun flags (state bits)
  (loop for (bit . name) in bits
        when (logbitp bit state)
          collect name))

(defun key-of (code keysym)
  "The key that types the character of CODE, or else is named by KEYSYM. The keypad's are no different."
  (let ((name (if (eql 0 (search "KP_" keysym)) (subseq keysym 3) keysym)))
    (cond ((or (<= #x20 code #x7E) (<= #xA0 code #xD7FF) (<= #xE000 code #x10FFFF))
           (code-char code))
          ((cdr (assoc name *key-names* :test #'string=)))
          (t (values (intern (substitute #\- #\_ (string-upcase name)) '#:keyword))))))

(defun pointer-place (input x y)
  "The x and y in steps of a pixel, as integers where they are whole."
  (let ((place (to-steps (complex x y) (input-view input))))
    (loop for steps in (list (realpart place) (imagpart place))
          collect (if (= steps (fround steps)) (round steps) steps))))

(defun event-messages (input event)
  "The messages for EVENT, which is a list from %NEXT-EVENT."
  (destructuring-bind (news x y detail state code keysym) event
    (let ((modifiers (flags state *modifier-bits*))
          (held (assoc detail (input-held input))))
      (flet ((mouse (selector what)
               `((,selector ,@(pointer-place input x y) ,what ,modifiers)))
             (release ()
               (setf (input-held input) (remove held (input-held input)))
               `((:key-up ,(cdr held) ,modifiers))))
        (ecase news
          (:damaged '())
          (:resized (setf (view-width (input-view input)) x
                          (view-height (input-view input)) y)
           `((:resize ,x ,y)))
          (:mouse-move (mouse :mouse-move (flags state *button-bits*)))
          ((:mouse-down :mouse-up)
           (let ((button (cdr (assoc detail *buttons*)))
                 (direction (cdr (assoc detail *wheel*))))
             (cond (button (mouse news button))
                   ((and direction (eq news :mouse-down)) (mouse :mouse-wheel direction)))))
          (:key-down
           ;; A key that repeats may change its meaning, if Shift goes down meanwhile.
           (let* ((key (key-of code keysym))
                  (changed (and held (not (eql key (cdr held))) (release))))
             (pushnew (cons detail key) (input-held input) :key #'car)
             `(,@changed (:key-down ,key ,modifiers))))
          (:key-up (and held (release)))
          ;; Another window will get the releases of the keys that are down.
          (:unfocused (loop for (nil . key) in (shiftf (input-held input) '())
                            collect `(:key-up ,key ()))))))))
