;;;; Defining and deriving actors.

(in-package #:act1)

(declaim (ftype (function (t) t) find-actor prototype)
         (ftype (function (symbol t) list) mentioned-acquaintances)
         (ftype (function (t &rest t) t) create)
         (ftype (function (t t) t) combine contrast (setf acquaintances))
         (ftype (function (t t &rest t) t) (setf ask))
         (ftype (function (t) (values t t t)) acquaintance-options)
         (ftype (function (t) list) parse-acquaintance parse-acquaintances parse-handler)
         (ftype (function (list list list t) t) compile-clause compile-extension)
         (ftype (function (t t t) t) define-actor))

(defun (setf ask) (value target &rest message)
  (apply #'ask target :set (append message (list value)))
  value)

(defun create (actor &rest changes)
  "A copy of ACTOR and the state along its proxy chain. CHANGES are names and new values."
  (apply #'ask actor :create changes))

(define-compiler-macro create (actor &rest changes)
  `(ask ,actor :create ,@changes))

(defun combine (one other)
  "A new actor with the handlers, and a copy of the state, of both. OTHER's handlers go first."
  (ask one :combine other))

(defun contrast (one other)
  "A new actor with the handlers and acquaintances that ONE has and OTHER lacks or overrides."
  (ask one :contrast other))

(defun prototype (type)
  "The actor that holds the script of the class named TYPE, for DEFHANDLER or as a proxy."
  (let ((class (typecase type
                 (class type)
                 (symbol (find-class type nil)))))
    (unless class
      (wrong-type type '(or class symbol) "a class or the name of one"))
    (%class-prototype (act1-host:finalized-class class))))

(defun find-actor (name)
  "The actor that DEFACTOR gave NAME, or NIL."
  (and (symbolp name) (get name 'named-actor)))

(defun (setf acquaintances) (plist actor)
  (%set-acquaintances (check-list plist) actor))

(defun acquaintance-options (options)
  "Whether OPTIONS, which follow an acquaintance's form, are well formed; whether they make it
private; and :COPIED, :SHARED, or NIL if they say nothing of copying."
  (let ((keys (and (typep (ignore-errors (list-length options)) '(member 2 4))
                   (loop for key in options by #'cddr collect key))))
    (if (and (or (null options)
                 (member keys '((:private) (:copy) (:private :copy) (:copy :private))
                         :test #'equal))
             (typep (getf options :copy) 'boolean))
        (values t
                (getf options :private)
                (and (member :copy keys) (if (getf options :copy) :copied :shared)))
        (values nil nil nil))))

(defun parse-acquaintance (specifier)
  "(name form private copying)"
  (let ((parts (if (consp specifier) (check-list specifier) (list specifier))))
    (multiple-value-bind (are-valid is-private copying) (acquaintance-options (cddr parts))
      (when (and (symbolp (first parts)) (constantp (first parts)))
        (fail "~s is not an acquaintance, because ~s is a constant and so cannot name a variable. ~
               Choose another name."
              specifier (first parts)))
      (unless (and are-valid (symbolp (first parts)))
        (fail "~s is not an acquaintance. It should be name, or (name form), where :private t and ~
               :copy t or :copy nil may follow the form."
              specifier))
      (list (first parts) (second parts) is-private copying))))

(defun parse-acquaintances (specifiers)
  (let ((acquaintances (mapcar #'parse-acquaintance (check-list specifiers))))
    (unless (= (length acquaintances)
               (length (remove-duplicates acquaintances :key #'first :test #'string=)))
      (fail "An acquaintance is named twice in ~s." specifiers))
    acquaintances))

(defun parse-handler (clause)
  "(private pattern form...)"
  (let ((is-private (and (consp clause) (eq (first clause) :private))))
    (unless (consp (if is-private (cdr clause) clause))
      (fail "~s is not a handler. It should be ((selector argument...) form...)." clause))
    (cons is-private (check-list (if is-private (cdr clause) clause)))))

(defun compile-clause (names inherited handler environment)
  (destructuring-bind (is-private pattern . body) handler
    (compile-handler names inherited is-private pattern body environment)))

(defun compile-extension (acquaintances inherited handlers environment)
  "ACQUAINTANCES and HANDLERS have been parsed."
  (prog1 `(%make-extension
           (list ,@(loop for (name form . options) in acquaintances
                         collect `(cons ,form '(,(keyword-for name) ,form ,@options))))
           (list ,@(loop with names = (mapcar #'first acquaintances)
                         for handler in handlers
                         collect (compile-clause names inherited handler environment))))
    (check-handlers-can-run handlers environment)
    (check-readers-can-run (append (loop for (name nil is-private) in acquaintances
                                         unless is-private collect (keyword-for name))
                                   (loop for (key nil is-private) in inherited
                                         unless is-private collect key))
                           handlers environment)))

(defmacro extend (proxy (&rest acquaintance) &body handler &environment environment)
  "An anonymous extension of PROXY, with its own copy of PROXY's state. See DEFACTOR."
  (check-proxy proxy environment)
  `(ask ,proxy :extend
        ,(compile-extension (parse-acquaintances acquaintance)
                            (inherited-acquaintances (names-in-proxy proxy environment))
                            (mapcar #'parse-handler (check-list handler))
                            environment)))

(defun define-actor (name proxy extension)
  (multiple-value-bind (actor script)
      (%name-actor name (get name 'script) extension (ask proxy :extend extension))
    (setf (get name 'script) script
          (get name 'named-actor) actor
          (symbol-value name) actor)))

(defmacro defactor (name proxy (&rest acquaintance) &body handler &environment environment)
  "Names an extension of PROXY. An ACQUAINTANCE is NAME or (NAME FORM). After FORM, :PRIVATE T hides
it from other actors, and :COPY T gives each copy of the actor a shallow copy of its value, which
they would otherwise share. A HANDLER is (PATTERN FORM...) or (:PRIVATE PATTERN FORM...), and a
docstring may come first. Evaluated again, it updates the script of every live actor."
  (unless (and (symbolp name) (not (constantp name)))
    (wrong-type name 'symbol "a name that an actor can have"))
  (when (eq name 'object)
    (fail "OBJECT cannot be redefined. DEFHANDLER adds to it."))
  (let* ((documentation (and (stringp (first handler)) (pop handler)))
         (acquaintances (parse-acquaintances acquaintance))
         (handlers (mapcar #'parse-handler (check-list handler)))
         (proxies (names-in-proxy proxy environment))
         (inherited (inherited-acquaintances proxies))
         (extension (compile-extension acquaintances inherited handlers environment)))
    (check-proxy proxy environment)
    (check-containers name acquaintances handlers inherited)
    `(progn
       (eval-when (:compile-toplevel :load-toplevel :execute)
         (setf (get ',name 'acquaintance-names) '(,(mapcar #'first acquaintances))
               (get ',name 'outline)
               '(,proxies ,@(loop for (variable nil . options) in acquaintances
                                  collect `(,(keyword-for variable) ,name ,@options)))))
       (define-symbol-macro ,name (symbol-value ',name))
       (define-actor ',name ,proxy ,extension)
       ,@(and documentation `((act1-host:set-documentation ',name 'variable ,documentation)))
       ',name)))

(defun mentioned-acquaintances (name clause)
  "Those of the DEFACTOR's acquaintances that CLAUSE names. A redefinition may drop the others."
  (let ((parts (parts-of clause)))
    (remove-if-not (lambda (variable) (member variable parts))
                   (first (get name 'acquaintance-names)))))

(defmacro defhandler (actor pattern &body body &environment environment)
  "Adds a handler to ACTOR's script, ahead of the others, or replaces the one with the same pattern.
PATTERN may follow :PRIVATE. Where ACTOR is a DEFACTOR's name, its acquaintances are variables."
  (let ((is-named (actor-name-p actor environment))
        (clause (cons pattern body)))
    `(%add-handler ,actor ,(compile-clause
                            (and is-named (mentioned-acquaintances actor clause))
                            (and is-named (inherited-acquaintances (first (get actor 'outline))))
                            (parse-handler clause) environment))))

(defmacro defmessage (pattern &body body &environment environment)
  "Gives a message a default handler, for any actor whose scripts do not take it."
  `(progn (%add-message-default ,(compile-handler '() '() nil pattern body environment))
          ',(first pattern)))

(define-symbol-macro object (symbol-value 'object))

(setf (get 'object 'acquaintance-names) '(())
      (get 'object 'named-actor) (prototype t)
      (symbol-value 'object) (prototype t))

(act1-host:set-documentation 'object 'variable
                             "The proxy of last resort, which has every actor's defaults.")
(act1-host:set-documentation 'self 'variable "In a handler, the actor that was first asked.")
