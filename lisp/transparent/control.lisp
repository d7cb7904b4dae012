;;;; Conditionals, and the macros that look at one argument.

(in-package #:act1.transparent)

(declaim (ftype (function (list) list) twinned-clauses)
         (ftype (function (symbol t list t) t) exhaustive-form selection-form)
         (ftype (function (list) list) converted-binding))

(define-shadow if (test then &optional else)
  "As in Common Lisp, but an actor is asked whether it is true."
  `(if ,(test-form test) ,then ,else))

(define-shadow when (test &body body)
  "As in Common Lisp, but an actor is asked whether it is true."
  `(when ,(test-form test) ,@body))

(define-shadow unless (test &body body)
  "As in Common Lisp, but an actor is asked whether it is true."
  `(unless ,(test-form test) ,@body))

(define-shadow cond (&rest clauses)
  "As in Common Lisp, but an actor is asked whether it is true."
  `(cond ,@(loop for clause in clauses
                 collect (if (consp clause)
                             (cons (test-form (first clause)) (rest clause))
                             clause))))

(define-shadow and (&rest forms)
  "As in Common Lisp, but an actor is asked whether it is true. The last value is not looked at."
  `(and ,@(mapcar #'test-form (butlast forms)) ,@(last forms)))

(define-shadow or (&rest forms)
  "As in Common Lisp, but an actor is asked whether it is true. The last value is not looked at."
  `(or ,@(mapcar #'test-form (butlast forms)) ,@(last forms)))

;;; Selection

(defun twinned-clauses (clauses)
  "Lets a shadowed key match its standard twin too, as in a form made by code in another package."
  (let ((taken (loop for (keys) in clauses append (if (listp keys) keys (list keys)))))
    (loop for (keys . body) in clauses
          for list = (if (listp keys) keys (list keys))
          for twins = (set-difference (mapcar #'standard-twin list) taken)
          collect (cons (if twins (append list twins) keys) body))))

(defun selection-form (operator key clauses otherwise)
  "Selects by the variable KEY among CLAUSES, none of which is a default."
  (if (member operator '(ecase ccase))
      `(case (%value ,key)
         ,@(twinned-clauses (loop for (keys . body) in clauses
                                  collect (cons (if (listp keys) keys (list keys)) body)))
         (t ,otherwise))
      `(cond ,@(loop for (type . body) in clauses
                     collect `((act1-lisp:typep ,key ',type) nil ,@body))
             (t ,otherwise))))

(defun exhaustive-form (operator place clauses correctablep)
  (let ((key (gensym)) (block (gensym)) (again (gensym))
        (choices (if (member operator '(ecase ccase))
                     (loop for (keys) in clauses append (if (listp keys) keys (list keys)))
                     (mapcar #'canonical-type (mapcar #'first clauses)))))
    (if correctablep
        `(block ,block
           (tagbody ,again
              (let ((,key ,place))
                (return-from ,block
                  ,(selection-form
                    operator key clauses
                    `(progn (setf ,place (act1-host:correctable-case-failure
                                          ',operator ',place (%touch ,key) ',choices))
                            (go ,again)))))))
        `(let ((,key ,place))
           ,(selection-form operator key clauses
                            `(act1-host:case-failure ',operator ',choices (%touch ,key)))))))

(define-shadow case (key &body clauses)
  "As in Common Lisp, but selects by an actor's stand-in."
  `(case (%value ,key) ,@(twinned-clauses clauses)))

(define-shadow ecase (key &body clauses)
  "As in Common Lisp, but selects by an actor's stand-in."
  (exhaustive-form 'ecase key clauses nil))

(define-shadow ccase (place &body clauses)
  "As in Common Lisp, but selects by an actor's stand-in."
  (exhaustive-form 'ccase place clauses t))

(define-shadow typecase (key &body clauses)
  "As in Common Lisp, but selects with the TYPEP of ACT1-LISP."
  (let ((variable (gensym))
        (default (member (first (car (last clauses))) '(t otherwise))))
    `(let ((,variable ,key))
       (declare (ignorable ,variable))
       ,(selection-form 'typecase variable (if default (butlast clauses) clauses)
                        (and default `(progn ,@(rest (car (last clauses)))))))))

(define-shadow etypecase (key &body clauses)
  "As in Common Lisp, but selects with the TYPEP of ACT1-LISP."
  (exhaustive-form 'etypecase key clauses nil))

(define-shadow ctypecase (place &body clauses)
  "As in Common Lisp, but selects with the TYPEP of ACT1-LISP."
  (exhaustive-form 'ctypecase place clauses t))

(define-shadow check-type (place type &optional description)
  "As in Common Lisp, but checks with the TYPEP of ACT1-LISP."
  (let ((value (gensym)))
    `(loop (let ((,value ,place))
             (when (act1-lisp:typep ,value ',type)
               (return nil))
             (setf ,place (act1-host:check-failure (%touch ,value) ',(canonical-type type)
                                                   ,description ',place))))))

(define-shadow assert (test &optional places datum &rest arguments)
  "As in Common Lisp, but an actor is asked whether it is true."
  (act1-host:assertion-form (test-form test)
                            `(assert ,test ,places ,@(and datum (cons datum arguments)))))

(define-shadow eval-when (situations &body body)
  "As in Common Lisp. The old names of the situations are shadowed, since they name functions too."
  `(eval-when ,(mapcar #'standard-twin situations) ,@body))

;;; Macros that look at one argument

(defun converted-binding (binding)
  "BINDING is a variable, a source and options. The option :INDEX is a place."
  (list* (first binding) `(%snapshot ,(second binding))
         (loop for (key . rest) on (cddr binding) by #'cddr
               collect key
               when rest
                 collect (case key
                           (:index (first rest))
                           (:element-type (converted-form #\t (first rest)))
                           (t (converted-form #\g (first rest)))))))

(define-shadow with-hash-table-iterator ((name table) &body body)
  "As in Common Lisp, but the table may be an actor. A serializer's entries are copied in its turn."
  (let ((x (gensym)) (iterator (gensym)))
    `(let* ((,x ,table)
            (,iterator (if (%actorp ,x) (snapshot-iterator ,x) (act1-host:table-iterator ,x))))
       (declare (ignorable ,iterator))
       (macrolet ((,name () '(funcall ,iterator)))
         ,@body))))

(define-shadow with-input-from-string ((variable string &rest options) &body body)
  "As in Common Lisp, but the string and its bounds may be actors."
  `(with-input-from-string ,(converted-binding (list* variable string options)) ,@body))

(define-shadow with-open-file ((variable file &rest options) &body body)
  "As in Common Lisp, but the file's name and the options may be actors."
  `(with-open-file ,(converted-binding (list* variable file options)) ,@body))

(define-shadow with-open-stream ((variable stream) &body body)
  "As in Common Lisp, but the stream may be an actor."
  (multiple-value-bind (declarations body) (split-body body)
    `(let ((,variable ,stream))
       ,@declarations
       (unwind-protect (progn ,@body) (act1-lisp:close ,variable)))))

(define-shadow progv (symbols values &body body)
  "As in Common Lisp, but the lists and the symbols may be actors. The values are not waited for."
  `(progv (%tree ,symbols) (whole-list ,values) ,@body))

(define-shadow with-standard-io-syntax (&body body)
  "As in Common Lisp, but the package is ACT1-USER, where shadowed names read and print as written."
  `(with-standard-io-syntax
     (let ((*package* (find-package '#:act1-user)))
       ,@body)))

(define-shadow formatter (control)
  "As in Common Lisp, but the function treats actors as the FORMAT of ACT1-LISP does."
  `(lambda (stream &rest arguments)
     (apply (formatter ,control) (%value stream)
            (if (%plain-tree-p arguments) arguments (format-arguments ,control arguments)))))
