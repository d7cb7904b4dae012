;;;; Makes a division by zero say what was divided. ECL prints no message for one, and leaves most
;;;; divisions to the processor, whose trap names no operands.

(in-package #:act1.transparent)

(declaim (ftype (function (symbol list) *) divide-by-zero))

(defun divide-by-zero (name arguments)
  "Makes a call in which a gate has seen a zero divisor. With traps masked, that may succeed."
  (handler-case (apply (standard-twin name) arguments)
    (division-by-zero ()
      (error 'division-by-zero :operation (standard-twin name) :operands arguments))))

#+ecl
(defmethod print-object ((condition division-by-zero) stream)
  (if (or *print-escape* (not (eq (type-of condition) 'division-by-zero)))
      (call-next-method)
      (let ((operands (arithmetic-error-operands condition))
            (operation (ignore-errors (arithmetic-error-operation condition))))
        (format stream "Division by zero~:[~; in (~a~{ ~s~})~]."
                (and operands operation)
                (if (symbolp operation) (symbol-name operation) operation)
                operands))))
