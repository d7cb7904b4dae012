;;;; DEFSTRUCT. ECL defines the structure, and then its functions are replaced by ones that accept
;;;; actors. A slot takes a future as it is, unless the slot's type rules that out.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) canonical-slot canonical-structure-name)
         (ftype (function (t t) t) fit-slot)
         (ftype (function (t symbol fixnum t) t) set-slot-behind)
         (ftype (function (symbol fixnum) function) slot-reader)
         (ftype (function (symbol symbol fixnum t) function) slot-expander)
         (ftype (function (symbol function) function) structure-predicate)
         (ftype (function (symbol symbol symbol) symbol) open-structure))

(defun fit-slot (value type)
  "VALUE, or what it stands for if it is an actor that is not of TYPE."
  (cond ((or (not (%actorp value)) (typep value type)) value)
        ((typep (touch value) type) (values (touch value)))
        (t (open-list value))))

(defun set-slot-behind (actor name index value)
  (call-with-object actor (lambda (object) (setf (act1-host:structure-slot object name index) value))))

(defun slot-reader (name index)
  (if (act1-host:structure-representation name)
      (lambda (x) (if (%actorp x) (act1-lisp:elt x index) (walk-elt x index)))
      (lambda (x)
        (if (%actorp x)
            (values (call-with-object x (lambda (x) (act1-host:structure-slot x name index))))
            (act1-host:structure-slot x name index)))))

(defun slot-expander (accessor name index type)
  (lambda (environment form)
    (declare (ignore environment))
    (call-expansion
     accessor (list form)
     (lambda (value x)
       (let ((new (gensym)))
         (act1-host:read-only-let
          `((,new ,(if (eq type t) value `(if (%actorp ,value) (fit-slot ,value ',type) ,value))))
          (list (if (act1-host:structure-representation name)
                    `(%set-elt ,x ,index ,new)
                    `(if (%actorp ,x)
                         (set-slot-behind ,x ',name ,index ,new)
                         (setf (act1-host:structure-slot ,x ',name ,index) ,new)))
                new)))))))

(defun structure-predicate (name standard)
  (if (act1-host:structure-representation name)
      (lambda (x)
        (if (%actorp x) (call-with-object x standard) (funcall standard x)))
      (lambda (x)
        (act1-host:structure-of-p (if (%actorp x) (object-behind x) x) name))))

(defun open-structure (name copier predicate)
  "Makes the functions that DEFSTRUCT has just defined for NAME accept actors."
  (loop for (accessor index type read-only-p) in (act1-host:structure-accessors name)
        do (setf (fdefinition accessor) (slot-reader name index))
           (unless read-only-p
             (act1-host:define-place accessor (slot-expander accessor name index type))))
  (when copier
    (setf (fdefinition copier)
          (lambda (x) (if (%actorp x) (call-with-object x #'copy-structure) (copy-structure x)))))
  (when predicate
    (setf (fdefinition predicate) (structure-predicate name (fdefinition predicate))))
  name)

(defun canonical-slot (slot)
  (if (and (consp slot) (proper-list-p slot) (cddr slot) (evenp (length slot)))
      (list* (first slot) (second slot)
             (loop for (option value) on (cddr slot) by #'cddr
                   collect option
                   collect (if (eq option :type) (canonical-type value) value)))
      slot))

(defun canonical-structure-name (name)
  (if (consp name)
      (loop for option in name
            collect (cond ((call-to-p option :type) (canonical-type option))
                          ((call-to-p option :include) (mapcar #'canonical-slot option))
                          (t option)))
      name))

(define-shadow defstruct (name &rest slots &environment environment)
  "As in Common Lisp, but the functions that it defines accept actors."
  (check-new-names (structure-names name slots))
  (multiple-value-bind (definition copier predicate)
      (act1-host:expand-structure `(defstruct ,(canonical-structure-name name)
                                     ,@(mapcar #'canonical-slot slots))
                                  environment 'fit-slot 'act1-lisp:make-array)
    `(progn ,definition
            (eval-when (:compile-toplevel :load-toplevel :execute)
              (open-structure ',(if (consp name) (first name) name) ',copier ',predicate)))))
