;;;; What ECL knows about classes, types, functions and documentation, beyond Common Lisp.

(in-package #:act1-host)

(offer function-label host-symbol-p finalized-class slot-names type-specifier-p lexical-variable-p
       set-documentation indirect-slot)

(declaim (ftype (function (t) t) function-label host-symbol-p finalized-class slot-names
                type-specifier-p)
         (ftype (function (symbol t) t) lexical-variable-p)
         (ftype (function (symbol symbol string) t) set-documentation))

(defun function-label (function)
  "The name of FUNCTION, or LAMBDA. A name stands for itself."
  (or (if (functionp function) (ignore-errors (ext:compiled-function-name function)) function)
      'lambda))

(defun host-symbol-p (object)
  "Whether OBJECT names something in ECL's own implementation."
  (and (symbolp object) (eq (symbol-package object) (find-package '#:si))))

(defun finalized-class (class)
  (unless (clos:class-finalized-p class)
    (clos:finalize-inheritance class))
  class)

(defun slot-names (instance)
  (mapcar #'clos:slot-definition-name (clos:class-slots (class-of instance))))

(defun type-specifier-p (object)
  (or (typep object 'class)
      (and (symbolp object) (find-class object nil) t)
      (and (typep object '(or symbol cons))
           (ignore-errors (typep object object) t))))

(defun lexical-variable-p (symbol environment)
  "Whether SYMBOL is a variable or symbol macro in a macro's ENVIRONMENT. Both of ECL's compilers keep
a list of records for variables in its car."
  (or (nth-value 1 (macroexpand-1 symbol environment))
      (and (consp environment)
           (find symbol (car environment) :key (lambda (record) (and (consp record) (car record)))))))

(defun set-documentation (name kind string)
  "Like (SETF DOCUMENTATION), without the cost of a generic function's first call."
  (si::set-documentation name kind string))

(defmacro indirect-slot (instance table index reader writer)
  "A place: the slot of INSTANCE whose position is the INDEXth 32-bit number of the foreign data TABLE.
Bytecode cannot reach it, and calls the function READER or WRITER instead."
  (declare (ignore writer))
  `(ext:with-backend
     :c/c++ (ffi:c-inline (,instance ,table) (:object :object) :object
                          ,(format nil "(#0)->instance.slots[((uint32_t*)(#1)->foreign.data)[~d]]"
                                   index)
                          :one-liner t :side-effects t)
     :bytecodes (,reader ,instance ,table ,index)))

(define-setf-expander indirect-slot (instance table index reader writer)
  (let ((new (gensym "NEW")))
    (values '() '() (list new)
            `(progn
               (ext:with-backend
                 :c/c++ (ffi:c-inline
                         (,instance ,table ,new) (:object :object :object) :void
                         ,(format nil "(#0)->instance.slots[((uint32_t*)(#1)->foreign.data)[~d]]=(#2)"
                                  index)
                         :one-liner t :side-effects t)
                 :bytecodes (,writer ,instance ,table ,index ,new))
               ,new)
            `(indirect-slot ,instance ,table ,index ,reader ,writer))))
