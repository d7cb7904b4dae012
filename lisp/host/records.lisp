;;;; Structures whose slots cost one instruction. ECL calls a closure for each use of an accessor from
;;;; another file, and checks the class there.

(in-package #:act1-host)

(offer define-record)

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
