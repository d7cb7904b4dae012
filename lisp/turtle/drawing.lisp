;;;; A drawing: the shapes that turtles have made so far, on any number of threads.
;;;;
;;;; The slots from STATE on change only under the lock, and so do the shapes, whose newest point comes
;;;; first. A shape's snapshot has its points in order, and may be read without the lock.
;;;;
;;;; Shapes that are drawn or cleared in a frame are marked with it. Until that frame is done, the
;;;; first kind do not show and the second kind still do.

(in-package #:act1-turtle)

(defstruct drawing
  width height scale background speed title ; the options of WITH-DRAWING
  (state :open :type (member :open :standing :closed :gone))
  (shapes '() :type list)               ; newest first
  (points 0 :type fixnum)               ; in all of SHAPES
  (layer 0 :type integer)               ; the highest so far
  (markers (make-hash-table :test 'eq)) ; for each visible turtle, a function that gives its shapes
  (changed t)                           ; since its window was last painted
  (refresh-waiters '() :type list)      ; customers that wait for a window to catch up
  (listeners '() :type list)            ; those who hear from its window
  (window-size '() :type list)          ; the width and height that they last heard of
  (returned nil)                        ; whether the forms that opened its window have returned
  (transient nil)                       ; whether their work is for its window alone: see AWAIT-WORK
  (closing nil))                        ; a future that is settled when its window has closed

(defstruct frame
  drawing
  (done nil)                            ; these three change under the lock
  (changed nil)
  (markers '() :type list))             ; for each visible turtle that moved, its next marker

(declaim (ftype (function () (or drawing null)) current-drawing)
         (ftype (function (drawing) t) livep)
         (ftype (function (drawing integer function) t) change-drawing)
         (ftype (function (drawing) (or frame null)) open-frame)
         (ftype (function (drawing function) t) remove-shapes)
         (ftype (function (frame) t) finish-frame)
         (ftype (function (drawing shape) t) add-shape)
         (ftype (function (drawing t number number integer real) t) add-line)
         (ftype (function (drawing) integer) reserve-layer)
         (ftype (function (drawing t) t) clear-shapes)
         (ftype (function (drawing t (or function null)) t) store-marker set-marker)
         (ftype (function (shape) shape) snapshot)
         (ftype (function (drawing) list) take-shapes))

(defconstant +most-points+ 2000000 "Stops an endless turtle well before the heap is full.")
(defconstant +longest-line+ 256 "In points. Cairo slows down on a long path that crosses itself.")

(defvar *drawing* nil
  "The drawing of the innermost WITH-DRAWING. Futures inherit it, but told handlers do not.")

(defvar *frame* nil "The frame of the enclosing WITH-FRAME.")

(defvar *clip* nil "The left, bottom, right and top that the enclosing WITH-CLIP forms leave.")

(defvar *lock* (make-lock)
  "Guards what threads share in every drawing and in every record of events.")

(defmacro locked (&body body)
  `(with-lock (*lock*) ,@body))

(defvar *sponsored-drawings* '()
  "For told handlers: an alist from the sponsor of each running WITH-DRAWING to its drawing.
It is replaced under the lock and never changed in place.")

(defvar *standing-drawing* nil
  "The drawing of a window that has outlasted its WITH-DRAWING.")

(defun current-drawing ()
  (or *drawing*
      (and *sponsored-drawings*
           (loop for sponsor = (current-sponsor) then (sponsor-parent sponsor)
                 while sponsor
                   thereis (cdr (assoc sponsor *sponsored-drawings* :test #'eq))))
      *standing-drawing*))

(defun livep (drawing)
  (member (drawing-state drawing) '(:open :standing)))

(defun open-frame (drawing)
  "The frame of DRAWING in which this code runs. A future may have outlasted it."
  (let ((frame *frame*))
    (and frame (eq (frame-drawing frame) drawing) (not (frame-done frame)) frame)))

(defun change-drawing (drawing new-points function)
  "Calls FUNCTION under the lock, if DRAWING can take NEW-POINTS more."
  (ecase (locked (cond ((> (+ (drawing-points drawing) new-points) +most-points+) :full)
                       ((livep drawing)
                        (funcall function)
                        (let ((frame (open-frame drawing)))
                          (if frame
                              (setf (frame-changed frame) t)
                              (setf (drawing-changed drawing) t)))
                        :done)
                       (t (setf (drawing-transient drawing) t)
                          (if (drawing-returned drawing) :gone (drawing-state drawing)))))
    ((:done :gone))                     ; a window may go at any time, and timers cannot know
    (:closed (refuse "This drawing is over: its file is written, or its window was closed."))
    (:full (error 'limit-exceeded
                  :format-control "A drawing holds at most ~:d points. :CLEAR frees a turtle's."
                  :format-arguments (list +most-points+)))))

(defun add-shape (drawing shape)
  "Puts SHAPE on top, unless it has a layer already."
  (let ((points (length (shape-points shape))))
    (change-drawing drawing points
                    (lambda ()
                      (when (zerop (shape-layer shape))
                        (setf (shape-layer shape) (incf (drawing-layer drawing))))
                      (setf (shape-clip shape) *clip*
                            (shape-drawn-in shape) (open-frame drawing))
                      (incf (drawing-points drawing) points)
                      (push shape (drawing-shapes drawing))))))

(defun add-line (drawing owner from to color width)
  "Draws from FROM to TO, by carrying on the topmost line if that comes to the same."
  (change-drawing
   drawing 2
   (lambda ()
     (let ((line (first (drawing-shapes drawing)))
           (frame (open-frame drawing)))
       (unless (and line (eq (shape-kind line) :line) (eq (shape-owner line) owner)
                    (= (shape-layer line) (drawing-layer drawing))
                    (= (shape-color line) color) (= (shape-size line) width)
                    (= (first (shape-points line)) from)
                    (eq (shape-clip line) *clip*)
                    (eq (shape-drawn-in line) frame) (not (shape-cleared-in line))
                    (not (nthcdr +longest-line+ (shape-points line))))
         (setf line (make-shape :points (list from) :color color :size width :owner owner
                                :clip *clip* :drawn-in frame
                                :layer (incf (drawing-layer drawing))))
         (push line (drawing-shapes drawing))
         (incf (drawing-points drawing)))
       (push to (shape-points line))
       (setf (shape-snapshot line) nil)
       (incf (drawing-points drawing))))))

(defun reserve-layer (drawing)
  "A layer above all that is drawn and below all that will be."
  (locked (incf (drawing-layer drawing))))

(defun remove-shapes (drawing test)
  "The caller holds the lock."
  (setf (drawing-shapes drawing)
        (loop for shape in (drawing-shapes drawing)
              if (funcall test shape)
                do (decf (drawing-points drawing) (length (shape-points shape)))
              else
                collect shape)))

(defun clear-shapes (drawing owner)
  (change-drawing drawing 0
                  (lambda ()
                    (let ((frame (open-frame drawing)))
                      (remove-shapes drawing
                                     (lambda (shape)
                                       (cond ((not (eq (shape-owner shape) owner)) nil)
                                             ((or (null frame) (eq (shape-drawn-in shape) frame)) t)
                                             (t (setf (shape-cleared-in shape) frame) nil))))))))

(defun store-marker (drawing owner marker)
  "The caller holds the lock."
  (if marker
      (setf (gethash owner (drawing-markers drawing)) marker)
      (remhash owner (drawing-markers drawing))))

(defun set-marker (drawing owner marker)
  (change-drawing drawing 0
                  (lambda ()
                    (let ((frame (open-frame drawing)))
                      (if frame
                          (setf (frame-markers frame)
                                (acons owner marker
                                       (delete owner (frame-markers frame) :key #'car :test #'eq)))
                          (store-marker drawing owner marker))))))

(defun finish-frame (frame)
  "Lets all that was done in FRAME show."
  (let ((drawing (frame-drawing frame)))
    (locked (remove-shapes drawing (lambda (shape) (eq (shape-cleared-in shape) frame)))
            (loop for (owner . marker) in (shiftf (frame-markers frame) '())
                  do (store-marker drawing owner marker))
            (setf (frame-done frame) t)
            (when (frame-changed frame)
              (setf (drawing-changed drawing) t)))))

(defun snapshot (shape)
  "The caller holds the lock."
  (or (shape-snapshot shape)
      (let ((copy (copy-shape shape)))
        (setf (shape-points copy) (reverse (shape-points shape))
              (shape-snapshot shape) copy))))

(defun take-shapes (drawing)
  "What DRAWING shows now, from the bottom up, with the markers last."
  (multiple-value-bind (shapes markers)
      (locked (values (loop for shape in (drawing-shapes drawing)
                            for frame = (shape-drawn-in shape)
                            when (or (null frame) (frame-done frame))
                              collect (snapshot shape))
                      (loop for marker being the hash-values of (drawing-markers drawing)
                            collect marker)))
    (nconc (stable-sort (nreverse shapes) #'< :key #'shape-layer)
           (mapcan #'funcall markers))))
