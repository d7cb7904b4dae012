;;;; Turtle graphics and event diagrams.
;;;;
;;;; Turtles and diagrams both make lists of shapes, which a view maps to pixels for cairo or SVG.
;;;; Throughout, a point is a complex number.

(defpackage #:act1-turtle
  (:use #:cl #:act1 #:act1-support)
  (:export #:point
           #:turtle-position
           #:turtle
           #:visible-turtle
           #:lizard
           #:with-drawing
           #:with-frame
           #:with-clip
           #:label-width
           #:watch-window
           #:close-window
           #:with-event-diagram
           #:drawing-error
           #:demo)
  (:documentation "Turtles that draw to PNG, SVG, PDF or an X window, and event diagrams."))
