;;;; Statements. They are descriptions too, so a network holds them in the same way. They answer:
;;;;
;;;;   (:connections)             What assuming this adds: a list of (trigger description anchors). Each
;;;;                              is a link from the trigger, or from any one of the anchors.
;;;;   (:proof inquiry)           If this has no variables and it follows, its grounds. Otherwise NIL.
;;;;   (:guess inquiry bindings)  Bindings under which it may follow.
;;;;   (:cost inquiry bindings)   How many subjects that would try.
;;;;   (:starts inquiry)          Bindings for those subjects, one of which each guess extends.
;;;;   (:opposite word)           Its NOT, written with the user's symbol for that.
;;;;   (:clauses)                 The simple statements within it.

(in-package #:act1-omega)

(declaim (ftype (function (t t t) t) make-inheritance)
         (ftype (function (t t list) t) make-compound)
         (ftype (function (t) t) about-one-p)
         (ftype (function (t t) list) connections)
         (ftype (function (symbol symbol) symbol) spelt-like)
         (ftype (function (list t list) t) cheapest)
         (ftype (function (list) t) common-subject)
         (ftype (function (list t list) list) guess-together)
         (ftype (function (t list) t) instantiate))

(defactor statement description
    ((standing nil)   ; in a network, :ASSUMED or :CONCLUDED
     (places '())     ; the descriptions that hold its links
     (reasons '()))   ; the statements from which an axiom concluded it
  ((:is-idle) (and (delegate) (not standing)))
  ((:clauses) (list self))
  ((:needs-facts) t)
  ((:guess _ bindings) (list bindings))
  ((:starts _) '(()))
  ((:cost _ _) 0))

;;; IS, and its NOT

(defactor clause statement ()
  ((:key-of-parts keys) keys)
  ((:subject) (first (ask self :parts)))
  ((:predicate) (second (ask self :parts))))

(defun about-one-p (statement)
  "True if STATEMENT is an IS whose subject is an individual, or a variable that will be one."
  (and (eq (ask statement :word) :is)
       (atom (ask (ask statement :subject) :form))))

(defun connections (subject inherited)
  (loop with anchors = (and (are-you subject conjunction) (ask subject :anchors))
        for trigger in (ask subject :triggers) collect (list trigger inherited anchors)))

(defactor inheritance clause ((word :is))
  "(IS SUBJECT PREDICATE): whatever fits the subject fits the predicate."
  ((:proof inquiry) (ask inquiry :entails (ask self :subject) (ask self :predicate)))
  ;; A subject that is more than a name is reached through its triggers. What has got that far
  ;; either fits the predicate, or is not the subject after all.
  ((:connections)
   (let* ((subject (ask self :subject))
          (predicate (ask self :predicate))
          (inherited (if (are-you subject named)
                         predicate
                         (make disjunction nil nil
                               (list predicate (make negation nil nil (list subject)))))))
     (connections subject inherited)))
  ((:opposite word)
   (let ((form (list word (ask self :form))))
     (if (about-one-p self)
         (make-inheritance form (ask self :subject) (make-negation (ask self :predicate) word))
         (make (find-actor 'exception) form nil (ask self :parts)))))
  ((:can-guess) (or (are-you (ask self :subject) named) (not (ask (ask self :subject) :variables))))
  ((:binds) (and (ask self :can-guess) (gather (ask self :parts) :binds)))
  ((:cost inquiry bindings)
   (if (variablep (value-of (ask (ask self :subject) :name) bindings))
       (total-count (ask (ask self :predicate) :candidates inquiry bindings))
       0))
  ((:starts inquiry)
   (if (ask self :can-guess)
       (mapcar #'rest (ask (ask self :subject) :subjects (ask self :predicate) inquiry '()))
       (delegate)))
  ((:guess inquiry bindings)
   (let ((predicate (ask self :predicate)))
     (if (ask self :can-guess)
         (ask inquiry :explore (ask (ask self :subject) :subjects predicate inquiry bindings)
              (lambda (inquiry subject)
                (ask predicate :guess inquiry (make topic nil nil (list (first subject)))
                     (rest subject))))
         (delegate)))))

(defun make-inheritance (form subject predicate)
  (make inheritance form nil (list subject predicate)))

(defactor exception clause ((word :is-not))
  "(NOT (IS KIND PREDICATE)): something of that kind does not fit. Assumed, it has a witness, which is
an individual with no name."
  ((:witness) (make individual nil (ask self :key) '()))
  ((:names) (cons (ask self :witness) (delegate)))
  ((:counterexample)
   (make conjunction nil nil (list (ask self :subject) (make-negation (ask self :predicate)))))
  ((:connections) (connections (ask self :witness) (ask self :counterexample)))
  ((:opposite word) (make inheritance (list word (ask self :form)) nil (ask self :parts)))
  ((:proof inquiry)
   (let ((subject (ask self :subject))
         (counterexample (ask self :counterexample)))
     (and (not (ask inquiry :refutation subject))
          (or (ask inquiry :entails subject (make-negation (ask self :predicate)))
              (loop for candidate in (ask inquiry :individuals counterexample '())
                      thereis (ask inquiry :entails candidate counterexample)))))))

;;; Comparisons

(defactor comparison statement ((word :compare))
  "(< =SIZE 8), which looks only at the names themselves. Its own name is (function sign)."
  ((:key-of-parts keys) keys)
  ((:clauses) '())
  ((:needs-facts) nil)
  ((:connections) (malformed (ask self :form) "is a comparison, which can be asked but not assumed."))
  ((:opposite word)
   (destructuring-bind (function sign) (ask self :name)
     (make self (list word (ask self :form)) (list function (- sign)) (ask self :parts))))
  ((:proof _)
   (destructuring-bind (function sign) (ask self :name)
     (let* ((names (forms-of (ask self :parts)))
            (truth (cond ((every #'realp names) (if (apply function names) 1 -1))
                         ((member function '(= /=))
                          (if (eq (apply #'equal names) (eq function '=)) 1 -1)))))
       (and (eql truth sign) (list (ask self :key)))))))

;;; AND and OR

(defactor compound statement (joiner dual)
  ((:clauses) (gather (ask self :parts) :clauses))
  ((:cost inquiry bindings) (loop for part in (ask self :parts) sum (ask part :cost inquiry bindings)))
  ((:opposite word)
   (make-compound (find-actor dual) (list word (ask self :form))
                  (loop for part in (ask self :parts) collect (ask part :opposite word)))))

(defactor all-of compound ((word :all) (joiner conjunction) (dual 'one-of))
  ((:connections) (gather (ask self :parts) :connections))
  ((:needs-facts) (loop for part in (ask self :parts) thereis (ask part :needs-facts)))
  ((:binds) (gather (ask self :parts) :binds))
  ((:starts inquiry) (ask (cheapest (ask self :parts) inquiry '()) :starts inquiry))
  ((:guess inquiry bindings) (guess-together (ask self :parts) inquiry bindings))
  ((:proof inquiry) (loop for part in (ask self :parts)
                          append (or (ask part :proof inquiry) (return nil)))))

(defun cheapest (statements inquiry bindings)
  (let ((costs (loop for statement in statements collect (ask statement :cost inquiry bindings))))
    (nth (position (reduce #'min costs) costs) statements)))

(defun guess-together (statements inquiry bindings)
  "Guesses for all of STATEMENTS, beginning each time with the one that has the fewest subjects."
  (if (rest statements)
      (let ((next (cheapest statements inquiry bindings)))
        (ask inquiry :explore (ask next :guess inquiry bindings)
             (lambda (inquiry guess) (guess-together (remove next statements) inquiry guess))))
      (ask (first statements) :guess inquiry bindings)))

(defactor one-of compound ((word :one) (joiner disjunction) (dual 'all-of))
  ((:connections)
   (malformed (ask self :form) "cannot be assumed or concluded, since its cases are not all about ~
                                one individual."))
  ((:needs-facts) (loop for part in (ask self :parts) always (ask part :needs-facts)))
  ((:binds) (ask (make disjunction nil nil (ask self :parts)) :binds))
  ((:guess inquiry bindings) (gather (ask self :parts) :guess inquiry bindings))
  ((:proof inquiry) (loop for part in (ask self :parts) thereis (ask part :proof inquiry))))

(defun common-subject (statements)
  "The individual or variable that all of STATEMENTS are about, if there is one."
  (and (every #'about-one-p statements)
       (let ((subject (ask (first statements) :subject)))
         (loop for statement in (rest statements)
               unless (equal (ask (ask statement :subject) :key) (ask subject :key)) return nil
               finally (return subject)))))

(defun spelt-like (word model)
  "The symbol that has WORD's name in the package of MODEL, or else WORD."
  (or (and (symbol-package model) (find-symbol (symbol-name word) (symbol-package model))) word))

(defun make-compound (kind form parts)
  "Statements about one individual become one IS, so that they can be reasoned about by cases."
  (let ((subject (common-subject parts))
        (joiner (ask kind :joiner)))
    (if subject
        (let ((predicates (loop for part in parts collect (ask part :predicate)))
              (word (spelt-like (if (eq joiner conjunction) 'and 'or) (first form))))
          (make-inheritance form subject (make joiner (cons word (forms-of predicates)) nil predicates)))
        (make kind form nil parts))))

;;; Axioms

(defactor axiom statement ((word :axiom))
  "(=> PREMISE CONCLUSION). It is linked, with no description to inherit, to the triggers of its
premise. So it is tried on just those individuals whose worlds reach one of them."
  ((:key-of-parts keys) keys)
  ((:premise) (first (ask self :parts)))
  ((:variables) '())
  ((:opposite _) nil)
  ((:proof inquiry) (and (ask inquiry :knows self) (list self)))
  ((:connections)
   (loop for clause in (ask (ask self :premise) :clauses)
         for subject = (ask clause :subject)
         append (connections (if (ask subject :variables) (ask clause :predicate) subject) nil)))
  ;; What follows with the review's subject in the premise. If each clause can be matched alone, then
  ;; whichever comes true last will find the others. So a match is followed up only once, and what
  ;; that looks at need not be watched.
  ((:fire review)
   (loop with clauses = (ask (ask self :premise) :clauses)
         with is-separable = (loop for clause in clauses
                                   always (subsetp (ask clause :variables) (ask clause :binds)))
         for clause in clauses
         for starts = (bind (ask (ask clause :subject) :name) (ask (ask review :subject) :name) '())
         append (if (and starts is-separable)
                    (let ((matches (ask review :new-matches self clause (first starts))))
                      (ask self :follow-up (ask review :copy) matches))
                    (ask self :follow-up review starts))))
  ;; A list of (conclusion . grounds). The grounds are NIL if it is known already.
  ((:follow-up inquiry matches)
   (destructuring-bind (premise conclusion) (ask self :parts)
     (ask inquiry :explore (loop for match in matches append (ask premise :guess inquiry match))
          (lambda (inquiry bindings)
            (let ((concluded (instantiate conclusion bindings)))
              (if (ask inquiry :knows concluded)
                  (list (list concluded))
                  (let ((grounds (ask (instantiate premise bindings) :proof inquiry)))
                    (and grounds (list (list* concluded self grounds)))))))))))
