;;;; Structures whose slots cost one instruction. ECL calls a closure for each use of an accessor from
;;;; another file, and checks the class there.
;;;;
;;;; Also calls of a module's own C functions that cost no more than they would in C.

(in-package #:act1-host)

(offer define-record define-c-call)

(defmacro record-slot (record name index)
  `(ext:with-backend
     :c/c++ (ffi:c-inline (,record) (:object) :object ,(format nil "(#0)->instance.slots[~d]" index)
                          :one-liner t :side-effects t)
     :bytecodes (si:structure-ref ,record ',name ,index)))

(define-setf-expander record-slot (record name index)
  (let ((holder (gensym "RECORD")) (new (gensym "NEW")))
    (values (list holder) (list record) (list new)
            `(progn (ext:with-backend
                      :c/c++ (ffi:c-inline (,holder ,new) (:object :object) :void
                                           ,(format nil "(#0)->instance.slots[~d]=(#1)" index)
                                           :one-liner t :side-effects t)
                      :bytecodes (si:structure-set ,holder ',name ,index ,new))
                    ,new)
            `(record-slot ,holder ,name ,index))))

(defmacro define-record (name parameters &body slots)
  "Like DEFSTRUCT, with the constructor MAKE-NAME whose lambda list is PARAMETERS. The accessors are
macros, and in native code do not check their argument."
  (flet ((prefixed (prefix symbol) (intern (concatenate 'string prefix (string symbol)))))
    `(progn
       (defstruct (,name (:constructor ,(prefixed "MAKE-" name) ,parameters)
                         (:conc-name ,(format nil "%~a-" (string name))) (:copier nil) (:predicate nil))
         ,@slots)
       ,@(loop for slot in slots
               for index from 0
               collect `(defmacro ,(prefixed (concatenate 'string (string name) "-")
                                             (if (consp slot) (first slot) slot))
                            (record)
                          (list 'record-slot record ',name ,index))))))

(defmacro c-call (name &rest arguments)
  (let ((operands (loop for index below (length arguments) collect index)))
    `(ffi:c-inline ,arguments ,(mapcar (constantly :object) arguments) :object
                   ,(format nil "({ extern cl_object ~a(~:[void~;~:*~{cl_object~*~^,~}~]); ~
                                    ~a(~{#~d~^,~}); })"
                            name operands name operands)
                   :one-liner t :side-effects t)))

(defmacro define-c-call (name c-name parameters type)
  "Defines the macro NAME, for native code in the module that has the C function C-NAME. That takes Lisp
objects, and returns one of TYPE."
  `(defmacro ,name ,parameters
     (list 'ext:truly-the ',type (list 'c-call ,c-name ,@parameters))))
