;;;; From lists to statements. Each actor keeps a copy of the form that it was written as, so that
;;;; answers come back in the user's own symbols and later changes to the list do no harm.

(in-package #:act1-omega)

(declaim (ftype (function (t) t) word-of parse-name parse)
         (ftype (function (t list) list) check-list)
         (ftype (function (list integer (or null integer) string) list) operands)
         (ftype (function (t list list) t) build)
         (ftype (function (t list) t) parse-description parse-attribution parse-statement)
         (ftype (function (list t) t) check-bound)
         (ftype (function (t t) cons) axiom-key)
         (ftype (function (list t t) t) make-axiom))

(defconstant +most-depth+ 200)
(defconstant +most-parts+ 10000)

(defconstant +most-renamed+ 32 "The key of an axiom with more variables depends on their names.")

(defvar *parts* 0 "How many elements the lists of the current statement have had so far.")

(defun word-of (form)
  "The keyword for the word that begins FORM, which may be of any package."
  (and (consp form) (symbolp (first form))
       (let ((name (symbol-name (first form))))
         (loop for word in '(:is :a :with :an :not :and :or :=> :< :> :<= :>= := :/=)
               when (equal name (symbol-name word)) return word))))

(defun check-list (form path)
  "Checks the list FORM, which lies within those of PATH. Returns the path for its elements."
  (flet ((exceed (control limit)
           (error 'oversized-statement :part form :format-control control
                                       :format-arguments (list form limit))))
    (when (member form path)
      (malformed form "is circular: it contains itself."))
    (when (nthcdr (1- +most-depth+) path)
      (exceed "~s is nested more than ~d deep." +most-depth+))
    (loop for rest = form then (rest rest)
          while (consp rest)
          when (> (incf *parts*) +most-parts+)
            do (if (handler-case (list-length form) (type-error () t))
                   (exceed "~s takes its statement past ~:d parts." +most-parts+)
                   (malformed form "is a circular list."))
          finally (when rest
                    (malformed form "is a dotted list.")))
    (cons form path)))

(defun operands (form fewest most usage)
  (unless (<= fewest (length (rest form)) (or most +most-parts+))
    (malformed form (concatenate 'string "should have the form " usage ".")))
  (rest form))

(defun build (kind form parts)
  (make kind (cons (first form) (forms-of parts)) nil parts))

(defun parse-name (form)
  (let ((form (touch form)))
    (typecase form
      (string (copy-seq form))
      (symbol (let ((name (symbol-name form)))
                (when (and (> (length name) 1) (char= (char name 0) #\?) (alpha-char-p (char name 1)))
                  (malformed form "cannot be a name or a variable. A variable begins with =, as in =x."))
                form))
      ((or number character) form)
      (t (malformed form "is not a name, which is a symbol, number, string or character.")))))

(defun parse-attribution (form path)
  (let ((form (touch form)))
    (unless (eq (word-of form) :with)
      (malformed form "is not an attribution. Write (with attribute description)."))
    (let ((path (check-list form path)))
      (destructuring-bind (name value) (operands form 2 2 "(with attribute description)")
        (let ((name (parse-name name))
              (value (parse-description value path)))
          (make attribution (list (first form) name (ask value :form)) name (list value)))))))

(defun parse-description (form path)
  (let* ((form (touch form))
         (path (and (consp form) (check-list form path))))
    (flet ((parts (most usage)
             (loop for part in (operands form 1 most usage) collect (parse-description part path))))
      (case (word-of form)
        ((:a :an)
         (let* ((name (parse-name (first (operands form 1 nil "(a concept attribution...)"))))
                (head (make concept (list (first form) name) name '()))
                (parts (loop for part in (cddr form) collect (parse-attribution part path))))
           (if parts
               (make instance (append (ask head :form) (forms-of parts)) nil (cons head parts))
               head)))
        (:and (build conjunction form (parts nil "(and description...)")))
        (:or (build disjunction form (parts nil "(or description...)")))
        (:not (build negation form (parts 1 "(not description)")))
        (t (when (consp form)
             (malformed form "is not a description. Write a name, (a concept attribution...), or ~
                              an and, or or not of descriptions."))
           (let ((name (parse-name form)))
             (make (if (variablep name) placeholder individual) name name '())))))))

(defun check-bound (variables statement)
  (let ((bound (and variables (ask statement :binds))))
    (dolist (variable variables)
      (unless (member variable bound)
        (malformed variable "gets no value. A variable must occur in the request or premise, outside ~
                             any not or compound subject, and in every case of an or.")))))

(defun axiom-key (premise conclusion)
  "A key that does not depend on what the variables are called. They are numbered in the order of the
hashes that the axiom has when each in turn is told from the rest."
  (let ((variables (remove-duplicates (ask premise :variables))))
    (flet ((key (number)
             (let ((bindings (loop for variable in variables
                                   for name = (format nil "=~d" (funcall number variable))
                                   collect (cons variable (intern name '#:keyword)))))
               (make-key :axiom nil (loop for part in (list premise conclusion)
                                          collect (ask (instantiate part bindings) :key))))))
      (setf variables (sort (copy-list variables) #'string<))
      (unless (nthcdr +most-renamed+ variables)
        (let ((hashes (loop for one in variables
                            append (list one (first (key (lambda (other) (if (eq one other) 1 0))))))))
          (setf variables (stable-sort variables #'< :key (lambda (one) (getf hashes one))))))
      (key (lambda (variable) (position variable variables))))))

(defun make-axiom (form premise conclusion)
  (dolist (clause (append (ask premise :clauses) (ask conclusion :clauses)))
    (unless (about-one-p clause)
      (malformed (ask clause :form) "cannot be in an axiom, where each subject must be an individual ~
                                     or a variable.")))
  (ask conclusion :connections)
  (unless (ask premise :needs-facts)
    (malformed (ask premise :form) "cannot be a premise, since a comparison alone could decide it."))
  (let ((variables (append (ask premise :variables) (ask conclusion :variables)))
        (subject (common-subject (list premise conclusion))))
    (check-bound variables premise)
    ;; "If =X is this, =X is that" is only an IS between kinds, from which more can be inferred.
    (if (and subject (ask subject :variables) (= (length variables) 2))
        (make-inheritance form (ask premise :predicate) (ask conclusion :predicate))
        (create (make axiom form nil (list premise conclusion)) :key (axiom-key premise conclusion)))))

(defun parse-statement (form outer)
  (let* ((form (touch form))
         (path (and (consp form) (check-list form outer))))
    (flet ((parts (parser fewest most usage)
             (let ((parts (loop for part in (operands form fewest most usage)
                                collect (funcall parser part path))))
               (values (cons (first form) (forms-of parts)) parts))))
      (case (word-of form)
        (:is (multiple-value-bind (form parts)
                 (parts #'parse-description 2 2 "(is description description)")
               (make inheritance form nil parts)))
        (:not (multiple-value-bind (form parts) (parts #'parse-statement 1 1 "(not statement)")
                (create (ask (first parts) :opposite (first form)) :form form)))
        (:and (multiple-value-call #'make-compound all-of
                (parts #'parse-statement 1 nil "(and statement...)")))
        (:or (multiple-value-call #'make-compound one-of
               (parts #'parse-statement 1 nil "(or statement...)")))
        ((:< :> :<= :>= := :/=)
         (multiple-value-bind (form parts) (parts #'parse-description 2 2 "(comparison name name)")
           (mapc #'parse-name (rest form))
           (make comparison form (list (find-symbol (symbol-name (first form)) '#:cl) 1) parts)))
        (:=> (when outer
               (malformed form "is an axiom, which cannot be part of another statement."))
             (multiple-value-bind (form parts) (parts #'parse-statement 2 2 "(=> premise conclusion)")
               (make-axiom form (first parts) (second parts))))
        (t (malformed form "is not a statement. Write (is description description), ~
                            (=> premise conclusion), a comparison, or an and, or or not of ~
                            statements."))))))

(defun parse (form)
  (let ((*parts* 0))
    (parse-statement form '())))

(defun instantiate (statement bindings)
  "STATEMENT, with each variable replaced by its value."
  (if (ask statement :variables)
      (parse (sublis bindings (ask statement :form)))
      statement))
