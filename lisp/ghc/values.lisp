;;;; Between Lisp values and terms. Each crossing copies, so neither side sees the other's changes.
;;;; A future comes in as a variable, and a variable goes out as a future or a LOGIC-VARIABLE.

(in-package #:act1-ghc)

(defstruct (ready-term (:constructor make-ready-term (term)) (:copier nil))
  "The value of a future that has made a term itself."
  (term nil :read-only t))

(declaim (ftype (function (symbol fixnum) t) library-handle)
         (ftype (function (t t) t) import-value import-future import-constant)
         (ftype (function (t function) t) export-term)
         (ftype (function (list list) list) export-answers)
         (ftype (function (run) (values t t)) promise-term)
         (ftype (function (t t t) list) keep-promise))

(defactor logic-variable object ((name "_")))

(setf (documentation 'logic-variable 'variable)
      "The kind of actor that stands in an answer for a variable left unbound. It answers :NAME.")

(defvar *library-handles* '()
  "((name . arity) . handle) for the library procedures that Lisp calls.")

(defun library-handle (name arity)
  (cdr (assoc (cons name arity) *library-handles* :test #'equal)))

(defun import-future (scope future)
  "A variable that is bound when FUTURE is ready. SCOPE cannot end before that."
  (let ((variable (%make-variable scope))
        (run (%owner scope)))
    (%expect scope)
    (with-sponsor ((run-sponsor run))
      (when-ready future
                  (lambda (value condition)
                    (handler-case
                        (cond ((%deadp scope))
                              (condition (abort-run run condition))
                              (t (%deliver scope (library-handle := 2)
                                           (list variable (import-value scope value)))))
                      (serious-condition (problem) (abort-run run problem))))))
    variable))

(defun import-constant (scope value)
  (cond ((futurep value) (import-future scope value))
        ((ready-term-p value) (ready-term-term value))
        ((eq value t) :true)
        ((and value (symbolp value)) (make-atom (invert-case (symbol-name value))))
        ((characterp value) (char-code value))
        ((floatp value) (coerce value 'double-float))
        ((stringp value) (copy-seq value))
        (t value)))

(defun import-value (scope value)
  (let ((known nil))
    (flet ((once (item function)
             (let ((table (or known (setf known (make-node-table)))))
               (or (gethash item table) (setf (gethash item table) (funcall function))))))
      (fold-term value
                 (lambda (item)
                   (cond ((or (consp item)
                              (and (simple-vector-p item) (> (length item) 1)
                                   (keywordp (svref item 0))))
                          (values item t))
                         ((and (vectorp item) (not (stringp item)))
                          (values (once item (lambda () (coerce item 'list)))
                                  (plusp (length item))))
                         ((futurep item)
                          (values (once item (lambda () (import-constant scope item)))))
                         (t (values (import-constant scope item)))))
                 (lambda (node arguments)
                   (if (and (eq (name-and-arity node) :{}) (rest arguments))
                       (list-vector arguments)
                       (make-term (name-and-arity node) arguments)))
                 (lambda ()
                   (error 'actor-error :format-control "A circular value cannot enter GHC."))))))

(defun export-term (term stand-in)
  "TERM as Lisp data. STAND-IN is called once on each unbound variable, for its value."
  (let ((stand-ins nil))
    (fold-term term
               (lambda (subterm)
                 (let ((node (deref subterm)))
                   (cond ((variablep node)
                          (let ((table (or stand-ins (setf stand-ins (make-node-table)))))
                            (values (or (gethash node table)
                                        (setf (gethash node table) (funcall stand-in node))))))
                         ((string-size node) (values (copy-seq (as-string node))))
                         (t (values node (typep node '(or cons simple-vector)))))))
               (lambda (node parts)
                 (if (vector-term-p node)
                     (make-term :{} (join-parts (vector-size node) parts))
                     (rebuild node parts)))
               (constantly :|...|))))

(defun export-answers (names terms)
  (let ((variable-names (make-node-table)))
    (mapcar #'cons
            names
            (export-term terms (lambda (variable)
                                 (create logic-variable
                                         :name (variable-name variable-names variable)))))))

(defun promise-term (run)
  "A future and its customer, which gets a complaint if RUN ends without having answered it."
  (multiple-value-bind (future customer) (make-promise)
    (with-keeper (run)
      (setf (gethash customer (run-promises run)) future))
    (values future customer)))

(defun keep-promise (scope term customer)
  "Gives CUSTOMER as much of TERM as is known. Returns (variable . customer) for each hole."
  (let* ((run (%owner scope))
         (holes '())
         (value (export-term term (lambda (variable)
                                    (multiple-value-bind (future customer) (promise-term run)
                                      (push (cons variable customer) holes)
                                      future)))))
    (when (with-keeper (run) (remhash customer (run-promises run)))
      (reply customer value))
    holes))
