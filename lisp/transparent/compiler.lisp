;;;; What lets compiled transparent code run as fast as plain Lisp.
;;;;
;;;; Each inline operation tests its arguments with %ACTORP, and calls %SLOWLY if one is an actor.
;;;; The compiler is taught that both vanish where an argument's type rules actors out, and that a
;;;; variable may then still be unboxed. A file that has such an operation also does its arithmetic
;;;; on fixnums in line. Code that has no local symbols, in a package that does not use ACT1-LISP,
;;;; compiles as before.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) %actorp plain-type-p)
         (ftype (function (&rest t) t) %actor-operand-p)
         (ftype (function (symbol list &rest t) *) %slowly)
         (ftype (function () t) teach-compiler))

(act1-host:call-c "act1_transparent_init")

(defparameter *plain-type* '(or number character symbol cons array hash-table)
  "Common types of which no scripted actor is a member.")

(defun %actorp (x)
  (actorp x))

(defun %actor-operand-p (&rest operands)
  "True if one of OPERANDS, which are most likely fixnums, is an actor."
  (some #'actorp operands))

(defun %slowly (function arguments &rest suspects)
  "Applies FUNCTION to ARGUMENTS. Called only when one of SUSPECTS is an actor."
  (declare (ignore suspects))
  (apply function arguments))

(defmacro %poll ()
  "The safe point in each turn of a loop."
  '(act1-host:when-careful (safe-point)))

(defun plain-type-p (type)
  (act1-host:surely-subtype-p type *plain-type*))

(defun teach-compiler ()
  ;; The local * may stand for the standard one in a type.
  (act1-host:teach-type-aliases #'canonical-type #'canonical-body)
  (act1-host:teach-actor-test '%actorp *plain-type*)
  (act1-host:teach-actor-test '%actor-operand-p *plain-type* t)
  (act1-host:teach-shortcuts)
  (act1-host:teach-guarded-call '%slowly *plain-type*)
  (act1-host:teach-late-unboxing *local-package*)
  ;; The primitives of src/transparent, by their numbers of arguments.
  (loop for (count . names)
          in '((1 %plain-spine-p %plain-elements-p %plain-tree-p %length %last-cons)
               (2 %plain-key-p %nthcdr %nth %equal %equalp %member-eql %member-equal
                %assoc-eql %assoc-equal))
        do (dolist (name names)
             (act1-host:teach-direct-call
              name
              (format nil "act1_lisp_~(~a~)" (substitute #\_ #\- (subseq (symbol-name name) 1)))
              count))))

(act1-host:when-compiler-loads #'teach-compiler)
