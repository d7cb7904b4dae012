;;;; Futures as arguments (Lieberman, "Concurrent Object-Oriented Programming in Act 1",
;;;; section 14).
;;;;
;;;; A data-flow machine calls a function once all its arguments are there. With futures the call
;;;; starts at once, and waits for each argument only where it uses it.

(in-package #:act1-user)

(declaim (ftype (function (t) t) factorial)
         (ftype (function (t t) t) sum))

(defun factorial (n)
  (if (zerop n) 1 (* n (factorial (1- n)))))

(defun sum (terms report)
  "Adds TERMS from the left, and calls REPORT with each total so far."
  (let ((total 0))
    (dolist (term terms total)
      (funcall report (incf total term)))))

(format t "10! + 20! + 30! = ~d~%"
        (+ (hurry (factorial 10)) (hurry (factorial 20)) (hurry (factorial 30))))

;; To show the overlap, hold the third factorial back until the first two have been added.
;; If SUM needed all its arguments before it began, this would never end.
(multiple-value-bind (go-ahead starter) (make-promise)
  (let ((total (sum (list (hurry (factorial 10))
                          (hurry (factorial 20))
                          (hurry (touch go-ahead) (factorial 30)))
                    (lambda (so-far)
                      (when (= so-far (+ (factorial 10) (factorial 20)))
                        (format t "10! + 20! = ~d, before 30! has started.~%" so-far)
                        (reply starter t))))))
    (assert (= total (+ (factorial 10) (factorial 20) (factorial 30))))))
