;;;; The progress bar. Operations add to a tally, and a timer draws it.

(in-package #:act1-parallel)

(declaim (ftype (function (string vector fixnum) string) bar-text)
         (ftype (function (string fixnum function) *) call-with-bar)
         (ftype (function (t function) *) call-with-progress))

(defparameter *seconds-between-draws* 1/10)

(defvar *lock* (act1-support:make-lock))

(defvar *shown* nil "The tally of the one bar that may be on the terminal. It changes under the lock.")

(defun bar-text (label tally columns)
  "One line, which leaves the last of the COLUMNS empty lest the terminal wrap it."
  (let* ((done (aref tally 0))
         (total (max done (aref tally 1)))
         (fraction (if (zerop total) 0 (/ done total)))
         (figures (format nil "~3d% ~:d/~:d" (floor (* 100 fraction)) done total))
         (room (- columns (length figures) 5))
         (left (max 0 (- room 10)))
         ;; A character from U+1100 on may take two columns.
         (label (loop for char across label
                      for width = (if (< (char-code char) #x1100) 1 2)
                      while (<= width left)
                      do (decf left width)
                         (decf room width)
                      collect (if (and (graphic-char-p char) (not (<= #xD800 (char-code char) #xDFFF)))
                                  char
                                  #\Space)))
         (width (max 0 (min room 30)))
         (text (format nil "~{~c~} [~va] ~a" label width
                       (make-string (floor (* width fraction)) :initial-element #\#) figures)))
    (subseq text 0 (min (length text) (max 0 (1- columns))))))

(defun call-with-bar (label terminal function)
  (let ((tally (make-array 2 :element-type '(unsigned-byte 64) :initial-element 0))
        (nothing (act1-support:utf-8-octets ""))
        (hidden-at nil))
    (labels ((text () (bar-text label tally (%terminal-width terminal)))
             (draw ()
               (let ((octets (act1-support:utf-8-octets (text))))
                 (when (act1-support:with-lock (*lock*)
                         (when (eq *shown* tally)
                           (unless (eql hidden-at (aref tally 0))
                             (%show-status terminal octets))
                           t))
                   (tell-after *seconds-between-draws* #'draw :call))))
             ;; The debugger may be next, so the bar goes until the work moves again.
             (hide (condition)
               (declare (ignore condition))
               (act1-support:with-lock (*lock*)
                 (setf hidden-at (aref tally 0))
                 (%show-status terminal nothing))))
      (multiple-value-prog1
          (unwind-protect
               (if (act1-support:with-lock (*lock*) (and (not *shown*) (setf *shown* tally)))
                   (let ((*tally* tally))
                     (with-sponsor (nil) (draw))
                     (handler-bind ((serious-condition #'hide))
                       (funcall function)))
                   (return-from call-with-bar (funcall function)))
            (act1-support:with-lock (*lock*)
              (when (eq *shown* tally)
                (setf *shown* nil)
                (%show-status terminal nothing))))
        (when (%watch-terminal *standard-output*)
          (act1-lisp:fresh-line *standard-output*))
        (act1-lisp:format *error-output* "~&~a~%" (text))
        (act1-lisp:force-output *error-output*)))))

(defun call-with-progress (label function)
  (let* ((label (let ((*print-length* 20) (*print-level* 4) (*print-pretty* nil))
                  (act1-lisp:princ-to-string label)))
         ;; ACT1-LISP prepares a stream at its first use, which must come before it is watched.
         (terminal (and (not *shown*)
                        (progn (act1-lisp:force-output *error-output*)
                               (%watch-terminal *error-output*)))))
    (cond (terminal (act1-lisp:force-output *standard-output*)
                    (%watch-terminal *standard-output*)
                    (call-with-bar label terminal function))
          (t (funcall function)))))
