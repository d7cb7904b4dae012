;;;; Descriptions. Each kind is a script, and each description an actor that is never changed: to give
;;;; one a new link, a network CREATEs a copy that has it.
;;;;
;;;; Truth is a sign: 1 for yes, -1 for no, and 0 for not yet known. Bindings are an association list
;;;; from variables to forms. Every kind answers these messages:
;;;;
;;;;   (:unfold world claim)   Tells the world what follows if its thing is, or is not, one of these.
;;;;   (:sign world)           What the world's claims already say about that.
;;;;   (:triggers)             Concepts and individuals, of which whatever fits this must be one.
;;;;   (:anchors)              Names, and attributions of names, all of which whatever fits this must fit.
;;;;   (:aliases sign)         The individuals that a thing may turn out to be, if it has that sign.
;;;;   (:candidates inquiry bindings)    Sets that between them hold each individual that fits.
;;;;   (:guess inquiry thing bindings)   Bindings under which THING, a supposition, may fit.
;;;;   (:binds)                The variables to which every guess gives a value.
;;;;
;;;; Candidates and guesses may be too many, since each is then proved or dropped.

(in-package #:act1-omega)

(declaim (ftype (function (t) t) variablep make-individual)
         (ftype (function (t &optional symbol) t) make-negation)
         (ftype (function (t t) t) make-attribution)
         (ftype (function (t list) t) value-of)
         (ftype (function (t t list) list) bind)
         (ftype (function (list) cons) bindings-key)
         (ftype (function (list &rest t) list) gather)
         (ftype (function (list) list) forms-of)
         (ftype (function (list) integer) total-count)
         (ftype (function (t t t list) t) make)
         (ftype (function (t list) t) make-supposition))

(defvar *loose-variables* '()
  "The variables of the current request that may stand for any description, and not only for a name.")

(defstruct (claim (:constructor claim (description sign causes)) (:copier nil))
  "That a world's thing fits a description, or does not, because of statements and other claims."
  description sign causes)

(defun variablep (form)
  (and (symbolp form)
       (let ((name (symbol-name form)))
         (and (> (length name) 1) (char= (char name 0) #\=) (string/= name "=>")))))

(defun value-of (name bindings)
  (let ((binding (assoc name bindings)))
    (if binding (rest binding) name)))

(defun bind (name form bindings)
  "A list of the bindings that make NAME stand for FORM: one, or none."
  (let ((value (value-of name bindings)))
    (cond ((variablep value) (list (acons name form bindings)))
          ((equal value form) (list bindings)))))

(defun bindings-key (bindings)
  (make-key :bindings nil (loop for (nil . value) in bindings collect (make-key :value value '()))))

(defun gather (actors &rest message)
  "Sends MESSAGE to each of ACTORS, and joins the lists that they answer."
  (loop for actor in actors append (apply #'ask actor message)))

(defun forms-of (descriptions)
  (loop for description in descriptions collect (ask description :form)))

(defun total-count (tables)
  (reduce #'+ tables :key #'table-count))

(defactor description object
    (form          ; how it was written, or NIL if it is only for our own use
     key name parts
     variables     ; one for each time that a variable occurs in it
     ;; These are empty, except in the copy that a network holds.
     serial        ; when it came into the network
     links         ; a (statement . description) for each thing that it inherits, newest first
     mentions      ; the set of statements that name it, or were concluded from it
     members       ; the set of individuals that may fit it
     watchers)     ; the set of individuals whose axioms have looked at it
  ((:key-of-parts keys) (sort keys #'< :key #'first))   ; so their order does not matter
  ((:is-idle) (not (or links mentions members watchers)))
  ((:names) (gather parts :names))
  ((:is-written) (consp form))
  ((:is-positive) (loop for part in parts always (ask part :is-positive)))
  ((:open-attributions) (loop for part in parts sum (ask part :open-attributions)))
  ((:anchors) '())
  ((:aliases _) '())
  ;; A network lists an individual among the members of the headings of each claim in its world. The
  ;; rivals of a claim are the headings of the claims that could clash with it.
  ((:headings _) '())
  ((:rivals _) '())
  ((:unfold _ _) nil)
  ((:sign world) (ask world :sign-of self))
  ((:triggers) (list (find-actor 'anything)))
  ((:candidates inquiry _) (list (ask inquiry :members (find-actor 'anything))))
  ((:guess _ _ bindings) (list bindings))
  ((:binds) '())
  ;; As the subject of a request: each (subject . bindings) that is worth trying.
  ((:subjects _ _ bindings) (list (cons self bindings))))

(defun make (kind form name parts)
  "A description of KIND, which is one of the actors below. FORM is how it was written."
  (create kind :form form :name name :parts parts
               :key (make-key (ask kind :word) name
                              (ask kind :key-of-parts (loop for part in parts collect (ask part :key))))
               :variables (append (and (variablep name) (list name)) (gather parts :variables))))

;;; Names

(defactor named description ()
  ((:names) (and (not (ask self :variables)) (list self)))
  ((:anchors) (ask self :names))
  ((:binds) (ask self :variables))
  ((:triggers) (if (ask self :variables) (delegate) (list self)))
  ((:unfold world claim)
   (when (plusp (claim-sign claim))
     (ask world :inherit self claim)))
  ((:candidates inquiry bindings)
   (let ((name (value-of (ask self :name) bindings)))
     (if (variablep name)
         (delegate)
         (list (ask inquiry :members (ask self :called name))))))
  ((:called name) (make self nil name '()))
  ((:headings sign) (list (if (plusp sign) self (make-negation self))))
  ((:rivals sign) (ask self :headings (- sign))))

(defactor anything named ((key (make-key :anything nil '())))
  "What everything is. A statement that has no better trigger is linked to this.")

(defactor individual named
    ((word :individual)
     ;; These are empty, except in the copy that a network holds.
     roles     ; a table of the descriptions whose member or watcher it is
     namings   ; the set of statements by which something else may be this individual
     fired     ; the set of its matches that axioms have already followed up
     memory    ; its world, if that is too large to imagine afresh for each new link
     decided)  ; with that, the clauses of axioms that it has matched in every way that it seemed to
  "An atom, such as JOHN."
  ((:is-idle) (and (delegate) (not roles)))
  ((:aliases sign) (and (plusp sign) (list self)))
  ((:has-name) (atom (ask self :name))))

(defun make-individual (name)
  (make individual name name '()))

(defactor concept named ((word :concept))
  "An instance with no attributions, such as (A CHILD)."
  ((:guess inquiry thing bindings)
   (let ((world (ask inquiry :world thing)))
     (if (ask self :variables)
         (loop for known in (ask world :fits concept)
               append (bind (ask self :name) (ask known :name) bindings))
         (and (plusp (ask self :sign world)) (list bindings)))))
  ((:subjects wanted inquiry bindings)
   (let* ((name (ask self :name))
          (value (value-of name bindings)))
     (if (variablep value)
         (loop for heir in (ask inquiry :heirs (ask wanted :triggers))
               collect (cons heir (acons name (ask heir :name) bindings)))
         (list (cons (ask self :called value) bindings))))))

(defactor placeholder named ((word :variable))
  "A variable, such as =X."
  ((:called name) (make-individual name))
  ((:guess inquiry thing bindings)
   (let ((name (ask self :name)))
     (loop for value in (ask thing :values inquiry)
           when (or (are-you value individual) (member name *loose-variables*))
             append (bind name (ask value :form) bindings))))
  ((:subjects wanted inquiry bindings)
   (let* ((name (ask self :name))
          (value (value-of name bindings)))
     (if (variablep value)
         (loop for candidate in (ask inquiry :individuals wanted bindings)
               when (ask candidate :has-name)
                 collect (cons candidate (acons name (ask candidate :name) bindings)))
         (list (cons (make-individual value) bindings))))))

;;; Attributions

(defactor attribution description ((word :with))
  "(WITH SEX MALE): whatever has, for that attribute, some value that fits the description."
  ((:value) (first (ask self :parts)))
  ((:is-written) nil)
  ((:open-attributions) (if (ask self :variables) (1+ (delegate)) 0))
  ((:anchors) (and (are-you (ask self :value) individual) (not (ask self :variables)) (list self)))
  ;; The anchors that a claim about this may bring about: (WITH SIZE (OR 3 4)) has two.
  ((:outcomes sign)
   (loop with value = (ask self :value)
         for alias in (ask value :aliases sign)
         collect (if (eq alias value) self (make-attribution (ask self :name) alias))))
  ((:unfold world claim)
   (ask world :attribute claim)
   (dolist (anchor (ask self :outcomes (claim-sign claim)))
     (ask world :inherit anchor claim)))
  ((:binds) (append (remove-if-not #'variablep (list (ask self :name)))
                    (ask (ask self :value) :binds)))
  ((:headings sign)
   (adjoin (if (plusp sign) self (ask self :any-denial)) (ask self :outcomes sign)))
  ((:rivals sign) (list (if (plusp sign) (ask self :any-denial) anything)))
  ((:any-denial) (make-negation (make-attribution (ask self :name) anything)))
  ((:guess inquiry thing bindings)
   (if (ask self :variables)
       (let ((world (ask inquiry :world thing))
             (name (value-of (ask self :name) bindings))
             (value (value-of (ask (ask self :value) :form) bindings)))
         ;; A world that goes on from a memory would have to make all its fillers again.
         (if (and (ask world :old-attributions) (atom value) (not (variablep value))
                  (plusp (ask world :sign-of (make-attribution name (make-individual value)))))
             (list bindings)
             (loop for (filler claim) in (ask world :fillers)
                   append (loop for more in (bind (ask self :name) (ask (claim-description claim) :name)
                                                  bindings)
                                append (ask (ask self :value) :guess inquiry filler more)))))
       (delegate)))
  ;; Who has BOSS ANN? Those that say so of Ann or of another name for her, and those whose worlds
  ;; have had to imagine her.
  ((:candidates inquiry bindings)
   (let* ((name (value-of (ask self :name) bindings))
          (form (value-of (ask (ask self :value) :form) bindings))
          (triggers (if (or (consp form) (variablep form))
                        (ask (ask self :value) :triggers)
                        (list (make-individual form)))))
     (if (or (variablep name) (notevery (lambda (trigger) (are-you trigger individual)) triggers))
         (delegate)
         (loop for trigger in triggers
               for near = (ask inquiry :members trigger)
               collect near
               append (loop for other in (table-keys near)
                            collect (ask inquiry :members (make-attribution name other))))))))

(defun make-attribution (name value)
  (make attribution nil name (list value)))

;;; AND, OR and NOT

(defactor junction description (sense)
  "Where a claim's sign is SENSE it holds of all the parts, and otherwise of at least one."
  ((:unfold world claim)
   (if (= (claim-sign claim) sense)
       (dolist (part (ask self :parts))
         (ask world :suppose part sense claim))
       (ask world :choose claim)))
  ((:aliases sign) (gather (ask self :parts) :aliases sign))
  ((:sign world)
   (* sense (loop for part in (ask self :parts) minimize (* sense (ask part :sign world))))))

(defactor conjunction junction ((word :and) (sense 1))
  ((:binds) (gather (ask self :parts) :binds))
  ((:anchors) (gather (ask self :parts) :anchors))
  ((:triggers)
   (loop for part in (ask self :parts)
         for triggers = (ask part :triggers)
         unless (member anything triggers) return triggers
         finally (return (delegate))))
  ((:candidates inquiry bindings)
   (first (stable-sort (loop for part in (ask self :parts)
                             collect (ask part :candidates inquiry bindings))
                       #'< :key #'total-count)))
  ((:guess inquiry thing bindings)
   (let ((guesses (list bindings)))
     (dolist (part (ask self :parts) guesses)
       (setf guesses (loop for guess in guesses append (ask part :guess inquiry thing guess)))))))

(defactor instance conjunction ()
  "(A CHILD (WITH SEX MALE)), whose parts are the concept and the attributions.")

(defactor disjunction junction ((word :or) (sense -1))
  ((:binds) (reduce #'intersection (loop for part in (ask self :parts) collect (ask part :binds))))
  ((:triggers) (gather (ask self :parts) :triggers))
  ;; Tom is a cat or not a cat, though he may be a candidate for neither.
  ((:candidates inquiry bindings)
   (if (ask self :is-positive)
       (gather (ask self :parts) :candidates inquiry bindings)
       (loop for trigger in (ask self :triggers) collect (ask inquiry :members trigger))))
  ((:guess inquiry thing bindings) (gather (ask self :parts) :guess inquiry thing bindings)))

(defactor negation description ((word :not))
  ((:denied) (first (ask self :parts)))
  ((:is-positive) nil)
  ((:aliases sign) (ask (ask self :denied) :aliases (- sign)))
  ((:unfold world claim) (ask world :suppose (ask self :denied) (- (claim-sign claim)) claim))
  ((:sign world) (- (ask (ask self :denied) :sign world)))
  ;; If an individual is surely no dog, then something in its world clashes with a dog's.
  ((:candidates inquiry _)
   (let ((world (and (not (ask self :variables))
                     (ask inquiry :imagine (make-supposition (ask self :denied) '())))))
     (if (listp world)
         (delegate)
         (loop for rival in (ask world :rivals) collect (ask inquiry :members rival))))))

(defun make-negation (denied &optional (word 'not))
  (make negation (list word (ask denied :form)) nil (list denied)))

;;; Suppositions

(defactor supposition description ((word :suppose))
  "Something that fits the first part and none of the others. An inquiry asks whether there can be one."
  ((:key-of-parts keys) (cons (first keys) (sort (rest keys) #'< :key #'first)))
  ((:basis) (first (ask self :parts)))
  ;; A network's individuals are possible, so a value that is just one of them needs no examining.
  ((:is-known) (and (not (rest (ask self :parts))) (are-you (ask self :basis) individual)))
  ;; What a variable in its place may stand for.
  ((:values inquiry)
   (let ((basis (ask self :basis)))
     (if (are-you basis individual)
         (list basis)
         (adjoin basis (ask (ask inquiry :world self) :fits individual))))))

(defactor topic supposition ()
  "The subject of a request. A variable may stand for anything that it is said to be."
  ((:values inquiry)
   (remove-if-not (lambda (known) (or (are-you known individual) (ask known :is-written)))
                  (ask (ask inquiry :world self) :fits description))))

(defun make-supposition (basis denied)
  (make supposition nil nil (cons basis denied)))
