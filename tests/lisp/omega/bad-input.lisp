;;;; Malformed statements.

(in-package #:act1-test.omega)

(defun fault (function statement)
  "The condition that FUNCTION signals for STATEMENT, whose report must be short."
  (let ((condition (nth-value 1 (ignore-errors (values (funcall function statement))))))
    (check (typep condition 'malformed-statement) "~s gave ~s." function condition)
    (check (< (length (princ-to-string condition)) 2000))
    condition))

(defun check-fault (statement part text &optional (functions '(assume retract holds answers why)))
  (dolist (function functions)
    (let ((condition (fault function statement)))
      (check (or (eq part (malformed-statement-part condition))
                 (equal part (malformed-statement-part condition))))
      (check (search text (princ-to-string condition)) "It said: ~a" condition))))

(test a-malformed-statement-names-the-part-at-fault
  (knowing ()
    (loop for (statement part text)
            in '((tom tom "TOM is not a statement")
                 ((a cat) (a cat) "not a statement")
                 ((is tom) (is tom) "(is description description)")
                 ((not (is a b) (is b c)) (not (is a b) (is b c)) "(not statement)")
                 ((and (is a b) (or)) (or) "(or statement...)")
                 ((is tom (cat)) (cat) "CAT) is not a description")
                 ((is tom (with sex male)) (with sex male) "not a description")
                 ((is tom (a)) (a) "(a concept attribution...)")
                 ((is tom (a (big cat))) (big cat) "not a name")
                 ((is tom (a cat (sex male))) (sex male) "not an attribution")
                 ((is tom (a cat (with sex))) (with sex) "(with attribute description)")
                 ((is tom (a cat (with toy (not a b)))) (not a b) "(not description)")
                 ((is tom (a . cat)) (a . cat) "dotted")
                 ((not (=> (is a b) (is b a))) (=> (is a b) (is b a)) "cannot be part")
                 ((=> (is =x (a cat)) (is =y (a cat))) =y "gets no value")
                 ((=> (is =x (not =y)) (is =x (a cat))) =y "gets no value")
                 ((=> (is (a cat) (a pet)) (is a b)) (is (a cat) (a pet)) "in an axiom")
                 ((=> (is a b) (or (is a c) (is b c))) (or (is a c) (is b c)) "one individual"))
          do (check-fault statement part text))
    (let ((table (make-hash-table)))
      (check-fault `(is tom ,table) table "not a name"))
    (check-fault '(is =x (a cat)) '=x "only if it is an axiom" '(assume retract))
    (check-fault '(or (is a b) (is b a)) '(or (is a b) (is b a)) "one individual" '(assume))
    (check-fault '(is tom (or =x (a cat))) '=x "gets no value" '(holds answers why))
    (check (null (assumptions)))))

(test circular-statements-are-refused
  (let ((ring (list 'or 'a 'b))
        (nest (list 'not nil)))
    (setf (cdr (last ring)) (rest ring)
          (second nest) nest)
    (check-fault `(is tom ,ring) ring "circular")
    (check-fault `(is tom ,nest) nest "circular")
    (check-fault nest nest "circular")))

(defun nested (depth function)
  (let ((description 'tom))
    (dotimes (level depth description)
      (setf description (funcall function description)))))

(test huge-and-deep-statements-are-refused
  (knowing ()
    (let ((wide (cons 'or (make-list 200000 :initial-element 'tom))))
      (check-fault `(is tom ,wide) wide "10,000 parts" '(assume)))
    (dolist (description (list (nested 200000 (lambda (inner) `(not ,inner)))
                               (nested 100 (lambda (inner) `(and ,inner ,inner)))))
      (check (typep (fault 'holds `(is tom ,description)) 'limit-exceeded)))))

(test statements-just-within-the-limits-work
  (knowing ()
    (let ((deep (nested 99 (lambda (inner) `(a cat (with mother ,inner))))))
      (assume `(is kit ,deep))
      (assume '(is tom (a stray)))
      (check (eq :yes (holds `(is kit ,(subst '(a stray) 'tom deep))))))
    (assume `(is kit (or ,@(loop for n below 3000 collect `(a ,n)))))
    (verdicts (is kit (a 7)) :unknown)))

(test a-wrong-viewpoint-or-turtle-is-refused
  (signals type-error (make-viewpoint 'tom))
  (signals type-error (with-viewpoint (nil) t))
  (signals type-error (draw-viewpoint "picture.png")))
