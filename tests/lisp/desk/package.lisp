;;;; Helpers for the desk's tests. They wait for the screen to paint what they expect, and so need no
;;;; pauses.

(defpackage #:act1-test.desk
  (:use #:cl #:act1 #:act1-service #:act1-test #:act1-test.display)
  (:import-from #:desk #:desk #:screen #:window #:picture #:application #:compose #:box #:text #:spot
                #:clock #:calculator #:calendar #:form #:table #:trouble #:cabinet))
(in-package #:act1-test.desk)

(defun texts (shown)
  (loop for mark in (ask shown :marks)
        append (cond ((actorp mark) (texts mark))
                     ((desk::text-p mark) (list (desk::text-string mark))))))

(defun find-spot (shown message)
  "The middle of the last spot in SHOWN whose message begins as MESSAGE does, or NIL."
  (dolist (mark (reverse (ask shown :marks)))
    (let ((place (cond ((actorp mark) (find-spot mark message))
                       ((and (desk::spot-p mark)
                             (eql 0 (search message (or (desk::spot-press mark) (desk::spot-drag mark))
                                            :test #'equal)))
                        (list (+ (desk::mark-x mark) (floor (desk::mark-width mark) 2))
                              (+ (desk::mark-y mark) (floor (desk::mark-height mark) 2)))))))
      (when place
        (return (mapcar #'+ place (list (ask shown :x) (ask shown :y))))))))

(defun outline (shown)
  (mapcar (lambda (side) (ask shown side)) '(:x :y :width :height)))

(defun watched (original)
  "ORIGINAL, a screen, with a message that is answered once it has painted pictures that pass a test."
  (extend original ((waiting '()))
    ((:await test)
     (push (cons test (customer)) waiting)
     (tell self :paint))
    ((:paint)
     (delegate)
     (setf waiting (loop for entry in waiting
                         for value = (funcall (car entry) (ask self :pictures))
                         if value do (reply (cdr entry) value) else collect entry)))))

(defvar *screen*)

(defun await (test)
  (handler-case (with-timeout (60) (ask *screen* :await test))
    (timeout ()
      (error "The screen never showed what was expected. It has:~{~%~s~}"
             (mapcar (lambda (each) (append (outline each) (texts each)))
                     (with-timeout (10) (ask *screen* :pictures)))))))

(defun shown (owner &optional (test #'texts))
  "The picture of the window OWNER, once it passes TEST."
  (await (lambda (pictures)
           (find-if (lambda (each) (and (eq (ask each :owner) owner) (funcall test each))) pictures))))

(defun has-text (each string)
  (member string (texts each) :test #'string=))

(defun shows (owner string)
  (shown owner (lambda (each) (has-text each string))))

(defun hides (owner string)
  (shown owner (lambda (each) (not (has-text each string)))))

(defun lies-at (owner &rest outline)
  (shown owner (lambda (each) (equal outline (outline each)))))

(defun stacked (&rest owners)
  "Waits until OWNERS are all the windows, from the top down."
  (await (lambda (pictures) (equal owners (mapcar (lambda (each) (ask each :owner)) pictures)))))

(defun type-keys (target &rest keys)
  "Gives an application KEYS. A string stands for its characters."
  (dolist (key keys target)
    (map nil (lambda (each) (ask target :key each '())) (if (stringp key) key (list key)))))

(defmacro with-cabinet ((name) &body body)
  `(let ((,name (start-service cabinet)))
     (unwind-protect (progn ,@body)
       (stop-service ,name))))
