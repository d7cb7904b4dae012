;;;; Scripts, delegation, and making actors from actors.

(in-package #:act1-test.core)

(defactor walker point ((steps 0))
  ((:move _ _) (incf steps) (delegate)))

(test a-client-has-its-own-copy-of-the-chain
  (let ((walker (create walker :x 100)))
    (is (eq walker (ask walker :move 3 4)))
    (is (equal '(3 1 0 t)
               (list (ask walker :x) (ask walker :steps) (ask point :x) (are-you walker point))))))

(test create-copies-state-but-not-values
  (let* ((value (list 1))
         (original (create point :x value))
         (copy (create original :y 2)))
    (is (eq value (ask copy :x)))
    (is (= 0 (ask original :y)))
    (is (= 1 (ask (create point :x 1 :x 2) :x)))))

(test ask-returns-all-values-and-keeps-the-askers-context
  (let ((actor (extend object () ((:values &rest values) (values-list values))
                 ((:base) *print-base*)
                 ((:throw) (throw 'out :thrown)))))
    (is (equal '(1 2 3) (multiple-value-list (ask actor :values 1 2 3))))
    (is (equal '() (multiple-value-list (ask actor :values))))
    (is (= 7 (let ((*print-base* 7)) (ask actor :base))))
    (is (eq :thrown (catch 'out (ask actor :throw))))))

(test messages-of-every-length-arrive-whole
  (let ((actor (extend object ()
                 ((:m a b c d) (list a b c d))
                 ((:m a b c d e) (list a b c d e))
                 ((:m &rest all) (length all)))))
    (is (equal '(1 2 3 4) (ask actor :m 1 2 3 4)))
    (is (equal '(1 2 3 4 5) (ask actor :m 1 2 3 4 5)))
    (is (= 5000 (apply #'ask actor :m (make-list 5000))))
    (is (= 5000 (touch (apply #'request actor :m (make-list 5000)))))
    (signals limit-exceeded (apply #'ask actor :m (make-list 9000)))))

(test self-is-the-actor-first-asked
  (let* ((base (extend object () ((:name) :base) ((:greet) (ask self :name))))
         (client (extend base () ((:name) :client)))
         (sharer (extend (shared base) () ((:name) :sharer)))
         (router (extend object () ((:greet) (delegate base)) ((:name) :router))))
    (is (equal '(:client :sharer :router)
               (mapcar (lambda (actor) (ask actor :greet)) (list client sharer router))))))

(test a-name-can-be-shadowed
  (is (= 3 (funcall (let ((point 3)) (lambda () point))))))

(test handlers-close-over-their-environment
  (let ((actors (mapcar (lambda (n) (extend object () ((:n) n))) '(1 2))))
    (is (equal '(1 2) (mapcar (lambda (actor) (ask actor :n)) actors)))))

(test a-nested-handler-sees-the-outer-acquaintances
  (let* ((outer (extend object ((n 1))
                  ((:inner) (extend object ((m 10)) ((:sum) (+ m (incf n)))))))
         (inner (ask outer :inner)))
    (is (= 12 (ask inner :sum)))
    (is (= 2 (ask outer :n)))))

(test an-extension-can-give-a-proxys-acquaintance-a-new-value
  (let ((actor (extend point ((x 5)) ((:mine) x))))
    (is (= 5 (ask actor :x)))
    (ask actor :move 6 7)
    (is (= 6 (ask actor :mine)))))

(test a-shared-proxy-has-one-state
  (let* ((total (create counter))
         (one (extend (shared total) ((own 1))))
         (two (create one :own 2)))
    (ask one :add)
    (ask two :add)
    (incf (ask two :count))
    (is (equal '(3 3 1 2)
               (list (ask total :count) (ask one :count) (ask one :own) (ask two :own))))
    (is (are-you two counter))))

(test reject-tries-the-next-handler-and-then-the-proxy
  (let ((actor (extend counter ()
                 ((:add n) (if (minusp n) :negative (reject)))
                 ((:add n) (if (zerop n) :zero (reject))))))
    (is (equal '(:negative :zero 4) (mapcar (lambda (n) (ask actor :add n)) '(-1 0 4))))))

(test a-handler-can-take-over-a-read-or-a-write
  (let ((actor (extend point () ((:x) (* 2 (delegate))) ((:set :y _) :refused))))
    (setf (ask actor :x) 4 (ask actor :y) 9)
    (is (equal '(8 0) (list (ask actor :x) (ask actor :y))))))

(defactor vault object ((secret 42 :private t))
  (:private (:open) secret)
  ((:peek) (ask self :open))
  ((:peek-in-tail) (tail-ask self :open))
  ((:peek-later) (request self :open))
  ((:peek-in-future) (hurry (ask self :open)))
  ((:peek-through other) (ask other :steal self)))

(test only-an-actors-own-handlers-reach-what-is-private
  (let ((thief (extend object () ((:steal victim) (ask victim :open)))))
    (dolist (vault (list (create vault) (one-at-a-time vault)))
      (dolist (selector '(:peek :peek-in-tail :peek-later :peek-in-future))
        (is (= 42 (touch (ask vault selector)))))
      (signals not-understood (ask vault :open))
      (signals not-understood (touch (request vault :open)))
      (signals not-understood (ask vault :secret))
      (signals not-understood (setf (ask vault :secret) 1))
      (signals not-understood (ask vault :peek-through thief)))))

(defactor tagged point ((tag :none))
  ((:move _ _) (list :tagged (delegate)))
  ((:describe) :tagged))

(test combine-runs-the-second-then-the-first-then-what-they-share
  (let ((both (combine (create walker :x 1) (create tagged :tag :b))))
    (is (equal '(tagged walker point object) (proxies both)))
    (is (equal '(1 :b) (list (ask both :x) (ask both :tag))))
    (is (equal (list :tagged both) (ask both :move 3 4)))
    (is (equal '(1 3) (list (ask both :steps) (ask both :x))))
    (is (and (are-you both walker) (are-you both tagged)))))

(test contrast-keeps-only-the-difference
  (let ((difference (contrast tagged point)))
    (is (eq :tagged (ask difference :describe)))
    (signals not-understood (ask difference :x))
    (is (= 1 (let ((mixed (combine walker difference)))
               (ask mixed :move 1 1)
               (ask mixed :steps))))))

(test contrast-keeps-a-handler-that-the-other-overrides
  (let* ((loud (extend counter () ((:add &optional _) :loud)))
         (difference (contrast counter loud)))
    (is (= 1 (ask difference :add)))
    (signals not-understood (ask difference :run #'list))
    (is (null (ask (combine difference counter) :run #'list)))))

(test a-script-can-intercept-how-it-is-derived
  (let ((actor (extend counter ()
                 ((:create &rest _) (let ((copy (delegate))) (ask copy :add) copy))
                 ((:extend _) :extended)
                 ((:combine _) :combined)
                 ((:contrast _) :contrasted))))
    (is (equal '(6 :extended :combined :contrasted)
               (list (ask (create actor :count 5) :count) (extend actor ())
                     (combine actor point) (contrast actor point))))))

(test defaults-come-from-object-and-then-the-message
  (defmessage (:core-test-default n) (list :message self n))
  (is (equal '(:message 3 1) (ask 3 :core-test-default 1)))
  (defhandler object (:core-test-default 2) :object)
  (is (eq :object (ask point :core-test-default 2)))
  (is (eq :message (first (ask point :core-test-default 1)))))

(test tail-ask-takes-no-stack
  (let ((actor (extend object ()
                 ((:down n) (if (zerop n) (values :a :b) (tail-ask self :down (1- n)))))))
    (dolist (target (list actor (one-at-a-time actor)))
      (is (equal '(:a :b) (multiple-value-list (ask target :down 200000))))
      (is (eq :a (touch (request target :down 50000)))))))

(test tail-ask-survives-a-cleanup-that-sends
  (let ((actor (extend counter ()
                 ((:go) (unwind-protect (tail-ask 1 :+ 2) (ask self :other)))
                 ((:other) (tail-ask 10 :+ 20)))))
    (is (= 3 (ask actor :go)))))

(defactor switched-on object () ((:state) :on) ((:flip) (become (find-actor 'switched-off))))
(defactor switched-off object () ((:state) :off) ((:flip) (become switched-on)))

(test become-changes-behaviour-and-leaves-the-prototypes-alone
  (dolist (switch (list (create switched-on) (one-at-a-time switched-on)))
    (is (equal '(:off :on :off) (loop repeat 3 do (ask switch :flip) collect (ask switch :state))))
    (is (eq :on (ask switched-on :state)))))

(defactor link object () ((:forward-to other) (become other)))

(test become-makes-forwarders
  (let ((chain (loop repeat 100000 collect (create link))))
    (loop for (this next) on chain do (ask this :forward-to (or next 5)))
    (is (= 6 (ask (first chain) :+ 1)))
    (is (same 5 (second chain))))
  (let ((one (create link)) (two (create link)))
    (ask one :forward-to two)
    (says "cycle" (ask two :forward-to one))))

(test redefinition-reaches-live-actors
  (eval '(defactor changing object ((a 1) (gone 2)) ((:old) a) ((:kept) :first)))
  (eval '(defactor changing-client changing ((b 3)) ((:sum) (+ b (ask self :a)))))
  (eval '(defhandler changing (:added) (* 2 a)))
  (let* ((prototype (find-actor 'changing))
         (live (create (find-actor 'changing-client) :a 10))
         (guarded (one-at-a-time live)))
    (ask live :kept)
    (eval '(defactor changing object ((new 7) (a 5)) ((:kept) (list a new))))
    (is (eq prototype (find-actor 'changing)))
    (dolist (actor (list live guarded))
      (is (equal '((10 7) 13 20) (list (ask actor :kept) (ask actor :sum) (ask actor :added))))
      (signals not-understood (ask actor :old))
      (signals not-understood (ask actor :gone)))
    (is (= 5 (ask (create prototype) :a)))
    (eval '(defactor changing point ((a 5))))
    (is (= 8 (ask (ask live :move 8 9) :x)))
    (says "cycle" (eval '(defactor changing changing-client ())))
    (says "cycle" (eval '(defactor changing (shared changing) ())))
    (is (= 10 (ask live :a)))))

(test a-running-handler-survives-redefinition
  (eval '(defactor moving object ((a 1)) ((:run function) (funcall function) (incf a))))
  (let ((actor (create (find-actor 'moving))))
    (is (= 2 (ask actor :run (lambda ()
                               (eval '(defactor moving object ((z 0) (a 1))))
                               (ask actor :z)))))
    (is (equal '(:z 0 :a 2) (acquaintances actor)))))

(test defhandler-replaces-the-same-pattern
  (let ((actor (extend object () ((:f 0) :zero) ((:f n) n))))
    (defhandler actor (:f m) (- m))
    (is (equal '(:zero -1) (list (ask actor :f 0) (ask actor :f 1))))
    (is (= 2 (length (handlers actor))))))

(test mistakes-name-their-cause
  (says "(:MOVE NEW-X NEW-Y)" (ask point :mvoe 1 2))
  (says "takes other arguments" (ask point :move 1))
  (says "no acquaintance :Z" (create point :z 1))
  (says "pairs" (create point :x))
  (says "no public acquaintance :Z" (setf (ask point :z) 1))
  (says "PROTOTYPE" (defhandler 3 (:f) 1))
  (says "inside a handler" (macroexpand '(delegate)))
  (says "not a handler's pattern" (macroexpand '(extend object () (:f 1))))
  (says "twice" (macroexpand '(extend object (a a))))
  (is (eq :supplied (handler-bind ((not-understood (lambda (condition)
                                                     (is (equal '(:f 1)
                                                                (not-understood-message condition)))
                                                     (use-value :supplied))))
                      (ask point :f 1)))))

(defvar *depth* 0)

(test endless-recursion-is-refused-whatever-it-piles-up
  (let ((actor (extend object ()
                 ((:plain) (1+ (ask self :plain)))
                 ((:frames) (unwind-protect (catch 'none (1+ (ask self :frames))) (values)))
                 ((:bindings) (let ((*depth* (1+ *depth*))) (1+ (ask self :bindings)))))))
    (dolist (selector '(:plain :frames :bindings))
      (signals limit-exceeded (ask actor selector))
      (signals limit-exceeded (touch (request (one-at-a-time actor) selector))))))

(test a-chain-has-a-stated-depth
  (let ((actor point))
    (dotimes (index 999) (setf actor (extend actor ())))
    (is (= 0 (ask actor :x)))
    (signals limit-exceeded (extend actor ()))))

(test reflection-sends-nothing
  (let ((actor (one-at-a-time (create walker :x 2))))
    (is (eq 'walker (actor-origin actor)))
    (is (equal '(combine point counter) (actor-origin (combine point counter))))
    (is (null (actor-origin (extend point ()))))
    (setf (acquaintances actor) '(:y 3 :unknown 4))
    (is (equal '(:steps 0 :x 2 :y 3) (acquaintances (copy-actor actor))))
    (is (equal '(t t nil nil) (list (handlesp actor :move 2) (handlesp actor :x 0)
                                    (handlesp actor :move 1) (handlesp actor :create 0))))
    (is (not (call-with-behavior actor #'serializerp)))))
