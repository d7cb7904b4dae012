;;;; Teaches ECL's compiler five things:
;;;; - %ACTORP is an inline test, and false of a value whose type rules actors out;
;;;; - %SLOWLY is then never reached, so it does not widen the type of the form round it;
;;;; - a variable whose type is known only after that may still be unboxed;
;;;; - the primitives of src/transparent can be called directly;
;;;; - the local * may stand in a declaration, which no macro could arrange inside a LAMBDA.
;;;; Code that has no local symbols, in a package that does not use ACT1-LISP, compiles as before.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) %actorp plain-type-p)
         (ftype (function (symbol list &rest t) *) %slowly)
         (ftype (function (symbol t) t) variable-type)
         (ftype (function () t) teach-compiler teach-declarations teach-guards teach-unboxing
                teach-primitives watch-for-compiler))

(defun %actorp (x)
  (actorp x))

(defun %slowly (function arguments &rest suspects)
  "Applies FUNCTION to ARGUMENTS. Called only when one of SUSPECTS is an actor."
  (declare (ignore suspects))
  (apply function arguments))

(defmacro %poll ()
  "The safe point in each turn of a loop. Compiled, it first tests the flag of src/host/context.h."
  '(ext:with-backend
    :bytecodes (safe-point)
    :c/c++ (when (ffi:c-inline () () :bool
                               "({ extern __thread const volatile _Bool *act1_attention
                                     __attribute__((tls_model(\"initial-exec\")));
                                   ecl_unlikely(*act1_attention); })"
                               :one-liner t)
             (safe-point))))

(defun plain-type-p (type)
  (c::type>= '(or number character symbol cons array hash-table) type))

(defun variable-type (variable environment)
  (c::variable-type-in-env variable environment))

(defun teach-guards ()
  (si:put-sysprop '%actorp 'c::no-side-effects t)
  (si:put-sysprop '%actorp 'c::no-sp-change t)
  (setf (gethash '%actorp c::*cinline-dispatch-table*)
        (lambda (result-type argument)
          (declare (ignore result-type))
          (if (plain-type-p (first argument))
              (c::produce-inline-loc '() '() '(:bool) "0" nil t)
              (c::produce-inline-loc
               (list argument) '(:object) '(:bool)
               "@0;ecl_unlikely(ECL_INSTANCEP(#0)&&(#0)->instance.padding)" nil t)))
        (gethash '%slowly c::*p0-dispatch-table*)
        (lambda (name function arguments &rest suspects)
          (declare (ignore name function arguments))
          (values '(&rest t) (if (every #'plain-type-p suspects) nil '(values &rest t))))))

(defun teach-primitives ()
  (dolist (name '(%plain-spine-p %plain-elements-p %plain-tree-p %plain-key-p %nthcdr %nth %length
                  %last-cons %equal %equalp %member-eql %member-equal %assoc-eql %assoc-equal))
    (let* ((name name)
           (unaryp (member name '(%plain-spine-p %plain-elements-p %plain-tree-p %length
                                  %last-cons)))
           (types (if unaryp '(:object) '(:object :object)))
           (code (format nil "({ extern cl_object act1_lisp_~(~a~)(cl_object~:[,cl_object~;~]); ~
                              ~0@*act1_lisp_~(~a~)(#0~:[,#1~;~]); })"
                         (substitute #\_ #\- (subseq (symbol-name name) 1)) unaryp)))
      (setf (gethash name c::*cinline-dispatch-table*)
            (lambda (result-type &rest arguments)
              (declare (ignore result-type))
              (and (= (length arguments) (length types))
                   (c::produce-inline-loc arguments types '(:object) code t t)))))))

(defun teach-unboxing ()
  "ECL chooses a variable's C type before the pass that drops %SLOWLY. This chooses again after it."
  (let ((propagate (gethash 'let* c::*p1-dispatch-table*)))
    (setf (gethash 'let* c::*p1-dispatch-table*)
          (lambda (form assumptions variables initial-forms body)
            (when (member *local-package* (package-use-list *package*))
              (loop for variable in variables
                    for initial-form in initial-forms
                    for type = (c::values-type-primary-type
                                (c::p1propagate initial-form assumptions))
                    unless (or (c::global-var-p variable) (c::var-set-nodes variable))
                      do (setf (c::var-type variable) (c::type-and type (c::var-type variable)))
                         (when (and (eq (c::var-kind variable) :object)
                                    (c::var-type variable) (plusp (c::var-ref variable)))
                           (setf (c::var-kind variable)
                                 (c::lisp-type->rep-type (c::var-type variable)))))
              (setf variables '() initial-forms '()))
            (funcall propagate form assumptions variables initial-forms body)))))

(defvar *body-parser* nil "Our version of the compiler's function, once installed.")

(defun teach-declarations ()
  (let ((parse-body (fdefinition 'c::c1body))
        (si::*ignore-package-locks* t))
    (setf *body-parser* (lambda (body documentedp)
                          (funcall parse-body (canonical-body body) documentedp))
          (fdefinition 'c::c1body) *body-parser*))
  (dolist (operator '(the ext:truly-the ext:checked-value))
    (let ((analyse (gethash operator c::*c1-dispatch-table*)))
      (setf (gethash operator c::*c1-dispatch-table*)
            (lambda (arguments)
              (funcall analyse (and arguments
                                    (cons (canonical-type (first arguments))
                                          (rest arguments)))))))))

(defun teach-compiler ()
  (when (and (fboundp 'c::c1body) (not (eq (fdefinition 'c::c1body) *body-parser*)))
    (teach-declarations)
    (teach-guards)
    (teach-unboxing)
    (teach-primitives)))

(defun watch-for-compiler ()
  "ECL loads its compiler at first use, and to do so now would take longer than all the rest."
  (teach-compiler)
  (let ((hook (assoc "fas" ext:*load-hooks* :test #'equal)))
    (when hook
      (setf ext:*load-hooks*
            (substitute (cons "fas" (lambda (&rest arguments)
                                      (multiple-value-prog1 (apply (cdr hook) arguments)
                                        (teach-compiler))))
                        hook ext:*load-hooks*)))))

(watch-for-compiler)
