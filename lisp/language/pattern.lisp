;;;; How patterns answer (:MATCH value environment): with the environment that
;;;; binds their variables, or NIL.  The syntax is that of handlers.
;;;;
;;;; A pattern is checked once, when its procedure is made; the matcher trusts it.
;;;; Lists may end in futures, and are waited for only as far as a pattern goes.

(in-package #:act1-language)

(declaim (ftype (function (t) symbol) pattern-operator))
(defun pattern-operator (pattern)
  (and (consp pattern)
       (namep (first pattern))
       (find (first pattern) '(the satisfies quote) :test #'string=)))

(declaim (ftype (function (t) t) markerp))
(defun markerp (object)
  (member object lambda-list-keywords))

(declaim (ftype (function (t symbol) t) parameterp parameter-pattern))
(defun parameterp (item section)
  (and (member section '(&optional &key))
       (or (namep item)
           (and (length-within-p item 1 3)
                (every #'namep (cddr item))
                (or (eq section '&optional)
                    (namep (first item))
                    (and (length-within-p (first item) 2 2) (symbolp (first (first item)))))))))

(defun parameter-pattern (parameter section)
  (let ((pattern (if (consp parameter) (first parameter) parameter)))
    (if (and (eq section '&key) (consp pattern)) (second pattern) pattern)))

(declaim (ftype (function (t t &optional fixnum) null) check-pattern)
         (ftype (function (cons t fixnum) null) check-list-pattern))
(defun check-pattern (pattern form &optional (depth 0))
  (when (> depth +nesting-limit+)
    (malformed form "a pattern may nest only ~d deep" +nesting-limit+))
  (ecase (pattern-operator pattern)
    (quote (expect (length-within-p pattern 2 2) form "the pattern (quote datum)"))
    ((the satisfies)
     (expect (if (namedp (first pattern) "THE")
                 (length-within-p pattern 2 3)
                 (and (length-within-p pattern 2) (every #'namep (cdddr pattern))))
             form "the pattern (the kind var) or (satisfies form var)")
     (when (cddr pattern)
       (check-pattern (third pattern) form (1+ depth))))
    ((nil) (cond ((consp pattern) (check-list-pattern pattern form (1+ depth)))
                 ((markerp pattern) (malformed form "~s is out of place" pattern))))))

(defun check-list-pattern (pattern form depth)
  (let ((section nil) (markers '(&optional &rest &key &allow-other-keys)))
    (loop for rest on pattern
          for item = (if (eq (first rest) '&body) '&rest (first rest))
          for length from 1
          do (cond ((> length +length-limit+)
                    (malformed form "a pattern may have only ~:d elements" +length-limit+))
                   ((member item markers)
                    (setf section item markers (rest (member item markers)))
                    (expect (or (not (eq item '&rest))
                                (and (consp (cdr rest))
                                     (or (null (cddr rest))
                                         (and (consp (cddr rest)) (eq (third rest) '&key)))))
                            form "one pattern after &rest"))
                   ((member section '(nil &rest)) (check-pattern item form depth))
                   (t (expect (parameterp item section) form
                              "name or (name default [supplied]) after &optional or &key")
                      (check-pattern (parameter-pattern item section) form depth))))
    (expect (or (null (cdr (last pattern))) (member section '(nil &optional)))
            form "no dot after &rest or &key")))

(declaim (ftype (function (machine t t t) outcome)
                match-pattern match-list match-optional match-rest match-keys match-by-asking)
         (ftype (function (machine t symbol list t) outcome) match-parameter))

(defmacro and-then ((variable outcome) &body body)
  `(then (,variable ,outcome) (and ,variable (progn ,@body))))

(defun match-pattern (m pattern value env)
  (ecase (pattern-operator pattern)
    (quote (then (value (await m value)) (and (same (second pattern) value) env)))
    (the (then (value (await m value))
           (let* ((kind (second pattern))
                  (pair (and (namep kind) (%pair kind env))))
             (and (are-you value (or (and (consp pair) (actorp (cdr pair)) (cdr pair))
                                     (and (namep kind) (actor-named kind))
                                     kind))
                  (if (cddr pattern) (match-pattern m (third pattern) value env) env)))))
    (satisfies (then (matcher (%eval m (second pattern) env))
                 (and-then (env (match-by-asking m matcher value env))
                   (if (cddr pattern) (match-pattern m (third pattern) value env) env))))
    ((nil) (cond ((listp pattern) (match-list m pattern value env))
                 ((namedp pattern "_") env)
                 ((namep pattern) (bind m pattern value env))
                 ((eq pattern value) env)
                 (t (match-by-asking m pattern value env))))))

(declaim (ftype (function (symbol) t) actor-named))
(defun actor-named (name)
  (let ((value (svref (%cell name nil) 0)))
    (if (actorp value) value (find-actor name))))

(defun match-by-asking (m matcher value env)
  "Lets a pattern actor bind names if it can; otherwise it only says yes or no."
  (flet ((verdict (m outcome)
           (then (answer outcome) (and-then (answer (truth m answer)) env))))
    (then (matcher (await m matcher))
      (cond ((functionp matcher) (verdict m (%call m matcher (list value))))
            ((act1::%answersp matcher :match 2)
             (then (answer (%ask m matcher :match (list value (wrap-environment env))))
               (and-then (answer (await m answer))
                 (unwrap-environment answer))))
            (t (then (value (if (actorp matcher) value (await m value)))
                 (verdict m (%ask m matcher :match (list value)))))))))

(declaim (ftype (function (machine t) outcome) await-list-view))
(defun await-list-view (m object)
  (then (object (await m object))
    (act1::list-view object)))

(defun match-list (m patterns list env)
  (cond ((and (atom patterns) patterns) (match-pattern m patterns list env))
        ((member (first patterns) '(&rest &body &key)) (match-rest m patterns list env))
        ((eq (first patterns) '&optional) (match-optional m (rest patterns) list env))
        ((actorp list)
         (then (list (await-list-view m list))
           (and (listp list) (match-list m patterns list env))))
        ((null patterns) (and (null list) env))
        ((atom list) nil)
        (t (and-then (env (match-pattern m (first patterns) (first list) env))
             (match-list m (rest patterns) (rest list) env)))))

(defun match-parameter (m parameter section tail env)
  "Matches an &optional or &key PARAMETER to the first element of TAIL, if it has one."
  (destructuring-bind (&optional default flag) (and (consp parameter) (rest parameter))
    (then (value (if tail (first tail) (%eval m default env)))
      (and-then (env (match-pattern m (parameter-pattern parameter section) value env))
        (if flag (bind m flag (and tail t) env) env)))))

(defun match-optional (m patterns list env)
  (if (or (atom patterns) (markerp (first patterns)))
      (match-list m patterns list env)
      (then (list (await-list-view m list))
        (and (listp list)
             (and-then (env (match-parameter m (first patterns) '&optional list env))
               (match-optional m (rest patterns) (rest list) env))))))

(declaim (ftype (function (t) symbol) parameter-keyword))
(defun parameter-keyword (parameter)
  (let ((name (if (consp parameter) (first parameter) parameter)))
    (if (consp name) (first name) (act1::keyword-for name))))

(defun match-rest (m patterns list env)
  (if (eq (first patterns) '&key)
      (let ((parameters (remove '&allow-other-keys (rest patterns)))
            (length (proper-length list)))
        (and length
             (evenp length)
             (or (member '&allow-other-keys patterns)
                 (loop for key in list by #'cddr
                       always (member key parameters :key #'parameter-keyword)))
             (match-keys m parameters list env)))
      (and (or (listp list) (futurep list) (listp (act1::list-view list)))
           (and-then (env (match-pattern m (second patterns) list env))
             (if (cddr patterns) (match-rest m (cddr patterns) list env) env)))))

(defun match-keys (m parameters plist env)
  (if (null parameters)
      env
      (let ((tail (nth-value 2 (get-properties plist (list (parameter-keyword (first parameters)))))))
        (and-then (env (match-parameter m (first parameters) '&key (rest tail) env))
          (match-keys m (rest parameters) plist env)))))

(setf act1::*pattern-environment* global-environment)

;;; Procedures whose parameters are a pattern

(declaim (ftype (function (machine function list) outcome) call-with-pattern))
(defun call-with-pattern (m procedure arguments)
  (let ((pattern (%procedure-pattern procedure)))
    (then (env (match-pattern m pattern arguments (%closed-over procedure)))
      (if env
          (%body m (%procedure-body procedure) env)
          (refuse "The arguments ~a do not match the procedure's parameters ~a."
                  (brief arguments) (brief pattern))))))

(declaim (ftype (function (machine list t function) outcome) select-clause))
(defun select-clause (m clauses value otherwise)
  "Runs the first of CLAUSES that matches VALUE, or calls OTHERWISE with the machine."
  (if (null clauses)
      (funcall otherwise m)
      (let ((clause (first clauses)))
        (then (env (match-pattern m (%procedure-pattern clause) value (%closed-over clause)))
          (if env
              (%body m (%procedure-body clause) env)
              (select-clause m (rest clauses) value otherwise))))))

(declaim (ftype (function (list cons) list) clause-forms))
(defun clause-forms (clauses form)
  "Checks CLAUSES, the (pattern form...) lists of FORM, and makes each an expression."
  (loop for clause in clauses
        do (expect (length-within-p clause 1) form "clauses of the form (pattern form...)")
           (check-pattern (first clause) form)
        collect `(%clause ,@clause)))

(define-form %match (subject &rest clauses) "(match form (pattern form...)...)"
  `(%select ,subject ,@(clause-forms clauses form)))

(define-operator %select (value &rest clauses)
  (select-clause m clauses value (constantly nil)))
