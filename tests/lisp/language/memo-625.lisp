;;;; The claims of Henry Lieberman's "A Preview of Act 1" (AI Memo 625, 1981), section by section.
;;;; Each test's name begins with its section. doc/papers.md lists the departures, and a test whose
;;;; name has "departs" holds one of those in place.

(defpackage #:act1-test.memo-625
  (:use #:act1-lisp #:act1-test)
  (:import-from #:act1-test.language #:gives))

(in-package #:act1-test.memo-625)

(defactor place object ((x 0) (y 0))
  ((:move new-x new-y) (setf x new-x y new-y) self))

(defactor facing place ((heading 0))
  ((:right degrees) (incf heading degrees) self)
  ((:forward steps)
   (let ((angle (* heading (/ pi 180))))
     (ask self :move (round (+ (ask self :x) (* steps (sin angle))))
          (round (+ (ask self :y) (* steps (cos angle))))))))

(defactor drawer facing ((lines '()))
  ((:forward _)
   (let ((start (list (ask self :x) (ask self :y))))
     (delegate)
     (push (list start (list (ask self :x) (ask self :y))) lines)
     self)))

(defun whereabouts (actor)
  (list (ask actor :x) (ask actor :y)))

;;; 1. The philosophy

(test memo-1.2-state-is-reached-by-messages-that-the-actor-may-refuse
  (let ((safe (extend object ((code 7 :private t)) ((:fits guess) (= guess code)))))
    (is (ask safe :fits 7))
    (signals not-understood (ask safe :code))
    (signals not-understood (setf (ask safe :code) 1))))

(test memo-1.2-departs-reflection-sends-nothing
  (is (equal '(:code 7) (acquaintances (extend object ((code 7 :private t)))))))

(test memo-1.2-many-actors-send-at-once
  (multiple-value-bind (one first-customer) (make-promise)
    (multiple-value-bind (other second-customer) (make-promise)
      (let ((meeter (extend object () ((:meet mine theirs) (reply mine :here) (touch theirs)))))
        (is (equal '(:here :here) (list (request (create meeter) :meet first-customer other)
                                        (request (create meeter) :meet second-customer one))))))))

(test memo-1.3-procedures-and-data-are-actors
  (gives (7 a "A" 3) (list (3 :+ 4) ('(a b) :first) ('a :name) (ask + :call 1 2))))

(test memo-1.3-a-message-is-an-actor
  (is (= 3 (ask (extend object () ((&rest message) (ask message :length))) :any 1 2)))
  (is (= 4 (ask (extend object () (((the place where)) (ask where :x))) (create place :x 4)))))

(test memo-1.3-a-script-accepts-rejects-or-delegates-elsewhere
  (let* ((expert (extend object () ((:judge _) :expert)))
         (general (extend object () ((:judge _) :proxy)))
         (client (extend general () ((:judge n) (case n (0 :own) (1 (reject)) (t (delegate expert)))))))
    (is (equal '(:own :proxy :expert) (loop for n below 3 collect (ask client :judge n))))))

(test memo-1.3-an-actor-acquires-acquaintances
  (gives 5 (let ((caller (extend object ((friend nil))
                           ((:meet other) (setf friend other))
                           ((:ring) (friend :x)))))
             (caller :meet (create place :x 5))
             (caller :ring))))

(defactor diagonal-matrix object ((n 1))
  ((:access i j) (if (= i j) n 0))
  ((&rest _) (delegate n)))

(test memo-1.4-a-caller-cannot-tell-representations-apart
  (dolist (matrix (list (extend object ((elements #2a((1 0) (0 1))))
                          ((:access i j) (aref elements i j)))
                        (extend object ((entries '(((0 0) . 1) ((1 1) . 1))))
                          ((:access &rest at) (or (cdr (assoc at entries :test #'equal)) 0)))
                        diagonal-matrix))
    (is (equal '(1 0 0 1) (loop for k below 4 collect (ask matrix :access (floor k 2) (mod k 2)))))))

(test memo-1.4-an-actor-with-more-behaviour-serves-the-old-users
  (is (equal '(1 2) (whereabouts (ask (create drawer) :move 1 2)))))

(defactor five (prototype 'number) ()
  ((:+ other) (+ 5 other))
  ((:- other) (- 5 other))
  ((:< other) (< 5 other))
  ((:= other) (= 5 other)))

(test memo-1.4-the-protocol-of-numbers-makes-a-number
  (is (equal '(6 6 3 t nil) (list (+ five 1) (+ 1 five) (- 8 five) (< 4 five) (>= 4 five))))
  (gives (6 6 3 t nil 6) (list (+ five 1) (+ 1 five) (- 8 five) (< 4 five) (>= 4 five) (1 :+ five)))
  (gives 12 (* 3 (extend object ((n 4)) ((:* other) (* n other))))))

(test memo-1.4-departs-a-type-test-wants-a-stand-in
  (is (not (numberp five)))
  (is (are-you five 'number))
  (signals type-error (funcall 'cl:+ five 1)))

(test memo-1.4-a-matrix-passes-for-its-diagonal
  (let ((nine (create diagonal-matrix :n 9)))
    (is (equal '(13 9 0 t) (list (+ 4 nine) (ask nine :access 1 1) (ask nine :access 0 1)
                                 (same 9 nine)))))
  (gives ((13 9 9 t) (13 9 9 t))
         (mapcar (lambda (matrix)
                   (let ((nine (matrix :create :n 9)))
                     (list (+ 4 nine) (nine :own) ((extend nine ()) :own) (are-you nine matrix))))
                 (list (extend object ((n 1)) ((:own) n) ((&rest _) (delegate n)))
                       (extend object ((n 1)) ((:own) n) ((&rest message) (apply ask n message)))))))

(test memo-1.5-futures-and-serializers-pass-for-what-they-hold
  (dolist (actor (list (create place) (hurry (create place)) (one-at-a-time place)))
    (is (equal '(3 4) (whereabouts (ask actor :move 3 4)))))
  (gives 3 (+ 1 (hurry 2))))

(test memo-1.6-lists-and-symbols-answer-eval
  (let ((environment (ask global-environment :bind 'here (create place :x 2))))
    (is (= 2 (ask '(here :x) :eval environment)))
    (is (eq (ask environment :lookup 'here) (ask 'here :eval environment)))
    (is (= 3 (ask #'+ :apply '((here :x) 1) environment)))))

(test memo-1.6-a-new-actor-answers-eval-in-its-own-way
  (is (= 8 (act-eval `(let ((n 4))
                        ,(extend object () ((:eval environment) (* 2 (ask environment :lookup 'n)))))))))

(test memo-1.6-an-actor-controls-the-evaluation-of-its-operands
  (gives (2 (a b))
         (let ((second-only (extend object () ((:apply (_ form) environment) (form :eval environment))))
               (quoter (extend object () ((:expand operands) (list 'quote operands)))))
           (list (second-only (error "Not to be run.") (+ 1 1)) (quoter a b)))))

(test memo-1.6-patterns-name-test-and-take-apart
  (macrolet ((both (expected form)
               `(progn (is (equal ',expected ,form)) (gives ,expected ,form))))
    (both ((1 2) :three :place (2 1) (2 1))
          (list (match '(1 2) (whole whole))
                (match (extend 3 ()) (4 :four) (3 :three))
                (match facing ((the integer) :integer) ((the place) :place))
                (match '(1 (2)) ((a (b)) (list b a)))
                (match (extend '(1 2) ()) ((a &rest (b)) (list b a)))))))

(defactor twice object ()
  ((:match value environment) (and (evenp value) (ask environment :bind 'half (/ value 2)))))

(test memo-1.6-a-new-actor-answers-match
  (is (equal '(4 :odd) (loop for n in '(8 9) collect (match n ((satisfies twice _ half) half) (_ :odd)))))
  (gives (4 4 :odd) (list (match 8 ((satisfies twice) half))
                          (match 8 ((satisfies twice _ half) half))
                          (match 9 ((satisfies twice) half) (_ :odd))))
  (is (= 2 (let ((pattern (act (extend object () ((:match (_ x) e) (e :bind 'second-one x))))))
             (match '(1 2) ((satisfies pattern _ second-one) second-one))))))

(defactor plane-number (prototype 'number) ()
  ((:equal (the plane-number other))
   (every (lambda (part) (< (abs (- (ask self part) (ask other part))) 1d-9)) '(:across :up))))

(defactor cartesian plane-number ((across 0) (up 0)))

(defactor polar plane-number ((size 0) (angle 0))
  ((:across) (* size (cos angle)))
  ((:up) (* size (sin angle))))

(test memo-1.7-two-representations-consent-to-be-equal
  (let ((one (create cartesian :up 2)) (other (create polar :size 2 :angle (/ pi 2))))
    (is (and (same one other) (same other one) (equal one other)))
    (is (not (or (same one polar) (same one place))))
    (is (eq :matched (match one ((satisfies other) :matched))))))

(test memo-1.7-the-first-actor-asked-decides
  (let ((eager (extend object () ((:equal _) t))) (aloof (extend object () ((:equal _) nil))))
    (is (equal '(t nil) (list (same eager aloof) (same aloof eager))))))

(test memo-1.7-an-actor-has-its-proxies-types-and-those-that-it-claims
  (gives (t t t nil) (list (are-you polar polar) (are-you polar plane-number) (polar :are-you 'number)
                           (are-you polar cartesian)))
  (is (are-you (extend object () ((:are-you 'number) t)) 'number)))

(test memo-1.8-a-request-names-who-gets-the-reply
  (multiple-value-bind (answer customer) (make-promise)
    (act-eval `(send (create place :x 4) :request '(:x) ,customer))
    (is (= 4 answer)))
  (gives 6 (+ 1 (with-continuation k (* 10 (ask k :reply 5))))))

(test memo-1.8-a-tail-call-passes-its-continuation-on
  (gives :done (let again ((n 100000)) (if (= n 0) :done (again (- n 1)))))
  (is (eq :done (ask (extend object () ((:down n) (if (zerop n) :done (tail-ask self :down (1- n)))))
                     :down 100000))))

(test memo-1.8-a-continuation-outlives-its-reply
  (let ((k (second (act (list :a (with-continuation k k))))))
    (is (equal '((:a 1) (:a 2)) (list (funcall k 1) (funcall k 2))))))

(test memo-1.8-a-stored-continuation-resumes-a-waiting-activity
  (multiple-value-bind (stored keeper) (make-promise)
    (let ((waiter (act-eval `(hurry (+ 1 (with-continuation k (reply ,keeper k) (suspend)))))))
      (reply (touch stored) 41)
      (is (= 42 waiter)))))

(test memo-1.8-a-complaint-continuation-acts-or-passes-the-error-on
  (gives (:inner :outer)
         (mapcar (lambda (thunk)
                   (with-complaint (lambda (_) :outer)
                     (with-complaint (lambda (c) (if (typep c 'division-by-zero) :inner (error c)))
                       (thunk))))
                 (list (lambda () (/ 1 0)) (lambda () (place :fly))))))

;;; 2. Delegation

(test memo-2.1-the-proxy-answers-for-the-client-which-is-asked-first
  (let* ((general (extend object () ((:name) :general) ((:greet) (list :hello (ask self :name)))))
         (client (extend general () ((:name) :client))))
    (is (equal '((:hello :client) (:hello :general)) (list (ask client :greet) (ask general :greet))))))

(test memo-2.1-many-clients-share-one-proxy
  (let* ((common (create place))
         (one (extend (shared common) ()))
         (other (create one)))
    (ask one :move 1 2)
    (is (equal '(1 2) (whereabouts other)))
    (is (eq common (ask other :proxy)))))

(test memo-2.2-every-actor-answers-create
  (dolist (datum (list 3 'a "text" (list 1 2) #'car))
    (is (same datum (create datum))))
  (is (not (eq object (create object))))
  (gives (1 0) (whereabouts (place :create :x 1))))

(test memo-2.2-a-copy-differs-only-as-asked-and-has-the-same-script
  (let ((copy (create (create facing :x 1 :heading 90) :y 2)))
    (is (equal '(:heading 90 :x 1 :y 2) (acquaintances copy)))
    (is (eq 'facing (actor-origin copy)))))

(test memo-2.2-intercepting-create-initialises
  (gives (7 8) (whereabouts (create (extend place () ((:create &rest _) ((delegate) :move 7 8)))))))

(test memo-2.3-extend-adds-handlers-acquaintances-and-values-for-the-proxys
  (gives (5 0 6) (let ((actor (extend place ((x 5) (z 1)) ((:sum) (+ x z)))))
                   (list (actor :x) (actor :y) (actor :sum))))
  (is (eq :asked (extend (extend object () ((:extend _) :asked)) ()))))

(test memo-2.3-a-lisp-object-can-be-extended
  (gives (7 t t t 0) (let ((three (extend 3 () ((:access i j) (if (= i j) 3 0)))))
                       (list (+ three 4) (= three 3) (same three 3) (3 :equal three)
                             (three :access 0 1)))))

(test memo-2.3-departs-extend-copies-its-proxys-state
  (let* ((original (create place :x 1)) (extension (extend original ())))
    (ask original :move 2 2)
    (is (equal '(1 0) (whereabouts extension)))))

(test memo-2.4-delegation-stops-at-object-whose-defaults-can-be-overridden
  (gives (t nil) (list (eq object (((drawer :proxy) :proxy) :proxy)) (object :proxy)))
  (is (search "PLACE" (with-output-to-string (stream) (ask place :print stream))))
  (is (equal "here" (prin1-to-string (extend place () ((:print stream) (princ "here" stream))))))
  (signals not-understood (ask drawer :fly)))

(test memo-2.4-a-message-brings-its-own-default
  (defmessage (:memo-625-pair) (list self self))
  (is (equal '(3 3) (ask 3 :memo-625-pair)))
  (is (eq :own (ask (extend object () ((:memo-625-pair) :own)) :memo-625-pair))))

(test memo-2.5-copies-share-their-script-and-not-their-state
  (let* ((model (extend place ())) (copy (create model :x 100 :y 200)))
    (setf (ask copy :x) 101)
    (defhandler model (:sum) (reduce #'+ (whereabouts self)))
    (is (equal '(0 301) (list (ask model :sum) (ask copy :sum))))))

(test memo-2.5-a-turtle-is-three-actors-deep
  (let ((turtle (create drawer)))
    (ask (ask (ask turtle :forward 10) :right 90) :forward 5)
    (is (equal '(((0 10) (5 10)) ((0 0) (0 10))) (ask turtle :lines)))
    (is (equal '(drawer facing place object) (proxies turtle)))
    (is (equal '(:x 5 :y 10) (acquaintances (ask (ask turtle :proxy) :proxy))))))

(test memo-2.6-orthogonal-extensions-combine
  (let ((both (combine (extend place () ((:one) 1)) (extend place () ((:two) 2)))))
    (is (equal '(1 2 0) (list (ask both :one) (ask both :two) (ask both :x))))))

(test memo-2.6-contrast-takes-a-feature-for-another-actor
  (let* ((visible (extend drawer ((marks '())) ((:move x y) (push (list x y) marks) (delegate))))
         (lizard (extend place () ((:scurry) (ask self :move 3 3))))
         (visible-lizard (combine lizard (contrast visible drawer))))
    (ask visible-lizard :scurry)
    (is (equal '((3 3) ((3 3))) (list (whereabouts visible-lizard) (ask visible-lizard :marks))))
    (signals not-understood (ask visible-lizard :forward 1))))

;;; 3. Implementation

(test memo-3.1-lisps-functions-and-data-need-no-conversion
  (let ((list (list 1 2)))
    (is (eq (cdr list) (act (cdr list))))
    (is (equal '(2 3) (cl:mapcar (act (lambda (n) (n :+ 1))) list)))))

(test memo-3.2-a-rock-bottom-actor-is-the-lisp-object-and-its-type-gives-its-script
  (is (equal '(nil nil nil t) (mapcar #'actorp (list 3 'a '(1) place))))
  (defhandler (prototype 'ratio) (:memo-625-inverse) (/ self))
  (is (= 3/2 (ask 2/3 :memo-625-inverse)))
  (signals not-understood (ask 2 :memo-625-inverse)))

(defactor seven object ()
  ((:equal other) (eql other 7)))

(test memo-3.2-a-number-asks-a-scripted-actor-in-turn
  (gives (t nil nil) (list (7 :equal 7) (7 :equal 8) (7 :equal 7.0)))
  (gives (t :no t) (list (7 :equal seven) (if (8 :equal seven) :yes :no) (seven :equal 7))))

(test memo-3.2-three-values-keep-strangers-from-looping
  (gives (nil nil t) (let ((unsure (extend object () ((:equal _) :maybe))))
                       (list (same unsure (create unsure)) (7 :equal unsure) (same unsure unsure))))
  (gives (nil nil) (let ((passer (extend object () ((:equal other) (other :equal self)))))
                     (list (7 :equal passer) (passer :equal 7)))))

(test memo-3.2-an-argument-is-told-of-the-lisp-function
  (let ((spy (extend object () ((:lisp-apply function arguments position)
                                (list (eq function #'max) (length arguments) position)))))
    (is (equal '(t 3 1) (max 1 spy 2)))
    (is (equal '(t 3 1) (act-eval `(max 1 ,spy 2))))))

(test memo-3.2-rock-bottom-supplies-a-stand-in
  (gives (3/2 "AB") (list (+ 1 (extend object () ((:rock-bottom) 1/2)))
                          (string-upcase (extend object () ((:rock-bottom) "ab"))))))

(test memo-3.3-an-actor-prints-as-a-form-that-is-evaluated-when-read
  (let* ((*package* (find-package '#:act1-test.memo-625))
         (number (create cartesian :across 1 :up 2)))
    (is (equal "#.(CREATE CARTESIAN :ACROSS 1 :UP 2)" (prin1-to-string number)))
    (is (same number (read-from-string (ask number :unread))))
    (is (same number (eval (ask number :uneval))))))

(test memo-3.3-departs-the-default-equality-is-identity
  (let* ((actor (create place :x 1)) (copy (read-from-string (unread actor))))
    (is (equal (acquaintances actor) (acquaintances copy)))
    (is (not (same actor copy)))))

(test memo-3.3-symbols-and-lists-uneval-to-quotations
  (gives ('a '(1 2) 3) (list ('a :uneval) ('(1 2) :uneval) (3 :uneval))))

(test memo-3.3-uneval-leaves-out-what-the-environment-names
  (let* ((home (create place :x 1))
         (environment (ask global-environment :bind 'home home))
         (form (ask (create place :x home) :uneval environment)))
    (is (equal '(create place :x home :y 0) form))
    (is (eq home (ask (ask form :eval environment) :x)))
    (is (equal '(create place :x 1 :y 0) (ask home :uneval (ask environment :bind 'home 2))))))

(test memo-3.3-the-last-resort-shows-script-and-acquaintances
  (let ((*package* (find-package '#:act1-test.memo-625)))
    (is (search "PLACE :Z 3 :X 0 :Y 0" (prin1-to-string (extend place ((z 3))))))))

(test memo-3.4-a-conditional-asks-the-actor
  (is (eq :no (if (extend object () ((:if) nil)) :yes :no)))
  (gives (:no :yes) (list (if (extend object () ((:if) nil)) :yes :no) (if place :yes :no))))
