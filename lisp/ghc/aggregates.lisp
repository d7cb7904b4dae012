;;;; The built-in procedures on vectors, strings, atoms and compound terms.

(in-package #:act1-ghc)

(declaim (ftype (function (t) t) a-vector a-string a-code text-of)
         (ftype (function (t) (or null fixnum)) size-of a-length)
         (ftype (function (t fixnum) t) index-below)
         (ftype (function (t) list) listed)
         (ftype (function (t t) list) element-of)
         (ftype (function (t t t) t) with-element with-argument)
         (ftype (function (t) (values t fixnum)) principal-functor)
         (ftype (function (t list) list) compose-term)
         (ftype (function (string) (or null number)) text-number))

(defconstant +most-arguments+ 1000000
  "The largest arity of a term that is made, and count for tab/1.")

;;; These return NIL, by DECLINE, for a term that will not do.

(defun a-vector (term)
  (or (as-vector term) (decline "~a is not a vector" term)))

(defun a-string (term)
  (if (string-size term) term (decline "~a is not a string" term)))

(defun a-code (term)
  (if (and (typep term 'fixnum) (< -1 term char-code-limit))
      term
      (decline "~a is not the code of a character" term)))

(defun text-of (term)
  (cond ((as-string term))
        ((symbolp term) (atom-text term))
        (t (decline "~a is not a string or an atom" term))))

(defun size-of (term)
  (let ((vector (as-vector term)))
    (cond (vector (vector-size vector))
          ((string-size term))
          (t (decline "~a is not a vector or a string" term)))))

(defun a-length (term)
  (cond ((not (typep term '(integer 0))) (decline "~a is not a length" term))
        ((> term +longest-vector+)
         (refuse-size "A vector or a string may have at most ~:d elements." +longest-vector+))
        (t term)))

(defun index-below (index limit)
  (cond ((and (typep index 'fixnum) (< -1 index limit)) index)
        ((not (integerp index)) (decline "the index ~a is not an integer" index))
        ((zerop limit) (decline "the index ~a is out of range, since there are no elements" index))
        (t (decline "the index ~a is out of the range 0 to ~a" index (1- limit)))))

(defun listed (term)
  "A list of one: the elements of TERM, which the library has seen to its end."
  (loop for rest = term then (deref (cdr rest))
        for count of-type fixnum from 1
        while (and (consp rest) (not (variablep rest)))
        do (a-length count)
        collect (deref (car rest)) into elements
        finally (return (if rest (decline "~a is not a list" term) (list elements)))))

;;; Vectors and strings

(defun element-of (term index)
  "A list of the element."
  (let* ((vector (as-vector term))
         (size (if vector (vector-size vector) (size-of term))))
    (and size
         (index-below index size)
         (list (if vector (%vector-element vector index) (string-code term index))))))

(defun with-element (term index element)
  "A list of the new vector or string, or else a variable to wait for."
  (let* ((vector (as-vector term))
         (size (if vector (vector-size vector) (size-of term))))
    (cond ((not (and size (index-below index size))) nil)
          (vector (list (%update-vector vector index element)))
          ((variablep element) element)
          ((a-code element) (list (update-string term index element))))))

(define-function ((builtin :vector +) (builtin :vector + -) (generic :vector + -)) (term)
  (let ((vector (a-vector term)))
    (and vector (list (vector-size vector)))))

(define-function ((library :string +) (builtin :string + -) (builtin :string + - -)
                  (generic :string + - -))
    (term)
  (and (a-string term) (list (string-size term) 8)))

(define-function ((generic :element_size + -)) (term)
  (and (a-string term) '(8)))

(define-function ((generic :size + -)) (term)
  (let ((size (size-of term)))
    (and size (list size))))

(define-function ((generic :element + + -)) (term index)
  (element-of term index))

(define-function ((builtin :vector_element + + -)) (term index)
  (let ((vector (a-vector term)))
    (and vector (element-of vector index))))

(define-function ((builtin :string_element + + -)) (term index)
  (and (a-string term) (element-of term index)))

(define-function ((generic :set_element + + ? -) (builtin :set_vector_element + + ? -)
                  (builtin :set_string_element + + + -))
    (term index element)
  (with-element term index element))

(define-function ((generic :set_element + + - ? -) (builtin :set_vector_element + + - ? -))
    (term index element)
  (let ((new (with-element term index element)))
    (if (or (null new) (variablep new))
        new
        (nconc (element-of term index) new))))

(define-function ((generic :split + + - -)) (term index)
  (let ((size (size-of term))
        (text (as-string term)))
    (cond ((not (and size (index-below index (1+ size)))) nil)
          (text (list (subseq text 0 index) (subseq text index)))
          (t (let ((elements (vector-elements (as-vector term))))
               (list (list-vector (subseq elements 0 index))
                     (list-vector (nthcdr index elements))))))))

(define-function ((generic :join + + -)) (left right)
  (flet ((bytesp (text)
           (or (typep text 'base-string) (every (lambda (char) (< (char-code char) 128)) text))))
    (when (and (size-of left)
               (if (string-size left) (a-string right) (a-vector right))
               (a-length (+ (size-of left) (size-of right))))
      (list (if (string-size left)
                (let ((left (as-string left))
                      (right (as-string right)))
                  (if (and (bytesp left) (bytesp right))
                      (concatenate 'base-string left right)
                      (concatenate 'string left right)))
                (list-vector (nconc (vector-elements (as-vector left))
                                    (vector-elements (as-vector right)))))))))

;;; As in KLIC, the search includes END, and goes backward if that comes before START.
(define-function ((builtin :search_character + + + + -) (generic :search_character + + + + -))
    (string start end code)
  (let ((size (and (a-string string) (string-size string))))
    (and size (index-below start (1+ size)) (index-below end (1+ size)) (a-code code)
         (list (loop with step = (if (<= start end) 1 -1)
                     for index of-type fixnum = start then (+ index step)
                     when (and (< index size) (= (string-code string index) code))
                       return index
                     when (= index end)
                       return -1)))))

(define-function ((library :$new_vector _ ! + -)) (contents)
  (if (listp contents)
      (mapcar #'list-vector (listed contents))
      (and (a-length contents) (list (filled-vector contents 0)))))

(define-function ((library :$new_string _ ! + + -)) (contents bits)
  (cond ((not (eql bits 8)) (decline "the size of an element must be 8, and not ~a" bits))
        ((listp contents)
         (let ((codes (listed contents)))
           (and codes
                (every #'a-code (first codes))
                (list (narrowed (map 'string #'code-char (first codes)))))))
        ((a-length contents)
         (list (make-string contents :element-type 'base-char :initial-element (code-char 0))))))

;;; Compound terms

(defun principal-functor (term)
  "A vector is its own name, as a constant is."
  (if (vector-term-p term) (values term 0) (name-and-arity term)))

(defun compose-term (name arguments)
  "A list of the term."
  (cond ((> (length arguments) +most-arguments+)
         (refuse-size "A term that is made may have at most ~:d arguments." +most-arguments+))
        ((or (keywordp name) (null arguments)) (list (make-term name arguments)))
        (t (decline "~a cannot be the name of a compound term" name))))

(defun with-argument (index term argument)
  "A list of the old argument and the new term."
  (if (and (integerp index) (<= 1 index (nth-value 1 (principal-functor term))))
      (let ((arguments (arguments-of term)))
        (list (shiftf (nth (1- index) arguments) argument) (rebuild term arguments)))
      (decline "~a has no argument ~a" term index)))

(define-function ((library :list +)) (term)
  (and (consp term) '(t)))

(define-function ((library :functor + - -)) (term)
  (multiple-value-list (principal-functor term)))

(define-function ((library :arg + + -)) (index term)
  (cond ((not (and (integerp index) (<= 1 index (nth-value 1 (principal-functor term)))))
         (decline "~a has no argument ~a" term index))
        ((consp term) (list (if (= index 1) (car term) (cdr term))))
        (t (list (svref term index)))))

(define-function ((builtin :setarg + + ? -)) (index term argument)
  (rest (with-argument index term argument)))

(define-function ((builtin :setarg + + - ? -)) (index term argument)
  (with-argument index term argument))

(define-function ((builtin :new_functor - + +)) (name arity)
  (if (typep arity '(integer 0))
      (compose-term name (make-list (min arity (1+ +most-arguments+)) :initial-element 0))
      (decline "~a is not a number of arguments" arity)))

(define-function ((builtin :=.. + -)) (term)
  (list (if (vector-term-p term) (list term) (cons (name-and-arity term) (arguments-of term)))))

(define-function ((library :$compose _ ! + + -)) (name arguments)
  (let ((listed (listed arguments)))
    (and listed (compose-term name (first listed)))))

;;; Atoms

(defvar *atom-numbers* (make-hash-table :test 'eq) "Touched only inside WITH-PROGRAM.")

(defun text-number (text)
  "The number that TEXT is, as a program would write it."
  (let ((source (make-source text nil '()))
        (sign (and (plusp (length text)) (find (char text 0) "+-"))))
    (setf (source-position source) (if sign 1 0))
    (let ((number (and (digit-weight (peek source))
                       (handler-case (take-number source) (syntax-error () nil)))))
      (and number (null (peek source)) (if (eql sign #\-) (- number) number)))))

(define-function ((builtin :atom_number + -)) (term)
  (let* ((text (text-of term))
         (number (and text (text-number text))))
    (if number (list number) (decline "~a is not the text of a number" term))))

(define-function ((library :$number_atom _ + -)) (number)
  (list (make-atom (term-text number))))

(define-function ((atom-table :make_atom + -)) (string)
  (and (a-string string) (list (make-atom (as-string string)))))

(define-function ((atom-table :get_atom_string + -)) (atom)
  (if (symbolp atom)
      (list (replace (make-string (length (atom-text atom))) (atom-text atom)))
      (decline "~a is not an atom" atom)))

(define-function ((atom-table :atom_number + -)) (atom)
  (if (symbolp atom)
      (list (with-program
              (or (gethash atom *atom-numbers*)
                  (setf (gethash atom *atom-numbers*) (hash-table-count *atom-numbers*)))))
      (decline "~a is not an atom" atom)))
