;;;; Equality by consent (Lieberman, "A Preview of Act 1", sections 1.7 and 3.2).
;;;;
;;;; Cartesian and polar numbers keep different state, yet are SAME as each other and as Lisp's
;;;; numbers. A Lisp number knows nothing of them, so the question goes to them in turn.

(in-package #:act1-user)

(declaim (ftype (function (t t) t) nearly-equal))

(defun nearly-equal (a b)
  "Going between the two forms takes a sine, which is not exact."
  (< (abs (- a b)) 1d-9))

;; What both forms know. Each supplies :ROCK-BOTTOM, the Lisp number that can stand in for it.
(defactor complex-number object ()
  ((:real-part) (realpart (rock-bottom self)))
  ((:imaginary-part) (imagpart (rock-bottom self)))
  ((:magnitude) (abs (rock-bottom self)))
  ((:angle) (phase (rock-bottom self)))
  ((:are-you 'number) t)
  ((:equal (the number other)) (nearly-equal (rock-bottom self) (rock-bottom other))))

(defactor cartesian complex-number ((real-part 0) (imaginary-part 0))
  ((:rock-bottom) (complex real-part imaginary-part)))

(defactor polar complex-number ((magnitude 0) (angle 0))
  ((:rock-bottom) (* magnitude (cis angle)))
  ;; Multiplying is easier in this form, so it takes that call over from Lisp.
  ((:lisp-apply function (a b) _)
   (unless (and (eq function #'*) (are-you a polar) (are-you b polar))
     (reject))
   (create polar :magnitude (* (ask a :magnitude) (ask b :magnitude))
                 :angle (+ (ask a :angle) (ask b :angle)))))

(let ((across (create cartesian :real-part 0 :imaginary-part 2))
      (around (create polar :magnitude 2 :angle (/ pi 2))))
  (format t "2i has magnitude ~,1f in Cartesian form, and imaginary part ~,1f in polar form.~%"
          (ask across :magnitude) (ask around :imaginary-part))

  (dolist (a (list across around #c(0 2)))
    (dolist (b (list across around #c(0 2)))
      (assert (same a b)))
    (assert (not (same a 2)))
    (assert (not (same a "2i"))))
  (format t "Both are the same as each other, and as ~a.~%" #c(0 2))

  (format t "Lisp's arithmetic takes them: 2i + 3 = ~a.~%" (+ across 3))
  (let ((square (* around around)))
    (assert (are-you square polar))
    (assert (same -4 square))
    (format t "The polar square stays polar, with magnitude ~a, and is the same as -4.~%"
            (ask square :magnitude))))
