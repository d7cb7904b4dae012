;;;; Shadowed names in type specifiers, declarations and hash table tests.
;;;;
;;;; A local type name is an alias that any code can use. The local * is not, since ECL compares it
;;;; by identity, so specifiers are made canonical wherever they enter ECL's type system.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) canonical-type local-type canonical-test canonical-declaration
                local-type-of local-array-element-type local-hash-table-test local-proclaim
                local-operation local-expected-type local-stream-element-type)
         (ftype (function (t &optional t) t) local-upgraded-element-type local-upgraded-part-type)
         (ftype (function (function t) t) map-type)
         (ftype (function (t) list) canonical-body)
         (ftype (function (symbol) t) define-type-alias))

(defun map-type (function type)
  "TYPE with FUNCTION applied to each atom that is not an object named by it. Shares what it can."
  (cond ((atom type) (funcall function type))
        ((member (standard-twin (first type)) '(member eql satisfies))
         (let ((head (funcall function (first type))))
           (if (eq head (first type)) type (cons head (rest type)))))
        ((not (proper-list-p type)) type)
        (t (safe-point)
           (let ((parts (loop for part in type collect (map-type function part))))
             (if (every #'eq parts type) type parts)))))

(defun canonical-type (type)
  (map-type (lambda (atom)
              (let ((twin (standard-twin atom)))
                (if (or (eq twin atom) (eq twin '*) (member twin *types*)) twin atom)))
            type))

(defun local-type (type)
  (map-type #'local-twin type))

(defun canonical-test (test)
  (dolist (name '(eq eql equal equalp) test)
    (when (or (eq test (local-twin name)) (eq test (fdefinition (local-twin name))))
      (return name))))

(defun canonical-declaration (specifier)
  (cond ((or (atom specifier) (atom (rest specifier))) specifier)
        ((member (first specifier) '(type ftype))
         (list* (first specifier) (canonical-type (second specifier)) (cddr specifier)))
        (t (cons (canonical-type (first specifier)) (rest specifier)))))

(defun canonical-body (body)
  "BODY with the types in its opening declarations made canonical."
  (let ((form (and (consp body) (first body))))
    (cond ((and (consp form) (eq (first form) 'declare) (proper-list-p form))
           (cons (cons 'declare (mapcar #'canonical-declaration (rest form)))
                 (canonical-body (rest body))))
          ((stringp form) (cons form (canonical-body (rest body))))
          (t body))))

(defun define-type-alias (name)
  (let ((class (find-class name nil)))
    (when class
      (setf (find-class (local-twin name)) class)))
  (act1-host:define-type-like (local-twin name) name
      (lambda (arguments)
        (if (or arguments (member name '(and or member)))
            (canonical-type (cons name arguments))
            name))))

;;; These return the names that a program in ACT1-LISP would compare them with.

(defun local-type-of (object)
  (local-type (type-of object)))

(defun local-array-element-type (array)
  (local-type (array-element-type array)))

(defun local-upgraded-element-type (type &optional environment)
  (local-type (upgraded-array-element-type type environment)))

(defun local-upgraded-part-type (type &optional environment)
  (local-type (upgraded-complex-part-type type environment)))

(defun local-stream-element-type (stream)
  (local-type (stream-element-type stream)))

(defun local-expected-type (condition)
  (local-type (type-error-expected-type condition)))

(defun local-operation (condition)
  (local-twin (arithmetic-error-operation condition)))

(defun local-hash-table-test (table)
  (local-twin (hash-table-test table)))

(defun local-proclaim (specifier)
  (proclaim (canonical-declaration specifier)))
