;;;; Operations that cost a few instructions in native code, for the code that our macros write.
;;;;
;;;; That code is compiled into users' files, which include none of our headers. So the C text here
;;;; declares whatever it uses. Nothing here checks a type.

(in-package #:act1-host)

(offer if-native when-careful known cons-car cons-cdr read-only-let
       native-actorp native-svref native-element native-call)

(ffi:clines "#include \"host/instance.h\"")

(declaim (ftype (function () fixnum) actor-tag-offset)
         (ftype (function (fixnum) string) actor-test-text)
         (ftype (function (list list) list) read-only-let))

(defmacro if-native (native bytecode)
  "The form NATIVE in code that goes through the C compiler, and otherwise the form BYTECODE."
  `(ext:with-backend :c/c++ ,native :bytecodes ,bytecode))

(defmacro when-careful (&body body)
  "Runs BODY, unless this is native code and the thread's `careful' flag is clear. The flag is in
src/host/context.h. Its load needs no order, since BODY must look for itself at why it was set."
  `(when (if-native (ffi:c-inline () () :bool
                                  "({ extern __thread const volatile _Bool *act1_attention
                                        __attribute__((tls_model(\"initial-exec\")));
                                      ecl_unlikely(*act1_attention); })"
                                  :one-liner t)
                    t)
     ,@body))

(defmacro known (type form)
  "THE, unchecked."
  `(ext:truly-the ,type ,form))

(defmacro cons-car (cons)
  "CAR of what is known to be a cons."
  `(si:cons-car ,cons))

(defmacro cons-cdr (cons)
  "CDR of what is known to be a cons."
  `(si:cons-cdr ,cons))

(defun read-only-let (bindings body)
  "A LET* form whose variables are never assigned, and so take their initial forms' types at once."
  `(let* ,bindings
     (declare (:read-only ,@(mapcar #'first bindings)) (ignorable ,@(mapcar #'first bindings)))
     ,@body))

(defun actor-tag-offset ()
  "Which byte of an instance is not zero in an actor. Only src/host/instance.h knows, so this has it
tag a blank object, and looks."
  #-ecl 0
  #+ecl (ffi:c-inline () () :fixnum "{ union cl_lispunion blank;
                                       memset(&blank, 0, sizeof blank);
                                       instance_set_kind(&blank, 1);
                                       @(return) = (char *)memchr(&blank, 1, sizeof blank)
                                                   - (char *)&blank; }"))

(defun actor-test-text (index)
  "A C expression for whether the operand at INDEX, which it evaluates twice, is a scripted actor."
  (format nil "(ECL_INSTANCEP(#~36r) && ((const char *)(#~:*~36r))[~d])" index (actor-tag-offset)))

;;; The rest work only in the first branch of IF-NATIVE. An ADDRESS is a C pointer held as a fixnum.

(defmacro native-actorp (variable)
  "Whether VARIABLE holds a scripted actor."
  `(ffi:c-inline (,variable) (:object) :bool ,(actor-test-text 0) :one-liner t))

(defmacro native-svref (vector index)
  "INDEX is a literal integer."
  `(ffi:c-inline (,vector) (:object) :object ,(format nil "(#0)->vector.self.t[~d]" index)
                 :one-liner t))

(defmacro native-element (address index)
  "An element of the C array of Lisp objects at ADDRESS. INDEX is a literal integer."
  `(ffi:c-inline (,address) (:object) :object
                 ,(format nil "((cl_object *)ecl_fixnum(#0))[~d]" index) :one-liner t))

(defmacro native-call (name (address &rest objects) &optional (elements nil arrayp))
  "Calls NAME, a C function that act1.fas exports and that returns a Lisp object. It is passed
ADDRESS as a pointer, then OBJECTS, and then, if the list of forms ELEMENTS is given, their count
and an array of their values. There may be 36 forms in all, since ECL names each by one digit."
  (let* ((forms `(,address ,@objects ,@elements))
         (operands (loop for index from 1 below (length forms)
                         collect (format nil "#~(~36r~)" index)))
         (array (nthcdr (length objects) operands)))
    `(ffi:c-inline
      ,forms ,(mapcar (constantly :object) forms) :object
      ,(format nil "{ extern cl_object ~a(void *~{, cl_object~*~}~:[~;, size_t, cl_object *~]);
                      @(return) = ~a((void *)ecl_fixnum(#0)~{, ~a~}~
                                     ~:[~;, ~d, (cl_object[]){~{~a, ~}ECL_NIL}~]); }"
               name objects arrayp name (ldiff operands array) arrayp (length array) array))))
