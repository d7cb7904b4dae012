;;;; The macros, for programs in the Act 1 language. There a macro is a name whose value answers :EXPAND,
;;;; and each of these expands to a call with a LAMBDA, which means the same in both languages.

(in-package #:act1-turtle)

(dolist (name '(with-drawing with-frame with-clip with-event-diagram))
  (setf (documentation name 'variable) "The macro of the same name, for the Act 1 language."
        (symbol-value name)
        (extend object ((macro name))
          ((:expand operands) (values (macroexpand-1 (cons macro operands)))))))
