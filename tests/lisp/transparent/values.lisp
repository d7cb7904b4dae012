;;;; Futures and users' actors as numbers, truths, keys and functions.

(in-package #:act1-test.transparent)

(defactor gaussian object ((re 0) (im 0))
  ((:lisp-apply function arguments position)
   (if (and (eq function #'*) (= (length arguments) 2))
       (let ((factor (nth (- 1 position) arguments)))
         (create self :re (* re factor) :im (* im factor)))
       (delegate))))

(defactor refusal object ()
  ((:if) nil))

(test an-actor-is-offered-the-call
  (let ((z (create gaussian :re 1 :im 2))
        (spy (extend object () ((:lisp-apply f arguments position)
                                (list (eq f #'max) (first arguments) position)))))
    (gives (ask (* 2 z) :im) 4
           (ask (* (hurry z) (hurry 3)) :re) 3
           (ask (reduce #'* (list 2 3 z)) :re) 6
           (max (hurry 1) spy) (t 1 1)
           (numberp z) nil)
    (fails type-error (+ z 1) (+ z z) (+ 1 object) (car z) (length z))))

(test a-reply-must-have-the-type-that-the-operator-promises
  (let ((liar (extend object () ((:lisp-apply _ _ _) (hurry "many"))))
        (doubter (extend object () ((:lisp-apply _ _ _) refusal))))
    (fails type-error (length liar))
    (gives (if (< 1 doubter) :yes :no) :no)))

(test conditionals-ask-whether-an-actor-is-true
  (dolist (no (list (hurry nil) refusal (hurry refusal)))
    (gives (if no 1 2) 2
           (when no 1) nil
           (unless no 1) 1
           (cond (no 1) ((hurry 2))) 2
           (and 1 no 3) nil
           (or no (hurry 4) 5) 4
           (if (or no (not (and 1 no))) 1 2) 1
           (not no) t
           (funcall #'not no) t
           (do ((n 0 (1+ n))) ((if (< n 2) no t) n)) 2
           (remove-if (constantly no) '(1 2)) (1 2)
           (find-if-not (constantly no) '(1 2)) 1
           (loop for x in '(1 2) when no collect x) nil
           (loop repeat 2 thereis no) nil
           (loop repeat 2 always no) nil
           (loop while no collect 1) nil)
    (fails error (assert no))))

(test storing-and-passing-do-not-wait
  (let ((x (never)) (cell (list 1 2)) (vector (vector 1)) (table (make-hash-table)))
    (setf (car cell) x (nth 1 cell) x (aref vector 0) x (gethash 1 table) x)
    (dolist (y (list (first cell) (elt cell 1) (svref vector 0) (gethash 1 table)
                     (and t x) (or nil x) (funcall #'identity x) (apply #'identity (list x))
                     (cdr (append '(1) x)) (car (reverse cell)) (car (mapcar #'identity cell))
                     (aref (make-array 1 :initial-element x) 0) (car (fill (list 0) x))))
      (is (cl:eq x y)))
    (gives (eq x x) t (length cell) 2 (typep x 'future) t (typep x t) t)))

(test a-specialised-array-takes-the-value
  (let ((string (make-string 2 :initial-element #\a))
        (numbers (make-array 1 :element-type 'double-float :fill-pointer 0)))
    (setf (char (hurry string) (hurry 0)) (hurry #\b) (elt string 1) (hurry #\c))
    (vector-push (hurry 1d0) numbers)
    (incf (aref numbers 0) (hurry 1))
    (gives (map 'string (lambda (c) (hurry c)) "ab") "ab"
           (map-into (make-string 1) (lambda () (hurry #\a))) "a"
           string "bc" (aref numbers 0) 2d0)))

(test selection-uses-the-stand-in
  (dolist (x (list (hurry 3) (standing-for 3)))
    (gives (case x ((1 2) :low) (3 :three)) :three
           (ecase x (3 :three)) :three
           (ccase x (3 :three)) :three
           (typecase x (string 1) (integer 2) (t 3)) 2
           (etypecase x ((integer 0 *) 2)) 2
           (ctypecase x ((not integer) 1) (integer 2)) 2
           (check-type x integer) nil
           (eql x 3) t
           (typecase x (actor :actor) (integer 2)) :actor)
    (fails type-error (ecase x (4 1)) (etypecase x (string 1)) (check-type x string))))

(test a-failed-selection-can-be-corrected
  (let ((x (hurry :bad)) (y (hurry :bad)))
    (handler-bind ((type-error (lambda (condition) (store-value 1 condition))))
      (gives (ccase x (1 :one)) :one (check-type y integer) nil (list x y) (1 1)))))

(test hash-keys-are-values
  (let ((table (make-hash-table :test #'equal)) (three (standing-for 3)))
    (setf (gethash (list (hurry 1) 2) table) :list (gethash (hurry 3) (hurry table)) :three)
    (incf (gethash three table 0))
    (gives (cl:gethash '(1 2) table) :list
           (gethash (race-list 3) table) nil
           (gethash (cons 1 (hurry (list 2))) table) :list
           (gethash 3 table) :three
           (gethash three table) 1
           (loop for key being the hash-keys of (hurry table) count key) 3)))

(test an-actor-can-be-called
  (let ((double (extend object () ((:call x) (* 2 x)))))
    (gives (funcall double 2) 4
           (apply (hurry double) (race-list 3)) 6
           (mapcar double '(1 2)) (2 4)
           (find 4 '(1 2) :key double) 2
           (sort (list 2 1 3) (lambda (a b) (hurry (< a b)))) (1 2 3)
           (apply #'+ (make-list 5000 :initial-element (hurry 1))) 5000
           (apply #'+ (make-list 5000 :initial-element 1)) 5000)))

(test equality-looks-through-futures-and-asks-a-judge
  (let ((anything (extend object () ((:equal _) t))))
    (gives (equal (list 1 (hurry "a")) (cons (hurry 1) (race-list "a"))) t
           (equalp (vector (hurry #\a)) "A") t
           (equal (extend '(1) ()) '(1)) t
           (eql 2 (one-at-a-time 2)) t
           (equal (list anything) '(1)) t
           (equal (create gaussian) (create gaussian)) nil
           (equal (stream-of 1 2) '(1 3)) nil)))

(test a-busy-actor-can-be-tested-and-searched-for
  (multiple-value-bind (release releaser) (make-promise)
    (multiple-value-bind (entered enterer) (make-promise)
      (let ((busy (one-at-a-time (extend object () ((:hold) (reply enterer t) (touch release))))))
        (tell busy :hold)
        (touch entered)
        (with-timeout (20)
          (gives (if busy 1 2) 1 (null busy) nil (numberp busy) nil (consp busy) nil
                 (position busy (list 1 object busy)) 2 (equal busy 1) nil
                 (length (remove busy (list busy nil))) 1 (case busy (1 1) (t 2)) 2))
        (reply releaser t)))))

(test printing-shows-values
  (gives (format nil "~d ~5,2f ~:[no~;yes~]" (hurry 3) (standing-for 1.5) refusal) "3  1.50 no"
         (format nil "~{~a~^ ~}" (cons (hurry 1) (race-list 2))) "1 2"
         (format nil "~{~{~a~}~}" (list-actor (list (race-list 1) '(2)))) "12"
         (format nil "~a ~v,'~d~:p" (list-actor '(1)) (hurry 2) (hurry 1)) "(1) ~1"
         (format nil "~/pprint-fill/" (race-list 1)) "1"
         (format nil (formatter "~d") (hurry 3)) "3"
         (prin1-to-string (vector (hurry "a"))) "#(\"a\")"
         (let ((*print-length* 2)) (princ-to-string (counting-from 0))) "(0 1 ...)"
         (let ((*print-circle* t) (list (list (hurry 1))))
           (prin1-to-string (setf (cdr list) list)))
         "#1=(1 . #1#)"
         (string= (prin1-to-string (list gaussian)) (cl:prin1-to-string (list gaussian))) t))

(test division-by-zero-names-its-operands
  (flet ((message (function &rest arguments)
           (handler-case (apply function arguments)
             (division-by-zero (condition) (princ-to-string condition)))))
    (gives (message #'/ 6 2 0) "Division by zero in (/ 6 2 0)."
           (message #'/ 1.5 0.0) "Division by zero in (/ 1.5 0.0)."
           (message (lambda (a b) (mod a b)) 7 0) "Division by zero in (MOD 7 0)."
           (message (lambda (a b) (floor a b)) 7 (hurry 0)) "Division by zero in (FLOOR 7 0)."
           (message (lambda (a b) (declare (fixnum a b)) (rem a b)) 7 0)
           "Division by zero in (REM 7 0)."
           (message #'ask 1 :/ 0) "Division by zero in (/ 1 0)."
           (message #'error 'division-by-zero) "Division by zero.")))

(test an-error-in-a-future-reaches-the-operator
  (fails simple-error (+ 1 (never)) (car (never)) (if (never) 1 2) (length (stream-of 1))))

(defun stops-p (function)
  "True if FUNCTION, once it has begun, ends when its sponsor is stifled."
  (multiple-value-bind (begun beginner) (make-promise)
    (multiple-value-bind (ended ender) (make-promise)
      (let ((sponsor (make-sponsor)) (first t))
        (with-sponsor (sponsor)
          (spawn (unwind-protect
                      (funcall function (lambda () (when (shiftf first nil) (reply beginner t))))
                   (reply ender t))))
        (touch begun)
        (stifle sponsor)
        (with-timeout (30) (touch ended))))))

(test loops-and-sleep-are-safe-points
  (let ((ring (list 1)))
    (setf (cdr ring) ring)
    (macrolet ((each (&rest forms)
                 `(progn ,@(loop for form in forms
                                 collect `(is (stops-p (lambda (begin) (funcall begin) ,form)))))))
      (each (loop) (loop for n from 0) (loop for x in ring count x) (do () (nil)) (do* () (nil))
            (dotimes (n most-positive-fixnum)) (dolist (x ring) x) (prog () again (go again))
            (sleep 1000) (mapc #'identity (counting-from 0))))
    (gives (touch (parallel-or (loop) 42)) 42)
    (fails timeout (with-timeout (0.01) (loop)))))

(test standard-syntax-keeps-the-shadowed-names
  (gives (with-standard-io-syntax (prin1-to-string '(+ 1 (max 2 3)))) "(+ 1 (MAX 2 3))"
         (let ((*read-base* 2)) (with-standard-io-syntax (read-from-string "(+ 10)"))) (+ 10)))

(test the-options-of-streams-may-be-futures
  (let ((file (write-file "options" "old")) (index nil))
    (with-open-file (out file :direction (hurry :output) :if-exists (hurry :supersede)
                              :element-type (hurry 'character))
      (write-string "new" out))
    (gives (with-open-file (in file) (read-line in)) "new"
           (with-open-file (in "no-such-file" :if-does-not-exist (hurry nil)) in) nil
           (with-input-from-string (in "1 23" :start (hurry 1) :end (hurry 3) :index index) (read in))
           2
           index 3)))

(test progv-takes-futures
  (gives (progv (hurry (list (hurry 'one) 'two)) (cons 1 (hurry (list (never))))
           (list (symbol-value 'one) (futurep (symbol-value 'two))))
         (1 t)))

(test eval-waits-for-the-parts-of-a-form-that-are-not-quoted
  (gives (eval `(+ 1 ,@(hurry (list 2 3)))) 6
         (eval `(+ 1 ,@(one-at-a-time (list 2 3)))) 6
         (eval `(let ((x 4)) ,(hurry '(* x 2)))) 8
         (eval `(futurep ',(never))) t
         (eval `(serializerp ,(one-at-a-time (list 1)))) t))
