;;;; The live window. A thread of its own repaints it and reads its events, so it keeps up whatever
;;;; the REPL and the pool are doing, and only that thread touches it once it is open.
;;;;
;;;; A window's drawing is :OPEN while its WITH-DRAWING runs, and then :STANDING. To close the
;;;; window from either side is to make these :CLOSED and :GONE.

(in-package #:act1-turtle)

(declaim (ftype (function (drawing) t)
                end-drawing open-window await-refresh leave-standing dismiss)
         (ftype (function (drawing list integer integer) view) window-view)
         (ftype (function (t backing drawing integer integer t) view) repaint)
         (ftype (function (drawing) list) take-refresh-waiters)
         (ftype (function (t backing drawing) t) serve-window)
         (ftype (function () boolean) close-window))

(defconstant +refresh-milliseconds+ 20)
(defconstant +events-a-refresh+ 1000 "At most, so that a flood of them cannot stop the repainting.")

(defun end-drawing (drawing)
  (locked (when (eq *standing-drawing* drawing)
            (setf *standing-drawing* nil))
          (setf (drawing-state drawing)
                (if (member (drawing-state drawing) '(:standing :gone)) :gone :closed)
                (drawing-shapes drawing) '()
                (drawing-points drawing) 0)
          (clrhash (drawing-markers drawing))))

(defun window-view (drawing shapes width height)
  (let ((held (locked (some #'listener-view (reverse (drawing-listeners drawing))))))
    (cond ((or (drawing-width drawing) (drawing-height drawing))
           (make-view :width width :height height :scale (drawing-scale drawing)))
          (held (make-view :width width :height height
                           :scale (view-scale held) :center (view-center held)))
          (t (zoomed-view shapes width height (drawing-scale drawing))))))

(defun repaint (window backing drawing width height damaged)
  "Shows what has changed, or everything if the window is DAMAGED. Returns the view."
  (let* ((shapes (progn (locked (setf (drawing-changed drawing) nil))
                        (take-shapes drawing)))
         (view (window-view drawing shapes width height))
         (changed (update-backing backing shapes view (drawing-background drawing))))
    (when (or damaged changed)
      (destructuring-bind (left top right bottom) (if damaged (whole-page view) changed)
        (%show-canvas window (backing-canvas backing)
                      (complex left top) (complex (- right left) (- bottom top)))))
    view))

(defun take-refresh-waiters (drawing)
  (locked (shiftf (drawing-refresh-waiters drawing) '())))

(defun serve-window (window backing drawing)
  (let* ((size (drawing-window-size drawing))
         (input (make-input :view (repaint window backing drawing (first size) (second size) t))))
    (loop while (livep drawing)
          do (let ((damaged nil))
               (loop for milliseconds = +refresh-milliseconds+ then 0
                     repeat +events-a-refresh+
                     do (let ((event (%next-event window milliseconds)))
                          (case (first event)
                            ((nil) (return))
                            (:closed (return-from serve-window))
                            ((:damaged :resized) (setf damaged t)))
                          (dolist (message (event-messages input event))
                            (announce drawing message))))
               (let ((waiters (take-refresh-waiters drawing))
                     (view (input-view input)))
                 (unwind-protect
                      (when (or damaged (locked (drawing-changed drawing)))
                        (setf (input-view input)
                              (repaint window backing drawing (view-width view) (view-height view)
                                       damaged)))
                   (mapc (lambda (waiter) (reply waiter t)) waiters)))))))

(defun open-window (drawing)
  (let* ((size (list (or (drawing-width drawing) 800) (or (drawing-height drawing) 600)))
         (window (%open-window (first size) (second size) (utf-8 (drawing-title drawing))))
         (backing (make-backing))
         (display (act1-host:display-name)))
    (unless window
      (refuse "Cannot open a window: ~:[DISPLAY is not set~;no X display answers at ~:*~s~]. ~
               Give WITH-DRAWING the name of a .png, .svg or .pdf file instead."
              (and (plusp (length display)) display)))
    (multiple-value-bind (closing closed) (make-promise)
      (setf (drawing-closing drawing) closing
            (drawing-window-size drawing) size)
      (start-thread "act1 window"
                    (lambda ()
                      (unwind-protect
                           (handler-case (serve-window window backing drawing)
                             (serious-condition (condition)
                               (format *error-output* "~&The turtles' window failed: ~a~%"
                                       condition)))
                        (end-drawing drawing)
                        (close-backing backing)
                        (%close-window window)
                        (mapc (lambda (waiter) (reply waiter nil)) (take-refresh-waiters drawing))
                        (announce drawing '(:close))
                        (reply closed t)))))))

(defun await-refresh (drawing)
  "Waits until the window shows all that has been drawn, or is closed."
  (multiple-value-bind (shown waiter) (make-promise)
    (when (locked (and (livep drawing) (push waiter (drawing-refresh-waiters drawing))))
      (touch shown))))

(defun leave-standing (drawing)
  "Makes DRAWING the one for turtles outside any WITH-DRAWING, and closes the one that was."
  (let ((former (locked (when (livep drawing)
                          (setf (drawing-state drawing) :standing)
                          (shiftf *standing-drawing* (publishable drawing))))))
    (when former
      (end-drawing former))))

(defun dismiss (drawing)
  "Closes the window of DRAWING, and waits until it has gone."
  (end-drawing drawing)
  (touch (drawing-closing drawing)))

(defun close-window ()
  "Closes the window that turtles would draw in here. Returns true if there was one."
  (let ((drawing (current-drawing)))
    (when (and drawing (drawing-closing drawing) (livep drawing))
      (dismiss drawing)
      t)))
