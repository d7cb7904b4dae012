;;;; What ECL's DEFSTRUCT expands into, and what it records of a structure.

(in-package #:act1-host)

(offer expand-structure structure-representation structure-accessors structure-slot structure-of-p)

(declaim (ftype (function (list t symbol symbol) (values t symbol symbol &optional))
                expand-structure)
         (ftype (function (symbol) t) structure-representation)
         (ftype (function (symbol) list) structure-accessors))

(defun expand-structure (definition environment fit make-array)
  "The expansion of the standard DEFSTRUCT form DEFINITION, and the names of its copier and predicate.
Before a constructor refuses a value, it tries that of (FIT value type) instead. It makes a
specialised vector with the function named MAKE-ARRAY."
  (let ((copier nil) (predicate nil))
    (labels ((walk (form)
               (case (and (consp form) (first form))
                 ((progn) `(progn ,@(mapcar #'walk (rest form))))
                 ((eval-when let) `(,(first form) ,(second form) ,@(mapcar #'walk (cddr form))))
                 ((defun) `(defun ,(second form) ,(third form) ,@(mapcar #'walk (cdddr form))))
                 ((make-array) (cons make-array (rest form)))
                 ((unless) (destructuring-bind (test (refuse variable type &rest names)) (rest form)
                             (declare (ignore refuse names))
                             `(unless ,test (setq ,variable (,fit ,variable ,type)) ,form)))
                 (t (when (and (consp form) (eq (first form) 'si::define-structure))
                      (setf copier (second (nth 7 form))
                            predicate (second (nth 15 form))))
                    form))))
      (values (walk (macroexpand-1 definition environment)) copier predicate))))

(defun structure-representation (name)
  "The :TYPE option of the structure NAME, or NIL."
  (si:get-sysprop name 'si::structure-type))

(defun structure-accessors (name)
  "A list of (accessor index type read-only-p) for the accessors that the structure NAME defined. One
that has the same name as in the included structure belongs to that."
  (flet ((slots (name)
           (and name (si:get-sysprop name 'si::structure-slot-descriptions))))
    (loop with inherited = (slots (si:get-sysprop name 'si::structure-include))
          for (nil nil type read-only-p index accessor) in (slots name)
          when (and accessor (not (find accessor inherited :key #'sixth)))
            collect (list accessor index type read-only-p))))

(defmacro structure-slot (object name index)
  "A place: the slot at INDEX of OBJECT, which must be a structure of the type NAME."
  `(si:structure-ref ,object ,name ,index))

(defsetf structure-slot (object name index) (value)
  `(si:structure-set ,object ,name ,index ,value))

(defmacro structure-of-p (object name)
  `(si:structure-subtype-p ,object ,name))
