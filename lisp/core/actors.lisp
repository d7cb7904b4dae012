;;;; Defining and deriving actors.

(in-package #:act1)

(declaim (ftype (function (t) t) find-actor prototype)
         (ftype (function (symbol t) list) mentioned-acquaintances)
         (ftype (function (t &rest t) t) create)
         (ftype (function (t t) t) combine contrast (setf acquaintances))
         (ftype (function (t t &rest t) t) (setf ask))
         (ftype (function (t) (values symbol t t)) parse-acquaintance)
         (ftype (function (list t t) t) compile-clause)
         (ftype (function (t t t) t) compile-extension define-actor))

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

(defun parse-acquaintance (specifier)
  "The name, the initial form, and whether it is private."
  (let ((parts (if (consp specifier) (check-list specifier) (list specifier))))
    (unless (and (symbolp (first parts)) (not (constantp (first parts)))
                 (or (null (cddr parts)) (and (= (length parts) 4) (eq (third parts) :private))))
      (fail "~s is not an acquaintance. It should be name, (name form) or (name form :private t)."
            specifier))
    (values (first parts) (second parts) (fourth parts))))

(defun compile-clause (names clause environment)
  (let ((is-private (and (consp clause) (eq (first clause) :private))))
    (unless (consp (if is-private (cdr clause) clause))
      (fail "~s is not a handler. It should be ((selector argument...) form...)." clause))
    (destructuring-bind (pattern . body) (if is-private (cdr clause) clause)
      (compile-handler names is-private pattern body environment))))

(defun compile-extension (acquaintances handlers environment)
  (let ((names (mapcar #'parse-acquaintance (check-list acquaintances))))
    (unless (equal names (remove-duplicates names :test #'string=))
      (fail "An acquaintance is named twice in ~s." acquaintances))
    `(%make-extension
      (list ,@(loop for specifier in acquaintances
                    collect (multiple-value-bind (name form is-private) (parse-acquaintance specifier)
                              `(cons ,form '(,(keyword-for name) ,form ,is-private)))))
      (list ,@(loop for handler in (check-list handlers)
                    collect (compile-clause names handler environment))))))

(defmacro extend (proxy acquaintances &body handlers &environment environment)
  "An anonymous extension of PROXY, with its own copy of PROXY's state. See DEFACTOR."
  `(ask ,proxy :extend ,(compile-extension acquaintances handlers environment)))

(defun define-actor (name proxy extension)
  (multiple-value-bind (actor script)
      (%name-actor name (get name 'script) extension (ask proxy :extend extension))
    (setf (get name 'script) script
          (get name 'named-actor) actor
          (symbol-value name) actor)))

(defmacro defactor (name proxy acquaintances &body handlers &environment environment)
  "Names an extension of PROXY. An acquaintance is NAME, (NAME FORM) or (NAME FORM :PRIVATE T). A
handler is (PATTERN FORM...) or (:PRIVATE PATTERN FORM...), and a docstring may come first.
Evaluated again, it updates the script of every live actor."
  (unless (and (symbolp name) (not (constantp name)))
    (wrong-type name 'symbol "a name that an actor can have"))
  (when (eq name 'object)
    (fail "OBJECT cannot be redefined. DEFHANDLER adds to it."))
  (let* ((documentation (and (stringp (first handlers)) (pop handlers)))
         (extension (compile-extension acquaintances handlers environment)))
    `(progn
       (eval-when (:compile-toplevel :load-toplevel :execute)
         (setf (get ',name 'acquaintance-names) '(,(mapcar #'parse-acquaintance acquaintances))))
       (define-symbol-macro ,name (symbol-value ',name))
       (define-actor ',name ,proxy ,extension)
       ,@(and documentation `((act1-host:set-documentation ',name 'variable ,documentation)))
       ',name)))

(defun mentioned-acquaintances (name clause)
  "Those of the DEFACTOR's acquaintances that CLAUSE names. A redefinition may drop the others."
  (let ((seen (make-hash-table :test 'eq))
        (agenda (list clause)))
    (loop while agenda
          do (let ((part (pop agenda)))
               (when (and (not (shiftf (gethash part seen) t)) (consp part))
                 (push (car part) agenda)
                 (push (cdr part) agenda))))
    (remove-if-not (lambda (variable) (gethash variable seen))
                   (first (get name 'acquaintance-names)))))

(defmacro defhandler (actor pattern &body body &environment environment)
  "Adds a handler to ACTOR's script, ahead of the others, or replaces the one with the same pattern.
PATTERN may follow :PRIVATE. Where ACTOR is a DEFACTOR's name, its acquaintances are variables."
  (let ((is-named (and (symbolp actor)
                       (equal (macroexpand-1 actor environment) `(symbol-value ',actor))))
        (clause (cons pattern body)))
    `(%add-handler ,actor ,(compile-clause (and is-named (mentioned-acquaintances actor clause))
                                           clause environment))))

(defmacro defmessage (pattern &body body &environment environment)
  "Gives a message a default handler, for any actor whose scripts do not take it."
  `(progn (%add-message-default ,(compile-handler '() nil pattern body environment))
          ',(first pattern)))

(define-symbol-macro object (symbol-value 'object))

(setf (get 'object 'acquaintance-names) '(())
      (get 'object 'named-actor) (prototype t)
      (symbol-value 'object) (prototype t))

(act1-host:set-documentation 'object 'variable
                             "The proxy of last resort, which has every actor's defaults.")
(act1-host:set-documentation 'self 'variable "In a handler, the actor that was first asked.")
