;;;; The Lisp code that ACT generates for one procedure.
;;;;
;;;; It is a flat TAGBODY over registers.  Each expression leaves its result in
;;;; VALUE, and may use the registers from its first free one upwards.  Nothing
;;;; is closed over, so ECL keeps all of it in C variables.
;;;;
;;;; A site is a place where the code may stop and later go on.  There it either
;;;; saves its live registers in a step, because a call was suspended, or
;;;; escapes: it rebuilds the environment and lets the interpreter finish one
;;;; expression, because a special form, an actor or a redefinition has appeared.

(in-package #:act1-language)

(defconstant +site-stride+ 256
  "A site's number is its index times this, plus its count of live registers.")

(defvar *statements*)
(defvar *statement-count*)
(defvar *register-count*)
(defvar *labels* nil "(site . tag) for each site that does not end the procedure.")
(defvar *escapes* nil "For each site, latest first, what ESCAPE needs to know.")

;;; Operations of the generated code.  They work as bytecode too, so that many
;;; programs can be tested without the C compiler.

(defmacro quick-actorp (variable)
  `(act1-host:if-native (act1-host:native-actorp ,variable) (actorp ,variable)))

(defmacro quick-cell-value (cell)
  `(act1-host:if-native (act1-host:native-svref ,cell 0) (svref ,cell 0)))

(defmacro quick-value-at (values index)
  `(act1-host:if-native (act1-host:native-element ,values ,index) (%value-at ,values ,index)))

(defmacro quick-lookup (m name env)
  `(act1-host:if-native (act1-host:native-call "act1_language_lookup" (,m ,name ,env))
                        (%lookup ,m ,name ,env)))

(defmacro quick-call (m target &rest arguments)
  `(act1-host:if-native (act1-host:native-call "act1_language_call" (,m ,target) ,arguments)
                        (%call ,m ,target (list ,@arguments))))

;;; A scope says where the compiled code finds each name.

(declaim (inline scope-registers scope-environment scope-heap-names scope-kind))
(defstruct (scope (:type vector) (:copier nil))
  (registers '())   ; an alist from names to register numbers, innermost first
  (environment 0)   ; the register that holds the rest of the environment
  (heap-names '())  ; the names known to be bound there
  (kind :local))    ; :GLOBAL, :LOCAL, or :OPAQUE if a pattern may have bound anything

(declaim (ftype (function (fixnum) symbol) register))
(defun register (number)
  (setf *register-count* (max *register-count* (1+ number)))
  (values (intern (format nil "REGISTER-~d" number) '#:act1-language)))

(declaim (ftype (function (&rest t) t) emit))
(defun emit (&rest statements)
  (dolist (statement statements)
    (incf *statement-count*)
    (push statement *statements*)))

(declaim (ftype (function (t) t) environment-code))
(defun environment-code (scope)
  `(list* ,@(loop for (name . number) in (scope-registers scope)
                  collect `(cons ',name ,(register number)))
          ,(register (scope-environment scope))))

(declaim (ftype (function (fixnum symbol list) fixnum) new-site))
(defun new-site (live tag escape)
  (let ((site (+ (* (length *escapes*) +site-stride+) live)))
    (push escape *escapes*)
    (when tag
      (push (cons site tag) *labels*))
    site))

(declaim (ftype (function (t fixnum t) t) emit-suspendable))
(defun emit-suspendable (code live tailp)
  "Emits CODE, which returns an outcome."
  (if tailp
      (emit `(return ,code))
      (let ((tag (gensym "RESUME")))
        (emit `(when (eq (setq value ,code) 'suspended)
                 (setq site ,(new-site live tag nil))
                 (go save))
              tag))))

(declaim (ftype (function (t keyword t t fixnum symbol) t) emit-escape))
(defun emit-escape (test kind datum scope live tag)
  "If TEST, escapes, and goes to TAG with the value; with no TAG, returns it."
  (let ((escape (list kind datum live (scope-environment scope) (scope-registers scope))))
    (emit `(when ,test
             (setq site ,(new-site live tag escape))
             (go ,(if tag 'escape 'escape-and-return))))))

(declaim (ftype (function (machine simple-vector fixnum t list) outcome) escape))
(defun escape (m escapes site value registers)
  (destructuring-bind (kind datum live environment names) (svref escapes (floor site +site-stride+))
    (flet ((env ()
             (let ((env (nth environment registers)))
               (loop for (name . number) in (reverse names)
                     do (push (cons name (nth number registers)) env))
               env)))
      (ecase kind
        (:form (%eval m datum (env)))
        (:operands (%combine m value datum (env)))
        (:truth (truth m value))
        (:call (%call m (%global (%cell (first datum) t))
                      (subseq registers live (+ live (second datum)))))))))

(declaim (ftype (function (list) list) site-statements))
(defun site-statements (registers)
  "The statements that all of a procedure's sites share."
  (let ((escape `(escape m ',(coerce (reverse *escapes*) 'simple-vector) site value
                         (list ,@registers))))
    `(escape-and-return
      (return ,escape)
      escape
      (unless (eq (setq value ,escape) 'suspended)
        (go dispatch))
      save
      (return (%save m code site (mod site +site-stride+) (list ,@registers)))
      restore
      (let ((live (mod site +site-stride+)))
        (declare (fixnum live))
        ,@(loop for register in registers
                for index from 0
                collect `(when (< ,index live) (setq ,register (quick-value-at values ,index)))))
      dispatch
      ,@(loop for (site . tag) in *labels* collect `(when (eq site ,site) (go ,tag))))))

(declaim (ftype (function (fixnum function) cons) procedure-code))
(defun procedure-code (arity emit-body)
  "The code, as call.c describes it, of a procedure whose arguments go in the
registers from 1.  EMIT-BODY must end every path with a return."
  (let ((*statements* '()) (*statement-count* 0) (*register-count* (1+ arity))
        (*labels* '()) (*escapes* '()))
    (funcall emit-body)
    (let ((registers (loop for number below *register-count* collect (register number))))
      `(lambda (m code site values value)
         (declare (ignorable m code site values) (optimize (safety 1) (debug 0)))
         (let ,registers
           (declare (ignorable ,@registers))
           (block nil
             (tagbody
                ,@(and *labels* '((unless (eq site 0) (go restore))))
                (setq ,(first registers) value)
                ,@(loop for index below arity
                        for register in (rest registers)
                        collect `(setq ,register (quick-value-at values ,index)))
                ,@(reverse *statements*)
                ,@(and *escapes* (site-statements registers)))))))))
