;;;; Reply and complaint continuations, and their meetings with Lisp's stack.

(in-package #:act1-test.language)

(define-condition mishap (error) ())

(defun with-cleanup (function log)
  (unwind-protect (funcall function)
    (setf (ask log :value) :cleaned)))

(defun restartable ()
  (restart-case (error 'mishap)
    (use-value (value) value)))

(test a-continuation-escapes
  (gives 6 (+ 1 (with-continuation k (* 10 (k 5)))))
  (gives 3 (with-continuation k 1 2 3))
  (gives 6 (+ 1 (with-continuation k (* 10 (k :reply 5)))))
  (gives 6 (+ 1 (with-continuation k (reply k 5) (suspend)))))

(test a-continuation-is-resumed-many-times
  (gives ((1 2) (1 1) (1 0))
         (let ((again (box)) (seen (box)))
           (let ((pair (list 1 (with-continuation k (again :set :value k) 0))))
             (seen :set :value (cons pair (seen :value)))
             (if (< (second pair) 2) ((again :value) (+ (second pair) 1)) (seen :value))))))

(test a-continuation-outlives-its-evaluation
  (dolist (run (list #'act-eval #'run-compiled))
    (let ((k (second (funcall run '(list :a (with-continuation k k))))))
      (is (equal '((:a 1) (:a 2) (:a 3)) (list (funcall k 1) (ask k :call 2) (ask k :reply 3))))
      (is (equal '(:a 4) (act-eval `(+ 100 (,k 4)))))
      (is (equal '(:a 5) (touch (act-eval `(hurry (+ 100 (,k 5)))))))
      (signals mishap (ask k :complain (make-condition 'mishap))))))

(test a-continuation-escapes-through-lisp-and-runs-its-cleanups
  (gives (1 :cleaned)
         (let ((log (box)))
           (list (with-continuation k (with-cleanup (lambda () (k 1)) log) 2) (log :value)))))

(test a-continuation-is-resumed-from-another-process
  (gives 6 (+ 1 (with-continuation k (touch (hurry (* 10 (k 5)))))))
  (gives 6 (+ 1 (with-continuation k (send k :returned 5) (suspend))))
  (gives 6 (touch (hurry (+ 1 (with-continuation k (send k :returned 5) (suspend))))))
  (gives :caught (with-complaint (lambda (_) :caught)
                   (with-continuation k (send k :thrown "Failed.") (suspend)))))

(test a-complaint-continuation-handles-lisps-errors
  (gives (:caught t) (with-complaint (lambda (c) (list :caught (typep c 'division-by-zero))) (/ 1 0)))
  (gives 3 (+ 1 (with-complaint (lambda (_) 0) 2)))
  (gives :caught (with-complaint (lambda (_) :caught) (find-if (lambda (x) (car x)) '(1))))
  (gives :caught (with-complaint (lambda (_) :caught) (touch (hurry (error "no")))))
  (gives :caught (touch (hurry (with-complaint (lambda (_) :caught) (+ 1 (hurry (error "no"))))))))

(test a-complaint-continuation-may-be-an-actor
  (gives (:heard t) (with-complaint (extend object () ((:complain c) (list :heard (typep c 'mishap))))
                      (error 'mishap)))
  (gives (mishap) (with-complaint (extend object () ((&rest message) (mapcar type-of message)))
                    (error 'mishap)))
  (gives :heard (let ((target (extend object () ((:complain _) :heard))))
                  (with-complaint (extend object () ((&rest message) (apply ask target message)))
                    (error 'mishap))))
  (gives mishap (with-complaint (one-at-a-time (lambda (c) (type-of c))) (error 'mishap)))
  (gives mishap (with-complaint (extend type-of ()) (error 'mishap)))
  (gives :called (with-complaint (extend object () ((:call _) :called) ((:complain _) :heard))
                   (error 'mishap)))
  (gives :whole (with-complaint (behavior ((_) :whole)) (error 'mishap)))
  (fails mishap ((guardian (extend object () ((:try) (with-complaint (customer) (error 'mishap))))) :try))
  (fails not-understood (with-complaint object (error 'mishap))))

(test a-handler-complains-outwards
  (gives :outer (with-complaint (lambda (_) :outer) (with-complaint (lambda (c) (error c)) (error "no"))))
  (fails mishap (progn (with-complaint (lambda (_) :caught) 1) (error 'mishap)))
  (fails mishap (progn (with-continuation k (with-complaint (lambda (_) :caught) (k 1))) (error 'mishap))))

(test a-resumed-continuation-has-its-complaint-continuation
  (let ((k (act-eval '(with-complaint (lambda (_) :caught)
                       (let ((x (with-continuation k k)))
                         (if (functionp x) x (/ 1 x)))))))
    (is (eq :caught (funcall k 0)))))

(test lisps-handlers-and-restarts-hold-inside
  (handler-bind ((mishap (lambda (condition) (use-value 2 condition))))
    (gives 10002 (let down ((n 10000)) (if (= n 0) (restartable) (+ 1 (down (- n 1))))))))
