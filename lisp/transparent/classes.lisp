;;;; The macros that define classes and generic functions, and the functions that inspect them.
;;;;
;;;; CLOS knows only the standard names for EQL, method combinations, classes and operations on
;;;; slots, so these translate both ways. The generic functions that they make accept actors, as
;;;; dispatch.lisp says.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) standard-qualifier primary-qualifiers-p standard-pattern
                standard-name standard-specializer canonical-parameter local-class-name)
         (ftype (function (t) list) local-method-qualifiers)
         (ftype (function (list) list) slot-missing-parameters)
         (ftype (function (t list) list) canonical-method named-body)
         (ftype (function (t list list &optional t) t) local-find-method)
         (ftype (function (symbol list) list) class-form))

;;; Method combinations

(defun standard-qualifier (qualifier)
  "The standard name if QUALIFIER names a standard method combination, and otherwise QUALIFIER."
  (or (find (standard-twin qualifier) '(+ and append max min nconc or)) qualifier))

(defun primary-qualifiers-p (qualifiers)
  (and qualifiers (not (keywordp (first qualifiers)))))

(define-method-combination by-operator (operator &optional (order :most-specific-first))
    ((around (:around))
     (primary primary-qualifiers-p :required t :order order))
  "The standard combination named for OPERATOR, but by its local twin, which accepts actors."
  (dolist (method primary)
    (unless (equal (mapcar #'standard-twin (method-qualifiers method))
                   (list (standard-twin operator)))
      (invalid-method-error method "Its qualifier should be ~s or :AROUND." operator)))
  (let ((form (if (rest primary)
                  `(,operator ,@(loop for method in primary collect `(call-method ,method ())))
                  `(call-method ,(first primary) ()))))
    (if around
        `(call-method ,(first around) (,@(rest around) (make-method ,form)))
        form)))

(defun standard-pattern (pattern)
  (cond ((consp pattern) (cons (standard-qualifier (car pattern)) (standard-pattern (cdr pattern))))
        ((eq pattern 'act1-lisp:*) '*)
        (t pattern)))

(define-shadow define-method-combination (name &rest description)
  "As in Common Lisp."
  (if (and (rest description) (listp (first description)) (proper-list-p (second description)))
      `(define-method-combination ,name ,(first description)
           ,(loop for group in (second description)
                  collect (if (and (consp group) (consp (rest group)))
                              (list* (first group) (standard-pattern (second group)) (cddr group))
                              group))
         ,@(cddr description))
      `(define-method-combination ,name ,@description)))

;;; Generic functions

(defun standard-name (name)
  "A shadowed function that is generic, such as CLASS-NAME, has its methods under the standard name."
  (if (and (call-to-p name 'setf) (proper-list-p name))
      (mapcar #'standard-twin name)
      (standard-twin name)))

(defun standard-specializer (specializer)
  (if (call-to-p specializer 'act1-lisp:eql) (cons 'eql (rest specializer)) specializer))

(defun canonical-parameter (parameter)
  (if (and (consp parameter) (consp (rest parameter)))
      (list* (first parameter) (standard-specializer (second parameter)) (cddr parameter))
      parameter))

(defun slot-missing-parameters (parameters)
  "SLOT-MISSING is called with the standard name of an operation. The method sees the local one."
  (let* ((operation (fourth parameters))
         (specializer (if (consp operation) (second operation) t))
         (standard (gensym))
         (aux (member '&aux parameters)))
    `(,@(subseq parameters 0 3)
      (,standard ,(if (call-to-p specializer 'eql)
                      `(eql (standard-twin ,(second specializer)))
                      specializer))
      ,@(ldiff (nthcdr 4 parameters) aux)
      &aux (,(if (consp operation) (first operation) operation) (local-twin ,standard))
      ,@(rest aux))))

(defun named-body (name body)
  "BODY, which can be left by NAME even if its method is defined under the standard name."
  (if (equal name (standard-name name))
      body
      (let ((forms (body-forms body)))
        `(,@(ldiff body forms) (block ,(if (consp name) (second name) name) ,@forms)))))

(defun canonical-method (name description)
  "DESCRIPTION is qualifiers, a lambda list and a body."
  (let* ((tail (member-if #'listp description))
         (others (member-if (lambda (x) (member x lambda-list-keywords)) (first tail)))
         (required (mapcar #'canonical-parameter (ldiff (first tail) others)))
         (parameters (append required others)))
    (append (mapcar #'standard-qualifier (ldiff description tail))
            (cond ((null tail) '())
                  ((and (eq name 'slot-missing) (= (length required) 4))
                   (let ((parameters (slot-missing-parameters parameters)))
                     `(,parameters (declare (ignorable ,(first (second (member '&aux parameters)))))
                                   ,@(rest tail))))
                  (t (cons parameters (named-body name (rest tail))))))))

(define-shadow defmethod (name &rest description)
  "As in Common Lisp. If this makes the generic function, that dispatches on what actors stand for."
  (check-new-names (remove-if #'generic-name-p (list name)))
  `(progn (declare-generics '(,(standard-name name)))
          (defmethod ,(standard-name name) ,@(canonical-method name description))))

(define-shadow defgeneric (name lambda-list &body options)
  "As in Common Lisp, but the function dispatches on what actors stand for. Methods combined by +, AND
and the like may return actors."
  (check-new-names (list name))
  `(progn
     (defgeneric ,(standard-name name) ,lambda-list
       ,@(loop for option in options
               collect (cond ((call-to-p option :method)
                              (cons :method (canonical-method name (rest option))))
                             ((and (call-to-p option :method-combination)
                                   (not (eq (second option) (standard-qualifier (second option)))))
                              (list* :method-combination 'by-operator (rest option)))
                             (t option))))
     (open-generic (fdefinition ',(standard-name name)))))

(defun local-find-method (function qualifiers specializers &optional (errorp t))
  (find-method (or (loop for name in '(class-name method-qualifiers find-method)
                         thereis (and (eq function (fdefinition (local-twin name))) (fdefinition name)))
                   function)
               (mapcar #'standard-qualifier qualifiers)
               (mapcar #'standard-specializer specializers)
               errorp))

(defun local-method-qualifiers (method)
  (loop for qualifier in (method-qualifiers method)
        collect (if (eq (standard-qualifier (local-twin qualifier)) qualifier)
                    (local-twin qualifier)
                    qualifier)))

;;; Classes

(defun class-form (operator definition)
  "Leaves what is malformed for the standard OPERATOR to refuse."
  (let ((accessors '()))
    (flet ((canonical-class-slot (slot)
             (if (and (proper-list-p slot) (oddp (length slot)))
                 (cons (first slot)
                       (loop for (option value) on (rest slot) by #'cddr
                             collect option
                             collect (case option
                                       (:type (canonical-type value))
                                       ((:reader :writer :accessor)
                                        (when (eq option :accessor)
                                          (push (standard-name `(setf ,value)) accessors))
                                        (first (push (standard-name value) accessors)))
                                       (t value))))
                 slot)))
      (let ((parts (loop for part in definition
                         for position from 0
                         collect (if (and (= position 2) (proper-list-p part))
                                     (mapcar #'canonical-class-slot part)
                                     part))))
        (check-new-names (cons (first definition) (remove-if #'generic-name-p (reverse accessors))))
        `(progn (declare-generics ',accessors)
                (,operator ,@parts))))))

(define-shadow defclass (&rest definition)
  "As in Common Lisp, but the accessors that this makes accept actors."
  (class-form 'defclass definition))

(define-shadow define-condition (&rest definition)
  "As in Common Lisp, but the accessors that this makes accept actors."
  (class-form 'define-condition definition))

(define-shadow with-slots (slots instance &body body)
  "As in Common Lisp, but the instance may be an actor."
  `(with-slots ,slots (%touch ,instance) ,@body))

(defun local-class-name (class)
  (local-twin (class-name class)))

#+ecl (setf (fdefinition '(setf act1-lisp:class-name)) #'(setf class-name))
