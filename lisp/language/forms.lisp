;;;; The sequential special forms, each defined by its expansion.

(in-package #:act1-language)

(declaim (ftype (function (t) t) bindingp) (ftype (function (t) list) full-binding))
(defun bindingp (binding)
  (or (namep binding) (length-within-p binding 1 2)))

(defun full-binding (binding)
  (if (consp binding) binding (list binding)))

(declaim (ftype (function (list cons) list) checked-bindings))
(defun checked-bindings (bindings form)
  (loop for binding in (mapcar #'full-binding bindings)
        do (expect (or (namep (first binding)) (consp (first binding))) form
                   "a name or a list pattern at the start of each binding")
           (check-pattern (first binding) form)
        collect binding))

(define-form %let (bindings &rest body) "(let [name] ((pattern form)...) form...)"
  (let ((name (and (namep bindings) bindings)))
    (when name
      (check body)
      (setf bindings (pop body)))
    (check (and (proper-length bindings) (every #'bindingp bindings)))
    (let* ((bindings (checked-bindings bindings form))
           (procedure `(%lambda ,(mapcar #'first bindings) ,@body)))
      `(,(if name `((%lambda () (%define ,name ,procedure) ,name)) procedure)
        ,@(mapcar #'second bindings)))))

(define-form %let* (bindings &rest body) "(let* ((pattern form)...) form...)"
  (check (and (proper-length bindings) (every #'bindingp bindings)))
  (let ((expansion (if bindings body `((%let () ,@body)))))
    (dolist (binding (reverse (checked-bindings bindings form)) (first expansion))
      (setf expansion `(((%lambda (,(first binding)) ,@expansion) ,(second binding)))))))

(define-form %cond (&rest clauses) "(cond (test form...)...)"
  (let ((expansion nil))
    (dolist (clause (reverse clauses) expansion)
      (check (length-within-p clause 1))
      (setf expansion
            (if (rest clause)
                `(%if ,(first clause) (%progn ,@(rest clause)) ,expansion)
                `(%either ,(first clause) ,expansion))))))

(define-form %case (subject &rest clauses) "(case form (keys form...)...)"
  (let ((value (gensym)) (expansion nil))
    (dolist (clause (reverse clauses) `((%lambda (,value) ,expansion) ,subject))
      (check (and (length-within-p clause 1) (or (atom (first clause)) (proper-length (first clause)))))
      (destructuring-bind (keys &rest body) clause
        (setf expansion
              (if (member keys '(t otherwise))
                  `(%progn ,@body)
                  `(%if (%member ,value (%quote ,(if (listp keys) keys (list keys))))
                        (%progn ,@body)
                        ,expansion)))))))

(define-operator %member (object keys)
  (then (object (await m object))
    (member (if (actorp object) (rock-bottom object) object) keys)))

(define-form %and (&rest forms) "(and form...)"
  (if forms (reduce (lambda (test rest) `(%if ,test ,rest)) forms :from-end t) t))

(define-form %or (&rest forms) "(or form...)"
  (and forms (reduce (lambda (test rest) `(%either ,test ,rest)) forms :from-end t)))

(define-form %when (test &rest body) "(when test form...)"
  `(%if ,test (%progn ,@body)))

(define-form %unless (test &rest body) "(unless test form...)"
  `(%if ,test nil (%progn ,@body)))

;; Functions and values share one name space, so #'x is x.
(define-form %function (name) "(function name)"
  name)

;;; Backquote

(define-operator %list (&rest elements)
  elements)

(declaim (ftype (function (t) list) spliced))
(defun spliced (object)
  (let ((list (plain-list object)))
    (if (and (listp list) (ignore-errors (list-length list)))
        list
        (refuse "Only a proper list can be spliced with ,@ and ~a is not one." (brief list)))))

(define-operator %append (&rest lists)
  (reduce (lambda (list rest) (append (spliced list) rest)) lists :from-end t))

(declaim (ftype (function (t) symbol) template-marker))
(defun template-marker (template)
  (and (consp template)
       (length-within-p template 2 2)
       (act1-host:backquote-marker (first template))))

(declaim (ftype (function (t cons fixnum fixnum) t) expand-template))
(defun expand-template (template form level depth)
  "LEVEL counts the backquotes round TEMPLATE that no comma has cancelled."
  (when (> depth +nesting-limit+)
    (malformed form "a backquote may nest only ~d deep" +nesting-limit+))
  (flet ((inner (part &optional (level level)) (expand-template part form level (1+ depth))))
    (let ((marker (template-marker template)))
      (cond ((atom template) `(%quote ,template))
            ((and (= level 1) (member marker '(:unquote :splice))) (second template))
            (marker `(%append (%quote (,(first template)))
                              ,(inner (rest template) (+ level (if (eq marker :quasiquote) 1 -1)))))
            (t (loop for rest = template then (rest rest)
                     for length from 0
                     until (or (atom rest) (template-marker rest))
                     do (expect (< length +length-limit+) form "a shorter list")
                     collect (if (and (= level 1) (eq (template-marker (first rest)) :splice))
                                 (second (first rest))
                                 `(%list ,(inner (first rest))))
                       into segments
                     finally (return `(%append ,@segments ,(inner rest)))))))))

(define-form %quasiquote (template) "`template"
  (expand-template template form 1 0))

;;; Standard forms as values

(defactor standard-form object ((name nil :private t))
  ((:apply operands environment)
   (let ((head self) (env (unwrap-environment environment)))
     (in-machine (apply-standard-form m head operands env)))))

(declaim (ftype (function (symbol) t) form-actor))
(defun form-actor (name)
  (let ((actor (copy-actor standard-form)))
    (setf (acquaintances actor) (list :name name))
    actor))

(declaim (ftype (function (machine t t t) outcome) apply-standard-form))
(defun apply-standard-form (m actor operands env)
  (let* ((name (getf (acquaintances actor) :name))
         (form (cons name (plain-list operands))))
    (check-form nil form)
    (%standard m (standard-meaning name) form env)))
