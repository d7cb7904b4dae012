;;;; Lisp's own objects as actors, and the questions that every actor answers.

(in-package #:act1-test.core)

(defstruct box content)
(defclass shape () ((sides :initarg :sides)))
(defclass square (shape) ())

(test lisp-data-answer
  (let ((table (make-hash-table)))
    (ask table :put :k 1)
    (loop for (expected . message)
            in `((7 3 :+ 4) (t 1/2 :< 1) (2 7 :mod 5) (,(expt 2 71) ,(expt 2 70) :* 2)
                 (a (a b) :first) ((b) (a b) :rest) (nil (a) :empty) (2 (a b) :length)
                 (t nil :empty) ("NIL" nil :name) (0 nil :length) ("A" a :name)
                 (3 ,#'+ :call 1 2) (6 ,#'+ :apply 1 (2 3)) (3 "abc" :length) ("AB" "ab" :upcase)
                 (97 #\a :code) (2 #(1 2) :aref 1) (4 #2a((1 2) (3 4)) :aref 1 1)
                 (1 ,table :get :k) (5 ,(make-box :content 5) :content)
                 (4 ,(make-instance 'square :sides 4) :sides))
          do (is (equal expected (apply #'ask message))))))

(test instances-can-be-written-and-copied
  (let* ((box (make-box :content 1))
         (copy (create box :content 2)))
    (setf (ask box :content) 3)
    (is (equal '(3 2) (list (box-content box) (box-content copy))))
    (says "no slot" (create box :other 1))
    (signals not-understood (ask box :other))))

(test a-types-script-delegates-along-the-types
  (defhandler (prototype 'number) (:core-test-kind) (list :number self))
  (defhandler (prototype 'integer) (:core-test-kind) (cons :integer (delegate)))
  (defhandler (prototype 'shape) (:core-test-kind) :shape)
  (is (equal '((:integer :number 1) (:number 1.5) :shape (:integer :number 2))
             (mapcar (lambda (value) (ask value :core-test-kind))
                     (list 1 1.5 (make-instance 'square) (one-at-a-time 2)))))
  (signals type-error (prototype 'no-such-type)))

(defactor half (prototype 'number) ()
  ((:rock-bottom) 1/2)
  ((:equal other) (if (eql other 1/2) t :maybe)))

(test equality-is-by-consent
  (let ((stranger (create point)))
    (is (same half 1/2))
    (is (same 1/2 half))
    (is (same (list 1 half) (cons 1 (hurry (list 1/2)))))
    (is (same stranger stranger))
    (is (same "a" (copy-seq "a")))
    (is (not (same stranger (create point))))
    (is (not (same 1 1.0)))
    (is (not (same '(1) '(1 2))))
    (is (not (same (extend object () ((:equal _) nil)) (extend object () ((:equal _) t)))))))

(test are-you-takes-actors-and-types
  (is (are-you 3 'integer))
  (is (are-you 3 (prototype 'real)))
  (is (are-you (hurry 3) '(integer 0 5)))
  (is (are-you half 'number))
  (is (are-you (one-at-a-time point) point))
  (is (are-you point object))
  (is (not (are-you point counter)))
  (is (not (are-you half 'integer)))
  (says "name of a type" (are-you 1 'no-such-type)))

(test truth-is-a-message
  (is (equal '(t nil nil nil t)
             (mapcar #'truep (list 0 nil (hurry nil) (extend object () ((:if) nil)) point)))))

(test rock-bottom-gives-plain-data
  (let ((plain (list 1 (list 2))))
    (is (eq plain (rock-bottom plain))))
  (is (equal '(1 (2) 3) (rock-bottom (list* 1 (list (hurry 2)) (hurry (list 3))))))
  (is (eq point (rock-bottom point)))
  (is (= 5 (rock-bottom (extend 5 ())))))

(test lisp-apply-goes-to-the-first-scripted-argument
  (let ((spy (extend object () ((:lisp-apply function arguments position)
                                (list function (length arguments) position)))))
    (is (equal (list #'+ 3 2) (lisp-apply #'+ (list 1 half spy))))
    (is (= 2 (lisp-apply #'+ (list half (hurry 1) half))))
    (is (= 3/2 (ask 1 :+ half)))
    (is (= 3/2 (ask half :+ 1)))
    (is (= 20000 (lisp-apply #'+ (make-list 20000 :initial-element (hurry 1)))))
    (signals type-error (lisp-apply #'+ (list point)))))

(test circular-and-deep-lists-are-refused
  (let ((deep '()) (knotted (list 1)))
    (dotimes (level 1000000) (setf deep (list deep)))
    (setf (car knotted) knotted)
    (says "circular" (ask (circular 1 2) :length))
    (says "circular" (rock-bottom (cons 0 (circular 1 2))))
    (says "circular" (same (circular 1) (circular 1 1)))
    (says "circular" (lisp-apply #'+ (circular 1)))
    (says "does not understand" (ask (circular 1) :unknown))
    (signals limit-exceeded (rock-bottom deep))
    (signals limit-exceeded (same knotted (list (list knotted))) (rock-bottom knotted))))

(test a-huge-power-is-refused-at-once
  (let ((huge (expt 10 30)))
    (signals limit-exceeded (ask huge :expt huge))
    (signals limit-exceeded (ask 1/2 :expt (- huge)))
    (signals limit-exceeded (ask 1 :ash huge))
    (is (equal '(1 1 0 1024)
               (list (ask -1 :expt huge) (ask #c(0 1) :expt huge) (ask 5 :ash (- huge))
                     (ask 2 :expt 10))))))

(test long-lists-take-no-stack
  (is (same (make-list 200000) (make-list 200000))))
