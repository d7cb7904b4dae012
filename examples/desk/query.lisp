;;;; Zloof's Query-by-Example, as requests to OMEGA.
;;;;
;;;; A query is a list of example rows, each a table's name and a string for each column. A cell may have
;;;; P. to print its column, then a comparison, and then a constant or an example element such as _x.
;;;; Each row becomes an IS, and each element a variable. OMEGA finds the ways in which they all hold,
;;;; and the comparisons then sift those.

(in-package #:desk)

(define-condition bad-query (simple-error) ())

(defun bad-query (control &rest arguments)
  (error 'bad-query :format-control control :format-arguments arguments))

(defparameter *comparisons*
  '(("<=" -1 0) (">=" 0 1) ("!=" -1 1 nil) ("<" -1) (">" 1) ("=" 0))
  "Each sign, and the values of ORDER that satisfy it.")

(defun order (a b)
  "-1, 0 or 1 as A comes before, with or after B. NIL if only one is a number."
  (cond ((and (realp a) (realp b)) (signum (- a b)))
        ((and (stringp a) (stringp b)) (cond ((string< a b) -1) ((string= a b) 0) (t 1)))))

(defun row< (a b)
  (eql -1 (find 0 (mapcar #'order a b) :test-not #'eql)))

(defun split-cell (cell)
  "Whether CELL is printed, its comparison if it has one, and the rest of it."
  (flet ((take (prefix)
           (setf cell (string-trim " " cell))
           (when (eql 0 (search prefix cell :test #'char-equal))
             (setf cell (subseq cell (length prefix))))))
    (values (and (take "P.") t)
            (find-if #'take *comparisons* :key #'first)
            (string-trim " " cell))))

(defun translate (query)
  "OMEGA's request for QUERY, a (column . variable) for each column to print, and the tests. Each of
those is a variable, a list of orders, and a constant or another variable."
  (let ((elements '()) (bound '()) (printed '()) (every-column '()) (tests '()))
    (labels ((fresh () (gensym "="))
             (term (column string)
               (if (eql 0 (position #\_ string))
                   (or (cdr (assoc string elements :test #'string-equal))
                       (cdar (push (cons string (fresh)) elements)))
                   (multiple-value-bind (value reason) (cell-value column string)
                     (or value (bad-query "~a" reason)))))
             (translate-cell (column cell)
               (multiple-value-bind (print comparison string) (split-cell cell)
                 (let* ((term (and (or comparison (string/= string "")) (term column string)))
                        (value (if (and term (not comparison)) term (fresh))))
                   (when comparison
                     (push (list value (rest comparison) term) tests))
                   (when print
                     (push (cons column value) printed))
                   (push (cons column value) every-column)
                   (push value bound)
                   value))))
      (let ((statements (loop for (table . cells) in query
                              when (some (lambda (cell) (find #\Space cell :test #'char/=)) cells)
                                collect (row-statement (fresh) table
                                                       (mapcar #'translate-cell
                                                               (columns table) cells)))))
        (unless statements
          (bad-query "Put P. in a column to print it."))
        (loop for (name . variable) in elements
              unless (member variable bound)
                do (bad-query "~a must also stand in a cell with no comparison." name))
        (values `(and ,@statements) (reverse (or printed every-column)) tests)))))

(defun run-query (query viewpoint)
  "The headings of QUERY's result, and its distinct rows in order. With no P. it prints every column."
  (multiple-value-bind (statement printed tests) (translate query)
    (let ((rows (make-hash-table :test 'equal)))
      (dolist (answer (ask viewpoint :answers statement))
        (flet ((value (term)
                 (if (symbolp term) (cdr (assoc term answer)) term)))
          (when (loop for (variable orders term) in tests
                      always (member (order (value variable) (value term)) orders))
            (setf (gethash (loop for (nil . term) in printed collect (value term)) rows) t))))
      (values (mapcar #'car printed)
              (sort (loop for row being the hash-keys of rows collect row) #'row<)))))
