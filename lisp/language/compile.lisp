;;;; ACT: the compiler from the Act 1 language to Lisp.
;;;;
;;;; It compiles the primitive forms and calls, and expands the other standard
;;;; forms as the interpreter does.  Whatever it cannot settle now it tests for at
;;;; run time and leaves to the interpreter, as it does a malformed form, whose
;;;; error must come only if the form is reached.
;;;;
;;;; Each COMPILE- function takes the SCOPE, the first FREE register, and TAILP,
;;;; which means that the code must return its result.

(in-package #:act1-language)

;; Beyond these limits an expression is interpreted.  They keep circular forms
;; finite, and the output within what ECL's two compilers can take.
(defconstant +most-operands+ 30)
(defconstant +most-registers+ 100)
(defconstant +most-forms+ 50000)
(defconstant +most-statements+ 400
  "After this many, the rest of a procedure goes into a Lisp function of its own.")

(defvar *depth*)
(defvar *forms-left*)

(defparameter *open-coded*
  '((1 - 1+ 1- zerop evenp oddp car cdr first rest null not consp atom)
    (2 + - * / mod < > <= >= = /= eq eql cons))
  "By number of arguments, the functions of Common Lisp to call directly on Lisp data.")

(declaim (ftype (function (t t fixnum t) t)
                compile-expression compile-list compile-variable
                compile-combination compile-body compile-sequence compile-definition
                compile-interpreted compile-let)
         (ftype (function (t t t fixnum t) t) compile-standard compile-open-coded compile-call))

(declaim (ftype (function (t t) t) compile-value))
(defun compile-value (code tailp)
  (emit (if tailp `(return ,code) `(setq value ,code))))

(declaim (ftype (function (symbol t) t) locally-bound-p meaning-in))
(defun locally-bound-p (name scope)
  (or (assoc name (scope-registers scope)) (member name (scope-heap-names scope))))

(defun meaning-in (name scope)
  (and (not (locally-bound-p name scope)) (standard-meaning name)))

(declaim (ftype (function (t list keyword &optional fixnum) t) heap-scope))
(defun heap-scope (scope names kind &optional (environment 0))
  "The scope in which NAMES, and all the names of SCOPE, are in the environment."
  (make-scope :environment environment
              :heap-names (append names (mapcar #'car (scope-registers scope))
                                  (scope-heap-names scope))
              :kind (if (eq (scope-kind scope) :opaque) :opaque kind)))

(declaim (ftype (function (t list fixnum) t) register-scope))
(defun register-scope (scope names first)
  (make-scope :registers (revappend (loop for name in names
                                          for number from first
                                          collect (cons name number))
                                    (scope-registers scope))
              :environment (scope-environment scope)
              :heap-names (scope-heap-names scope)
              :kind (if (eq (scope-kind scope) :opaque) :opaque :local)))

(declaim (ftype (function (symbol) cons) cell-code))
(defun cell-code (name)
  `(load-time-value (%cell ',name t)))

(defmacro with-escape ((test kind datum) &body body)
  "Emits BODY's code, which the interpreter replaces whenever TEST holds."
  `(let ((tag (and (not tailp) (gensym "END"))))
     (emit-escape ,test ,kind ,datum scope free tag)
     ,@body
     (when tag (emit tag))))

(defun compile-interpreted (form scope free tailp)
  (emit-suspendable `(%eval m ',form ,(environment-code scope)) free tailp))

(declaim (ftype (function (function t t fixnum t) t) compile-apart))
(defun compile-apart (compiler form scope free tailp)
  (let* ((inner (heap-scope scope '() (scope-kind scope)))
         (code (procedure-code 0 (lambda () (funcall compiler form inner 1 t)))))
    (emit-suspendable `(%body m ,code ,(environment-code scope)) free tailp)))

(defun compile-expression (form scope free tailp)
  (cond ((namep form) (compile-variable form scope free tailp))
        ((typep form '(or symbol number character string)) (compile-value `',form tailp))
        ((or (atom form) (not (proper-length form)) (> *depth* +nesting-limit+)
             (minusp (decf *forms-left*)))
         (compile-interpreted form scope free tailp))
        (t (let ((*depth* (1+ *depth*)))
             (if (or (> *statement-count* +most-statements+) (> free +most-registers+))
                 (compile-apart #'compile-list form scope free tailp)
                 (compile-list form scope free tailp))))))

(defun compile-variable (name scope free tailp)
  (let ((number (cdr (assoc name (scope-registers scope))))
        (lookup `(quick-lookup m ',name ,(register (scope-environment scope)))))
    (cond (number (compile-value (register number) tailp))
          ((eq (scope-kind scope) :opaque) (emit-suspendable lookup free tailp))
          ((locally-bound-p name scope) (compile-value lookup tailp))
          (t (compile-value `(let* ((cell ,(cell-code name)) (value (quick-cell-value cell)))
                               (if (eq value 'unbound) (%global cell) value))
                            tailp)))))

(declaim (ftype (function (symbol t) cons) rebound-code))
(defun rebound-code (name scope)
  "Code to test whether NAME has lost its standard meaning."
  `(not (and (eq (quick-cell-value ,(cell-code name)) 'unbound)
             ,@(and (eq (scope-kind scope) :opaque)
                    `((eq (%pair ',name ,(register (scope-environment scope))) :global))))))

(defun compile-list (form scope free tailp)
  (let* ((head (first form))
         (meaning (and (namep head) (meaning-in head scope)))
         (function (and (namep head)
                        (not (locally-bound-p head scope))
                        (find (plain-name head) (rest (assoc (length (rest form)) *open-coded*))))))
    (cond ((and meaning (get head 'meaning)) (compile-standard meaning form scope free tailp))
          ((or meaning function)
           (with-escape ((rebound-code head scope) :form form)
             (if meaning
                 (compile-standard meaning form scope free tailp)
                 (compile-open-coded function form scope free tailp))))
          (t (compile-combination form scope free tailp)))))

;;; Calls

(declaim (ftype (function (list t fixnum) list) compile-operands))
(defun compile-operands (forms scope free)
  "Leaves the values of FORMS in the registers from FREE, and returns those."
  (loop for form in forms
        for number from free
        do (compile-expression form scope number nil)
           (emit `(setq ,(register number) value))
        collect (register number)))

(defun compile-open-coded (function form scope free tailp)
  (let ((registers (compile-operands (rest form) scope free)))
    (if (eq function 'cons)
        (compile-value `(cons ,@registers) tailp)
        (with-escape (`(or ,@(loop for register in registers collect `(quick-actorp ,register)))
                      :call (list (first form) (length registers)))
          (compile-value `(,function ,@registers) tailp)))))

(defun compile-call (head operands scope free tailp)
  "Calls the value of the code HEAD."
  (emit `(setq ,(register free) ,head))
  (let ((registers (compile-operands operands scope (1+ free))))
    (emit-suspendable `(quick-call m ,(register free) ,@registers) free tailp)))

(declaim (ftype (function (t) t) plain-parameters-p))
(defun plain-parameters-p (pattern)
  (and (length-within-p pattern 0 +most-operands+)
       (every (lambda (name) (and (namep name) (not (markerp name)) (not (namedp name "_"))))
              pattern)))

(defun compile-combination (form scope free tailp)
  (destructuring-bind (head &rest operands) form
    (cond ((> (length operands) +most-operands+) (compile-interpreted form scope free tailp))
          ((and (consp head) (eq (first head) '%lambda) operands
                (plain-parameters-p (second head)) (= (length (second head)) (length operands)))
           (compile-let form scope free tailp))
          (t (compile-expression head scope free nil)
             (with-escape ('(and (quick-actorp value) (operatorp value)) :operands operands)
               (compile-call 'value operands scope free tailp))))))

(defun compile-let (form scope free tailp)
  (destructuring-bind ((marker names &rest body) &rest operands) form
    (declare (ignore marker))
    (compile-operands operands scope free)
    (compile-body body (register-scope scope names free) (+ free (length names)) tailp)))

;;; Standard forms

(declaim (ftype (function (t list t t) cons) closure-code))
(defun closure-code (pattern body scope plainp)
  (let* ((arity (if plainp (length pattern) 0))
         (inner (if plainp
                    (register-scope (heap-scope scope '() :local) pattern 1)
                    (heap-scope scope '() :opaque))))
    `(%procedure ',pattern ,(if plainp arity +pattern-arity+)
                 ,(procedure-code arity (lambda () (compile-body body inner (1+ arity) t)))
                 ,(environment-code scope))))

(declaim (ftype (function (t t fixnum) t) compile-test))
(defun compile-test (form scope free)
  (let ((tailp nil))
    (compile-expression form scope free nil)
    (with-escape ('(quick-actorp value) :truth nil))))

(declaim (ftype (function (t cons) t) checked-expansion))
(defun checked-expansion (meaning form)
  "Checks a standard FORM.  Returns its expansion if it has one, or else FORM."
  (check-form meaning form)
  (case (and (integerp meaning) (primitive-form-name meaning))
    (%lambda (check-pattern (second form) form))
    (%define (when (consp (second form)) (check-pattern (rest (second form)) form))))
  (if (symbolp meaning) (funcall meaning form) form))

(declaim (ftype (function (symbol list t fixnum t) t) compile-primitive-form))
(defun compile-primitive-form (name operands scope free tailp)
  (let ((else (gensym "ELSE")) (end (gensym "END")))
    (ecase name
      (%quote (compile-value `',(first operands) tailp))
      (%if (compile-test (first operands) scope free)
       (emit `(unless value (go ,else)))
       (compile-expression (second operands) scope free tailp)
       (unless tailp (emit `(go ,end)))
       (emit else)
       (compile-expression (third operands) scope free tailp)
       (unless tailp (emit end)))
      (%either (compile-test (first operands) scope free)
       (emit `(when value ,(if tailp '(return value) `(go ,end))))
       (compile-expression (second operands) scope free tailp)
       (unless tailp (emit end)))
      (%progn (compile-body operands scope free tailp))
      ((%lambda %clause)
       (compile-value (closure-code (first operands) (rest operands) scope
                                    (and (eq name '%lambda) (plain-parameters-p (first operands))))
                      tailp))
      (%define (compile-definition (cons name operands) scope free tailp)))))

(defun compile-standard (meaning form scope free tailp)
  (let ((expansion (handler-case (checked-expansion meaning form)
                     (act-syntax-error ()
                       (return-from compile-standard (compile-interpreted form scope free tailp))))))
    (cond ((symbolp meaning) (compile-expression expansion scope free tailp))
          ((if (functionp meaning)
               (> (length (rest form)) +most-operands+)
               (and (eq (primitive-form-name meaning) '%define) (not (eq (scope-kind scope) :global))))
           (compile-interpreted form scope free tailp))
          ((functionp meaning)
           (compile-call `(load-time-value (get ',(first form) 'meaning)) (rest form) scope free tailp))
          (t (compile-primitive-form (primitive-form-name meaning) (rest form) scope free tailp)))))

;;; Bodies

(declaim (ftype (function (t t) t) definitionp))
(defun definitionp (form scope)
  (and (consp form) (namep (first form)) (eql (meaning-in (first form) scope) (get '%define 'meaning))))

(defun compile-definition (form scope free tailp)
  (destructuring-bind (target &rest body) (rest form)
    (compile-expression (if (consp target) `(%lambda ,(rest target) ,@body) (first body))
                        scope free nil)
    (compile-value `(%define ',(defined-name form) value ,(register (scope-environment scope)))
                   tailp)))

(defun compile-sequence (forms scope free tailp)
  (loop for (form . rest) on forms
        do (funcall (if (and (not (eq (scope-kind scope) :global)) (definitionp form scope))
                        #'compile-definition
                        #'compile-expression)
                    form scope free (and tailp (null rest)))
           (when (and rest (> *statement-count* +most-statements+))
             (return (compile-apart #'compile-sequence rest scope free tailp)))))

(defun compile-body (forms scope free tailp)
  (let ((definitions (and (not (eq (scope-kind scope) :global))
                          (remove-if-not (lambda (form) (definitionp form scope)) forms))))
    (cond ((null definitions) (compile-sequence (or forms '(nil)) scope free tailp))
          ((handler-case (dolist (form definitions) (checked-expansion (get '%define 'meaning) form))
             (act-syntax-error () t))
           (compile-interpreted `(%progn ,@forms) scope free tailp))
          (t (let ((names (mapcar #'defined-name definitions)))
               (emit `(setq ,(register free) (declare-names ',names ,(environment-code scope))))
               (compile-sequence forms (heap-scope scope names :local free) (1+ free) tailp))))))

(declaim (ftype (function (list t) cons) declare-names))
(defun declare-names (names env)
  (dolist (name names env)
    (push (cons name 'unbound) env)))

;;; The entry

(declaim (ftype (function (list list) cons) program-code))
(defun program-code (forms names)
  "The code of FORMS, for an environment that binds NAMES in front of the global one."
  (let ((scope (make-scope :heap-names names :kind (if names :local :global)))
        (*depth* 0)
        (*forms-left* +most-forms+))
    (procedure-code 0 (lambda () (compile-body forms scope 1 t)))))

(declaim (ftype (function (symbol t) t) lisp-variable-p))
(defun lisp-variable-p (name lisp-environment)
  (and (act1-host:local-variable-p name lisp-environment)
       (not (act1::proxy-variable-p name lisp-environment))))

(defmacro act (&whole whole &body forms &environment lisp-environment)
  "Compiles FORMS, in the Act 1 language, to Lisp code that returns the last one's
value.  They see the values of the lexical variables and local functions round
them.  If they use none, their definitions are global.  Where Lisp would make
bytecode, which is slower than the Act 1 interpreter, they are interpreted."
  (check-form nil whole)
  (let ((names (symbols-in (lambda (name)
                             (or (lisp-variable-p name lisp-environment)
                                 (act1-host:local-function-p name lisp-environment)))
                           forms)))
    `(run-body (act1-host:if-native ,(program-code forms names) ',forms)
               (list* ,@(loop for name in names
                              collect `(cons ',name ,(if (lisp-variable-p name lisp-environment)
                                                         name
                                                         `#',name)))
                      :global))))

(act1-host:guard-macros '#:act1)
