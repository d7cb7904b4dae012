;;;; Teaches ECL's compiler three things, so that typed code stays unboxed:
;;;; - %ACTORP is an inline test, and false of a value whose type rules actors out;
;;;; - %SLOWLY is then never reached, so it does not widen the type of the form round it;
;;;; - the local * may stand in a declaration, which no macro could arrange inside a LAMBDA.
;;;; Code without local symbols compiles exactly as before.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) %actorp plain-type-p)
         (ftype (function (symbol list &rest t) *) %slowly)
         (ftype (function (symbol t) t) variable-type)
         (ftype (function () t) teach-compiler teach-declarations teach-guards watch-for-compiler))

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
    (teach-guards)))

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
