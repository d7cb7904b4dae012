;;;; All that the language needs from ECL and from src/language.
;;;;
;;;; A function that takes a machine M returns an OUTCOME: a value, or the marker
;;;; SUSPENDED.  Its caller either returns that as it is, or goes on with THEN.

(in-package #:act1-language)

(ffi:clines "#include \"language/language.h\"")
(ffi:c-inline () () :void "act1_language_init()" :one-liner t)

(deftype machine () 'fixnum)
(deftype outcome () t)
(deftype environment () '(or cons (member :global :empty) standard-object structure-object))
(deftype cell () '(simple-vector 4))

(declaim
 ;; Running: %RUN calls a function on a new machine, a process if so told.
 ;; %SUSPEND moves the continuation to the heap and then calls its action.
 (ftype (function (t function) t) %run)
 (ftype (function (machine outcome) t) %drive)
 (ftype (function (machine outcome function) outcome) %then)
 (ftype (function (machine function) outcome) %suspend)
 (ftype (function (machine) t) %state %guardedp %unwind-to-guard %parkedp %process-kind)
 (ftype (function (machine t) t) %set-state)
 ;; Waiting and asking: see process.c.
 (ftype (function (machine t) outcome) %await %foreign-sponsor)
 (ftype (function (machine t t list) outcome) %ask)
 (ftype (function (function function) null) %spawn-then)
 (ftype (function () keyword) %how-asked)
 ;; For actions alone, which see the whole continuation on the heap.
 (ftype (function (machine t) t) %capture %install %guard)
 ;; Evaluating.  %COMBINE lets a special form have its operands, and %OPERANDS
 ;; always evaluates them.
 (ftype (function (machine t t) outcome) %eval %eval-natively %body %call %lookup)
 (ftype (function (machine t t t) outcome) %standard %combine %operands)
 (ftype (function (machine outcome t list) outcome) %call-after)
 (ftype (function (machine) null) %forget-expansions)
 ;; Names: see names.c.
 (ftype (function (symbol t) t) %pair %cell %form)
 (ftype (function (t) t) %global)
 (ftype (function (symbol t t) t) %define)
 ;; Functions.  %CLOSED-OVER is a procedure's environment or a continuation's root.
 (ftype (function (t fixnum t t) t) %procedure)
 (ftype (function (t) t) %procedurep %continuationp %procedure-pattern %procedure-body
        %closed-over %catchingp)
 ;; Compiled code's registers.
 (ftype (function (machine t fixnum fixnum list) outcome) %save)
 (ftype (function (fixnum fixnum) t) %value-at))

(declaim (ftype (function (t) t) settledp))
(defun settledp (object)
  (act1::%settled-p object))

(declaim (ftype (function (t list) t) reject-message))
(defun reject-message (target message)
  (act1::signal-not-understood target (first message) (rest message)))

(defconstant +pattern-arity+ -1)
(defconstant +primitive-arity+ -2)

(defmacro compare-and-swap (place old new)
  "True if PLACE held OLD, and so now holds NEW."
  (let ((expected (gensym)))
    `(let ((,expected ,old))
       (eq ,expected (mp:compare-and-swap ,place ,expected ,new)))))

(declaim (ftype (function (function) t) function-name))
(defun function-name (function)
  (and (compiled-function-p function) (si:compiled-function-name function)))

(declaim (ftype (function (t) (member nil :quasiquote :unquote :splice)) backquote-marker))
(defun backquote-marker (object)
  "What OBJECT means at the head of a list that the reader made for a backquote."
  (case object
    (si:quasiquote :quasiquote)
    (si:unquote :unquote)
    ((si:unquote-splice si:unquote-nsplice) :splice)))

(declaim (ftype (function (symbol t function) list) lexical-record))
(defun lexical-record (name macro-environment part)
  "Both of ECL's compilers keep variables in the CAR of an environment and functions in
its CDR, as records of the form (name kind ...)."
  (and (consp macro-environment)
       (find-if (lambda (record) (and (consp record) (eq (first record) name)))
                (funcall part macro-environment))))

(declaim (ftype (function (symbol t) t) lexical-variable-p lexical-function-p))
(defun lexical-variable-p (name macro-environment)
  "True of a local symbol macro too."
  (let ((record (lexical-record name macro-environment #'car)))
    (and record (member (second record) '(nil t si:symbol-macro)))))

(defun lexical-function-p (name macro-environment)
  (eq (second (lexical-record name macro-environment #'cdr)) 'function))

(declaim (ftype (function (list) function) compile-natively))
(defun compile-natively (lambda-expression)
  (let ((*load-verbose* nil) (*compile-verbose* nil) (*compile-print* nil))
    (require :cmp)
    (or (compile nil lambda-expression)
        (error 'actor-error :format-control "The C compiler failed on this Act 1 program."))))

;;; Operations of the code that ACT generates.  They work as bytecode too, so that
;;; many programs can be tested without the C compiler.

(defmacro if-native (native bytecode)
  `(ext:with-backend :c/c++ ,native :bytecodes ,bytecode))

(defmacro in-c ((type text &rest arguments) bytecode)
  `(if-native (ffi:c-inline ,arguments ,(mapcar (constantly :object) arguments) ,type ,text
                            :one-liner ,(char/= (char text 0) #\{))
              ,bytecode))

(defmacro quick-actorp (variable)
  `(in-c (:bool "(ECL_INSTANCEP(#0) && (#0)->instance.padding != 0)" ,variable)
         (actorp ,variable)))

(defmacro quick-cell-value (cell)
  `(in-c (:object "(#0)->vector.self.t[0]" ,cell) (svref ,cell 0)))

(defmacro quick-value-at (values index)
  `(in-c (:object ,(format nil "((cl_object *)ecl_fixnum(#0))[~d]" index) ,values)
         (%value-at ,values ,index)))

(defmacro quick-lookup (m name env)
  `(in-c (:object "{ extern cl_object act1_language_lookup(void *, cl_object, cl_object);
@(return) = act1_language_lookup((void *)ecl_fixnum(#0), #1, #2); }" ,m ,name ,env)
         (%lookup ,m ,name ,env)))

(defmacro quick-call (m target &rest arguments)
  "ECL numbers the operands of inline C with one digit in base 36."
  `(in-c (:object ,(format nil "{ extern cl_object act1_language_call(void *, cl_object, size_t, cl_object *);
cl_object arguments[] = {~{#~(~36r~), ~}ECL_NIL};
@(return) = act1_language_call((void *)ecl_fixnum(#0), #1, ~d, arguments); }"
                           (loop for index from 2 repeat (length arguments) collect index)
                           (length arguments))
          ,m ,target ,@arguments)
         (%call ,m ,target (list ,@arguments))))
