;;;; EXTEND, whose handlers are Act 1 clauses, and assignment to acquaintances.
;;;;
;;;; It builds the same descriptions as the Lisp macro in lisp/core/handlers.lisp.
;;;; A handler matches inside the send's frame, so that it can reject the message.
;;;; It then returns, and leaves its body to a machine, unless the body may need the frame.

(in-package #:act1-language)

(defparameter *handler-words* '(self delegate reject become ready customer)
  "Names that a handler binds, in any package.  All but SELF need the send's frame.")

(declaim (ftype (function (symbol) symbol) handler-word))
(defun handler-word (name)
  (find name *handler-words* :test #'string=))

(declaim (ftype (function (symbol t t t list t) t) handler-word-value))
(defun handler-word-value (word self holder method message ownp)
  "OWNP says that no other actor can answer MESSAGE for SELF."
  (ecase word
    (self self)
    (delegate (primitive (&optional proxy)
                (if (and proxy (not ownp))
                    (apply #'act1::%delegate-to self proxy method message)
                    (apply #'act1::%delegate self holder method message))))
    (reject (primitive ()
              (if (%catchingp message)
                  (throw message 'act1::%exit)
                  (refuse "REJECT works only while its handler runs."))))
    (become (primitive (successor) (act1::%become self successor)))
    (ready (primitive () (act1::%ready self)))
    (customer (primitive () (act1::%take-customer self)))))

(declaim (ftype (function (t t fixnum) cons) location))
(defun location (holder method index)
  "What an acquaintance's name is bound to.  See names_lookup."
  (cons 'location (lambda (&optional (value nil writep))
                    (if writep
                        (act1::%write-variable holder method index value)
                        (act1::%read-variable holder method index)))))

(declaim (ftype (function (function list list list t) function) handler-function))
(defun handler-function (clause names words traits needs-frame-p)
  "TRAITS are from HANDLER-TRAITS."
  (let* ((pattern (%procedure-pattern clause))
         (selector (and (keywordp (first pattern)) (first pattern)))
         (own-selectors (getf traits :own-selectors))
         (body (%procedure-body clause)))
    (lambda (self holder method &rest arguments)
      (let* ((message (if selector (cons selector arguments) arguments))
             (ownp (and (member (first message) own-selectors)
                        (act1::own-message-p self holder (first message) (rest message)
                                             (getf traits :sends-onward))))
             (outer (%closed-over clause)))
        (loop for name in names
              for index from 0
              do (push (cons name (location holder method index)) outer))
        (dolist (word words)
          (push (cons word (handler-word-value (handler-word word) self holder method message ownp))
                outer))
        (let ((env (and (or (not ownp) (intersection words '(delegate reject) :test #'string=))
                        (%run nil (lambda (m) (match-pattern m pattern message outer))))))
          (cond ((null env) 'act1::%exit)
                ((or needs-frame-p (eq (%how-asked) :in-turn))
                 (catch message (run-handler self words (getf traits :may-keep) body env)))
                (t (values 'act1::%exit
                           (lambda (m _) (declare (ignore _)) (%body m body env))
                           :continue-in-machine))))))))

(declaim (ftype (function (function list list list t t) list) handler-description))
(defun handler-description (clause names words traits privatep needs-frame-p)
  (let* ((pattern (%procedure-pattern clause))
         (selectorp (keywordp (first pattern)))
         (required (loop for rest on (rest pattern)
                         until (markerp (first rest))
                         count selectorp)))
    (list (handler-function clause names words traits needs-frame-p)
          (list pattern (and selectorp (list (first pattern)))
                required (and selectorp (eql (proper-length (rest pattern)) required) required)
                privatep (mapcar #'parameter-keyword names)))))

(declaim (ftype (function (t) t) acquaintancep))
(defun acquaintancep (specifier)
  (or (namep specifier)
      (and (length-within-p specifier 1)
           (namep (first specifier))
           (values (act1::acquaintance-options (cddr specifier))))))

(declaim (ftype (function (cons t) list) handler-traits))
(defun handler-traits (pattern body)
  "A property list of what a handler's text shows: whether it may keep its continuation, and, if it
takes any message, the selectors that it must not send elsewhere and whether it sends others on."
  (nconc (and (symbols-in (lambda (name) (or (namedp name "WITH-CONTINUATION") (namedp name "SUSPEND")))
                          body)
              (list :may-keep t))
         (and (not (keywordp (first pattern)))
              (list :own-selectors (act1::own-selectors (cons pattern body))
                    :sends-onward (or (act1::sends-onward-p body)
                                      (and (symbols-in (lambda (name) (namedp name "APPLY")) body) t))))))

(define-form %extend (proxy acquaintances &rest handlers)
    "(extend proxy ((name form [:private t] [:copy t])...) ([:private] (selector pattern...) form...)...)"
  (check (and (proper-length acquaintances) (every #'acquaintancep acquaintances)))
  (check (every (lambda (handler) (length-within-p handler 1)) handlers))
  (let* ((acquaintances (mapcar #'full-binding acquaintances))
         (names (mapcar #'first acquaintances))
         (clauses (loop for handler in handlers
                        collect (if (eq (first handler) :private) (rest handler) handler))))
    (check (equal names (remove-duplicates names :test #'string=)))
    (check (every (lambda (clause) (consp (first clause))) clauses))
    `(%make-actor ,proxy
                  (%quote ,acquaintances) (%list ,@(mapcar #'second acquaintances))
                  (%quote ,(loop for handler in handlers
                                 for (pattern . body) in clauses
                                 collect (list* (eq (first handler) :private)
                                                (handler-traits pattern body)
                                                (set-difference
                                                 (symbols-in #'handler-word body)
                                                 (append names (symbols-in #'handler-word pattern))))))
                  (%list ,@(clause-forms clauses form)))))

(define-operator %make-actor (proxy acquaintances values facts clauses)
  (let ((names (mapcar #'first acquaintances))
        (any-private-p (some #'car facts)))
    (then (proxy (await m proxy))
      (%ask m proxy :extend
            (list (act1::%make-extension
                   (loop for (name form . options) in acquaintances
                         for value in values
                         collect (list* value (parameter-keyword name) form
                                        (rest (multiple-value-list
                                               (act1::acquaintance-options options)))))
                   (loop for (privatep traits . words) in facts
                         for clause in clauses
                         collect (handler-description
                                  clause names words traits privatep
                                  (or any-private-p (find 'self words :test #'string/=))))))))))

;;; Assignment

(defconstant +most-place-arguments+ 30)

(declaim (ftype (function (t function cons) t) update-form))
(defun update-form (place compute form)
  "A form that stores in PLACE.  COMPUTE makes the new value's form from one that reads it."
  (cond ((namep place) `(%assign (%quote ,place) ,(funcall compute place) (%lambda ())))
        ((and (length-within-p place 1 +most-place-arguments+) (namep (first place)))
         (let* ((names (loop repeat (length (rest place)) collect (gensym)))
                (askp (and (namedp (first place) "ASK") (= (length names) 2)))
                (value (funcall compute (cons (if askp '%ask-actor (first place)) names))))
           `((%lambda ,names
               ,(if askp
                    `(%ask-actor ,(first names) :set ,(second names) ,value)
                    `(%store (%quote ,(first place)) ,value ,@names)))
             ,@(rest place))))
        (t (malformed form "the place must be a name, (ask actor :name) or a call of a Lisp accessor"))))

(declaim (ftype (function (symbol fixnum) function) setter))
(defun setter (accessor count)
  "A function of a value and COUNT arguments.  It is not kept: accessors get redefined."
  (let ((names (loop repeat count collect (gensym))))
    (coerce `(lambda (value ,@names) (setf (,(transparent-name accessor) ,@names) value)) 'function)))

(define-operator %store (accessor value &rest arguments)
  (unless (and (fboundp accessor) (not (macro-function accessor)) (not (special-operator-p accessor))
               (not (member (plain-name accessor) '(getf ldb mask-field values apply))))
    (refuse "~s is not a Lisp accessor that Act 1 can assign to." accessor))
  (then (arguments (await-all m arguments '()))
    (apply (setter accessor (length arguments)) value arguments)))

(define-operator %ask-actor (target &rest message)
  (then (target (await m target))
    (ask-with-message m target message)))

;; SCOPE is any procedure made in the environment of the assignment.
(define-operator %assign (name value scope)
  (let ((pair (%pair name (%closed-over scope))))
    (cond ((and (consp pair) (consp (cdr pair)) (eq (cadr pair) 'location))
           (funcall (cddr pair) value))
          ((and (eq pair :global) (eq (svref (%cell name nil) 0) 'unbound)
                (boundp name) (not (constantp name)) (not (find-actor name)) (not (fboundp name)))
           (setf (symbol-value name) value))
          (t (refuse "~s cannot be assigned: it is neither an acquaintance nor a special variable. ~
                      Keep what changes in an actor."
                     name)))))

(define-form %setf (&rest pairs) "(setf place form...)"
  (check (evenp (length pairs)))
  `(%progn ,@(loop for (place value) on pairs by #'cddr
                   collect (update-form place (constantly value) form))))

(define-form %setq (&rest pairs) "(setq name form...)"
  (check (evenp (length pairs)))
  (expand-setf form))

(define-operator %arithmetic (name a b)
  (%call m (fdefinition (transparent-name name)) (list a b)))

(declaim (ftype (function (symbol t list cons) t) step-form))
(defun step-form (function place amounts form)
  (expect (null (rest amounts)) form "a place and at most one amount")
  (update-form place
               (lambda (old) `(%arithmetic (%quote ,function) ,old ,(if amounts (first amounts) 1)))
               form))

(define-form %incf (place &rest amounts) "(incf place [amount])"
  (step-form '+ place amounts form))

(define-form %decf (place &rest amounts) "(decf place [amount])"
  (step-form '- place amounts form))

(define-form %push (item place) "(push item place)"
  (update-form place (lambda (old) `(%append (%list ,item) ,old)) form))
