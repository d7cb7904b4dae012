;;;; The compiler is held to the interpreter over seeded random programs.
;;;;
;;;; A program's result is its value or the type of its error, with the order of
;;;; its side effects.  Programs end: recursion and re-entry are counted down.

(in-package #:act1-test.language)

(defvar *seed*)
(defvar *notes*)

(defun roll (n)
  (setf *seed* (mod (+ (* *seed* 6364136223846793005) 1442695040888963407) (expt 2 64)))
  (mod (ash *seed* -33) n))

(defun pick (list)
  (nth (roll (length list)) list))

(defun note (value)
  (push value *notes*)
  value)

(defmacro one-of (&body forms)
  `(ecase (roll ,(length forms))
     ,@(loop for form in forms for index from 0 collect `(,index ,form))))

(defun random-form (depth names exits)
  "An expression that is nearly always an integer.  NAMES are bound to integers, and
EXITS to continuations."
  (let ((name (pick '(a b c d))) (other (pick '(e f))))
    (labels ((any (&rest new) (random-form (1- depth) (append new names) exits))
             (pure () (if names (pick names) 1))
             (truth () (one-of `(< ,(any) ,(any)) `(evenp ,(any)) `(not (= ,(any) ,(pure)))
                               `(and (> ,(any) 0) (or nil ,(any))) `(hurry (oddp ,(pure))) 'nothing)))
      (if (<= depth 0)
          (one-of (- (roll 12) 3) (pure) (pure) `(note ,(pure))
                  (if (zerop (roll 8)) (pick '(unknown (car 1) (if) (/ 1 0) ((lambda ()) 1))) 2)
                  (if (zerop (roll 4)) most-positive-fixnum 7))
          (one-of
           `(,(pick '(+ - * max)) ,(any) ,(any))
           `(+ ,(any) (note ,(any)) ,(any))
           `(,(any) :+ ,(any))
           `(if ,(truth) ,(any) ,(any))
           `(cond (,(truth) ,(any)) ((when ,(truth) ,(any))) (t ,(any)))
           `(progn (note ,(any)) ,(any))
           `(let ((,name ,(any)) (,other ,(any))) ,(any name other))
           `(let* ((,name ,(any)) (,other ,(any name))) ,(any name other))
           `(let ((g (lambda (,name) ,(any name)))) (- (g ,(any)) (g 1)))
           `((lambda (,name &optional (,other ,(any name))) ,(any name other)) ,(any))
           `(let ((,(pick '(+ * when)) -)) ,(any))
           `(let () (define ,other ,(roll 5)) (define (h ,name) ,(any name other)) (h ,(any other)))
           `(let down ((n ,(pick '(2 900)))) (if (= n 0) ,(any) (+ 1 (down (- n 1)))))
           `(match (list ,(any) ,(any))
              ((0 ,name) ,(any name)) (((satisfies halves) _) ,(any 'half)) ((,name . _) ,(any name)))
           `(car (cdr `(0 ,,(any))))
           `(apply + (mapcar (lambda (,name) ,(any name)) '(1 2)))
           `(reduce (lambda (,name ,other) ,(any name other)) '(1 2))
           (let ((k (pick '(k1 k2))))
             `(with-continuation ,k ,(random-form (1- depth) names (cons k exits))))
           (if exits `(,(pick exits) ,(any)) (any))
           `(let* ((turns (create tally)) (again (box))
                   (,name (+ ,(any) (with-continuation k (again :set :value k) 0))))
              (note ,(any name))
              (if (< (turns :add 1) 3) ((again :value) (turns :count)) ,name))
           `(with-complaint (lambda (_) ,(any)) (note ,(any)) (if ,(truth) (error 'mishap) ,(any)))
           `(+ (hurry (* 2 ,(pure))) ,(any) dozen)
           `(swapped-if ,(truth) ,(any) ,(any))
           `(doubled (note ,(any)))
           `(let ((hidden ,(any))) (value-of ,(any)))
           `((extend object ((n ,(any))) ((:go ,name) (incf n ,name) (+ n ,(any name)))) :go ,(any))
           `((behavior ((:go 1) ,(any)) ((:go ,name) ,(any name))) :go ,(any)))))))

(defun random-program (seed depth)
  (let ((*seed* seed))
    (roll 1)
    (random-form depth '() '())))

(defun result-of (function)
  (let ((*notes* '()))
    (list (handler-case (funcall function) (error (condition) (type-of condition))) *notes*)))

(defun interpreted-result (program)
  (result-of (lambda () (act-eval program))))

(defun program-count (default)
  "$ACT1_PROGRAMS multiplies the number of programs, for a longer search."
  (* default (parse-integer (or (ext:getenv "ACT1_PROGRAMS") "1"))))

(test the-compiler-agrees-with-the-interpreter
  (let ((count (program-count 300)) (integers 0))
    (dotimes (seed count)
      (let* ((program (random-program seed (+ 2 (mod seed 3))))
             (expected (interpreted-result program))
             (actual (result-of (lambda () (run-compiled program)))))
        (when (integerp (first expected))
          (incf integers))
        (is (equal expected actual) "Seed ~d gave ~s, but ~s when interpreted:~%~s"
            seed actual expected program)))
    (is (< (/ count 2) integers count) "Most programs, but not all, should return.")))

(test native-code-agrees-with-the-interpreter
  (let ((programs (loop for seed from 1000 repeat (program-count 25) collect (random-program seed 2)))
        (*package* (find-package '#:act1-test.language)))
    (write-file "programs.lisp"
                (let ((*print-pretty* nil))
                  (format nil "(defparameter *thunks* (list ~{(lambda () (act ~s))~%~}))" programs)))
    (load (compile-file "programs.lisp" :verbose nil :print nil) :verbose nil)
    (loop for program in programs
          for thunk in (symbol-value '*thunks*)
          do (is (equal (interpreted-result program) (result-of thunk)) "They differ on ~s" program))))
