;;;; Where the machine meets actors: the messages that it sends, and the ones
;;;; that Lisp's data answer on its behalf.

(in-package #:act1-language)

(declaim (ftype (function (t t fixnum) t) answersp))
(defun answersp (object selector argument-count)
  "True if OBJECT has a handler for the message, and does not just take any message."
  (and (handlesp object selector argument-count)
       (not (handlesp object 'no-such-selector argument-count))))

(declaim (ftype (function (t symbol) t) instance-of-p))
(defun instance-of-p (object name)
  (and (actorp object) (eq (actor-origin object) name)))

;; See IN-MACHINE.
(defmessage (:continue-in-machine)
  (let ((function self))
    (flet ((run (processp) (%run processp (lambda (m) (funcall function m nil)))))
      (ecase (%how-asked)
        (:by-machine (cons 'deferred function))
        (:queued (let ((customer (customer)))
                   (%spawn-then (lambda () (run t))
                                (lambda (value condition)
                                  (if condition (complain customer condition) (reply customer value))))))
        ((:by-lisp :in-turn) (run nil))))))

(defmessage (:eval environment)
  (let ((form (whole-form self)) (env (unwrap-environment environment)))
    (in-machine (%forget-expansions m) (%eval-natively m form env))))

(defmessage (:apply operands environment)
  (let ((head self) (operands (plain-list operands)) (env (unwrap-environment environment)))
    (check-form nil (cons head operands))
    (in-machine (%operands m head operands env))))

;; Functions have an :APPLY of their own, whose last argument is a list.
(defhandler (prototype 'function) (:apply operands environment)
  (unless (handlesp environment :lookup 1)
    (reject))
  (let ((head self) (operands (plain-list operands)) (env (unwrap-environment environment)))
    (check-form nil (cons head operands))
    (in-machine (%operands m head operands env))))

(defmessage (:match value environment)
  (let ((pattern self) (env (unwrap-environment environment)))
    (check-pattern pattern pattern)
    (in-machine (then (env (match-pattern m pattern value env))
                  (and env (wrap-environment env))))))

(defhandler (prototype 'function) (:reply &optional value &rest _)
  (let ((continuation (if (%continuationp self) self (reject))))
    (in-machine (jump m continuation value nil))))

(defhandler (prototype 'function) (:complain condition)
  (let ((continuation (if (%continuationp self) self (reject))))
    (in-machine (jump m continuation nil (to-condition condition)))))

(declaim (ftype (function (machine t t) outcome) evaluate-object))
(defun evaluate-object (m form env)
  (if (or (not (actorp form)) (answersp form :eval 1))
      (%ask m form :eval (list (wrap-environment env)))
      (evaluate-stand-in m form env)))

(declaim (ftype (function (t) t) operatorp))
(defun operatorp (actor)
  "True if ACTOR, at the head of a list, may not want its operands evaluated."
  (or (futurep actor) (answersp actor :apply 2) (answersp actor :expand 1)))

(declaim (ftype (function (machine t list t) outcome) combine-with-actor))
(defun combine-with-actor (m head operands env)
  (cond ((futurep head) (then (head (await m head)) (%combine m head operands env)))
        ((answersp head :apply 2) (%ask m head :apply (list operands (wrap-environment env))))
        ((answersp head :expand 1)
         (then (expansion (%ask m head :expand (list operands)))
           (then (expansion (await m expansion))
             (%eval m expansion env))))
        (t (%operands m head operands env))))

(declaim (ftype (function (machine t t) outcome) complain-to-catch-all))
(defun complain-to-catch-all (m handler condition)
  "The message is CONDITION alone.  If that is forwarded to an actor that refuses it, :COMPLAIN follows."
  (call-with-complaint m
                       (primitive (failure)
                         (if (and (typep failure 'not-understood)
                                  (eq (first (not-understood-message failure)) condition))
                             (%ask m handler :complain (list condition))
                             (error failure)))
                       (lambda (m) (%call m handler (list condition)))))

(declaim (ftype (function (t) t) complaint-procedure))
(defun complaint-procedure (handler)
  "What WITH-COMPLAINT calls with a condition.  An actor is sent :COMPLAIN, unless it is made to be
called: by :CALL, or with the condition as the whole message."
  (flet ((sender (selector)
           (primitive (condition) (%ask m handler selector (list condition)))))
    (cond ((or (functionp handler) (hewitt-kind handler) (answersp handler :call 1)) handler)
          ((act1::%answersp handler :complain 1) (sender :complain))
          ((handlesp handler 'no-such-selector 0)
           (primitive (condition) (complain-to-catch-all m handler condition)))
          ((functionp (act1::%datum-behind (act1::%behavior handler))) (sender :call))
          (t (sender :complain)))))

(declaim (ftype (function (machine list list) outcome) await-all))
(defun await-all (m objects done)
  "The list of the values of OBJECTS, after the reverse of DONE."
  (loop while (and objects (not (futurep (first objects))))
        do (push (pop objects) done))
  (if objects
      (then (value (await m (first objects)))
        (await-all m (rest objects) (cons value done)))
      (reverse done)))

(declaim (ftype (function (function) (member :stores :actors :values)) argument-needs))
(defun argument-needs (function)
  "Whether FUNCTION only stores its arguments, takes actors as they are, or needs values."
  (let* ((name (act1-host:compiled-name function))
         (package (and (symbolp name) (symbol-package name))))
    (cond ((null package) :values)
          ((member (plain-name name) '(cons list list* vector acons identity values constantly)) :stores)
          ((eq package (symbol-package 'ask)) :actors)
          (t :values))))

(declaim (ftype (function (t) t) has-stand-in-p))
(defun has-stand-in-p (object)
  "False of an actor for which LISP-APPLY would change nothing."
  (and (actorp object)
       (or (answersp object :lisp-apply 3)
           (answersp object :rock-bottom 0)
           (and (not (serializerp object))
                (not (typep object 'relay))
                (notevery (lambda (proxy) (or (symbolp proxy) (actorp proxy))) (proxies object))))))

(declaim (ftype (function (machine function list) outcome) call-function))
(defun call-function (m function arguments)
  (let ((needs (argument-needs function)))
    (if (or (eq needs :stores) (and (eq needs :actors) (not *eager*)))
        (apply function arguments)
        (let ((values (loop for argument in arguments
                            ;; Starting the whole call again afterwards saves the least state.
                            unless (readyp m argument)
                              do (return-from call-function
                                   (%call-after m (await m argument) function arguments))
                            collect (touch argument))))
          (if (and (eq needs :values)
                   (some #'has-stand-in-p values)
                   (not (transparent-function-p function)))
              (lisp-apply function values)
              (apply function values))))))

(declaim (ftype (function (function) t) transparent-function-p))
(defun transparent-function-p (function)
  "True of ACT1-LISP's operators and of functions written with them, which need no stand-ins."
  (let* ((name (act1-host:compiled-name function))
         (package (and (symbolp name) (symbol-package name))))
    (and package
         (member (find-package '#:act1-lisp) (cons package (package-use-list package))))))

(declaim (ftype (function (machine t list) outcome) ask-with-message send-message))
(defun ask-with-message (m target message)
  ;; A handler in plain Lisp must not meet the futures that eagerness made.
  (then (message (if *eager* (await-all m message '()) message))
    (cond ((behaviorp target) (ask-behavior m target message))
          ((and (functionp target) (eq (first message) :call)) (%call m target (rest message)))
          (t (%ask m target (first message) (rest message))))))

(defun send-message (m target message)
  "Any call but that of a procedure, or of a Lisp function on Lisp data."
  (cond ((%continuationp target)
         (then (message (if *eager* (await-all m message '()) message))
           (resume m target message)))
        ((functionp target) (call-function m target message))
        ((futurep target) (then (target (await m target)) (%call m target message)))
        ((and (not (keywordp (first message))) (answersp target :call (length message)))
         (ask-with-message m target (cons :call message)))
        ((null message)
         (refuse "~a is not a procedure, and the message to it has no selector." (brief target)))
        (t (ask-with-message m target message))))
