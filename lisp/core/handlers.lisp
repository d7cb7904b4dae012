;;;; Compiling handlers, and the forms that work inside them.
;;;;
;;;; A handler becomes a function of self, the holder of the acquaintances, the method, and the
;;;; message's arguments; the selector comes before these unless the pattern names one symbol. The
;;;; function returns the symbol %EXIT to reject the message, and with more values, to ask in tail
;;;; position. See src/object/send.h.

(in-package #:act1)

(declaim (ftype (function (t) keyword) keyword-for)
         (ftype (function (t) (values t t)) constant-selector)
         (ftype (function (t) (values list t (or null integer))) split-parameters)
         (ftype (function (t symbol t) t) handler-part)
         (ftype (function (list) list) note-late-handler own-selectors)
         (ftype (function (list t t t t) t) own-message-test)
         (ftype (function (list) t) sends-onward-p)
         (ftype (function (t t t list t) t) own-message-p)
         (ftype (function (t integer) t) without-last-answers)
         (ftype (function (list t) keyword) answering-of)
         (ftype (function (list list t) list) description-forms)
         (ftype (function (list list t t list t) t) compile-handler))

(defconstant +most-tail-arguments+ 48
  "More than this do not fit among a function's values, with room to spare.")

(defconstant +most-parameters+ 48
  "Further arguments come in a list, since ECL passes only so many in C.")

(define-symbol-macro %handler nil)

(defun keyword-for (name)
  (values (intern (symbol-name name) '#:keyword)))

(defun constant-selector (pattern)
  "The one symbol that PATTERN takes, and whether there is one."
  (cond ((keywordp pattern) (values pattern t))
        ((and (consp pattern) (is-named (car pattern) "QUOTE") (symbolp (second pattern)))
         (values (second pattern) t))
        (t (values nil nil))))

(defun split-parameters (patterns)
  "The patterns of the required arguments, the rest of PATTERNS, and how many more that can take."
  (let* ((tail (loop for rest = patterns then (cdr rest)
                     for count from 0
                     when (or (atom rest) (member (car rest) lambda-list-keywords)
                              (= count +most-parameters+))
                       return rest))
         (is-bounded (loop for rest = tail then (cdr rest)
                           while (consp rest)
                           never (member (car rest) '(&rest &body &key))
                           finally (return (null rest)))))
    (values (and (listp patterns) (ldiff patterns tail))
            tail
            (and is-bounded (length (remove '&optional tail))))))

(defvar *late-patterns* '()
  "The patterns, by identity, of the handlers that may answer after their turn has ended.")

(defun note-late-handler (description)
  "DESCRIPTION, with a pattern that no other handler shares."
  (let ((pattern (copy-list (first description))))
    (push pattern *late-patterns*)
    (cons pattern (rest description))))

;;; How a handler answers decides whether its asker's thread may run it: see src/messages/prompt.h.

(defun without-last-answers (form depth)
  "FORM, less each (REPLY (CUSTOMER) ...) or (COMPLAIN (CUSTOMER) ...) that is plainly its last act."
  (labels ((is (&rest names)
             (some (lambda (name) (is-named (first form) name)) names))
           (proper-p (list)
             (and (consp list) (ignore-errors (list-length list))))
           (in-last (list)
             (if (proper-p list)
                 `(,@(butlast list) ,(without-last-answers (first (last list)) (1- depth)))
                 list)))
    (cond ((not (and (plusp depth) (proper-p form))) form)
          ((and (member (first form) '(reply complain)) (equal (second form) '(customer)))
           (cons 'progn (cddr form)))
          ((is "PROGN" "WHEN" "UNLESS" "LET" "LET*" "MULTIPLE-VALUE-BIND" "DESTRUCTURING-BIND")
           (in-last form))
          ((is "IF")
           `(if ,(second form)
                ,@(mapcar (lambda (branch) (without-last-answers branch (1- depth))) (cddr form))))
          ((is "COND") `(cond ,@(mapcar #'in-last (rest form))))
          ((is "CASE" "ECASE" "TYPECASE" "MATCH")
           `(progn ,(second form) ,@(mapcar #'in-last (cddr form))))
          (t form))))

(defun answering-of (body environment)
  "See enum handler_answering in src/object/script.h."
  (cond ((not (may-use-p '(customer tail-ask ready delegate) body environment)) :returns)
        ((or (may-use-p '(customer ready) (without-last-answers `(progn ,@body) 32) environment)
             (some (lambda (part) (and (consp part) (eq (first part) 'delegate) (rest part)))
                   (parts-of body)))
         :early)
        (t :last)))

(defun description-forms (description body environment)
  (let ((answering (answering-of body environment)))
    (list (if (and (not (eq answering :returns)) (may-use-p '(customer tail-ask) body environment))
              `(load-time-value (note-late-handler ',description))
              `',description)
          answering)))

;;; A handler for any message must not keep its actor from being copied, nor deny its own kind. If it
;;; never uses DELEGATE or REJECT, such a message skips it. Otherwise it sees the message, but
;;; (DELEGATE ACTOR) keeps that in the actor's own chain. lisp/language/extend.lisp does the same.

(defparameter *own-selectors* '(:create :extend :combine :contrast :are-you)
  "Those of the messages for which %CONCERNS-SELF can be true.")

(defun own-selectors (clause)
  "Those that CLAUSE does not name. A handler that names one is taken to know what to do with it."
  (set-difference *own-selectors* (parts-of clause)))

(defun sends-onward-p (clause)
  "Whether CLAUSE names a way to hand its message to another actor."
  (loop for part in (parts-of clause)
        thereis (if (consp part)
                    (and (is-named (car part) "DELEGATE") (cdr part) t)
                    (loop for name in '("ASK" "TAIL-ASK" "REQUEST" "PASS-ON")
                          thereis (is-named part name)))))

(defun own-message-p (self holder selector arguments sends-onward)
  "An anonymous actor that is one forwarding handler has nothing to copy, so its target is copied."
  (and (%concerns-self self holder selector arguments)
       (not (and sends-onward
                 (not (eq selector :are-you))
                 (null (cdddr (%layers self)))
                 (null (actor-origin self))
                 (null (acquaintances self))
                 (= (length (handlers self)) 1)))))

(defun own-message-test (clause self holder message rest)
  "MESSAGE and REST are the variables that hold the message."
  `(case ,(first message)
     (,(own-selectors clause)
      (own-message-p ,self ,holder ,(first message) (list* ,@(rest message) ,rest)
                     ,(sends-onward-p clause)))))

(defun compile-handler (names inherited is-private pattern body environment)
  "A form for the description that script_parse_handler reads. NAMES are the acquaintances, and
INHERITED those of the proxies, as INHERITED-ACQUAINTANCES gives them."
  (unless (consp (check-pattern pattern))
    (fail "~s is not a handler's pattern. A handler is ((selector argument...) form...)." pattern))
  (multiple-value-bind (selector has-selector) (constant-selector (first pattern))
    (let ((takes-whole (member (first pattern) lambda-list-keywords)))
      (multiple-value-bind (required tail most-extra)
          (if takes-whole (values '() '(&rest _) nil) (split-parameters (rest pattern)))
        (let* ((self (gensym "SELF"))
               (holder (gensym "HOLDER"))
               (method (gensym "METHOD"))
               (block (gensym "HANDLER"))
               (selector-form (if has-selector `',selector (gensym "SELECTOR")))
               (parameters (loop repeat (length required) collect (gensym "ARGUMENT")))
               (rest (and tail (gensym "REST")))
               (variables `(,self ,holder ,method ,@(unless has-selector (list selector-form))
                                  ,@parameters))
               (code (compile-body pattern body))
               (own-test (and (not has-selector)
                              (own-message-test (cons pattern body) self holder
                                                (cons selector-form parameters) rest))))
          (flet ((wrap (compiler pattern candidate)
                   (setf code (funcall compiler pattern candidate code ''%exit environment))))
            (cond (takes-whole
                   (let ((message (gensym "MESSAGE")))
                     (wrap #'compile-list pattern message)
                     (setf code `(let ((,message (cons ,selector-form ,rest))) ,code))))
                  (t (when tail
                       (wrap #'compile-list tail rest))
                     (loop for pattern in (reverse required)
                           for parameter in (reverse parameters)
                           do (wrap #'compile-pattern pattern parameter))
                     (unless has-selector
                       (wrap #'compile-pattern (first pattern) selector-form)))))
          (when (and own-test (not (may-use-p '(delegate reject) body environment)))
            (setf code `(if ,own-test '%exit ,code)))
          `(list (lambda (,@variables ,@(and rest `(&rest ,rest)))
                   (declare (ignorable ,@variables ,@(and rest (list rest))))
                   (symbol-macrolet
                       ((%handler '(:self ,self :holder ,holder :method ,method :block ,block
                                    :message (,selector-form ,@parameters) :rest ,rest
                                    :own-test ,own-test))
                        ,@(loop for name in names
                                for index from 0
                                collect `(,name (act1-host:indirect-slot ,holder ,method ,index
                                                                         %read-variable %write-variable)))
                        ,@(proxy-variable-traps inherited names (cons pattern body) environment))
                     (let ((self ,self))
                       (declare (ignorable self))
                       (block ,block ,code))))
                 ,@(description-forms
                    (list pattern (and has-selector (list selector)) (length required)
                          (and most-extra (+ (length required) most-extra)) is-private
                          (mapcar #'keyword-for names))
                    body environment)))))))

(defun handler-part (environment key form)
  "A part of the innermost handler round FORM. Outside one that is an error, unless FORM is NIL."
  (let ((handler (second (macroexpand-1 '%handler environment))))
    (when (and form (not handler))
      (fail "~s can be used only inside a handler." form))
    (getf handler key)))

(defmacro delegate (&whole form &optional (proxy nil has-proxy) &environment environment)
  "Passes this message on to the next proxy, or to PROXY, with the same SELF. Returns the reply."
  (labels ((part (key) (handler-part environment key form))
           (call (function next)
             (let ((arguments `(,(part :self) ,next ,(part :method) ,@(part :message))))
               (if (part :rest)
                   `(apply #',function ,@arguments ,(part :rest))
                   `(,function ,@arguments)))))
    (cond ((not has-proxy) (call '%delegate (part :holder)))
          ((part :own-test)
           `(if ,(part :own-test) ,(call '%delegate (part :holder)) ,(call '%delegate-to proxy)))
          (t (call '%delegate-to proxy)))))

(defmacro reject (&whole form &environment environment)
  "Leaves the handler as if its pattern had not matched."
  `(return-from ,(handler-part environment :block form) '%exit))

(defmacro tail-ask (&whole form target selector &rest arguments &environment environment)
  "Leaves the handler, and sends TARGET a message whose reply goes to this one's asker."
  `(return-from ,(handler-part environment :block form)
     ,(if (<= (length arguments) +most-tail-arguments+)
          `(values '%exit ,target ,selector ,@arguments)
          `(values '%exit ,target '%exit (list ,selector ,@arguments)))))

(defmacro become (successor &environment environment)
  "Sends this actor's later messages to SUCCESSOR. A serializer stays one, round SUCCESSOR."
  `(%become ,(handler-part environment :self nil) ,successor))

(defmacro ready (&environment environment)
  "Lets the serializer take its next message now. The handler goes on, unprotected."
  `(%ready ,(handler-part environment :self nil)))

(defmacro customer (&environment environment)
  "Takes the right to answer this message, by REPLY or COMPLAIN. The handler's value is ignored."
  `(%take-customer ,(handler-part environment :self nil)))
