;;;; Who took the tarts? What the witnesses say goes into a network of descriptions. Each suspect is
;;;; then tried in a viewpoint of their own, all at once, and cleared if that leads to a contradiction.

(require :act1-omega)

(defpackage #:mystery (:use #:act1-lisp #:act1-omega))
(in-package #:mystery)

(setf *print-case* :downcase *print-pretty* nil)

(mapc #'assume
      '((is (a thief) (a guest (with seen-in (an indoor-place))))
        (is (a thief) (or (a climber) (a keyholder)))
        (is (a climber) (not (a sleeper)))
        (=> (and (is =x (a guest (with friend =y))) (is =y (a keyholder)))
            (is =x (a keyholder)))
        (is kitchen (an indoor-place))
        (is cook (a keyholder))

        (is hatter (a guest))
        (not (is hatter (a guest (with seen-in (an indoor-place)))))
        (is dormouse (and (a guest (with seen-in kitchen)) (a sleeper) (not (a keyholder))))
        (is knave (a guest (with seen-in kitchen) (with friend cook)))))

(defun alibi (suspect)
  "The reasons why SUSPECT cannot be the thief, or NIL."
  (with-viewpoint ((make-viewpoint))
    (handler-case (progn (assume `(is ,suspect (a thief))) nil)
      (contradiction (condition) (butlast (contradiction-reasons condition))))))

(let* ((suspects (mapcar #'cdar (answers '(is =who (a guest)))))
       (alibis (mapcar (lambda (suspect) (hurry (alibi suspect))) suspects)))
  (loop for suspect in suspects
        for reasons in (mapcar #'touch alibis)
        do (format t "The ~a ~:[has no alibi.~;is cleared:~:*~{~%  ~a~}~]~%" suspect reasons)))

(format t "Has the knave a key? ~a:~{~%  ~a~}~%"
        (holds '(is knave (a keyholder))) (why '(is knave (a keyholder))))
(format t "Is he the thief? ~a.~%" (holds '(is knave (a thief))))
