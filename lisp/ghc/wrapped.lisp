;;;; KL1's wrapped terms, in which each part says what it is: f(X) is functor(f(variable("X"))).
;;;; They have no variables, so a program can read and write the text of another.

(in-package #:act1-ghc)

(declaim (ftype (function () nil) refuse-cycle)
         (ftype (function (t) t) wrap-term)
         (ftype (function (t function) t) unwrap-term)
         (ftype (function (t t) list) wrap unwrap-fully))

(defun refuse-cycle ()
  (error 'actor-error :format-control "A cyclic term cannot be wrapped or unwrapped."))

(defun wrap-term (term)
  "TERM may have just been read, and then its variables keep their names."
  (fold-term term
             (lambda (subterm)
               (let ((node (deref subterm)))
                 (cond ((variablep node) (compound :variable "_"))
                       ((typep node '(or cons simple-vector)) (values node t))
                       ((source-variable-p node) (compound :variable (source-variable-name node)))
                       (t (compound (cond ((integerp node) :integer)
                                          ((floatp node) :floating_point)
                                          ((eq node :{}) :vector)
                                          ((symbolp node) :atom)
                                          ((string-size node) :string)
                                          (t :unknown))
                                    node)))))
             (lambda (node parts)
               (cond ((consp node) (compound :list (rebuild node parts)))
                     ((not (vector-term-p node)) (compound :functor (rebuild node parts)))
                     ((<= (vector-size node) +vector-width+) (compound :vector (rebuild node parts)))
                     (t (compound :vector
                                  (rebuild node (mapcar (lambda (part) (svref part 1)) parts))))))
             #'refuse-cycle))

(defun unwrap-term (wrapped make-variable)
  "WRAPPED has no unbound variable. MAKE-VARIABLE is called once on each name, and on each _."
  (let ((variables (make-hash-table :test 'equal :size 16))
        (inner (make-node-table)))      ; the parts of long vectors, which have no wrapper
    (fold-term wrapped
               (lambda (subterm)
                 (let* ((node (deref subterm))
                        (kind (and (simple-vector-p node) (= (length node) 2) (svref node 0)))
                        (inside (cond ((gethash node inner) (setf kind :vector) node)
                                      ((eq kind :vector) (as-vector (deref (svref node 1))))
                                      (kind (deref (svref node 1))))))
                   (case (and (case kind
                                (:list (consp inside))
                                (:functor (simple-vector-p inside))
                                (:vector inside)
                                (t t))
                              kind)
                     ((:atom :integer :floating_point :string :unknown) inside)
                     ((:list :functor :vector)
                      (when (and (vector-term-p inside) (> (vector-size inside) +vector-width+))
                        (dolist (part (arguments-of inside))
                          (setf (gethash part inner) t)))
                      (values inside (typep inside '(or cons simple-vector))))
                     (:variable
                      (let ((name (or (as-string inside) (format nil "_~a" (term-text inside)))))
                        (or (and (string/= name "_") (gethash name variables))
                            (setf (gethash name variables) (funcall make-variable name)))))
                     (t (error 'actor-error :format-control "~a is not a wrapped term."
                                            :format-arguments (list (brief-text node)))))))
               #'rebuild
               #'refuse-cycle)))

(defun wrap (scope term)
  (declare (ignore scope))
  (list (wrap-term term)))

(defun unwrap-fully (scope wrapped)
  (list (unwrap-term wrapped (lambda (name)
                               (declare (ignore name))
                               (%make-variable scope)))))
