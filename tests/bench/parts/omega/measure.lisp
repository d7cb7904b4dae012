;;;; Usage: act1 measure.lisp COUNT SECONDS
;;;; Times requests about one family when there are a tenth of COUNT statements, and again when there
;;;; are COUNT. The others are about other families, which have their own concepts and axioms.

(require :act1-omega)
(defpackage #:act1-bench.omega (:use #:cl #:act1 #:act1-omega))
(in-package #:act1-bench.omega)

(defparameter *family*
  '((is (a cat) (a mammal))
    (is (a mammal) (an animal))
    (is (a person) (not (a cat)))
    (is tom (or (a cat) (a dog)))
    (not (is tom (a dog)))
    (is ann (a person (with pet tom) (with parent bob)))
    (is bob (a person (with parent cy)))
    (is cy (a person))
    (=> (is =x (a person (with pet (an animal)))) (is =x (a keeper)))
    (=> (and (is =x (a person (with parent =y))) (is =y (a person (with parent =z))))
        (is =x (a person (with grandparent =z))))))

(defparameter *requests*
  `(("`holds`, by cases and through an attribute" ,(lambda () (eq :yes (holds '(is ann (a keeper))))))
    ("`holds` of what is unknown" ,(lambda () (eq :unknown (holds '(is (a person) (a keeper))))))
    ("`answers` to a join"
     ,(lambda () (answers '(and (is =x (a person (with pet =y))) (is =y (an animal))))))
    ("`answers` to a `not`" ,(lambda () (answers '(is =x (not (a cat))))))
    ("`why` of an axiom's conclusion" ,(lambda () (why '(is ann (a person (with grandparent cy))))))
    ("`assume` and `retract`" ,(lambda () (and (assume '(is cy (a person (with parent di))))
                                               (retract '(is cy (a person (with parent di)))))))))

(defun add-families (count)
  (dotimes (family count)
    (mapc #'assume (sublis (loop for name in '(cat dog mammal animal person keeper tom ann bob cy)
                                 collect (cons name (gensym (symbol-name name))))
                           *family*))))

(defun microseconds (request seconds)
  "For one call of REQUEST, in the best of three runs of SECONDS."
  (loop repeat 3
        for start = (get-internal-real-time)
        minimize (loop for calls from 1
                       for taken = (progn (assert (funcall request))
                                          (/ (- (get-internal-real-time) start)
                                             internal-time-units-per-second))
                       when (> taken seconds) return (/ (* 1d6 taken) calls))))

(destructuring-bind (count seconds) (mapcar #'read-from-string *command-arguments*)
  (flet ((measure (families)
           (add-families families)
           (loop for (nil request) in *requests* collect (microseconds request seconds))))
    (mapc #'assume *family*)
    (loop with tenth = (/ count 10 (length *family*))
          for small in (measure (1- tenth))
          for large in (measure (* 9 tenth))
          for (label) in *requests*
          do (format t "row~{~c~a~}~%"
                     (loop for cell in (list (format nil "OMEGA ~a, among ~:d statements" label count)
                                             (round large) (round small) "us" "a tenth as many" "<=3")
                           append (list #\Tab cell))))))
