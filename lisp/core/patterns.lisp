;;;; Compiling patterns, for handlers and MATCH.
;;;;
;;;; Each compiler takes a variable that holds the candidate, the form to evaluate on success, and
;;;; the form for failure, which is small and is repeated. Both are left in tail position.

(in-package #:act1)

(declaim (ftype (function (t string) t) is-named)
         (ftype (function (t) t) list-view check-pattern constant-pattern-p pattern-shape)
         (ftype (function (t t) t) same-constant-p equivalent-patterns-p similar-forms-p kind-form
                find-key accepts-p bindings-from)
         (ftype (function (t t list) list) ask-if-understood)
         (ftype (function (t t t) t) keys-allowed-p of-kind-p)
         (ftype (function (t) list) pattern-variables)
         (ftype (function (t) (values t t t t)) parse-optional)
         (ftype (function (t t t t t) t) compile-pattern compile-list compile-keys)
         (ftype (function (t t t t t t) t) compile-optional)
         (ftype (function (list) (values list list)) split-declarations)
         (ftype (function (t list) t) compile-body))

;;; At run time

(defun same-constant-p (candidate constant)
  (if (or (actorp candidate) (consp candidate))
      (same constant candidate)
      (equal constant candidate)))

(defun ask-if-understood (actor selector arguments)
  "The values of the reply, as a list that is never empty, or NIL if no handler takes the message."
  (block asking
    (handler-bind ((not-understood
                     (lambda (condition)
                       ;; A forwarder's own target is the one that may not understand.
                       (when (and (not (mismatch (cons selector arguments)
                                                 (not-understood-message condition)))
                                  (or (eq actor (not-understood-target condition))
                                      (not (%answersp actor selector (length arguments)))))
                         (return-from asking nil)))))
      (or (multiple-value-list (apply #'ask actor selector arguments)) (list nil)))))

(defun list-view (object)
  "OBJECT as a cons or NIL, if it is a future or an actor that stands for a list."
  (let ((object (touch object)))
    (if (and (actorp object)
             (or (and (handlesp object :empty 0) (handlesp object :first 0) (handlesp object :rest 0))
                 (listp (%datum-behind object))))
        (let ((is-empty (if (%answersp object :empty 0)
                            (list (ask object :empty))
                            (ask-if-understood object :empty '()))))
          (cond ((not is-empty) object)
                ((truep (first is-empty)) nil)
                (t (cons (ask object :first) (ask object :rest)))))
        object)))

(defvar *pattern-environment* nil
  "The environment to which a pattern actor adds its bindings. The Act 1 language supplies it.")

(defun bindings-from (matcher value)
  "The environment with which MATCHER accepts VALUE, or NIL."
  (let ((environment (touch (ask matcher :match value *pattern-environment*))))
    (and (truep environment) environment)))

(defun accepts-p (matcher value)
  (let ((matcher (touch matcher)))
    (if (and (actorp matcher) (%answersp matcher :match 2) (not (%answersp matcher :match 1)))
        (bindings-from matcher value)
        (truep (ask matcher :match value)))))

(defun keys-allowed-p (plist keys allow-other-keys)
  (do ((rest plist (cddr rest)))
      ((atom rest) (null rest))
    (unless (and (consp (cdr rest)) (or allow-other-keys (member (car rest) keys)))
      (return nil))))

(defun find-key (key plist)
  "The tail of PLIST that begins with KEY's value, or NIL."
  (loop for rest on plist by #'cddr
        when (eq (car rest) key)
          return (cdr rest)))

(defun of-kind-p (holder classes kind)
  "OBJECT's answer to :ARE-YOU when KIND is Lisp data. CLASSES have scripts among HOLDER's proxies."
  (let ((named (and (symbolp kind) (find-actor kind)))
        (is-type (act1-host:type-specifier-p (rock-bottom kind))))
    (unless (or named is-type)
      (wrong-type kind '(or actor symbol cons) "an actor or the name of a type"))
    (or (and is-type (typep holder kind))
        (and is-type (some (lambda (class) (subtypep class kind)) classes))
        (and named (are-you holder named)))))

;;; At macroexpansion time

(defconstant +largest-pattern+ 1000 "Each part nests the code that matches it one level deeper.")

(defun check-pattern (pattern)
  (let ((budget +largest-pattern+)
        (agenda (list pattern)))
    (loop while agenda
          do (let ((part (pop agenda)))
               (when (consp part)
                 (when (minusp (decf budget))
                   (fail "The pattern is circular, or has more than ~d parts." +largest-pattern+))
                 (push (car part) agenda)
                 (push (cdr part) agenda))))
    pattern))

(defun is-named (object name)
  (and (symbolp object) (not (keywordp object)) (string= object name)))

(defun constant-pattern-p (pattern)
  (if (consp pattern)
      (is-named (car pattern) "QUOTE")
      (or (not (symbolp pattern)) (constantp pattern))))

(defun parse-optional (specifier)
  "The pattern, default form, supplied-p variable and keyword of an &OPTIONAL or &KEY entry."
  (destructuring-bind (pattern &optional default supplied)
      (if (consp specifier) specifier (list specifier))
    (values pattern default supplied
            (and (symbolp pattern) (intern (symbol-name pattern) '#:keyword)))))

(defun pattern-variables (pattern)
  (cond ((or (constant-pattern-p pattern) (is-named pattern "_")) '())
        ((symbolp pattern) (list pattern))
        ((or (is-named (car pattern) "THE") (is-named (car pattern) "SATISFIES"))
         (append (pattern-variables (third pattern)) (cdddr (check-list pattern))))
        (t (loop with section = nil
                 for rest = pattern then (cdr rest)
                 while (consp rest)
                 if (member (car rest) lambda-list-keywords)
                   do (setf section (car rest))
                 else if (member section '(&optional &key))
                        append (multiple-value-bind (inner default supplied)
                                   (parse-optional (car rest))
                                 (declare (ignore default))
                                 (append (pattern-variables
                                          (if (and (eq section '&key) (consp inner))
                                              (second inner)
                                              inner))
                                         (pattern-variables supplied)))
                          into variables
                 else append (pattern-variables (car rest)) into variables
                 finally (return (append variables (pattern-variables rest)))))))

(defun kind-form (kind environment)
  "In (THE KIND ...), a type or a DEFACTOR's name is looked up when it is needed, since it may not be
defined yet. Anything else is evaluated."
  (if (if (symbolp kind)
          (or (get kind 'acquaintance-names)
              (not (or (boundp kind)
                       (and (act1-host:lexical-variable-p kind environment)
                            (not (proxy-variable-p kind environment)))))
              (act1-host:type-specifier-p kind))
          (act1-host:type-specifier-p kind))
      `',kind
      kind))

(defun compile-pattern (pattern candidate success failure environment)
  (flet ((test-then-match (test &optional names)
           (unless (and (<= 2 (length (check-list pattern)) (+ 3 (length names)))
                        (every #'wildcard-p names))
             (fail "~s is not a pattern. It should be (~s form pattern~:[~; name...~])."
                   pattern (car pattern) names))
           (let ((value (gensym "VALUE"))
                 (verdict (gensym "VERDICT")))
             `(let* ((,value (touch ,candidate))
                     (,verdict ,(funcall test value)))
                (if ,verdict
                    (let ,(loop for name in names collect `(,name (ask ,verdict :lookup ',name)))
                      (declare (ignorable ,@names))
                      ,(if (cddr pattern)
                           (compile-pattern (third pattern) value success failure environment)
                           success))
                    ,failure)))))
    (cond ((is-named pattern "_") success)
          ((null pattern) `(if (null (list-view ,candidate)) ,success ,failure))
          ((actorp pattern)
           (if (or (%answersp pattern :match 1) (%answersp pattern :match 2))
               (compile-pattern `(satisfies ',pattern) candidate success failure environment)
               `(if (or (eq ,candidate ',pattern) (same ',pattern ,candidate)) ,success ,failure)))
          ((constant-pattern-p pattern)
           `(if (or (eql ,candidate ,pattern) (same-constant-p ,candidate ,pattern))
                ,success
                ,failure))
          ((member pattern lambda-list-keywords)
           (fail "~s is out of place in this pattern." pattern))
          ((symbolp pattern)
           `(let ((,pattern ,candidate))
              (declare (ignorable ,pattern))
              ,success))
          ((is-named (car pattern) "THE")
           (test-then-match (lambda (value)
                              `(are-you ,value ,(kind-form (second pattern) environment)))))
          ((is-named (car pattern) "SATISFIES")
           (let ((names (cdddr (check-list pattern))))
             (test-then-match (lambda (value)
                                `(,(if names 'bindings-from 'accepts-p) ,(second pattern) ,value))
                              names)))
          (t (compile-list pattern candidate success failure environment)))))

(defun compile-optional (specifier tail success failure environment keyp)
  "TAIL is a variable that holds a list whose first element is the argument, or NIL without one."
  (multiple-value-bind (pattern default supplied) (parse-optional specifier)
    (let ((value (gensym "VALUE")))
      `(let ((,value (if ,tail (car ,tail) ,default)))
         (declare (ignorable ,value))
         ,(compile-pattern (if (and keyp (consp pattern)) (second pattern) pattern) value
                           (if supplied
                               `(let ((,supplied (and ,tail t)))
                                  (declare (ignorable ,supplied))
                                  ,success)
                               success)
                           failure environment)))))

(defun compile-keys (specifiers candidate success failure environment)
  (let* ((plist (gensym "PLIST"))
         (allow-other-keys (member '&allow-other-keys specifiers))
         (specifiers (ldiff specifiers allow-other-keys))
         (keys (loop for specifier in specifiers
                     for (pattern nil nil key) = (multiple-value-list (parse-optional specifier))
                     collect (if (consp pattern) (first pattern) key))))
    (loop for specifier in (reverse specifiers)
          for key in (reverse keys)
          for tail = (gensym "TAIL")
          do (setf success `(let ((,tail (find-key ',key ,plist)))
                              ,(compile-optional specifier tail success failure environment t))))
    `(let ((,plist (%resolve-spine ,candidate)))
       (if (keys-allowed-p ,plist ',keys ,(and allow-other-keys t)) ,success ,failure))))

(defun compile-list (pattern candidate success failure environment)
  (let ((view (gensym "LIST"))
        (first (gensym "FIRST"))
        (rest (gensym "REST")))
    (flet ((take-apart (test inner)
             `(let ((,view (if (listp ,candidate) ,candidate (list-view ,candidate))))
                (if (,test ,view)
                    (let ((,first (car ,view)) (,rest (cdr ,view)))
                      (declare (ignorable ,first ,rest))
                      ,inner)
                    ,failure)))
           (compile-rest (pattern candidate)
             (compile-list pattern candidate success failure environment)))
      (case (if (consp pattern) (car pattern) '&aux)
        (&aux (compile-pattern pattern candidate success failure environment))
        (&key (compile-keys (cdr pattern) candidate success failure environment))
        ((&rest &body)
         (unless (and (cdr pattern) (member (third pattern) '(nil &key)))
           (fail "~s takes one pattern, and only &KEY may follow it." (car pattern)))
         `(if (or (listp ,candidate) (futurep ,candidate) (listp (list-view ,candidate)))
              ,(compile-pattern (second pattern) candidate
                                (if (cddr pattern) (compile-rest (cddr pattern) candidate) success)
                                failure environment)
              ,failure))
        (&optional
         (if (or (atom (cdr pattern)) (member (second pattern) lambda-list-keywords))
             (compile-rest (cdr pattern) candidate)
             (take-apart 'listp (compile-optional (second pattern) view
                                                  (compile-rest (cons '&optional (cddr pattern)) rest)
                                                  failure environment nil))))
        (t (take-apart 'consp (compile-pattern (car pattern) first (compile-rest (cdr pattern) rest)
                                               failure environment)))))))

(defun split-declarations (body)
  "BODY's declarations, and the rest without its docstring."
  (loop for rest on body
        for form = (first rest)
        if (and (consp form) (is-named (car form) "DECLARE"))
          collect form into declarations
        else unless (and (stringp form) (cdr rest))
               return (values declarations rest)
        finally (return (values declarations '()))))

(defun compile-body (pattern body)
  "BODY, with PATTERN's variables bound anew if it has declarations, which may be about them."
  (let ((variables (pattern-variables (check-pattern pattern))))
    (unless (equal variables (remove-duplicates variables))
      (fail "The pattern ~s binds a variable twice." pattern))
    (multiple-value-bind (declarations forms) (split-declarations (check-list body))
      (if declarations
          `(let ,(mapcar #'list variables variables)
             (declare (ignorable ,@variables))
             ,@declarations
             ,@forms)
          `(progn ,@forms)))))

(defmacro match (form &body clauses &environment environment)
  "Each of CLAUSES is (PATTERN FORM...). Evaluates the forms of the first whose pattern matches FORM's
value, or returns NIL."
  (let ((value (gensym "VALUE"))
        (block (gensym "MATCH")))
    `(let ((,value ,form))
       (declare (ignorable ,value))
       (block ,block
         ,@(loop for clause in (check-list clauses)
                 unless (consp clause)
                   do (fail "~s is not a clause of MATCH. It should be (pattern form...)." clause)
                 collect (compile-pattern
                          (first clause) value
                          `(return-from ,block ,(compile-body (first clause) (rest clause)))
                          nil environment))
         nil))))

;;; For redefinition

(defun pattern-shape (pattern)
  "PATTERN with _ for each variable."
  (sublis (mapcar (lambda (variable) (cons variable '_)) (pattern-variables pattern))
          (subst-if '_ (lambda (part) (is-named part "_")) pattern)))

(defun equivalent-patterns-p (one other)
  (equal (pattern-shape one) (pattern-shape other)))

(defun similar-forms-p (one other)
  (or (equal one other)
      (and (typep one '(and array (not string))) (equalp one other))))
