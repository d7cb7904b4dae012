;;;; Networks. A network holds the linked copy of each description. It is changed only while it is a
;;;; draft that one thread has just made with CREATE, so a contradiction or a timeout needs no undoing.
;;;;
;;;; In a finished network every individual has been *reviewed*: it has a world, and the axioms that
;;;; this reaches have drawn their conclusions. The individual is then a member or watcher of all that
;;;; its review consulted, and is reviewed again only when one of those gains or loses a link.

(in-package #:act1-omega)

(declaim (ftype (function (t t) t) plainly-harmless-p)
         (ftype (function (list symbol) list) ask-each))

(defun ask-each (actors selector)
  "A list of the replies of ACTORS, which are asked in parallel."
  (ask (create inquiry) :explore actors
       (lambda (helper actor) (declare (ignore helper)) (list (ask actor selector)))))

(defun plainly-harmless-p (statement network)
  "True if STATEMENT joins two concepts, and one is new. So a long chain costs nothing to check."
  (let ((parts (ask statement :parts)))
    (and (are-you statement inheritance)
         (every (lambda (part) (are-you part concept)) parts)
         (notevery (lambda (part) (ask network :get part :mentions)) parts))))

(defactor review inquiry (subject fired)
  "An inquiry into one individual, in two stages."
  ((:check) (ask self :refutation subject))
  ((:conclude)
   (setf (ask self :findings) '() (ask self :helpers) '())
   (and (ask subject :has-name)
        (gather (ask (ask self :world (make-supposition subject '())) :axioms) :fire self)))
  ((:new-matches axiom clause bindings)
   (loop for guess in (ask clause :guess self bindings)
         for match = (make supposition nil (bindings-key guess) (list axiom clause))
         when (and (not (lookup fired match)) (ask (instantiate clause guess) :proof self))
           collect guess and do (setf fired (put fired match t)))))

(defactor network object
    ((nodes nil)       ; a table from each description to its linked copy
     (clock 0)
     (basis nil)       ; the network of the viewpoint's parent, to which this adds
     (own nil)         ; a table from each statement that it adds to when that was
     (disturbed nil))  ; in a draft, the set of individuals to review

  ((:get description acquaintance)
   (let ((node (lookup nodes description)))
     (and node (ask node acquaintance))))

  ((:amend description &rest changes)
   (let ((node (apply #'create (or (lookup nodes description)
                                   (create description :serial (incf clock)))
                      changes)))
     (setf nodes (put nodes description (and (not (ask node :is-idle)) node)))))

  ;; Puts ELEMENT in one of DESCRIPTION's sets, or takes it out.
  ((:include description acquaintance element is-in)
   (ask self :amend description acquaintance
        (put (ask self :get description acquaintance) element is-in)))

  ((:every kind) (remove-if-not (lambda (known) (are-you known kind)) (table-keys nodes)))

  ((:in-order descriptions)
   (mapcar #'rest (sort (loop for description in descriptions
                              collect (cons (ask self :get description :serial) description))
                        #'< :key #'first)))

  ((:assumptions) (mapcar #'rest (sort (map-table (lambda (statement time) (cons time statement)) own)
                                       #'< :key #'first)))

  ;; The forms of the assumptions behind GROUNDS, oldest first.
  ((:explain grounds)
   (loop with seen = nil
         while grounds
         for ground = (pop grounds)
         when (and (actorp ground) (not (lookup seen ground)))
           do (setf seen (put seen ground t)
                    grounds (append (ask self :get ground :reasons) grounds))
           and when (eq (ask self :get ground :standing) :assumed)
                 collect ground into assumed
         finally (return (loop for statement in (ask self :in-order assumed)
                               collect (copy-tree (ask self :get statement :form))))))

  ;; The concepts that may inherit from any of TRIGGERS, the most distant first.
  ((:heirs triggers)
   (loop with seen = nil and heirs = '()
         while triggers
         do (dolist (kind (shiftf triggers '()))
              (unless (or (are-you kind individual) (lookup seen kind))
                (setf seen (put seen kind t))
                (when (lookup nodes kind)
                  (push kind heirs))
                (dolist (statement (table-keys (ask self :get kind :mentions)))
                  (loop for (trigger . inherited) in (ask statement :connections)
                        when inherited do (push trigger triggers)))))
         finally (return (if (lookup seen anything) (ask self :every concept) heirs))))

  ;; These two return a network: this one, if there is nothing to do.
  ((:with statement)
   (if (lookup own statement)
       self
       (let ((draft (create self :clock (1+ clock) :own (put own statement (1+ clock))))
             (standing (ask self :get statement :standing)))
         (unless (eq standing :assumed)
           (when standing
             (ask draft :connect statement nil '()))
           (ask draft :connect statement :assumed '())
           (ask draft :review statement)
           (unless (plainly-harmless-p statement self)
             (ask draft :check-kinds statement self)))
         draft)))

  ;; All that was concluded from the statement goes too. Reviews bring back what has other grounds.
  ((:without statement)
   (if (lookup own statement)
       (let ((draft (create self :own (put own statement nil))))
         (unless (eq (ask basis :get statement :standing) :assumed)
           (loop with doomed = (list statement)
                 while doomed
                 for next = (pop doomed)
                 when (ask draft :get next :standing)
                   do (setf doomed (append (table-keys (ask draft :get next :mentions)) doomed))
                      (ask draft :connect next nil '()))
           (dolist (subject (table-keys (ask draft :disturbed)))
             (ask draft :forget subject))
           (ask draft :review statement))
         draft)
       self))

  ;; The remaining messages are for drafts. This one enters a statement, or with no STANDING removes it.
  ((:connect statement standing reasons)
   (dolist (named (append (ask statement :names) reasons (ask self :get statement :reasons)))
     (let ((was-mentioned (ask self :get named :mentions)))
       (ask self :include named :mentions statement (and standing t))
       (when (and (are-you named individual)
                  (not (and was-mentioned (ask self :get named :mentions))))
         (setf disturbed (put disturbed named t)))))
   (loop with key = (ask statement :key)
         for (trigger . inherited) in (ask statement :connections)
         for links = (ask self :get trigger :links)
         do (ask self :amend trigger :links
                 (if standing
                     (acons statement inherited links)
                     (remove key links :test #'equal :key (lambda (link) (ask (first link) :key)))))
            (ask self :disturb trigger))
   (unless standing
     (ask self :disturb statement))
   (ask self :amend statement :standing standing :reasons reasons :form (ask statement :form)
                              :serial (incf clock)))

  ((:disturb description)
   (dolist (role '(:members :watchers))
     (dolist (subject (table-keys (ask self :get description role)))
       (setf disturbed (put disturbed subject t)))))

  ((:enrol subject role descriptions)
   (let ((roles (ask self :get subject :roles)))
     (dolist (description descriptions)
       (unless (member (lookup roles description) (list role :members))
         (setf roles (put roles description role))
         (ask self :include description role subject t)))
     (unless (eq roles (ask self :get subject :roles))
       (ask self :amend subject :roles roles))))

  ((:forget subject)
   (dolist (description (table-keys (ask self :get subject :roles)))
     (ask self :include description :members subject nil)
     (ask self :include description :watchers subject nil))
   (ask self :amend subject :roles nil :fired nil))

  ;; Each round has two stages, because axioms find individuals by the memberships of the first.
  ((:review culprit)
   (loop while disturbed
         for reviews = (loop for subject in (table-keys (shiftf disturbed nil))
                             when (ask self :get subject :mentions)
                               collect (create review :network self :subject subject
                                                      :fired (ask self :get subject :fired)))
         do (loop for review in reviews and grounds in (ask-each reviews :check)
                  when grounds
                    do (contradict (ask culprit :form) (ask self :explain (cons culprit grounds)))
                  do (ask self :enrol (ask review :subject) :members (ask review :consulted)))
            (loop for review in reviews and conclusions in (ask-each reviews :conclude)
                  do (ask self :record review conclusions))))

  ((:record review conclusions)
   (let ((subject (ask review :subject)))
     (ask self :enrol subject :watchers (append (mapcar #'first conclusions) (ask review :consulted)))
     (when (ask review :fired)
       (ask self :amend subject :fired (ask review :fired))))
   (loop for (conclusion . grounds) in conclusions
         unless (ask self :get conclusion :standing)
           do (ask self :connect conclusion :concluded (remove-if-not #'actorp grounds))))

  ;; A statement about kinds may not empty its subject, or a concept. One world will often show that
  ;; many concepts are possible, which is why the most distant come first.
  ((:check-kinds statement before)
   (let* ((clauses (remove-if-not (lambda (clause) (are-you clause inheritance))
                                  (remove-if #'about-one-p (ask statement :clauses))))
          (subjects (loop for clause in clauses collect (ask clause :subject)))
          (possible nil))
     (dolist (kind (append (ask self :heirs (gather subjects :triggers)) subjects))
       (unless (lookup possible kind)
         (let ((verdict (ask (create inquiry :network self) :imagine (make-supposition kind '()))))
           (cond ((actorp verdict)
                  (dolist (known (ask verdict :fits concept))
                    (setf possible (put possible known t))))
                 ((not (ask (create inquiry :network before) :refutation kind))
                  (contradict (ask statement :form)
                              (ask self :explain (cons statement verdict)))))))))))
