;;;; The claims of Lieberman's "Concurrent Object-Oriented Programming in Act 1" (1987).  Each test has
;;;; its section in its name.  doc/papers.md lists the claims that do not hold here.

(defpackage #:act1-test.paper-1987
  (:use #:act1-lisp #:act1-test)
  (:import-from #:act1-test.language #:gate #:half-are-collected-p))

(in-package #:act1-test.paper-1987)

(defmacro with-promises ((&rest names) &body body)
  "Binds each name to a future, which (SETTLE name value) settles."
  `(let ((customers '()))
     (let ,(loop for name in names
                 collect `(,name (multiple-value-bind (future customer) (make-promise)
                                   (push (cons ',name customer) customers)
                                   future)))
       (macrolet ((settle (name value) `(reply (cdr (assoc ',name customers)) ,value)))
         ,@body))))

;;; Actors

(defactor clerk object ((colleagues '() :private t))
  ((:meet colleague) (push colleague colleagues) nil)
  ((:price (the integer count)) (* 3 count))
  ((:canvass count) (mapcar (lambda (colleague) (ask colleague :price count)) colleagues))
  ((:invoice count) (list :due (ask self :price count))))

(defactor wholesaler clerk ()
  ((:price count) (if (< count 10) (reject) (* 2 count))))

(test paper-1-knowledge-is-kept-by-each-actor-and-reached-by-messages
  (let ((ann (create clerk)) (bob (create clerk)))
    (ask ann :meet wholesaler)
    (is (equal '((20) ()) (list (ask ann :canvass 10) (ask bob :canvass 10))))
    (signals not-understood (ask ann :colleagues))))

(test paper-2-data-procedures-and-messages-are-all-actors
  (is (equal '(3 :a 4 2) (list (ask 1 :+ 2) (ask '(:a) :first) (ask #'1+ :call 3) (ask "ab" :length))))
  (is (= 3 (ask (extend object () ((&rest message) (ask message :length))) :of :three :parts))))

(test paper-2-a-script-accepts-rejects-or-names-another-actor
  (is (equal '(20 27) (list (ask wholesaler :price 10) (ask wholesaler :price 9))))
  (is (= 20 (ask (extend clerk () ((:price _) (delegate wholesaler))) :price 10)))
  (signals not-understood (ask clerk :price :free)))

(defun diagonal-sum (matrix)
  (loop for index below 2 sum (ask matrix :access index index)))

(test paper-3-a-user-cannot-tell-one-representation-from-another
  (is (equal '(2 2 2)
             (mapcar #'diagonal-sum
                     (list (extend object ((rows #2a((1 0) (0 1)))) ((:access i j) (aref rows i j)))
                           (extend object () ((:access i j) (if (= i j) 1 0)))
                           (extend object () ((:access (quote 0) (quote 0)) 1)
                                             ((:access (quote 1) (quote 1)) 1)
                                             ((:access _ _) 0)))))))

(test paper-3-a-matrix-passes-for-the-number-on-its-diagonal
  (let ((five (extend 5 () ((:access i j) (if (= i j) 5 0)))))
    (is (equal '(10 7 7 t) (list (diagonal-sum five) (+ five 2) (ask 2 :+ five) (< 4 five 6))))))

(test paper-4-lists-symbols-and-new-actors-answer-eval
  (let ((environment (ask global-environment :bind 'shop wholesaler))
        (twelve (extend object () ((:eval _) 12))))
    (is (eq wholesaler (ask 'shop :eval environment)))
    (is (= 24 (ask `(shop :price ,twelve) :eval environment)))))

(test paper-4-an-actor-may-choose-which-operands-to-evaluate-or-give-another-form
  (let ((second-only (extend object () ((:apply (_ form) environment) (ask form :eval environment))))
        (squared (extend object () ((:expand (form)) `(* ,form ,form)))))
    (is (= 9 (act-eval `(,second-only (error "Evaluated.") (,squared 3)))))))

(test paper-4-patterns-answer-match-with-an-environment
  (flet ((x-in (pattern value)
           (let ((environment (ask pattern :match value global-environment)))
             (and environment (ask environment :lookup 'x)))))
    (is (equal '((1 2) 2 nil 2 nil)
               (list (x-in 'x '(1 2)) (x-in '(1 x) '(1 2)) (x-in '(0 x) '(1 2))
                     (x-in '(_ ((the integer x))) '(1 (2))) (x-in '(the string x) 2))))
    (let ((negated (extend object () ((:match value environment) (ask environment :bind 'x (- value))))))
      (is (= -2 (x-in (list 1 negated) '(1 2)))))))

(defactor length-measure (prototype 'number) ()
  ((:equal (the length-measure other)) (= (ask self :inches) (ask other :inches))))
(defactor in-inches length-measure ((inches 0)))
(defactor in-feet length-measure ((feet 0))
  ((:inches) (* 12 feet)))

(test paper-5-two-representations-are-equal-by-consent-and-matching-relies-on-that
  (let ((yard (create in-feet :feet 3)))
    (is (same yard (create in-inches :inches 36)))
    (is (same (create in-inches :inches 36) yard))
    (is (not (same yard (create in-inches :inches 3))))
    (is (eq :matched (act-eval `(match ,(create in-inches :inches 36) (,yard :matched)))))))

(test paper-5-the-actor-that-is-asked-first-decides
  (let ((willing (extend object () ((:equal _) t))) (unwilling (extend object () ((:equal _) nil))))
    (is (equal '(t nil) (list (same willing unwilling) (same unwilling willing))))))

(test paper-5-are-you-goes-along-the-proxies
  (is (equal '(t t t nil) (mapcar (lambda (kind) (are-you (create in-feet) kind))
                                  (list in-feet length-measure 'number in-inches)))))

(test paper-6-a-reply-goes-to-the-continuation-in-the-request
  (with-promises (heard)
    (let ((listener (extend object () ((:reply value) (settle heard value)))))
      (pass-on listener clerk :price '(2))
      (is (= 6 heard))))
  (is (= 7 (act (+ 1 (with-continuation k (send clerk :request '(:price 2) k) (suspend)))))))

(test paper-6-a-tail-call-passes-its-continuation-on
  (let ((countdown (extend object () ((:from n) (if (= n 0) :done (tail-ask self :from (- n 1)))))))
    (is (eq :done (ask countdown :from 200000))))
  (is (eq :done (act (let again ((n 200000)) (if (= n 0) :done (again (- n 1))))))))

(test paper-6-a-continuation-outlives-its-reply
  (let ((k (second (act (list :again (with-continuation k k))))))
    (is (equal '(:again 1) (funcall k 1)))))

(test paper-6-a-stored-continuation-resumes-an-activity
  (with-promises (stored)
    (let* ((store (lambda (k) (settle stored k)))
           (activity (act-eval `(hurry (+ 1 (with-continuation k (,store k) (suspend)))))))
      (reply stored 2)
      (is (= 3 activity)))))

(test paper-6-a-complaint-continuation-acts-or-delegates
  (let* ((general (extend object () ((:complain _) :general)))
         (particular (extend general () ((:complain (the division-by-zero _)) :particular))))
    (is (eq :particular (act-eval `(with-complaint ,particular (/ 1 0)))))
    (is (eq :general (act-eval `(with-complaint ,particular (error "Another kind.")))))))

(test paper-7-a-client-goes-first-and-its-proxy-answers-for-it
  (is (equal '((:due 30) (:due 20)) (list (ask clerk :invoice 10) (ask wholesaler :invoice 10)))))

(test paper-7-clients-share-a-proxy-and-may-choose-it-as-the-message-comes
  (let* ((office (create clerk))
         (clients (list (extend (shared office) ()) (extend (shared office) ()))))
    (ask (first clients) :meet clerk)
    (is (equal '(3) (ask (second clients) :canvass 1))))
  (let ((agent (extend object ((supplier clerk)) ((:price _) (delegate supplier)))))
    (is (= 30 (ask agent :price 10)))
    (setf (ask agent :supplier) wholesaler)
    (is (= 20 (ask agent :price 10)))))

(test paper-8-a-lisp-object-finds-its-script-by-its-type
  (defhandler (prototype 'ratio) (:upside-down) (/ self))
  (is (equal '(3/2 nil t) (list (ask 2/3 :upside-down) (actorp 2/3) (actorp clerk))))
  (signals not-understood (ask 2 :upside-down)))

(test paper-8-a-number-lets-a-stranger-judge-equality-and-strangers-do-not-loop
  (is (same 12 (extend object () ((:equal other) (eql other 12)))))
  (is (not (same (create clerk) (create wholesaler)))))

(test paper-8-rock-bottom-gives-lisp-a-stand-in
  (is (= 4 (lisp-apply #'cl:isqrt (list (extend object () ((:rock-bottom) 16)))))))

(test paper-9-an-actor-prints-as-a-form-that-the-reader-evaluates
  (let* ((yard (create in-feet :feet 3)) (text (unread yard)))
    (is (eql 0 (search "#.(" text)))
    (is (string= text (prin1-to-string yard)))
    (is (same yard (read-from-string text))))
  (is (string= "a yard" (princ-to-string (extend in-feet () ((:print stream) (princ "a yard" stream)))))))

(test paper-10-a-conditional-asks-its-test
  (let ((no (extend object () ((:if) nil))))
    (is (equal '(:else :else :then) (list (if no :then :else) (act (if no :then :else))
                                          (if clerk :then :else))))))

;;; Futures

(test paper-11-many-actors-handle-messages-at-once
  (let* ((gate (gate))
         (replies (loop repeat 4 collect (request (extend object () ((:go) (ask gate :wait))) :go))))
    (ask gate :until 4)
    (ask gate :open 1)
    (is (= 4 (reduce #'+ replies)))))

(defun count-leaves (depth)
  (if (= depth 0) 1 (+ (hurry (count-leaves (- depth 1))) (hurry (count-leaves (- depth 1))))))

(test paper-12-a-running-program-makes-as-many-processes-as-it-likes
  (is (= 1024 (count-leaves 10))))

(test paper-13-more-processes-than-processors-share-the-time
  (let* ((count (+ 2 (getf (statistics) :workers)))
         (begun (one-at-a-time (extend object ((count 0)) ((:add n) (incf count n)))))
         (futures (loop repeat count
                        collect (hurry (ask begun :add 1) (loop until (= count (ask begun :add 0))) 1))))
    (is (= count (length (rock-bottom (race-map #'touch futures)))))))

(test paper-13-a-future-that-nobody-can-reach-is-collected
  (is (half-are-collected-p (lambda () (hurry (loop (sleep 0.001))))))
  (is (half-are-collected-p (lambda () (hurry (sleep 1000)))))
  (is (half-are-collected-p (lambda () (act (hurry (let again () (sleep 0.001) (again))))))))

(test paper-14-hurry-returns-at-once-and-a-message-waits-for-the-value
  (with-promises (input)
    (let* ((future (hurry (list (* 2 input))))
           (reply (request future :first)))
      (signals timeout (with-timeout (0.01) (ask future :first)))
      (settle input 4)
      (is (equal '(8 8) (list reply (ask future :first)))))))

(test paper-14-a-future-stands-for-a-value-of-any-type
  (is (equal '(3 #\b :a 4 6 t)
             (list (+ (hurry 1) 2) (aref (hurry "ab") 1) (car (hurry '(:a))) (funcall (hurry #'1+) 3)
                   (ask (hurry clerk) :price 2) (eq clerk (hurry clerk))))))

(test paper-14-a-consumer-reads-a-list-that-is-still-being-produced
  (with-promises (last)
    (labels ((squares (numbers)
               (and numbers (cons (hurry (expt (first numbers) 2)) (hurry (squares (rest numbers)))))))
      (let ((list (squares (list* 1 2 last))))
        (is (= 4 (find-if #'evenp list)))
        (settle last '(3))
        (is (equal '(1 4 9) list))))))

(test paper-14-a-function-begins-before-its-arguments-have-finished
  (with-promises (partial)
    (flet ((sum (a b c) (settle partial (+ a b)) (+ partial c)))
      (is (= 33 (sum (hurry 1) (hurry 2) (hurry (* 10 partial))))))))

(test paper-14-an-eager-evaluator-makes-a-future-of-each-argument
  (let ((*eager* t) (gate (gate)))
    (is (equal '(:second :first)
               (act-eval `((lambda (a b) (list b a))
                           (,gate :wait)
                           (progn (,gate :until 1) (,gate :open :first) :second)))))))

(test paper-15-no-message-examines-or-stops-a-future
  (let ((echo (extend object () ((selector) (list :value-got selector)))))
    (dolist (selector '(:finished :running :stop :stifle :cancel))
      (is (equal (list :value-got selector) (ask (hurry echo) selector)))))
  (signals type-error (stifle (hurry 1))))

(test paper-15-a-serializer-tells-which-process-finished-first
  (with-promises (slow)
    (let* ((judge (one-at-a-time (extend object ((winner nil)) ((:claim name) (or winner (setf winner name))))))
           (tortoise (hurry (touch slow) (ask judge :claim :tortoise))))
      (settle slow (touch (hurry (ask judge :claim :hare))))
      (is (eq :hare tortoise)))))

(test paper-16-a-future-computes-once-and-relays-every-message-to-its-answer
  (let* ((made (one-at-a-time (list :made)))
         (runs 0)
         (future (hurry (incf runs) made)))
    (is (equal '(:made :made :made) (loop repeat 3 collect (request future :first))))
    (is (= 1 runs))))

(test paper-17-a-process-that-waits-is-only-a-continuation
  (let* ((gate (gate))
         (futures (loop repeat 3000 collect (act (hurry (+ 1 (gate :wait)))))))
    (ask gate :until 3000)
    (is (< (getf (statistics) :parked) 100))
    (ask gate :open 1)
    (is (= 6000 (reduce #'+ futures)))))

;;; Serializers

(defactor till object ((total 0 :private t))
  ((:ring amount) (let ((old total)) (sleep 0.0005) (setf total (+ old amount)))))

(test paper-18-one-at-a-time-finishes-each-change-before-the-next
  (let ((till (one-at-a-time till)))
    (is (equal (loop for total from 1 to 20 collect total)
               (sort (loop repeat 20 collect (hurry (ask till :ring 1))) #'<)))
    (signals not-understood (ask till :set :total 0))))

(test paper-18-serializers-are-made-and-passed-about-like-any-actor
  (let ((tills (mapcar (lambda (total) (hurry (one-at-a-time (create till :total total)))) '(10 20))))
    (is (equal '(11 21) (mapcar (lambda (till) (ask till :ring 1)) tills)))))

(test paper-19-a-guardian-files-a-request-and-answers-it-later
  (dolist (service
           (list (guardian (extend object ((file '()))
                             ((:seek name interest)
                              (match (assoc interest file)
                                ((_ other waiting) (reply waiting name) (reply (customer) other))
                                (() (push (list interest name (customer)) file))))))
                 (act (guardian (extend object ((file '()))
                                  ((:seek name interest)
                                   (with-continuation k
                                     (match (assoc interest file)
                                       ((_ other waiting) (reply waiting name) (k other))
                                       (() (push (list interest name k) file))))))))))
    (is (equal '(:cleo :dev :ann :ben)
               (loop for (name interest) in '((:ann :chess) (:ben :opera) (:cleo :chess) (:dev :opera))
                     collect (request service :seek name interest))))))

(test paper-19-a-guardian-can-be-a-one-at-a-time
  (let ((till (guardian (extend object ((inner (create till)))
                          ((:ring amount) (reply (customer) (ask inner :ring amount)))))))
    (is (= 55 (reduce #'+ (loop repeat 10 collect (hurry (ask till :ring 1))))))))

(test paper-19-the-waiting-line-is-first-come-first-served
  (with-promises (entered release)
    (let ((desk (guardian (extend object ((served 0))
                            ((:hold) (settle entered t) (touch release))
                            ((:ticket) (reply (customer) (incf served)))))))
      (tell desk :hold)
      (touch entered)
      (let ((tickets (loop repeat 5 collect (touch (hurry (list (request desk :ticket)))))))
        (settle release t)
        (is (equal '((1) (2) (3) (4) (5)) tickets))))))

(test paper-20-everyone-in-a-waiting-room-is-woken-though-the-condition-passes
  (let* ((gate (gate))
         (waiters (list (hurry (ask gate :wait)) (act (hurry (gate :wait))) (request gate :wait))))
    (ask gate :until 3)
    (ask gate :open :briefly)
    (let ((latecomer (request gate :wait)))
      (ask gate :open :again)
      (is (equal '(:again :briefly :briefly :briefly) (cons latecomer waiters))))))

(test paper-20-a-waiting-room-keeps-no-process-that-nobody-wants
  (with-promises (never)
    (is (half-are-collected-p (lambda () (hurry (+ 1 never)))))
    (is (half-are-collected-p (lambda () (act (hurry (+ 1 never))))))
    (settle never 0)))

;;; Races

(test paper-21-a-race-answers-first-and-rest-once-it-is-won
  (with-promises (one others)
    (let ((list (race (touch one) (touch others))))
      (signals timeout (with-timeout (0.01) (ask list :first)))
      (settle one 1)
      (is (= 1 (ask list :first)))
      (let ((rest (ask list :rest)))
        (settle others '())
        (is (ask rest :empty))))))

(test paper-21-a-quick-element-percolates-to-the-front
  (with-promises (a b)
    (let ((list (race (touch a) (race (touch b) (race :c '())))))
      (is (eq :c (first list)))
      (settle b :b)
      (is (eq :b (second list)))
      (settle a :a)
      (is (equal '(:c :b :a) list)))))

(test paper-21-a-race-serves-wherever-a-list-does
  (is (equal '(2 3 2 3) (list (length (race-list 1 2)) (apply #'+ (race-list 1 2))
                              (match (race 2 '()) ((x) x)) (act-eval (cons '+ (race-list 1 2)))))))

(defun first-true (thunks)
  (labels ((run (thunks) (and thunks (race (funcall (first thunks)) (run (rest thunks))))))
    (find-if #'identity (run thunks))))

(test paper-21-a-parallel-or-needs-only-a-race-and-the-collector
  (is (null (first-true (list (constantly nil) (constantly nil)))))
  (let ((thunks (list (lambda () (loop (sleep 0.001))) (constantly nil) (constantly 3))))
    (is (half-are-collected-p (lambda () (assert (= 3 (first-true thunks)))))))
  (is (equal '(3 nil) (list (parallel-or (loop) nil 3) (parallel-or nil nil)))))

(test paper-21-a-list-that-is-dropped-keeps-none-of-the-futures-that-it-raced
  (is (half-are-collected-p (lambda () (race-map #'identity (list (hurry (sleep 1000)))))))
  (is (half-are-collected-p (lambda () (merge-lists (list (hurry (sleep 1000))) '())))))

(defun merge-by-racing (one other)
  (if one (race (first one) (merge-by-racing other (rest one))) other))

(test paper-21-a-merge-is-in-order-of-finishing
  (dolist (merge (list #'merge-by-racing #'merge-lists))
    (with-promises (a b c d)
      (let ((list (funcall merge (list a) (list b c d))))
        (settle d 1)
        (is (= 1 (first list)))
        (settle a 2)
        (is (= 2 (second list)))
        (settle c 3)
        (is (= 3 (third list)))
        (settle b 4)
        (is (equal '(1 2 3 4) list))))))
