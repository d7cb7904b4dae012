;;;; The standard order of terms, their hash codes, and KL1's methods on floats.

(in-package #:act1-ghc)

(declaim (ftype (function (t) t) first-form)
         (ftype (function (t) fixnum) rank)
         (ftype (function (real real) fixnum) compare-numbers)
         (ftype (function (string string) fixnum) compare-texts)
         (ftype (function (t t) t) compare-tops compare-terms)
         (ftype (function (function t) t) ordering))

(defconstant +plain-comparisons+ 100000 "Nodes compared before a term is suspected of being cyclic.")
(defconstant +hashed-nodes+ 64 "How much of a term its hash code depends on.")

(defun first-form (term)
  "TERM dereferenced, and in the usual form if it is a vector or a string."
  (let ((term (deref term)))
    (or (as-string term) (as-vector term) term)))

(defun rank (term)
  (typecase term
    (integer 0)
    (float 1)
    (symbol 2)
    (string 3)
    ((or cons simple-vector) (if (vector-term-p term) 4 5))
    (t 6)))

(defun compare-numbers (left right)
  (cond ((< left right) -1) ((> left right) 1) (t 0)))

(defun compare-texts (left right)
  "As in KLIC, the size of the result is one more than the index at which they differ."
  (let ((index (string/= left right)))
    (cond ((null index) 0)
          ((string< left right) (- (1+ index)))
          (t (1+ index)))))

(defun compare-tops (left right)
  "The order of two bound terms, as far as their principal functors tell."
  (if (/= (rank left) (rank right))
      (compare-numbers (rank left) (rank right))
      (ecase (rank left)
        ((0 1) (compare-numbers left right))
        (2 (compare-texts (atom-text left) (atom-text right)))
        (3 (compare-texts left right))
        (4 (compare-numbers (vector-size left) (vector-size right)))
        (5 (multiple-value-bind (name arity) (name-and-arity left)
             (multiple-value-bind (other-name other-arity) (name-and-arity right)
               (cond ((/= arity other-arity) (compare-numbers arity other-arity))
                     ((eq name other-name) 0)
                     (t (compare-tops name other-name))))))
        (6 (or (and (equal left right) 0)
               (decline "~a and ~a are Lisp objects, which have no order" left right))))))

(defun compare-terms (left right)
  "An integer with the sign of LEFT less RIGHT; or a variable to wait for; or NIL."
  (let ((work (list (cons left right)))
        (steps 0)
        (seen nil))
    (loop while work
          do (let* ((pair (pop work))
                    (left (first-form (car pair)))
                    (right (first-form (cdr pair)))
                    (order (cond ((eq left right) 0)
                                 ((variablep left) left)
                                 ((variablep right) right)
                                 (t (compare-tops left right)))))
               (unless (eql order 0)
                 (return order))
               (when (and (typep left '(or cons simple-vector))
                          (not (eq left right))
                          (or (< (incf steps) +plain-comparisons+)
                              (let ((table (or seen (setf seen (make-node-table))))
                                    (node (deref (car pair)))
                                    (other (deref (cdr pair))))
                                (safe-point)
                                (and (not (member other (gethash node table)))
                                     (push other (gethash node table))))))
                 (setf work (nconc (mapcar #'cons (arguments-of left) (arguments-of right)) work))))
          finally (return 0))))

(defun ordering (test order)
  "The result of a function that holds if TEST does of ORDER and zero."
  (if (integerp order) (and (funcall test order 0) '(t)) order))

(define-function ((builtin :compare + + -)) (left right)
  (let ((order (compare-terms left right)))
    (if (integerp order) (list order) order)))

(define-function ((builtin :hash + -)) (term)
  (loop with work = (list term)
        with hash = 0
        repeat +hashed-nodes+
        while work
        do (let ((node (first-form (pop work))))
             (when (variablep node)
               (return node))
             (setf hash (logand (+ (* hash 31) (logand (sxhash (name-and-arity node)) #xffffffff))
                                #xffffffff)
                   work (nconc (arguments-of node) work)))
        finally (return (list hash))))

(loop for (name test) in `((:@< ,#'<) (:@> ,#'>) (:@=< ,#'<=) (:@>= ,#'>=))
      do (let ((test test))
           (add-function `((builtin ,name + +))
                         (lambda (scope left right)
                           (declare (ignore scope))
                           (ordering test (compare-terms left right))))))

(loop for (name test . more) in `((:less_than ,#'< (builtin :string_less_than + +))
                                  (:not_less_than ,#'>= (builtin :string_not_less_than + +))
                                  (:greater_than ,#'>) (:not_greater_than ,#'<=)
                                  (:equal ,#'=) (:not_equal ,#'/=))
      do (let ((test test))
           (add-function `((generic ,name + +) ,@more)
                         (lambda (scope left right)
                           (declare (ignore scope))
                           (if (or (and (floatp left) (floatp right))
                                   (and (string-size left) (string-size right)))
                               (ordering test (compare-terms left right))
                               (decline "~a and ~a are not two strings or two floats" left right))))))

(define-function ((generic :float +)) (term)
  (and (floatp term) '(t)))

(loop for (name operator arity) in `((:add :+ 2) (:subtract :- 2) (:multiply :* 2) (:divide :/ 2)
                                     (:pow :pow 2) (:minus :- 1) (:plus :+ 1)
                                     ,@(loop for name in '(:sin :cos :tan :asin :acos :atan :sinh
                                                           :cosh :tanh :exp :log :sqrt :ceil :floor)
                                             collect (list name name 1)))
      do (let ((operation (find-operation operator arity)))
           (add-function `((generic ,name ,@(make-list arity :initial-element '+) -))
                         (lambda (scope &rest operands)
                           (declare (ignore scope))
                           (multiple-value-bind (value reason)
                               (if (every #'floatp operands)
                                   (apply-operation operation operands)
                                   (values nil "this method is for floats"))
                             (if value (list (to-float value)) (decline reason)))))))
