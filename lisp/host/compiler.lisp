;;;; Changes to ECL's native compiler, and questions to it about types.
;;;;
;;;; Everything here but WHEN-COMPILER-LOADS needs the compiler to have been loaded. No change
;;;; affects code that does not name the operators, or use the package, that it is given.

(in-package #:act1-host)

(offer when-compiler-loads variable-type surely-subtype-p
       teach-actor-test teach-guarded-call teach-direct-call teach-late-unboxing teach-type-aliases)

(declaim (ftype (function (function) t) when-compiler-loads)
         (ftype (function (symbol t) t) variable-type teach-guarded-call)
         (ftype (function (fixnum t) string) any-actor-text)
         (ftype (function (symbol t &optional t) t) teach-actor-test)
         (ftype (function (t t) t) surely-subtype-p narrow-variable)
         (ftype (function (symbol string fixnum) t) teach-direct-call)
         (ftype (function (package) t) teach-late-unboxing)
         (ftype (function (function function) t) teach-type-aliases))

(defun when-compiler-loads (teach)
  "Calls TEACH each time that the compiler is loaded, and now if it has been. ECL loads it at first
use, and to load it ourselves would take longer than all the rest of starting."
  (let ((taught nil)
        (hook (assoc "fas" ext:*load-hooks* :test #'equal)))
    (flet ((teach-if-new ()
             ;; Loading the compiler again would redefine this function, like all its others.
             (when (and (fboundp 'c::c1body) (not (eq (fdefinition 'c::c1body) taught)))
               (funcall teach)
               (setf taught (fdefinition 'c::c1body)))))
      (teach-if-new)
      (when hook
        (setf ext:*load-hooks*
              (substitute (cons "fas" (lambda (&rest arguments)
                                        (multiple-value-prog1 (apply (cdr hook) arguments)
                                          (teach-if-new))))
                          hook ext:*load-hooks*))))))

(defun variable-type (variable environment)
  "What the compiler knows of VARIABLE's type, in the ENVIRONMENT that it gave to a macro."
  (c::variable-type-in-env variable environment))

(defun surely-subtype-p (type supertype)
  "SUBTYPEP, for the types that the compiler infers."
  (c::type>= supertype type))

(defun any-actor-text (count fixnums-first)
  "A C expression for whether any of COUNT operands is a scripted actor. Each is only a variable."
  (let* ((indices (loop for index below count collect index))
         (test (format nil "ecl_unlikely(~{~a~^ || ~})" (mapcar #'actor-test-text indices))))
    (cond ((null indices) "0")
          (fixnums-first (format nil "(!(~{act1_fixnum(#~36r)~^ && ~}) && ~a)" indices test))
          (t (format nil "@0;~a" test)))))

(defun teach-actor-test (name plain-type &optional fixnums-first)
  "Compiles (NAME x...) as an inline test that some x is a scripted actor, which is expected to
fail. An x that is known to be of PLAIN-TYPE is not tested. With FIXNUMS-FIRST, which needs
USE-SHORTCUTS, the test begins by asking whether all are fixnums. The C compiler merges that with
the same question in the arithmetic that follows."
  (dolist (property '(c::no-side-effects c::no-sp-change))
    #-ecl-static-proclamations (si:put-sysprop name property t)
    #+ecl-static-proclamations (setf (getf (gethash name c::*static-proclamations*) property) t))
  (setf (gethash name c::*cinline-dispatch-table*)
        (lambda (result-type &rest arguments)
          (declare (ignore result-type))
          (let ((suspects (remove-if (lambda (argument)
                                       (surely-subtype-p
                                        #-ecl-typed-locations (first argument)
                                        #+ecl-typed-locations (c::loc-lisp-type argument)
                                        plain-type))
                                     arguments)))
            (c::produce-inline-loc suspects (mapcar (constantly :object) suspects) '(:bool)
                                   (any-actor-text (length suspects) fixnums-first) nil t)))))

(defun teach-guarded-call (name plain-type)
  "Declares that (NAME a b suspect...) is never reached if every suspect is of PLAIN-TYPE. Such a
call then does not widen the type of the form round it."
  (setf (gethash name c::*p0-dispatch-table*)
        (lambda (name a b &rest suspects)
          (declare (ignore name a b))
          (values '(&rest t)
                  (if (every (lambda (type) (surely-subtype-p type plain-type)) suspects)
                      nil
                      '(values &rest t))))))

(defun teach-direct-call (name c-name count)
  "Compiles a call of NAME on COUNT arguments as a call of C-NAME, which act1.fas exports. That
takes Lisp objects and returns one, and need not set the number of values."
  (let* ((operands (loop for index below count collect index))
         (text (format nil "({ extern cl_object ~a(~{cl_object~*~^,~}); ~a(~{#~d~^,~}); })"
                       c-name operands c-name operands))
         (types (make-list count :initial-element :object)))
    (setf (gethash name c::*cinline-dispatch-table*)
          (lambda (result-type &rest arguments)
            (declare (ignore result-type))
            (and (= (length arguments) count)
                 (c::produce-inline-loc arguments types '(:object) text t t))))))

(defun narrow-variable (variable values-type)
  "Gives the compiler's VARIABLE the type of its initial form, unless it may be assigned."
  (unless (or (c::global-var-p variable) (c::var-set-nodes variable))
    (let ((type (c::type-and (c::values-type-primary-type values-type) (c::var-type variable))))
      (setf (c::var-type variable) type)
      (when (and type (eq (c::var-kind variable) :object) (plusp (c::var-ref variable)))
        (setf (c::var-kind variable)
              #-ecl-host-types (c::lisp-type->rep-type type)
              #+ecl-host-types (c::lisp-type->host-type type))))))

(defun teach-late-unboxing (package)
  "In code whose package uses PACKAGE, lets a variable that is never assigned be unboxed by the type
inferred for its initial form. ECL chooses a variable's C type before it infers types, and so before
it knows which guarded calls are never reached. This chooses again afterwards."
  (let ((propagate (gethash 'let* c::*p1-dispatch-table*)))
    (setf (gethash 'let* c::*p1-dispatch-table*)
          (lambda (form &rest arguments)
            ;; An older ECL passes a list of assumptions first, to every propagator.
            (let ((assumptions (butlast arguments 3)))
              (destructuring-bind (variables initial-forms body) (last arguments 3)
                (when (member package (package-use-list *package*))
                  (loop for variable in variables
                        for initial-form in initial-forms
                        do (narrow-variable variable
                                            (apply #'c::p1propagate initial-form assumptions)))
                  (setf variables '() initial-forms '()))
                (apply propagate form `(,@assumptions ,variables ,initial-forms ,body))))))))

(defun teach-type-aliases (translate-type translate-body)
  "Passes the type in each THE through TRANSLATE-TYPE, and each body that may open with declarations
through TRANSLATE-BODY, before the compiler looks at them. No macro could do so inside a LAMBDA."
  (let ((parse-body (fdefinition 'c::c1body))
        (si::*ignore-package-locks* t))
    (setf (fdefinition 'c::c1body)
          (lambda (body documentedp)
            (funcall parse-body (funcall translate-body body) documentedp))))
  (dolist (operator '(the ext:truly-the ext:checked-value))
    (let ((analyse (gethash operator c::*c1-dispatch-table*)))
      (setf (gethash operator c::*c1-dispatch-table*)
            (lambda (arguments)
              (funcall analyse (and arguments
                                    (cons (funcall translate-type (first arguments))
                                          (rest arguments)))))))))
