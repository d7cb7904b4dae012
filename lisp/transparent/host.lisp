;;;; What transparent Lisp needs of ECL beyond Common Lisp, except for its compiler.

(in-package #:act1.transparent)

(ffi:clines "#include \"transparent/transparent.h\"")

(declaim (ftype (function () t) define-primitives lock-local-package)
         (ftype (function (symbol function function string) t) define-operator)
         (ftype (function (symbol function) t) define-place define-type)
         (ftype (function (symbol) t) copy-code-layout)
         (ftype (function (symbol list t) t) case-failure)
         (ftype (function (t t t t) t) correctable-case-failure check-failure)
         (ftype (function (t list) list) assertion-form)
         (ftype (function (list) (values list list &optional)) split-body)
         (ftype (function (t) t) proper-list-p loop-part)
         (ftype (function (list list) list) read-only-let))

(defun define-primitives ()
  (ffi:c-inline () () :void "act1_transparent_init()" :one-liner t))

(define-primitives)

(defmacro define-shadow (name lambda-list &body body)
  "Defines the local twin of the standard macro NAME."
  `(defmacro ,(if (eq name (local-twin name)) (copy-symbol name) (local-twin name)) ,lambda-list
     ,@body))

(defmacro define-inline (name lambda-list &body body)
  "Defines a compiler macro that only ECL's compiler uses."
  #+ecl `(define-compiler-macro ,name ,lambda-list ,@body)
  #-ecl `(defmacro ,(copy-symbol name) ,lambda-list ,@body))

(defun define-operator (name function compiler-macro documentation)
  (si:fset name function)
  (si:put-sysprop name 'si::compiler-macro compiler-macro)
  (si::set-documentation name 'function documentation))

(defun define-place (name expander)
  "EXPANDER takes an environment and then the place's arguments."
  (si::do-define-setf-method name expander))

(defun define-type (name expander)
  "EXPANDER takes the list of the type's arguments. DEFTYPE would empty ECL's caches each time."
  (si:put-sysprop name 'si::deftype-definition expander)
  (si::set-documentation name 'type "The type of this name in Common Lisp.")
  ;; LOOP has its own list of the types that need no OF-TYPE.
  (let* ((types (si::loop-universe-type-symbols si::*loop-ansi-universe*))
         (type (gethash (standard-twin name) types)))
    (when type
      (setf (gethash name types) type))))

(defun lock-local-package ()
  (ext:package-lock *local-package* t))

(defun copy-code-layout (name)
  "Makes the pretty printer lay out the local twin of NAME as it does NAME."
  (dolist (table (list *print-pprint-dispatch* si::*standard-pprint-dispatch*))
    ;; The accessor is not kept in ECL's image. Slot 2 is the table of entries by a list's head.
    (let* ((entries (si:instance-ref table 2))
           (entry (gethash name entries)))
      (when entry
        (setf (gethash (local-twin name) entries) entry)))))

(defun case-failure (operator possibilities value)
  (if (eq operator 'ecase)
      (si::ecase-error value possibilities)
      (si::etypecase-error value possibilities)))

(defun correctable-case-failure (operator place value possibilities)
  "Returns the value given to the restart STORE-VALUE."
  (if (eq operator 'ccase)
      (si::ccase-error place value possibilities)
      (si::ctypecase-error place value possibilities)))

(defun check-failure (value type description place)
  "Returns a value of TYPE given to the restart STORE-VALUE."
  (si::do-check-type value type description place))

(defun assertion-form (test assertion)
  "The standard form ASSERTION, made to evaluate TEST but still to report its own."
  (destructuring-bind (while condition failure) (macroexpand-1 assertion)
    (declare (ignore condition))
    `(,while (not ,test) ,failure)))

(defun proper-list-p (x)
  (and (listp x) (si::proper-list-p x)))

(defun split-body (body)
  "The DECLARE forms that open BODY, and the rest."
  (let ((forms (member-if-not (lambda (form) (and (consp form) (eq (first form) 'declare))) body)))
    (values (ldiff body forms) forms)))

(defun loop-part (operator)
  "Names the operators of ECL's own in what its LOOP expands to."
  (case operator
    (si::loop-body :body)
    (si::loop-really-desetq :assign)
    (si::loop-collect-rplacd :collect)
    (si::loop-accumulate-minimax-value :extreme)
    (si::loop-unsafe :unsafe)))

(defmacro leave-loop ()
  '(go si::end-loop))

(defmacro cons-car (cons)
  `(si:cons-car ,cons))

(defmacro cons-cdr (cons)
  `(si:cons-cdr ,cons))

(defmacro known (type form)
  "THE, unchecked."
  `(ext:truly-the ,type ,form))

(defun read-only-let (bindings body)
  "A LET* whose variables take their types from their initial forms as soon as they are bound."
  `(let* ,bindings
     (declare (:read-only ,@(mapcar #'first bindings)) (ignorable ,@(mapcar #'first bindings)))
     ,@body))
