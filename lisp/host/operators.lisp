;;;; Giving a symbol its meanings from functions made at run time. The standard defining macros
;;;; would need the evaluator, which is too slow for hundreds of names at every start.

(in-package #:act1-host)

(offer define-inline define-operator define-place define-type-like copy-code-layout lock-package)

(declaim (ftype (function (symbol function function string) t) define-operator)
         (ftype (function (symbol function) t) define-place)
         (ftype (function (symbol symbol function) t) define-type-like)
         (ftype (function (symbol symbol) t) copy-code-layout)
         (ftype (function (package) t) lock-package))

(defmacro define-inline (name lambda-list &body body)
  "Defines a compiler macro for ECL's native compiler alone, so BODY may use VARIABLE-TYPE."
  ;; At top level, a later ECL would use it in its own file, before what BODY calls is defined.
  #+ecl `(let () (define-compiler-macro ,name ,lambda-list ,@body))
  #-ecl `(defmacro ,(copy-symbol name) ,lambda-list ,@body))

(defun define-operator (name function compiler-macro documentation)
  "COMPILER-MACRO takes a form and an environment, and is used as one made by DEFINE-INLINE is."
  (si:fset name function)
  (si:put-sysprop name 'si::compiler-macro compiler-macro)
  (si::set-documentation name 'function documentation))

(defun define-place (name expander)
  "EXPANDER takes an environment and then the place's arguments, and returns a SETF expansion."
  (si::do-define-setf-method name
                             #-ecl-whole-places expander
                             #+ecl-whole-places (lambda (place environment)
                                                  (apply expander environment (rest place)))))

(defun define-type-like (name model expander)
  "Makes NAME a type that stands for the standard type MODEL. EXPANDER takes the list of a
specifier's arguments, and returns a specifier. DEFTYPE would empty ECL's caches each time."
  (si:put-sysprop name 'si::deftype-definition
                  #-ecl-whole-types expander
                  #+ecl-whole-types (lambda (specifier environment)
                                      (declare (ignore environment))
                                      (funcall expander (and (consp specifier) (rest specifier)))))
  (si::set-documentation name 'type "The type of this name in Common Lisp.")
  ;; LOOP has its own list of the types that need no OF-TYPE.
  (let* ((types (si::loop-universe-type-symbols si::*loop-ansi-universe*))
         (type (gethash model types)))
    (when type
      (setf (gethash name types) type))))

(defun copy-code-layout (name model)
  "Makes the pretty printer lay out a form that begins with NAME as it does one with MODEL."
  (dolist (table (list *print-pprint-dispatch* si::*standard-pprint-dispatch*))
    ;; The accessor is not kept in ECL's image. Slot 2 is the table of entries by a list's head.
    (let* ((entries (si:instance-ref table 2))
           (entry (gethash model entries)))
      (when entry
        (setf (gethash name entries) entry)))))

(defun lock-package (package)
  "Makes it an error to redefine PACKAGE's symbols, as it is for Common Lisp's."
  (ext:package-lock package t))
