;;;; Patterns, in handlers and in MATCH.

(in-package #:act1-test.core)

(defun classify (value)
  (match value
    (0 :zero)
    ("text" :text)
    (:key :keyword)
    ('(a b) :quoted)
    (() :empty)
    ((the point actor) (list :point (ask actor :x)))
    ((satisfies #'stringp string) (list :string string))
    ((the (integer 1 9) digit) (list :digit digit))
    ((:pair (a _) . rest) (list :pair a rest))
    ((:options &optional (a 1 has-a) &rest more &key (b (* 2 a)) ((:c (d e)) '(3 4)))
     (list a has-a (length more) b d e))))

(test match-takes-the-first-clause-that-fits
  (is (equal '(:zero :text :keyword :quoted :empty (:point 4) (:string "other") (:digit 3)
               (:pair 1 (3)) nil nil)
             (mapcar #'classify (list 0 (copy-seq "text") :key (list 'a 'b) nil (create point :x 4)
                                      "other" 3 '(:pair (1 2) 3) '(:pair (1)) 10)))))

(test optional-rest-and-key-patterns
  (is (equal '(1 nil 0 2 3 4) (classify '(:options))))
  (is (equal '(5 t 2 10 6 7) (classify '(:options 5 :c (6 7)))))
  (is (null (classify '(:options 5 :unknown 1))))
  (is (null (classify '(:options 5 :b)))))

(test patterns-see-through-futures
  (is (equal '(:zero (:digit 3) (:pair 1 nil))
             (list (classify (hurry 0)) (classify (hurry 3))
                   (classify (cons (hurry :pair) (hurry (list (hurry (list 1 2))))))))))

(test a-pattern-can-be-an-actor
  (let ((even (extend object () ((:match n) (evenp n)))))
    (is (equal '(:even :odd) (loop for n in '(2 3)
                                   collect (match n ((satisfies even _) :even) (_ :odd)))))))

(defactor even-split object ()
  ((:match value environment) (and (evenp value) (ask environment :bind 'part (/ value 2)))))

(test a-pattern-actor-may-take-an-environment
  (is (equal '((8 4) :odd) (loop for n in '(8 9)
                                 collect (match n
                                           ((satisfies even-split whole part) (list whole part))
                                           (_ :odd)))))
  (dolist (pattern (list even-split (hurry even-split) (one-at-a-time even-split)))
    (is (equal '(:even nil) (loop for n in '(8 9) collect (match n ((satisfies pattern) :even))))))
  (is (= 3 (ask (extend object () ((:split (satisfies even-split _ part)) part)) :split 6)))
  (is (= 3 (match '(1 2) ((satisfies '(a b) _ a b) (+ a b)))))
  (is (eq :even (eval `(match 8 (,even-split :even)))))
  (is-true (match 1 ((satisfies (extend even-split () ((:match _) t))) t)))
  (signals unbound-name (match 8 ((satisfies even-split _ other) other)))
  (says "not a pattern" (macroexpand '(match 8 ((satisfies even-split _ 3) t)))))

(test a-list-pattern-takes-a-list-like-actor-apart
  (let ((naturals (extend object ((n 0))
                    ((:empty) nil) ((:first) n) ((:rest) (create self :n (1+ n))))))
    (is (equal '(0 1) (match naturals ((a b &rest _) (list a b)))))))

(test any-actor-can-be-a-selector
  (let ((actor (extend object ()
                 (('symbol n) (list :symbol n))
                 (("string") :string)
                 ((3) :three)
                 (((the point where)) (ask where :x))
                 ((&rest message) message))))
    (is (equal '((:symbol 1) :string :three 9 (:other 1 2) :three)
               (list (ask actor 'symbol 1) (ask actor (copy-seq "string")) (ask actor 3)
                     (ask actor (create point :x 9)) (ask actor :other 1 2) (ask actor (hurry 3)))))))

(test handlers-take-keys-declarations-and-docstrings
  (let ((actor (extend object ()
                 ((:f n &key (by 1)) "Multiplies." (declare (fixnum n by)) (* n by)))))
    (is (= 6 (ask actor :f 2 :by 3)))
    (signals not-understood (ask actor :f 2 :times 3))))

(test bad-patterns-are-refused
  (says "twice" (macroexpand '(match 1 ((a a) a))))
  (says "circular" (macroexpand `(match 1 (,(circular 'a) 1))))
  (says "takes one pattern" (macroexpand '(match 1 ((&rest) 1))))
  (says "circular" (classify (list* :options 1 (circular :b 2)))))
