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
  "True if STATEMENT defines a new concept, or puts one under another. So a long chain of concepts, or
a long list of definitions, costs nothing to check."
  (and (are-you statement inheritance)
       (destructuring-bind (subject predicate) (ask statement :parts)
         (flet ((is-new (part) (and (are-you part concept) (not (ask network :get part :mentions)))))
           (or (and (is-new subject) (are-you predicate concept))
               (and (is-new predicate) (not (lookup (set-of (ask subject :names)) predicate))))))))

(defactor network object
    ((nodes nil)       ; a table from each description to its linked copy
     (clock 0)
     (basis nil)       ; the network of the viewpoint's parent, to which this adds
     (own nil)         ; a table from each statement that it adds to when that was
     (disturbed nil))  ; in a draft, the individuals to review: each with T, or just its own new links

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
                  (loop for (trigger inherited) in (ask statement :connections)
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
   (let ((connections (ask statement :connections)))
     (dolist (alias (gather (remove nil (mapcar #'second connections)) :aliases 1))
       (let ((was-named (ask self :get alias :namings)))
         (ask self :include alias :namings statement (and standing t))
         (when (and standing (not was-named))
           (ask self :move-links alias))))
     (unless standing
       (ask self :disturb statement))
     (ask self :amend statement :places (ask self :link statement (and standing connections))
                                :standing standing :reasons reasons :form (ask statement :form)
                                :serial (incf clock))))

  ;; Replaces STATEMENT's links by those of CONNECTIONS, and returns their places.
  ((:link statement connections)
   (dolist (place (ask self :get statement :places))
     (ask self :amend place :links (remove (ask statement :key) (ask self :get place :links)
                                           :test #'equal :key (lambda (link) (ask (first link) :key))))
     (ask self :disturb place))
   (loop for (trigger inherited anchors) in connections
         for place = (or (ask self :best-anchor anchors) trigger)
         for link = (cons statement inherited)
         do (ask self :amend place :links (cons link (ask self :get place :links)))
            (ask self :disturb place (and inherited link))
         collect place))

  ;; What is said of animals with stripes goes where the fewest worlds will meet it: with the stripes.
  ;; (WITH COAT STRIPES) will do only while no other value can turn out to be STRIPES.
  ((:best-anchor anchors)
   (flet ((traffic (anchor)
            (+ (table-count (ask self :get anchor :members)) (length (ask self :get anchor :links))))
          (is-unsafe (anchor)
            (and (are-you anchor attribution) (ask self :get (ask anchor :value) :namings))))
     (first (stable-sort (reverse (remove-if #'is-unsafe anchors)) #'< :key #'traffic))))

  ((:move-links alias)
   (dolist (statement (table-keys (ask self :get alias :mentions)))
     (when (some (lambda (place) (are-you place attribution)) (ask self :get statement :places))
       (ask self :amend statement :places (ask self :link statement (ask statement :connections))))))

  ((:disturb description &optional new-link)
   (dolist (role '(:members :watchers))
     (dolist (subject (table-keys (ask self :get description role)))
       (let ((links (lookup disturbed subject)))
         (setf disturbed
               (put disturbed subject
                    (or (not (and new-link (listp links)
                                  (equal (ask subject :key) (ask description :key))))
                        (cons new-link links))))))))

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
   (ask self :amend subject :roles nil :fired nil :memory nil :decided '()))

  ;; Each round has two stages, because axioms find individuals by the memberships of the first.
  ((:review culprit)
   (loop while disturbed
         for reviews = (loop for (subject . links) in (map-table #'cons (shiftf disturbed nil))
                             for node = (lookup nodes subject)
                             when (and node (ask node :mentions))
                               collect (create review :network self :subject subject :links links
                                                      :memory (and (listp links) (ask node :memory))
                                                      :fired (ask node :fired)
                                                      :once-decided (ask node :decided)))
         do (loop for review in reviews and grounds in (ask-each reviews :check)
                  when grounds
                    do (contradict (ask culprit :form) (ask self :explain (cons culprit grounds)))
                  do (ask self :enrol (ask review :subject) :members (ask review :consulted)))
            ;; Each must be watching before any conclusion is entered, or it could miss one.
            (loop for (conclusion . grounds)
                    in (loop for review in reviews and conclusions in (ask-each reviews :conclude)
                             do (ask self :record review conclusions)
                             append conclusions)
                  unless (ask self :get conclusion :standing)
                    do (ask self :connect conclusion :concluded (remove-if-not #'actorp grounds)))))

  ((:record review conclusions)
   (let ((subject (ask review :subject)))
     (ask self :enrol subject :watchers (append (mapcar #'first conclusions) (ask review :consulted)))
     (let ((changes (loop with node = (lookup nodes subject)
                          for name in '(:fired :memory :decided)
                          unless (eq (ask review name) (ask node name))
                            append (list name (ask review name)))))
       (when changes
         (apply #'ask self :amend subject changes)))))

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
