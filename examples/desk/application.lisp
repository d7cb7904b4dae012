;;;; What every application does for its window.
;;;;
;;;; An extension answers (:DRAW WIDTH HEIGHT COLOR) with a picture, which the window scrolls if it is
;;;; larger than that. It also gets the messages of its picture's spots, (:KEY KEY MODIFIERS), and
;;;; (:BEGIN) before all else. It is drawn again after each of those.

(in-package #:desk)

(defactor application object ((name "Application") (color :slategray) (width 280) (height 160)
                              (home nil)) ; its window
  ((:picture returned)
   (apply #'ask self (ask returned :event))
   (ask self :show))
  ((:show)
   (notify home :picture (create (ask self :draw width height color) :owner self)))
  ((:room new-width new-height new-color)
   (setf width new-width height new-height color new-color))
  ((:ping) (notify home :alive))
  ((:begin) nil)
  ((:key _ _) nil))
