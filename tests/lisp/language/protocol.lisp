;;;; The distributed interpreter: users' actors as expressions, special forms,
;;;; macros, patterns and environments.

(in-package #:act1-test.language)

(defactor backwards object ()
  ((:apply operands environment) (ask (reverse operands) :eval environment)))

(defactor swapped-if object ()
  ((:apply (test else then) environment) (tail-ask `(if ,test ,then ,else) :eval environment)))

(defactor doubled object ()
  ((:expand (form)) `(progn ,form ,form)))

(defactor value-of object ()
  ((:apply (_) environment) (ask environment :lookup 'hidden)))

(defactor variable-x object ()
  ((:eval environment) (ask environment :lookup 'x)))

(defactor halves object ()
  ((:match value environment) (and (evenp value) (ask environment :bind 'half (/ value 2)))))

(defactor small object ()
  ((:match value) (< value 10)))

(defactor echo object ()
  ((&rest message) message))

(defun watched (log environment)
  (extend object ()
    ((:lookup name) (push name (ask log :value)) (ask environment :lookup name))
    ((:bind name value)
     (push (list name value) (ask log :value))
     (watched log (ask environment :bind name value)))))

(test lisp-data-answer-eval
  (let ((environment (ask global-environment :bind 'x 2)))
    (is (equal '(3 2 7 "s" nil) (loop for form in '((+ x 1) x 7 "s" nil)
                                      collect (ask form :eval environment))))
    (is (= 3 (ask #'+ :apply '(x 1) environment)))))

(test environments-are-immutable
  (let* ((one (ask empty-environment :bind 'x 1)) (two (ask one :bind 'x 2)))
    (is (= 3 (act-eval '(progn (define x 3) x) one)))
    (is (equal '(1 2) (list (ask one :lookup 'x) (ask two :lookup 'x))))
    (is (eq 'car (handler-case (act-eval '(car x) one)
                   (unbound-name (condition) (unbound-name-symbol condition)))))
    (is (= 1 (act-eval '(touch-me) (ask one :bind 'touch-me (lambda () 1)))))
    (signals actor-error (ask one :bind 3 4))
    (signals actor-error (act-eval 1 '((x . 1))))))

(test standard-patterns-answer-match
  (is (= 2 (ask (ask '(1 x) :match '(1 2) empty-environment) :lookup 'x)))
  (is (null (ask '(1 x) :match '(2 2) empty-environment))))

(test a-special-form-gets-operands-and-environment
  (gives 9 (let ((x 10)) (backwards 1 x -)))
  (gives 1 (swapped-if t (error "no") 1))
  (gives 4 (let ((hidden 4)) ((lambda (f) (f (error "no"))) value-of)))
  (gives :done (let next ((n 20000)) (swapped-if (= n 0) (next (- n 1)) :done))))

(test a-special-form-may-be-written-in-act-1
  (gives 5 (let ((first-of (extend object () ((:apply (form &rest _) e) (form :eval e)))))
             (+ 1 (with-continuation k (first-of (k 4) (error "no")))))))

(test a-standard-form-may-be-replaced
  (let ((name (make-symbol "UNLESS")))
    (run-compiled `(define (uses-it) (,name t 1 2)))
    (is (null (act-eval '(uses-it))))
    (act-eval `(define ,name swapped-if))
    (is (= 2 (act-eval '(uses-it))))))

(test a-macro-expands
  (gives 2 (let ((b (create tally))) (doubled (b :add 1)))))

(test an-actor-that-takes-any-message-is-no-special-form
  (gives (:sum 3) (echo :sum (+ 1 2))))

(test an-actor-may-be-an-expression
  (is (= 6 (act-eval `(let ((x 5)) (+ 1 ,variable-x)))))
  (is (= 6 (run-compiled `(let ((x 5)) (+ 1 ,variable-x)))))
  (is (eq tally (act-eval tally))))

(test an-actor-may-be-a-pattern
  (gives (4 :small nil)
         (mapcar (lambda (n) (match n ((satisfies halves) half) ((satisfies small) :small)))
                 '(8 9 11)))
  (is (= 3 (act-eval `((lambda (,halves) half) 6)))))

(test a-users-environment-gets-every-lookup-and-binding
  (let ((log (box)))
    (is (= 3 (act-eval '(let ((x 1)) (if x ((lambda (y) (+ x y)) 2))) (watched log global-environment))))
    (is (equal '((x 1) x (y 2) + x y) (reverse (ask log :value))))
    (is (= 6 (act-eval '(progn (define (f n) (if (= n 0) 1 (* n (f (- n 1))))) (f 3))
                       (watched log global-environment))))))

(test an-environment-may-extend-the-global-one
  (let ((environment (extend global-environment () ((:lookup 'answer) 42))))
    (is (= 43 (act-eval '(let ((one 1)) (let ((two 2)) (+ answer one))) environment)))))

(test lisps-types-may-be-given-their-own-eval
  (is (equal "(1 2) 30"
             (run-ecl '("(defhandler (prototype 'vector) (:eval e)
                           (map 'list (lambda (form) (act-eval form e)) self))"
                        "(princ (act-eval '(let ((x 2)) #(1 x))))"
                        "(defhandler (prototype 'integer) (:eval e) (* 10 (delegate)))"
                        "(format t \" ~d\" (act-eval '(+ 1 2)))")))))

(defun evaluates-to-p (expected form)
  (and (equal expected (act-eval form)) (equal expected (run-compiled form))))

(test a-list-that-is-still-growing-is-a-form
  (is (evaluates-to-p 3 (cons '+ (race-list 1 2))))
  (is (evaluates-to-p 6 (list '* 2 (list* '+ 1 (delay (list 2))))))
  (is (evaluates-to-p '(nil) (list 'list (race-list 'list))))
  (is (evaluates-to-p :no (list* 'if nil (hurry '(:yes :no)))))
  (is (evaluates-to-p 3 `(let ,(race-list '(x 1) (cons 'y (delay '(2)))) (+ x y))))
  (is (evaluates-to-p 5 `(cond (nil 4) (t . ,(race-list 5)))))
  (is (evaluates-to-p 7 `(let () (define x . ,(race-list 7)) x)))
  (is (= 3 (ask #'+ :apply (race-list 1 2) global-environment)))
  (is (eql 1 (ask (act-eval 'when) :apply (race-list 1 1) global-environment)))
  (gives (0 1 1 2) `(0 ,@(race-list 1 1) 2))
  (signals act-syntax-error (act-eval (cons '+ (hurry 1))))
  (signals act-syntax-error (act-eval `(let ,(race-list 1 2) 3)))
  (labels ((ones () (list* 1 1 1 1 1 1 1 1 (delay (ones)))))
    (signals act-syntax-error (act-eval (cons '+ (ones))))))

(defactor sum-form (prototype 'list) ()
  ((:empty) nil)
  ((:first) '+)
  ((:rest) '(1 2)))

(test an-extension-of-a-form-is-that-form
  (is (evaluates-to-p 3 (extend '(+ 1 2) ())))
  (is (evaluates-to-p 6 (extend '(+ 2 3) () ((:first) '*))))
  (is (evaluates-to-p 4 (extend '(+ 1 2) () ((:eval _) (1+ (delegate))))))
  (is (evaluates-to-p 3 (cons '+ (extend '(1 2) ()))))
  (is (evaluates-to-p 5 `(let ((x 5)) ,(extend 'x ()))))
  (is (evaluates-to-p 3 sum-form)))

(test other-actors-in-a-form-are-values
  (dolist (actor (list (delay '(+ 1 2))
                       (one-at-a-time (list '+ 1 2))
                       (extend object () ((:empty) nil) ((:first) '+) ((:rest) '()))))
    (is (eq actor (first (act-eval `(list ,actor))))))
  (let ((list (race-list 1 2)))
    (is (eq list (act-eval `(quote ,list))))))

(test a-stand-in-for-data-inside-a-form-is-a-value
  (is (evaluates-to-p 2 `(length ,(race-list 1 2))))
  (is (evaluates-to-p 2 `(length ,(race-list 'apple 'pear))))
  (is (evaluates-to-p 1 `(length ,(race-list '(apple 1)))))
  (is (evaluates-to-p :mine `(,(extend '(1 2) () ((:whose) :mine)) :whose)))
  (is (evaluates-to-p "APPLE" `(symbol-name ,(extend 'apple ()))))
  (is (evaluates-to-p 6 `(* 2 ,(merge-lists '(+ 1 2) '()))))
  (is (evaluates-to-p 6 `(* 2 ,(extend '(if t 3 4) ()))))
  (is (evaluates-to-p 6 `(* 2 ,(extend '((lambda (x) x) 3) ()))))
  (is (= 3 (act-eval (extend '(1 :+ 2) ()))))
  (is (= 3 (ask (extend '(1 :+ 2) ()) :eval global-environment))))
