;;;; What follows from what.

(in-package #:act1-test.omega)

(test the-papers-boy
  (knowing ((is john (a child (with sex male)))
            (is mary (a child (with sex female)))
            (=> (is =x (a child (with sex male))) (is =x (a boy))))
    (verdicts (is john (a boy)) :yes
              (is mary (a boy)) :unknown
              (is (a child (with sex male) (with age 7)) (a boy)) :yes
              (=> (is =y (a child (with sex male))) (is =y (a boy))) :yes)
    (check (equal '(((=x . john))) (answers '(is =x (a boy)))))
    (assume '(is mary (not (a boy))))
    (verdicts (is mary (a child (with sex male))) :no)))

(test inheritance-is-transitive-and-reaches-into-attributes
  (knowing ((is fido (a dog)) (is (a dog) (a mammal)) (is (a mammal) (an animal (with skin fur)))
            (is ann (a girl (with friend (a boy (with pet fido))))) (is (a girl) (a person)))
    (verdicts (is fido (a animal)) :yes
              (is fido (a dog (with skin fur))) :yes
              (is (a mammal) (a dog)) :unknown
              (is ann (a person (with friend (a boy (with pet (an animal (with skin fur))))))) :yes
              (is ann (a person (with pet fido))) :unknown
              (is (a girl (with pet (a dog))) (a person (with pet (a mammal)))) :yes)))

(test tom-is-a-cat
  (dolist (cases '((is tom (or (a cat) (a dog))) (or (is tom (a cat)) (is tom (a dog)))))
    (dolist (denial '((not (is tom (a dog))) (is tom (not (a dog)))))
      (knowing ((is rex (a dog)))
        (assume cases)
        (verdicts (is tom (a cat)) :unknown)
        (assume denial)
        (verdicts (is tom (a cat)) :yes (is tom (a dog)) :no)
        (check (equal (list cases denial) (why '(is tom (a cat)))))))))

(test what-holds-in-every-case-holds
  (knowing ((is ann (a person (with pet (or (a cat) (a dog)))))
            (is (a cat) (a hunter)) (=> (is =x (a dog)) (is =x (a hunter))))
    (verdicts (is ann (a person (with pet (a hunter)))) :yes
              (is ann (a person (with pet (a cat)))) :unknown
              (is nobody (or (a cat) (not (a cat)))) :yes)))

(test a-statement-about-a-kind-fails-by-a-counterexample
  (knowing ((is pingu (a bird)) (is (a cat) (not (a bird))))
    (verdicts (is (a bird) (a flier)) :unknown (is (a bird) (a cat)) :no)
    (assume '(not (is pingu (a flier))))
    (assume '(not (is (a cat) (a swimmer))))
    (verdicts (is (a bird) (a flier)) :no (is (a cat) (a swimmer)) :no
              (is (a cat) (not (a swimmer))) :unknown)
    (check (null (answers '(is =x (a cat)))))))

(test the-manuals-unknowns-are-unknown
  (knowing ((is clark superman) (is ann (a person (with pet fido)))
            (not (is ann (a person (with pet (a cat)))))
            (=> (is ann (a cook)) (is bob (a diner))) (=> (is ann (not (a cook))) (is bob (a diner)))
            (=> (is bob (a cook)) (is ann (a diner))) (not (is ann (a diner))))
    (verdicts (is superman clark) :unknown (is 1 2) :unknown (is fido (a cat)) :unknown
              (is bob (a diner)) :unknown (is bob (a cook)) :unknown)))

(test variables-stand-in-every-place
  (knowing ((is ann (a clerk (with boss bob) (with age 30))) (is bob (a chief (with pet (a dog))))
            (is cy (a clerk (with boss bob) (with name "Cy"))) (is (a clerk) (a worker))
            (is (a chief) (not (a clerk))))
    (check (equal '((ann) (cy)) (rows '(is =x (a worker)))))
    (check (equal '((cy)) (rows `(is =x (a worker (with name ,(copy-seq "Cy")))))))
    (check (equal '((bob)) (rows '(not (is =x (a clerk))))))
    (check (equal '((clerk) (worker)) (rows '(is ann (a =kind)))))
    (check (equal '((clerk) (worker)) (rows '(is (a =kind) (a worker)))))
    (check (same-set-p '((boss bob) (age 30)) (rows '(is ann (a clerk (with =what =value))))))
    (check (equal '(((a dog))) (rows '(is bob (a chief (with pet =pet))))))
    (check (member '((a worker)) (rows '(is ann =what)) :test #'equal))
    (check (same-set-p '((ann bob ann) (ann bob cy) (cy bob ann) (cy bob cy))
                       (rows '(and (is =x (a clerk (with boss =b))) (is =y (a clerk (with boss =b)))))))
    (check (equal '(()) (answers '(is ann (a worker)))))
    (verdicts (is =x (a chief)) :yes (is =x (a cook)) :unknown)))

(test axioms-chain-and-their-conclusions-go-with-their-grounds
  (knowing ((=> (is =x (a man (with father =y))) (is =x (a man (with forebear =y))))
            (is seth (a man (with father adam)))
            (is enos (a man (with father seth)))
            (=> (and (is =x (a man (with forebear =y))) (is =y (a man (with forebear =z))))
                (is =x (a man (with forebear =z))))
            (is kenan (a man (with father enos))))
    (check (same-set-p '((seth) (enos) (kenan)) (rows '(is =x (a man (with forebear adam))))))
    (check (equal (butlast (assumptions)) (why '(is enos (a man (with forebear adam))))))
    (assume '(is kenan (a man (with forebear seth))))
    (check (retract '(is enos (a man (with father seth)))))
    (check (same-set-p '((seth) (kenan)) (rows '(is =x (a man (with forebear adam))))))
    (check (not (retract '(is seth (a man (with forebear adam))))))))

(test an-axiom-notices-each-change-however-far-from-its-subject
  (dolist (premise '((is =x (a host (with guest (and =y (a man (with pet (a dog)))))))
                     (and (is =x (a host (with guest =y))) (is =y (a man (with pet (a dog)))))
                     (and (is =x (a host (with guest =y))) (is =y (not (a hermit (with friend =x))))
                          (is =y (a man (with pet (a dog)))))))
    (knowing ((is ann (a host (with guest bob))) (is bob (a man (with pet rex)))
              (is bob (not (a hermit))))
      (assume `(=> ,premise (is =x (a sneezer (with cause =y)))))
      (dotimes (turn 2)
        (verdicts (is ann (a sneezer)) :unknown)
        (assume '(is rex (a dog)))
        (verdicts (is ann (a sneezer (with cause bob))) :yes)
        (retract '(is rex (a dog)))))))

(test a-conclusion-with-other-grounds-survives-a-retraction
  (knowing ((=> (is =x (a fan (with idol =y))) (is =y (a star)))
            (is ann (a fan (with idol cy))) (is bob (a fan (with idol cy))))
    (retract '(is ann (a fan (with idol cy))))
    (check (equal (assumptions) (why '(is cy (a star)))))
    (retract '(is bob (a fan (with idol cy))))
    (verdicts (is cy (a star)) :unknown)))

(test conclusions-do-not-hold-each-other-up
  (knowing ((=> (is =x (a pal (with friend =y))) (is =y (a pal (with friend =x))))
            (is ann (a pal (with friend bob))))
    (verdicts (is bob (a pal (with friend ann))) :yes)
    (retract '(is ann (a pal (with friend bob))))
    (check (null (answers '(is =x =y))))))

(test a-contradiction-is-refused-with-its-reasons-in-any-order
  (dolist (statements '(((is tom (a cat)) (is (a cat) (a pet)) (not (is tom (a pet))))
                        ((is (a penguin) (a bird)) (is (a bird) (a flier))
                         (is (a penguin) (not (a flier))))
                        ((is ann (a girl (with pet rex))) (is rex (a dog))
                         (not (is ann (a girl (with pet (a dog))))))
                        ((is ann (a boss (with clerk cy))) (not (is cy (a worker)))
                         (=> (is =x (a boss (with clerk =y))) (is =y (a worker))))))
    (dotimes (turn 3)
      (knowing ((is sam (a cat (with pet rex))))
        (setf statements (append (rest statements) (list (first statements))))
        (mapc #'assume (butlast statements))
        (check (equal statements (refusal (third statements))))
        (check (equal (butlast statements) (rest (assumptions))))
        (retract (first statements))
        (check (null (refusal (third statements))))))))

(test requests-end-on-circular-knowledge
  (knowing ((is (a hen) (an egg)) (is (an egg) (a hen (with mother (a hen)))) (is a b) (is b a)
            (is (a pal (with friend (a spy))) (a spy)) (is a (a hen)))
    (dotimes (one 12)
      (dotimes (other 12)
        (assume `(is ,one (a pal (with friend ,other))))))
    (verdicts (is b (an egg (with mother (an egg (with mother (a hen)))))) :yes
              (is b (a cock)) :unknown
              (is 0 (a spy)) :unknown)
    (assume '(is 11 (a spy)))
    (verdicts (is 0 (a spy)) :yes)))

(test long-chains-take-no-stack
  (knowing ((is (a pal (with friend (a spy))) (a spy)) (is 2000 (a spy)))
    (dotimes (n 2000)
      (assume `(is (a ,n) (a ,(1+ n))))
      (assume `(is ,n (a pal (with friend ,(1+ n))))))
    (check (= 2000 (length (why '(is (a 0) (a 2000))))))
    (check (= 2002 (length (why '(is 0 (a spy))))))
    (check (= 2001 (length (refusal '(is (a 2000) (not (a 0)))))))))

(test words-are-known-in-any-package-and-forms-are-copied
  (knowing ()
    (let ((statement (list :is 'tom (list (make-symbol "AN") 'owl (list :with 'name (hurry "Tom"))))))
      (check (assume statement))
      (setf (second statement) 'tim
            (second (first (assumptions))) 'tim)
      (check (equal '((tom "Tom")) (rows '(is :=x (a owl (with name =y))))))
      (check (not (assume '(is tom (a owl (with name "Tom"))))))
      (check (retract '(is tom (an owl (with name "Tom")))))
      (check (null (assumptions))))))

(test comparisons-look-at-names-and-numbers
  (knowing ((is ann (a child (with mother eve) (with age 7)))
            (is bob (a child (with mother eve) (with age 9.5)))
            (is cy (a child (with age "young")))
            (=> (and (is =x (a child (with mother =m))) (is =y (a child (with mother =m))) (/= =x =y))
                (is =x (a child (with sibling =y))))
            (=> (and (> =n 8) (is =x (a child (with age =n)))) (is =x (a reader))))
    (check (equal '((ann bob) (bob ann)) (rows '(is =x (a child (with sibling =y))))))
    (check (equal '((bob)) (rows '(is =x (a reader)))))
    (check (equal '((ann 7)) (rows '(and (is =x (a child (with age =n))) (not (> =n 8))))))
    (check (equal '((ann 7)) (rows '(and (is =x (a child (with age =n))) (= =n 7.0)))))
    (check (equal (list (second (assumptions)) (fifth (assumptions))) (why '(is bob (a reader)))))
    (verdicts (<= 1 1) :yes (>= 1 2) :no (< ann 2) :unknown (= "a" "a") :yes (/= ann ann) :no)))

(test a-retraction-may-reorder-parts-and-rename-variables
  (loop for (assumed retracted)
          in '(((is (and (a cat) (a stray)) (a waif)) (is (and (a stray) (a cat)) (a waif)))
               ((=> (is =x (and (a cat) (a stray (with home =y)))) (is =x (a waif (with haunt =y))))
                (=> (is =b (and (a stray (with home =a)) (a cat))) (is =b (a waif (with haunt =a))))))
        do (knowing ((is tom (a cat)) (is tom (a stray (with home barn))))
             (assume assumed)
             (check (eq :yes (holds retracted)))
             (check (not (assume retracted)))
             (verdicts (is tom (a waif)) :yes)
             (check (retract retracted))
             (verdicts (is tom (a waif)) :unknown)))
  (knowing ((=> (is =x (a fan (with idol =y))) (is =y (a star))))
    (check (not (retract '(=> (is =y (a fan (with idol =x))) (is =y (a star (with fan =x)))))))))

(test answers-include-those-that-follow-only-by-cases
  (knowing ((is tom (a pet)) (is (a cat) (a hunter)))
    (dolist (description '((or (a cat) (not (a cat))) (or (not (a cat)) (a hunter))
                           (or (and (a pet) (a dog)) (and (a pet) (not (a dog))))))
      (check (equal '((tom)) (rows `(is =x ,description)))))))

(test an-axiom-notices-what-is-concluded-in-the-same-change
  (dotimes (n 12)
    (knowing ((=> (is =x (a breeder (with pup =y))) (is =y (a dog)))
              (=> (is =x (a host (with guest (and =y (a dog))))) (is =x (a sneezer))))
      (assume `(and (is ,n (a host (with guest rex))) (is ,(+ n 100) (a breeder (with pup rex)))))
      (check (eq :yes (holds `(is ,n (a sneezer))))))))

(test answers-use-the-words-as-they-were-written
  (knowing ((:not (is tom (a dog))) (:or (is tom (a cat)) (is tom (an owl))))
    (check (subsetp '(((:not (a dog))) ((:or (a cat) (an owl)))) (rows '(is tom =what)) :test #'equal))))
