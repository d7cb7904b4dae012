;;;; The symbols in a record. Packages are never made.
;;;;
;;;; An interned symbol is never freed, so under :LIMITED the process has a budget for new ones. A
;;;; record that is refused must spend none of it. So a new symbol starts as a candidate, which no
;;;; package holds, and a record's candidates are interned together once it has been accepted.

(in-package #:act1-codec)

(defconstant +new-symbol-limit+ 10000)
(defconstant +new-symbol-length-limit+ 256)

(defvar *symbol-budget* (list +new-symbol-limit+)
  "Its car is how many more symbols records may make in this process under :LIMITED.")

(defvar *budget-lock* (make-lock))

(defvar *candidates* nil
  "While a record is read under :LIMITED, a cons. Its car is NIL, or a table from (package . name)
to a candidate. A record that a RESOLVE function reads meanwhile shares it. A future inherits this
binding but must not share it, so the cdr is the reading thread, or NIL once the reading is over.")

(declaim (ftype (function () nil) refuse-more-symbols))
(defun refuse-more-symbols ()
  (exceed "new symbols from untrusted records" +new-symbol-limit+))

(declaim (ftype (function (string package) symbol) candidate))
(defun candidate (name package)
  (when (> (length name) +new-symbol-length-limit+)
    (exceed "characters in a new symbol's name" +new-symbol-length-limit+))
  (let ((table (or (car *candidates*) (setf (car *candidates*) (make-hash-table :test 'equal))))
        (key (cons package name)))
    (cond ((gethash key table))
          ((>= (hash-table-count table) (car *symbol-budget*)) (refuse-more-symbols))
          (t (setf (gethash key table) (act1-host:make-symbol-for package name))))))

(declaim (ftype (function (hash-table) boolean) intern-candidates))
(defun intern-candidates (table)
  "Pays for the candidates in TABLE, and interns them. Returns false if another thread has interned
one of their names since it was read, for the record then holds the wrong symbol."
  (flet ((spend (count)
           (with-lock (*budget-lock*)
             (and (<= count (car *symbol-budget*)) (decf (car *symbol-budget*) count)))))
    (unless (spend (hash-table-count table))
      (refuse-more-symbols))
    (let ((late (loop for (package . nil) being the hash-keys of table using (hash-value symbol)
                      count (not (act1-host:adopt-symbol symbol package)))))
      (spend (- late))
      (zerop late))))

(declaim (ftype (function (t t t) boolean) settle-candidates))
(defun settle-candidates (table object before-interning)
  "Like INTERN-CANDIDATES, once BEFORE-INTERNING has had the chance to refuse OBJECT."
  (when before-interning
    (funcall before-interning object))
  (intern-candidates table))

(defmacro with-candidates ((before-interning) form)
  "Returns the object that FORM reads, with its new symbols interned. FORM may be evaluated again.
It is not wrapped in a closure, which would add a quarter to the cost of a small record."
  (let ((candidates (gensym "CANDIDATES"))
        (object (gensym "OBJECT")))
    `(if (eq (cdr *candidates*) (act1-host:this-thread))
         (values ,form)
         (loop (let* ((,candidates (cons nil (act1-host:this-thread)))
                      (,object (unwind-protect (let ((*candidates* ,candidates)) ,form)
                                 (setf (cdr ,candidates) nil))))
                 (when (or (null (car ,candidates))
                           (settle-candidates (car ,candidates) ,object ,before-interning))
                   (return ,object)))))))

(declaim (ftype (function (string package symbol t) symbol) new-symbol))
(defun new-symbol (name package policy screen)
  (when (or (eq policy :existing) (and (act1-host:locked-package-p package)
                                       (not (eq package (symbol-package :key)))))
    (fail 'unknown-name "The record names ~a, which is no symbol of the package ~a."
          (brief name) (package-name package)))
  (let ((symbol (if (eq policy :limited) (candidate name package) (intern name package))))
    (when screen
      (funcall screen symbol package))
    symbol))

(declaim (ftype (function ((or package string) string symbol t t) symbol) record-symbol))
(defun record-symbol (home name policy scriptp screen)
  "The symbol NAME of the package HOME, made if POLICY allows and it is not to name a script.
SCREEN is as for DECODE. It is not shown a script's name, which is for ADMIT to judge."
  (let ((package (if (packagep home) home (act1-host:global-package home))))
    (multiple-value-bind (symbol found) (and package (find-symbol name package))
      (cond (found
             (setf symbol (symbol-as-meant symbol home))
             (when (and screen (not scriptp))
               (funcall screen symbol (symbol-package symbol)))
             symbol)
            (scriptp
             (fail 'undefined-script "The record needs the script ~a of the package ~a, which is ~
                                      not defined. Load its DEFACTOR first."
                   (brief name) (brief (if package (package-name package) home))))
            (package (new-symbol name package policy screen))
            (t (fail 'unknown-name "The record holds the symbol ~a of the package ~a, which does ~
                                    not exist. Define the package first."
                     (brief name) (brief home)))))))
