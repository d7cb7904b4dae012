;;;; Hash tables that are made with :SYNCHRONIZED T. src/transparent/tables.c makes each access safe.
;;;; Here are the operators that make several: those hold the table, or work on a copy.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) act1::%synchronize act1::%table-to-walk safe-clrhash)
         (ftype (function (t function) *) act1::%call-holding-table)
         (ftype (function (&rest t) t) safe-make-hash-table)
         (ftype (function (t t) t) safe-maphash)
         (ftype (function (list function t fixnum) t) holding-form)
         (ftype (function (list function t) t) walking-form)
         (ftype (function (symbol function &rest t) t) wrap-macro))

(defun safe-make-hash-table (&rest options)
  (let ((table (apply #'make-hash-table options)))
    (if (getf options :synchronized)
        (values (act1::%synchronize table))
        table)))

(defun safe-maphash (function table)
  (maphash function (act1::%table-to-walk table)))

(defun safe-clrhash (table)
  (values (act1::%call-holding-table table (lambda () (clrhash table)))))

(setf act1::*table-filler*
      (lambda (copy table)
        (when (act1::%synchronized-p table)
          (act1::%synchronize copy))
        (safe-maphash (lambda (key value) (act1::%put-entry copy key value)) table)))

(defun holding-form (form expand environment position)
  "If the place at POSITION in FORM is an entry of a synchronized table, the table is held while the
entry is read and written. All the arguments are evaluated before that."
  (let ((place (nth position form)) (bindings '()) (containers '()))
    (labels ((bind (argument)
               (if (literalp argument)
                   argument
                   (first (first (push (list (gensym) argument) bindings)))))
             ;; The table may be fetched from inside a serializer, and plans.lisp must see how.
             (bind-fetch (argument)
               (let ((call (macroexpand argument environment)))
                 (if (rereadable-p call)
                     (loop for part in (rest call)
                           for (value fetch) = (bind-fetch part)
                           do (push value containers)
                           collect value into values
                           collect fetch into fetches
                           finally (return `(,(bind `(,(first call) ,@values))
                                             (,(first call) ,@fetches))))
                     (make-list 2 :initial-element (bind argument))))))
      (if (and (proper-list-p place) (<= 3 (length place) 4)
               (eq (standard-twin (first place)) 'gethash))
          (let* ((before (mapcar #'bind (subseq form 1 position)))
                 (key (bind (second place)))
                 (table (bind-fetch (third place)))
                 (default (mapcar #'bind (cdddr place)))
                 (after (mapcar #'bind (nthcdr (1+ position) form))))
            (flet ((expansion (table)
                     (funcall expand `(,(first form) ,@before (,(first place) ,key ,table ,@default)
                                       ,@after))))
              (act1-host:read-only-let
               (reverse bindings)
               ;; The closure has variables of its own, or the plain path would box them too.
               `((cond ((act1::%synchronized-p (%touch ,(first table)))
                        (let ,(loop for (variable) in bindings collect (list variable variable))
                          (declare (ignorable ,@(mapcar #'first bindings)))
                          (act1::%call-holding-table (%touch ,(first table))
                                                     (lambda () ,(expansion (first table))))))
                       ,@(and containers
                              `(((or ,@(loop for x in containers collect `(%actorp ,x)))
                                 ,(expansion (second table)))))
                       (t ,(expansion (first table))))))))
          (funcall expand form)))))

(defun walking-form (form expand environment)
  (declare (ignore environment))
  (let ((binding (second form)))
    (funcall expand (if (and (proper-list-p binding) (= (length binding) 2))
                        `(,(first form)
                          (,(first binding) (act1::%table-to-walk (%touch ,(second binding))))
                          ,@(cddr form))
                        form))))

(defun wrap-macro (standard wrapper &rest arguments)
  "Has WRAPPER expand the twin of STANDARD. It is given the form, a function that expands a form as
before, the environment and ARGUMENTS."
  (let* ((name (local-twin standard))
         (expander (macro-function name)))
    (unless (eq name standard)
      (setf (macro-function name)
            (lambda (form environment)
              (flet ((expand (form) (funcall expander form environment)))
                (if (proper-list-p form)
                    (apply wrapper form #'expand environment arguments)
                    (expand form))))))))

(loop for (name position) on '(incf 1 decf 1 pop 1 remf 1 push 2 pushnew 2) by #'cddr
      do (wrap-macro name #'holding-form position))

(wrap-macro 'with-hash-table-iterator #'walking-form)
