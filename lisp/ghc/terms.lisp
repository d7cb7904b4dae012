;;;; Terms, laid out as src/ghc/term.h says. A term just read has SOURCE-VARIABLEs in it; a term of
;;;; a running program has variables, which look like conses: DEREF it, then try VARIABLEP first.

(in-package #:act1-ghc)

(declaim (ftype (function (t) boolean) variablep callablep)
         (ftype (function (symbol &rest t) simple-vector) compound)
         (ftype (function (t) (values t fixnum)) name-and-arity)
         (ftype (function (t symbol fixnum) boolean) functorp)
         (ftype (function (t) list) arguments-of)
         (ftype (function (t list) t) make-term)
         (ftype (function (string) string) invert-case)
         (ftype (function (string) symbol) make-atom)
         (ftype (function (symbol) string) atom-text)
         (ftype (function () hash-table) make-node-table)
         (ftype (function (t function function function) t) fold-term)
         (ftype (function (t list) t) rebuild)
         (ftype (function (string &rest t) nil) refuse-size)
         (inline variablep))

(defstruct (source-variable (:constructor make-source-variable (name)) (:copier nil))
  (name "_" :type string :read-only t))

(defun variablep (term)
  (and (consp term) (characterp (car term))))

(defun compound (name &rest arguments)
  (coerce (cons name arguments) 'simple-vector))

(defun name-and-arity (term)
  "A constant is its own name."
  (typecase term
    (simple-vector (values (svref term 0) (1- (length term))))
    (cons (values :|.| 2))
    (t (values term 0))))

(defun functorp (term name arity)
  (and (simple-vector-p term) (eq (svref term 0) name) (= (length term) (1+ arity))))

(defun callablep (term)
  (keywordp (if (simple-vector-p term) (svref term 0) term)))

(defun arguments-of (term)
  (typecase term
    (simple-vector (loop for index from 1 below (length term) collect (svref term index)))
    (cons (list (car term) (cdr term)))
    (t '())))

(defun make-term (name arguments)
  (cond ((null arguments) name)
        ((and (eq name :|.|) (= (length arguments) 2)) (cons (first arguments) (second arguments)))
        (t (coerce (cons name arguments) 'simple-vector))))

(defun invert-case (text)
  "TEXT in the other case if its ASCII letters are all of one. Doing it twice changes nothing."
  (let ((inverse (make-string (length text)))
        (upper nil)
        (lower nil))
    (dotimes (index (length text) (if (and upper lower) text inverse))
      (let ((char (char text index)))
        (setf (schar inverse index)
              (cond ((char<= #\A char #\Z) (setf upper t) (char-downcase char))
                    ((char<= #\a char #\z) (setf lower t) (char-upcase char))
                    (t char)))))))

(defun make-atom (text)
  "The atom foo is :FOO, 'FOO' is :|foo|, and [] is NIL."
  (if (string= text "[]")
      nil
      (values (intern (invert-case text) :keyword))))

(defun atom-text (atom)
  (if atom (invert-case (symbol-name atom)) "[]"))

(defun make-node-table ()
  "An EQ table hashes the bare address, and takes quadratic time on a long list's dense cells."
  (make-hash-table :test 'eql :size 16 :rehash-size 4.0))

(defun fold-term (term visit combine on-cycle)
  "Computes a value for TERM from the leaves up, in constant stack, once for each shared node.
VISIT takes a subterm, and returns its value, or a node and true. COMBINE takes a node and the
values of its arguments. ON-CYCLE gives the value of a node that is met inside itself."
  (let ((known nil)
        (work (list term))
        (results '())
        (unfinished (list :unfinished)))
    (loop while work
          do (let ((item (pop work)))
               (if (eq item unfinished)
                   (let ((node (pop work))
                         (parts '()))
                     (loop repeat (if (consp node) 2 (1- (length node)))
                           do (push (pop results) parts))
                     (push (setf (gethash node known) (funcall combine node parts)) results))
                   (multiple-value-bind (node branchp) (funcall visit item)
                     (multiple-value-bind (value seen)
                         (if branchp
                             (gethash node (or known (setf known (make-node-table))))
                             (values node t))
                       (cond ((not seen)
                              (safe-point)
                              (setf (gethash node known) unfinished
                                    work (nconc (arguments-of node) (list* unfinished node work))))
                             ((eq value unfinished) (push (funcall on-cycle) results))
                             (t (push value results))))))))
    (first results)))

(defun rebuild (node arguments)
  "A node like NODE, with other ARGUMENTS."
  (if (consp node)
      (cons (first arguments) (second arguments))
      (coerce (cons (svref node 0) arguments) 'simple-vector)))

(defun refuse-size (control &rest arguments)
  (error 'limit-exceeded :format-control control :format-arguments arguments))
