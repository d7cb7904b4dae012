;;;; The sequential language.  GIVES and FAILS try the interpreter and the compiler.

(in-package #:act1-test.language)

(defactor tally object ((count 0))
  ((:add n) (incf count n)))

(defactor nothing object ()
  ((:if) nil))

(defactor dozen object ()
  ((:rock-bottom) 12))

(defvar *setting* :global)

(test a-list-sends-its-tail-to-its-head
  (gives 3 (+ 1 2))
  (gives 7 (3 :+ 4))
  (gives a ('(a b) :first))
  (gives 5 ((create tally) :add 5))
  (gives 5 (ask (create tally) :add 5))
  (fails not-understood (tally :subtract 1))
  (fails actor-error (1)))

(test lisps-names-are-visible
  (gives (2 3) (mapcar 1+ '(1 2)))
  (gives 6 (reduce + '(1 2 3)))
  (gives 6 (apply #'+ 1 '(2 3)))
  (gives (3 2 1) (sort (list 1 3 2) (lambda (a b) (> a b))))
  (let ((*setting* :bound))
    (gives :bound *setting*))
  (fails unbound-name no-such-name)
  (is (search "Lisp macro" (report-of (lambda () (act-eval '(dotimes (i 2) i)))))))

(test conditionals
  (gives 1 (if 0 1 2))
  (gives nil (if nil 1))
  (gives 2 (if nothing 1 2))
  (gives 2 (if (hurry nil) 1 2))
  (gives 3 (cond (nil 1) ((+ 1 2)) (t 4)))
  (gives (t nil 2 1 3) (list (and) (or) (and 1 2) (or nil 1 (error "no")) (or nothing 3)))
  (gives (:few :one :many)
         (mapcar (lambda (n) (case n (1 :one) ((2 3) :few) (t :many))) (list (hurry 2) 1 4)))
  (gives (1 nil) (list (when t 1) (unless t 1))))

(test functions-accept-futures-and-actors
  (gives 3 (+ 1 (hurry 2)))
  (gives 24 (* 2 dozen))
  (gives 3 ((hurry +) 1 2))
  (gives (t t) (list (futurep (car (list (delay 1)))) (futurep (cdr (cons 1 (delay 2)))))))

(test bindings-are-lexical
  (gives (2 1) (let ((x 1) (y 2)) (let ((x y) (y x)) (list x y))))
  (gives 2 (let* ((x 1) (x (+ x 1))) x))
  (gives 3 (((lambda (x) (lambda (y) (+ x y))) 1) 2))
  (gives 55 (let sum ((n 10) (total 0)) (if (= n 0) total (sum (- n 1) (+ total n)))))
  (gives (1 2 3) (let ((if list)) (if 1 2 3)))
  (gives -1 (let ((+ -)) (+ 1 2)))
  (gives 6 (match (list *) ((+) (+ 2 3)))))

(test special-forms-are-known-by-name-and-are-values
  (gives 1 (#:if t 1 2))
  (gives 2 (let ((choose if)) (choose nil (error "no") 2)))
  (is (= 2 (ask (act-eval 'if) :apply '(nil 1 2) global-environment))))

(test local-definitions-see-each-other-and-stay-local
  (gives t (let ()
             (define (even n) (if (= n 0) t (odd (- n 1))))
             (define (odd n) (if (= n 0) nil (even (- n 1))))
             (even 100)))
  (fails unbound-name (even 2))
  (fails unbound-name (let () (define a b) (define b 1) a))
  (fails act-syntax-error (let ((x 1)) (if x (define y 2)))))

(test top-level-definitions-last-and-may-be-replaced
  (run-compiled '(define (caller) (callee)))
  (act-eval '(define (callee) 1))
  (gives 1 (caller))
  (run-compiled '(define (callee) 2))
  (gives 2 (caller)))

(test backquote
  (gives (a 1 2 3 . 4) (let ((list '(2 3))) `(a ,1 ,@list . ,4)))
  (gives (5) (let ((x 5)) (act-eval ``(,,x)))))

(test patterns
  (gives (1 2 (3)) ((lambda (a (b) &rest c) (list a b c)) 1 '(2) 3))
  (gives (1 2 nil) ((lambda (a &optional (b (+ a 1) given)) (list a b given)) 1))
  (gives (1 5) ((lambda (&key (a 1) b) (list a b)) :b 5))
  (gives (1 2) ((lambda all all) 1 2))
  (gives (2) (let (((_ . more) '(1 2))) more))
  (gives (:number :text :quoted :tally :odd nil)
         (mapcar (lambda (x)
                   (match x (2 :number) ("a" :text) ('b :quoted) ((the tally _) :tally)
                     ((the integer (satisfies oddp)) :odd)))
                 (list 2 "a" 'b (create tally) 3 4)))
  (gives 2 (match (cons 1 (hurry (cons 2 (delay (error "no"))))) ((_ x . _) x)))
  (fails actor-error ((lambda (x) x)))
  (fails actor-error ((lambda (&key a) a) :b 1)))

(test tail-calls-pass-the-continuation-limit
  (is (eq :done (act-eval '(progn (define (next n) (if (zerop n) :done (next (1- n))))
                                  (next 10100000))))))

(test recursion-a-million-deep
  (is (= 1000000 (act-eval '(progn (define (down n) (if (= n 0) 0 (+ 1 (down (- n 1)))))
                                   (down 1000000))))))

(test recursion-through-actors-and-library-functions-uses-no-stack
  (gives 30000 ((extend object () ((:down n) (if (= n 0) 0 (+ 1 (self :down (- n 1)))))) :down 30000))
  (gives 30000 (let down ((n 30000))
                 (if (= n 0) 0 (+ 1 (car (mapcar (lambda (n) (funcall down n)) (list (- n 1)))))))))

(test endless-recursion-is-refused
  (signals limit-exceeded (act-eval '(let down () (list (list (list (list (down))))))))
  (fails limit-exceeded (let down () (find-if (lambda (_) (down)) '(1)))))

(test malformed-forms-are-syntax-errors-when-reached
  (dolist (form '((if) (if 1 2 3 4) (quote) (lambda) (let) (let (1)) (let ((x 1 2)) x) (cond 1)
                  (define) (define 1 2) (define x) (+ 1 . 2) (lambda (&rest)) (lambda (&key 1))
                  (with-continuation (k)) (with-complaint) (race 1) (extend) (extend object (1))
                  (send 1) (receiver 1) (behavior ()) (serializer) (match) (setf 1 2)
                  (let () (define))))
    (signals act-syntax-error (act-eval form))
    (signals act-syntax-error (run-compiled form))
    (is (eql 1 (run-compiled `(if t 1 ,form))))))

(test a-changed-form-is-expanded-afresh
  (is (equal (loop for i below 50 collect i)
             (act-eval '(let ((form (list 'when t 0)))
                         (let next ((i 0))
                           (setf (third form) i)
                           (if (= i 50) '() (cons (act-eval form) (next (+ i 1))))))))))

(test circular-and-deep-forms-do-no-harm
  (let ((ring (list '+ 1)) (knot (list nil)) (deep 0))
    (setf (cddr ring) (cdr ring) (car knot) knot)
    (dotimes (i 100000) (setf deep (list '1+ deep)))
    (signals act-syntax-error (act-eval ring))
    (signals act-syntax-error (act-eval `(lambda ,ring)))
    (signals act-syntax-error (act-eval `(lambda ,knot)))
    (signals actor-error (act-eval `(apply + ',(cdr ring))))
    (is (= 100000 (act-eval deep)))
    (is (= 100000 (run-compiled deep)))))

(test large-programs-compile
  (is (= 2000 (run-compiled `(let ((b (create tally)))
                               ,@(loop repeat 2000 collect '(b :add 1))))))
  (is (= 500 (run-compiled `(+ ,@(loop repeat 500 collect 1)))))
  (is (= 399 (run-compiled `(cond ,@(loop for i below 400 collect `((= ,i 399) ,i)))))))

(test act-sees-lisps-lexical-names
  (let ((function '(lambda (x)
                    (flet ((double (n) (* 2 n)))
                      (act (define (step-up n) (+ n 1)) (double (step-up x)))))))
    (is (= 42 (funcall (eval function) 20)))
    (is (= 42 (funcall (act1-language::compile-natively function) 20)))
    (signals unbound-name (act-eval 'step-up))))

(test places
  (gives (3 (1) 4)
         (let ((table (make-hash-table)) (pair (list nil)) (tally (create tally)))
           (setf (gethash :a table) 1 (ask tally :count) 5)
           (incf (gethash :a table) 2)
           (push 1 (car pair))
           (decf (ask tally :count))
           (list (gethash :a table) (car pair) (tally :count))))
  (let ((*setting* :bound))
    (gives :changed (progn (setq *setting* :changed) *setting*)))
  (fails actor-error (setf (getf (list :a 1) :b) 2)))

(test extend-makes-an-actor
  (gives (3 3 0)
         (let* ((model (extend object ((n 0)) ((:add k) (setf n (+ n k)))))
                (copy (create model)))
           (copy :add 1)
           (list (copy :add 2) (copy :n) (model :n))))
  (gives (10 :other)
         (let ((a (extend tally () ((:add (the string _)) :other) ((:add _) (* 2 (delegate))))))
           (list (a :add 5) (a :add "x"))))
  (gives 2 ((extend object () ((:m) (reject)) ((:m) 2)) :m))
  (gives 0 (let ((a (extend object () ((:change) (become (create tally)))))) (a :change) (a :count)))
  (fails not-understood ((extend object ((secret 1 :private t))) :secret))
  (fails actor-error (let ((x 1)) (setf x 2)))
  (is (= 7 (ask (act-eval '(extend object () ((:sum &rest all) (apply + all)))) :sum 3 4))))
