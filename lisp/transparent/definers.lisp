;;;; The defining macros whose syntax has shadowed names in it: * in types, EQL in specialisers, and
;;;; the names of method combinations. Each translates, and leaves the work to the standard one.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) canonical-slot canonical-parameter standard-qualifier
                primary-qualifiers-p)
         (ftype (function (list) list) canonical-method)
         (ftype (function (t t) t) occursp))

(define-shadow declaim (&rest specifiers)
  "As in Common Lisp."
  `(declaim ,@(mapcar #'canonical-declaration specifiers)))

(defun occursp (symbol tree)
  (if (consp tree)
      (or (occursp symbol (car tree)) (occursp symbol (cdr tree)))
      (eq symbol tree)))

(define-shadow deftype (name lambda-list &body body)
  "As in Common Lisp."
  (let* ((forms (loop for tail on body
                      unless (or (call-to-p (first tail) 'declare)
                                 (and (stringp (first tail)) (rest tail)))
                        return tail))
         (variables (loop for (parameter) on lambda-list
                          for variable = (if (consp parameter) (first parameter) parameter)
                          when (and variable (symbolp variable)
                                    (not (member variable lambda-list-keywords))
                                    (occursp variable forms))
                            collect variable)))
    `(deftype ,name ,lambda-list
       ,@(ldiff body forms)
       ,@(loop for variable in variables
               collect `(setf ,variable (subst 'act1-lisp:* '* ,variable)))
       (canonical-type (block ,name ,@forms)))))

(defun canonical-slot (slot)
  (if (and (consp slot) (proper-list-p slot) (cddr slot))
      (list* (first slot) (second slot)
             (loop for (option value) on (cddr slot) by #'cddr
                   collect option
                   collect (if (eq option :type) (canonical-type value) value)))
      slot))

(define-shadow defstruct (name &rest slots)
  "As in Common Lisp."
  `(defstruct ,(if (consp name)
                   (loop for option in name
                         collect (cond ((call-to-p option :type) (canonical-type option))
                                       ((call-to-p option :include)
                                        (mapcar #'canonical-slot option))
                                       (t option)))
                   name)
     ,@(mapcar #'canonical-slot slots)))

;;; Generic functions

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

(defun canonical-parameter (parameter)
  (if (and (consp parameter) (consp (rest parameter)) (call-to-p (second parameter) 'act1-lisp:eql))
      (list (first parameter) (cons 'eql (rest (second parameter))))
      parameter))

(defun canonical-method (description)
  "DESCRIPTION is qualifiers, a lambda list and a body."
  (let* ((tail (member-if #'listp description))
         (others (member-if (lambda (x) (member x lambda-list-keywords)) (first tail))))
    (append (mapcar #'standard-qualifier (ldiff description tail))
            (and tail
                 (cons (append (mapcar #'canonical-parameter (ldiff (first tail) others)) others)
                       (rest tail))))))

(define-shadow defmethod (name &rest description)
  "As in Common Lisp."
  `(defmethod ,name ,@(canonical-method description)))

(define-shadow defgeneric (name lambda-list &body options)
  "As in Common Lisp. Methods combined by +, AND and the like may return actors."
  `(defgeneric ,name ,lambda-list
     ,@(loop for option in options
             collect (cond ((call-to-p option :method)
                            (cons :method (canonical-method (rest option))))
                           ((and (call-to-p option :method-combination)
                                 (not (eq (second option) (standard-qualifier (second option)))))
                            (list* :method-combination 'by-operator (rest option)))
                           (t option)))))

(define-shadow with-slots (slots instance &body body)
  "As in Common Lisp, but the instance may be a future."
  `(with-slots ,slots (%touch ,instance) ,@body))
