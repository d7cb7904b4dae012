;;;; Actors in the functions that DEFSTRUCT defines.

(in-package #:act1-test.transparent)

(defstruct spot x (count 0 :type integer) (label "" :type string :read-only t))
(defstruct (far-spot (:include spot) (:constructor far-spot (count &optional (depth (delay 2.0)))))
  (depth 0.0 :type float)
  (pending nil :type (or null future)))
(defstruct (couple (:type list) :named) left right)
(defstruct (span (:type (vector double-float))) (low 0d0) (high 0d0))

(cl:defstruct (base (:conc-name nil)) base-part)
(defstruct (derived (:include base) (:conc-name nil)) derived-part)

(test a-structures-functions-accept-futures-and-stand-ins
  (dolist (disguise (list (lambda (x) (hurry x)) #'standing-for #'one-at-a-time
                          (lambda (x) (extend x ())) (lambda (x) (hurry (one-at-a-time x)))))
    (let* ((spot (far-spot 1))
           (actor (funcall disguise spot)))
      (gives (setf (spot-x actor) 5) 5
             (incf (far-spot-x actor)) 6
             (list (spot-x spot) (spot-x actor) (funcall #'far-spot-label actor)) (6 6 "")
             (list (spot-p actor) (far-spot-p actor) (derived-p actor)) (t t nil)
             (cl:equalp (copy-far-spot actor) spot) t
             (cl:eq (copy-spot actor) spot) nil))))

(test a-structures-functions-refuse-what-is-no-such-structure
  (fails type-error (spot-x (hurry 1)) (spot-x (extend object ())) (setf (spot-x (hurry 1)) 2)
         (far-spot-depth (hurry (make-spot))) (make-spot :count (hurry "1")))
  (gives (spot-p (hurry 1)) nil
         (spot-p (extend object () ((selector &rest arguments) (error "~s~s" selector arguments)))) nil))

(test only-a-slot-whose-type-excludes-a-future-waits-for-it
  (let ((spot (make-spot :x (never) :count (hurry 1) :label (standing-for "a")))
        (far (far-spot (hurry 3))))
    (setf (far-spot-pending far) (never)
          (spot-x far) (never))
    (gives (mapcar #'futurep (list (spot-x spot) (spot-x far) (far-spot-pending far))) (t t t)
           (list (spot-count spot) (spot-label spot) (spot-count far) (far-spot-depth far))
           (1 "a" 3 2.0)
           (progn (setf (spot-count spot) (hurry 4)) (spot-count spot)) 4)))

(test a-structure-that-is-a-list-or-a-vector-accepts-actors
  (let ((couple (make-couple :left 1))
        (span (make-span :low (hurry 1d0))))
    (setf (couple-right (hurry couple)) 2
          (span-high (one-at-a-time span)) (hurry 3d0))
    (gives couple (couple 1 2)
           (couple-p (hurry couple)) t
           (couple-left (stream-of 'couple 7)) 7
           (copy-couple (hurry couple)) (couple 1 2)
           (list (span-low (hurry span)) (span-high span)) (1d0 3d0))))

(test a-structure-keeps-its-standard-behaviour
  (gives (base-part (make-base :base-part 1)) 1
         (derived-part (hurry (make-derived :derived-part 2))) 2
         (let ((*package* (symbol-package 'spot))) (spot-count (read-from-string "#S(spot :count 3)"))) 3
         (eval '(defstruct (nameless (:copier nil) (:predicate nil)) part)) nameless))

(test a-serializer-protects-a-structure
  (let ((spot (one-at-a-time (make-spot))))
    (mapc #'touch (loop repeat 4 collect (spawn (dotimes (i 300) (incf (spot-count spot))))))
    (gives (spot-count spot) 1200)
    (multiple-value-bind (entered enter) (make-promise)
      (multiple-value-bind (left leave) (make-promise)
        (let ((holder (spawn (call-with-behavior spot (lambda (spot) (reply enter spot) (touch left))))))
          (touch entered)
          (fails timeout (with-timeout (0.01) (spot-x spot)) (with-timeout (0.01) (setf (spot-x spot) 1)))
          (gives (spot-p spot) t)
          (reply leave t)
          (touch holder))))))
