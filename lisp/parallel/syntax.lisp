;;;; The macros.

(in-package #:act1-parallel)

(declaim (ftype (function (function t t) index) call-times)
         (ftype (function (t) t) variablep)
         (ftype (function (t) (values list list &optional)) parse-binding))

(defun variablep (object)
  (and (symbolp object) (not (constantp object))))

(defun call-times (function count parts)
  (let* ((count (rock-bottom count))
         (count (if (typep count '(integer * 0)) 0 (index-of count "a count"))))
    (%times function count (parts-of parts))
    count))

(defmacro pdotimes ((variable count &optional result parts) &body body)
  "Like DOTIMES, with the turns in parallel, at most PARTS at once. Each has its own binding of
VARIABLE. RETURN in BODY stops the other turns."
  (unless (variablep variable)
    (wrong-type variable 'symbol "a variable"))
  (let ((declarations (loop while (typep (first body) '(cons (eql declare))) collect (pop body)))
        (whole (gensym "PDOTIMES"))
        (turns (gensym "TURNS"))
        (most (gensym "PARTS")))
    ;; Only the body is in the block NIL, since lparallel has none and RESULT may name another.
    `(block ,whole
       (let* ((,turns ,count) (,most ,parts))
         (block ,most
           (return-from ,whole
             (block nil
               (setf ,turns (call-times (lambda (,variable)
                                          (declare (ignorable ,variable))
                                          ,@declarations
                                          (tagbody ,@body))
                                        ,turns ,most))
               (return-from ,most))))
         (let ((,variable ,turns))
           (declare (ignorable ,variable))
           ,result)))))

(defun parse-binding (binding)
  "The variables of BINDING, and a list of its form if it has one."
  (let* ((binding (if (consp binding) binding (list binding)))
         (variables (if (consp (first binding)) (first binding) (list (first binding)))))
    (unless (and (typep (rest binding) '(or null (cons t null)))
                 (ignore-errors (list-length variables))
                 (every #'variablep variables))
      (wrong-type binding 'list "a binding, such as (X FORM) or ((X Y) FORM)"))
    (values variables (rest binding))))

(defmacro plet (bindings &body body)
  "Like LET, with the forms evaluated in parallel. A binding ((X Y) FORM) takes multiple values. BODY
may begin with declarations, and runs when all the forms have returned."
  (unless (ignore-errors (list-length bindings))
    (wrong-type bindings 'list "a list of bindings"))
  (let ((values (gensym "VALUES")) (index (gensym "INDEX")) (clauses '()) (plain '()))
    (dolist (binding bindings)
      (multiple-value-bind (variables forms) (parse-binding binding)
        (let ((value (and forms `(nth ,(length clauses) ,values))))
          (when forms
            (push (list (length clauses)
                        (if (rest variables) `(multiple-value-list ,@forms) (first forms)))
                  clauses))
          (loop for variable in variables
                for position from 0
                do (push (list variable (if (and forms (rest variables)) `(nth ,position ,value) value))
                         plain)))))
    `(let ((,values (%values (lambda (,index) (case ,index ,@(reverse clauses))) ,(length clauses))))
       (declare (ignorable ,values))
       (let ,(reverse plain) ,@body))))

(defmacro with-progress ((label) &body body)
  "Runs BODY. If *ERROR-OUTPUT* is a terminal, a bar there shows LABEL and how many elements the
parallel operations in BODY have done."
  `(call-with-progress ,label (lambda () ,@body)))

(act1-host:guard-macros '#:act1-parallel)
