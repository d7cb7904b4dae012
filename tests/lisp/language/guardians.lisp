;;;; Guardians whose handlers keep their continuations.

(in-package #:act1-test.language)

(defun keeping (wait-form &optional (run #'act-eval))
  "A guardian whose :WAIT is WAIT-FORM, which may call KEEP with its continuation.  :NEXT gives the
latest of those, as soon as there is one."
  (funcall run `(guardian
                 (extend object ((kept nil) (taker nil) (count 0))
                   ((:wait) (let ((keep (lambda (k)
                                          (if taker (reply taker k) (setf kept k))
                                          (setf taker nil))))
                              ,wait-form))
                   ((:next) (if kept (reply (customer) kept) (setf taker (customer)))
                            (setf kept nil))
                   ((:reply-to k value) (reply k value) (reply (customer) :sent))
                   ((:call-directly k value) (reply (customer) :sent) (k value))))))

(test a-guardian-lets-others-in-while-it-keeps-a-continuation
  (dolist (run (list #'act-eval #'run-compiled))
    (dolist (form '((+ 1 (with-continuation k (keep k) (suspend)))
                    (+ 1 (with-continuation k (keep k) 100))
                    (reply (customer) (+ 1 (with-continuation k (keep k) (suspend))))
                    (let ((x (with-continuation k (keep k) (suspend)))) (reply (customer) (+ x 1)))))
      (dolist (resume (list (lambda (g k) (declare (ignore g)) (funcall k 5))
                            (lambda (g k) (declare (ignore g)) (act-eval `(spawn (,k 5))))
                            (lambda (g k) (ask g :reply-to k 5))
                            (lambda (g k) (ask g :call-directly k 5))))
        (let* ((g (keeping form run))
               (replies (loop for send in (list (lambda () (request g :wait))
                                                (lambda () (hurry (ask g :wait)))
                                                (lambda () (act (hurry (g :wait)))))
                              collect (prog1 (funcall send) (funcall resume g (ask g :next))))))
          (is (equal '(6 6 6) (rock-bottom replies))))))))

(test a-kept-continuation-takes-a-complaint
  (let* ((g (keeping '(/ 1 (with-continuation k (keep k) (suspend)))))
         (complained-to (request g :wait))
         (k (ask g :next))
         (failing (request g :wait)))
    (complain k 'mishap)
    (reply (ask g :next) 0)
    (signals mishap (touch complained-to))
    (signals division-by-zero (touch failing)))
  (let* ((g (keeping '(with-complaint (lambda (_) :caught) (with-continuation k (keep k) (suspend)))))
         (reply (request g :wait)))
    (complain (ask g :next) 'mishap)
    (is (eq :caught (touch reply)))))

(test a-handler-may-wait-again-and-answers-once
  (let* ((g (keeping '(let ((next (lambda () (with-continuation k (keep k) (suspend)))))
                       (list (next) (next)))))
         (reply (request g :wait)))
    (reply (ask g :next) 1)
    (let ((k (ask g :next)))
      (is (equal '((1 2) (1 3) (1 2)) (list (funcall k 2) (funcall k 3) (touch reply))))
      (signals mishap (ask k :complain (make-condition 'mishap))))))

(test the-rest-of-a-handler-runs-in-a-turn
  (let* ((g (keeping '(progn (with-continuation k (keep k) (suspend))
                             (let ((old count)) (sleep 0.001) (setf count (+ old 1))))))
         (waits (loop repeat 20 collect (cons (request g :wait) (ask g :next)))))
    (loop for (nil . k) in waits do (reply k nil))
    (is (equal (loop for n from 1 to 20 collect n)
               (sort (loop for (reply) in waits collect (touch reply)) #'<)))))

(test a-handler-may-be-resumed-before-it-has-suspended
  (dolist (form '((with-continuation k (k 5))
                  (with-continuation k (spawn (k 5)) (suspend))
                  (with-continuation k (+ 1 (hurry (k 5))))
                  (with-continuation k (ready) (reply k 5) (suspend))
                  (with-continuation k (find-if (lambda (x) (k x)) '(5)))
                  (progn (with-continuation k (k 4)) (reply (customer) 5) 6)))
    (is (eql 5 (ask (keeping form) :wait)))))

(test a-continuation-that-a-guardian-drops-is-a-broken-promise
  (let* ((g (keeping '(with-continuation k (suspend))))
         (replies (loop repeat 8 collect (request g :wait))))
    (ask g :count)
    (ext:gc t)
    (signals broken-promise (touch (ask (merge-lists replies '()) :first))))
  (signals broken-promise (ask (keeping '(suspend)) :wait)))

(test a-handler-that-may-keep-its-continuation-replies-also-when-it-need-not
  (dolist (run (list #'act-eval #'run-compiled))
    (let* ((g (keeping '(progn (when (> (incf count) 1) (with-continuation k (keep k) (suspend))) count)
                       run))
           (at-once (list (ask g :wait)))
           (later (request g :wait)))
      (reply (ask g :next) nil)
      (is (equal '(1 2) (append at-once (list (touch later)))))))
  (signals broken-promise (ask (keeping 1) :wait)))
