;;;; A naive reference for the manual's rules, which has nothing in common with the real algorithm.
;;;;
;;;; It lists every way that a thing could be, as a row of a truth table with a column for each name
;;;; and attribution. A description is then a set of rows, held as the bits of an integer. It strikes
;;;; out the rows that an assumption forbids, and those that need a value for which no row is left.
;;;; Axioms are tried with every combination of individuals, until nothing changes.

(in-package #:act1-test.omega)

(defparameter *individuals* '(i j k))
(defparameter *concepts* '((a p) (a q) (a r) (a s)))
(defvar *attributions*)

(defparameter *columns*
  (let ((rows (expt 2 13)))
    (loop for width = 1 then (* 2 width)
          while (< width rows)
          collect (/ (1- (expt 2 rows)) (1+ (expt 2 width))))))

(defun extent (description)
  (let ((column (position description (append *individuals* *concepts* *attributions*) :test #'equal)))
    (if column
        (nth column *columns*)
        (ecase (first description)
          (a (reduce #'logand (cons `(a ,(second description)) (cddr description)) :key #'extent))
          (and (reduce #'logand (rest description) :key #'extent))
          (or (reduce #'logior (rest description) :key #'extent))
          (not (lognot (extent (second description))))))))

(defun strike-out (rows)
  "ROWS, less those whose attributions cannot be met."
  (let ((left rows))
    (labels ((try (undecided these wanted allowed)
               (if undecided
                   (destructuring-bind (column . value) (first undecided)
                     (try (rest undecided) (logand these column) (cons value wanted) allowed)
                     (try (rest undecided) (logandc2 these column) wanted (logandc2 allowed value)))
                   (when (notevery (lambda (value) (logtest value allowed)) wanted)
                     (setf left (logandc2 left these))))))
      (dolist (name (remove-duplicates (mapcar #'second *attributions*)))
        (try (loop for attribution in *attributions*
                   when (eq name (second attribution))
                     collect (cons (extent attribution) (extent (third attribution))))
             rows '() rows)))
    (if (= left rows) rows (strike-out left))))

(defun leaves (form)
  (if (consp form) (mapcan #'leaves form) (list form)))

(defun variables-in (form)
  (remove-duplicates (remove-if-not (lambda (leaf) (member leaf '(=x =y =z))) (leaves form))
                     :from-end t))

(defun every-binding (variables individuals)
  (if variables
      (loop for others in (every-binding (rest variables) individuals)
            append (loop for individual in individuals
                         collect (acons (first variables) individual others)))
      '(())))

(defun plain (statement)
  "STATEMENT as an IS, if it amounts to one."
  (destructuring-bind (word one &optional other) statement
    (cond ((and (eq word 'not) (atom (second one))) `(is ,(second one) (not ,(third one))))
          ((and (eq word '=>) (equal '(=x) (variables-in statement))
                (eq '=x (second one)) (eq '=x (second other))
                (= 2 (count '=x (leaves statement))))
           `(is ,(third one) ,(third other)))
          (t statement))))

(defstruct (model (:constructor model (rows stated individuals things)))
  "STATED has the rows as they were before any axiom. THINGS has a set of rows for each individual and
counterexample, which must be one of them."
  rows stated individuals things)

(defun model-of (assumptions &optional (individuals (intersection *individuals* (leaves assumptions))))
  (let* ((statements (mapcar #'plain assumptions))
         (rows (1- (expt 2 (expt 2 13))))
         (things (mapcar #'extent individuals)))
    (loop for (word one other) in statements
          do (case word
               (is (setf rows (logand rows (logorc1 (extent one) (extent other)))))
               (not (push (logandc2 (extent (second one)) (extent (third one))) things))))
    (loop with stated = (strike-out rows)
          for model = (model (setf rows (strike-out rows)) stated individuals things)
          do (loop for (word premise conclusion) in statements
                   when (eq word '=>)
                     do (dolist (bindings (every-binding (variables-in premise) individuals))
                          (when (follows-p (sublis bindings premise) model)
                            (destructuring-bind (one other) (rest (sublis bindings conclusion))
                              (setf rows (logand rows (logorc1 (extent one) (extent other))))))))
          when (= rows (model-rows model)) return model)))

(defun possible-p (description model)
  (logtest (extent description) (model-rows model)))

(defun consistent-p (model)
  (every (lambda (thing) (logtest thing (model-rows model))) (model-things model)))

(defun follows-p (statement model)
  (destructuring-bind (word one &optional other) (plain statement)
    (ecase word
      (is (not (possible-p `(and ,one (not ,other)) model)))
      (and (and (follows-p one model) (follows-p other model)))
      (not (destructuring-bind (kind description) (rest one)
             (and (possible-p kind model)
                  (or (not (possible-p `(and ,kind ,description) model))
                      (loop with others = (extent `(or (not ,kind) ,description))
                            for thing in (model-things model)
                              thereis (zerop (logand thing others (model-rows model)))))))))))

(defun empties-p (statement before after)
  "True if STATEMENT is about a kind, and leaves that kind or a concept with no possible member."
  (destructuring-bind (word subject &rest others) (plain statement)
    (declare (ignore others))
    (and (eq word 'is) (consp subject)
         (loop for kind in (cons subject *concepts*)
                 thereis (and (possible-p kind before) (not (possible-p kind after)))))))
