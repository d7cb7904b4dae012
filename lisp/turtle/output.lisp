;;;; Painting shapes with cairo, and saving them in a file of the format that its name calls for.

(in-package #:act1-turtle)

(defstruct (picture-file (:conc-name file-))
  (name "" :type string)                ; as the user gave it
  (path nil :type octets)               ; for the system
  (format :png :type (member :png :svg :pdf)))

(declaim (ftype (function (t shape) t) paint-shape)
         (ftype (function (view) list) whole-page)
         (ftype (function (t list list) t) clip-canvas)
         (ftype (function (t list view integer list) t) paint-area)
         (ftype (function (view t) t) open-canvas)
         (ftype (function (string) string) absolute-name)
         (ftype (function (string) octets) system-path)
         (ftype (function (t) string) checked-file-name)
         (ftype (function (picture-file t) t) check-written)
         (ftype (function (t) picture-file) checked-file)
         (ftype (function (picture-file list view integer) t) save-picture))

(defun paint-shape (canvas shape)
  (let ((color (shape-color shape)) (points (shape-points shape)) (size (shape-size shape)))
    (when points
      (ecase (shape-kind shape)
        (:line (%paint-path canvas color points size (eq (shape-style shape) :dashed)))
        (:fill (%paint-path canvas color points nil nil))
        (:text (%paint-text canvas color (- (first points) (text-offset shape))
                            (utf-8 (shape-text shape)) size (eq (shape-style shape) :bold)))))))

(defun whole-page (view)
  "An area is a list of its left, top, right and bottom, in pixels."
  (list 0 0 (view-width view) (view-height view)))

(defun clip-canvas (canvas area clip)
  "Keeps painting within AREA, and within CLIP too if there is one."
  (destructuring-bind (left top right bottom)
      (if clip (mapcar #'funcall (list #'max #'max #'min #'min) area clip) area)
    (%clip-canvas canvas (complex left top)
                  (complex (max 0 (- right left)) (max 0 (- bottom top))))))

(defun paint-area (canvas shapes view background area)
  "Paints the background and SHAPES on CANVAS, which is already clipped to AREA."
  (let ((width (view-width view)) (height (view-height view)) (clip nil))
    (%paint-path canvas background (list 0 width (complex width height) (complex 0 height)) nil nil)
    (dolist (shape shapes)
      (safe-point)
      (let ((projected (project shape view)))
        (unless (equal clip (shape-clip projected))
          (clip-canvas canvas area (setf clip (shape-clip projected))))
        (paint-shape canvas projected)))))

(defun open-canvas (view pdf)
  (or (%open-canvas pdf (view-width view) (view-height view))
      (refuse "There is no memory for a picture of ~d by ~d." (view-width view) (view-height view))))

(defun absolute-name (name)
  "NAME in the directory that OPEN would choose. No character of it is a wildcard."
  (flet ((in (pathname rest)
           (concatenate '(vector character) (directory-namestring pathname) rest)))
    (cond ((eql 0 (position #\/ name)) name)
          ((eql 0 (search "~/" name)) (in (user-homedir-pathname) (subseq name 2)))
          (t (in (translate-logical-pathname *default-pathname-defaults*) name)))))

(defun system-path (name)
  (let ((absolute (absolute-name name)))
    (map 'octets #'char-code
         (format nil "~{~a~^/~}~c"
                 (loop for start = 0 then (1+ end)
                       for end = (position #\/ absolute :start start)
                       collect (file-name-bytes (subseq absolute start end))
                       while end)
                 (code-char 0)))))

(defun checked-file-name (value)
  (let* ((path (rock-bottom value))
         (name (if (and (pathnamep path) (not (wild-pathname-p path)))
                   (namestring (translate-logical-pathname path))
                   path)))
    (unless (and (stringp name) (<= (length name) 4096) (not (find (code-char 0) name)))
      (refuse "~a is not a file name." (sketch path)))
    name))

(defun check-written (file failure)
  (when failure
    (refuse "Cannot write the picture ~s: ~a." (file-name file) failure)))

(defun checked-file (value)
  "The file that VALUE names. Fails now, before any work is done, if it cannot be written."
  (let* ((name (checked-file-name value))
         (dot (position #\. name :from-end t))
         (format (and dot (find (subseq name (1+ dot)) '(:png :svg :pdf) :test #'string-equal))))
    (unless format
      (refuse "The name of a picture must end in .png, .svg or .pdf, and ~s does not." name))
    (let ((file (make-picture-file :name name :path (system-path name) :format format)))
      (check-written file (%check-file (file-path file)))
      file)))

(defun save-picture (file shapes view background)
  (check-written file
                 (if (eq (file-format file) :svg)
                     (%save-text (utf-8 (svg-document shapes view background)) (file-path file))
                     (let ((canvas (open-canvas view (eq (file-format file) :pdf))))
                       (unwind-protect
                            (progn (paint-area canvas shapes view background (whole-page view))
                                   (%save-canvas canvas (file-path file)))
                         (%close-canvas canvas))))))
