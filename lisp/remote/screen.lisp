;;;; Which symbols a peer may send.
;;;;
;;;; A symbol is an actor too: it answers :CALL with its function, :VALUE with its variable and
;;;; :PLIST with its properties, and much of Lisp takes it for a function, a class or a type. A
;;;; handler cannot tell a peer's symbol from its own. So one that names anything here is stopped at
;;;; the door, unless the node has offered it or it is a standard name that can do no harm.
;;;;
;;;; Each symbol is judged here by what it names when it arrives. heard.lisp sees to what it may
;;;; lead to afterwards.

(in-package #:act1-remote)

(defparameter *harmless-operators*
  (let ((table (make-hash-table :test 'eq)))
    (dolist (name '(;; Numbers. EXPT and ASH are left out, since two small arguments fill the heap.
                    + - * / 1+ 1- = /= < > <= >= min max abs signum mod rem gcd lcm
                    floor ceiling round truncate ffloor fceiling fround ftruncate
                    sqrt isqrt exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
                    float rational rationalize numerator denominator
                    complex realpart imagpart conjugate phase cis
                    zerop plusp minusp evenp oddp logand logior logxor lognot logcount logtest
                    logbitp integer-length parse-integer
                    ;; Comparisons and tests of type
                    eq eql equal equalp not null identity values atom consp listp endp symbolp
                    keywordp numberp integerp rationalp floatp realp complexp characterp stringp
                    vectorp arrayp functionp hash-table-p
                    ;; Lists and sequences
                    cons car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr
                    cadddr cddddr first second third fourth fifth sixth seventh eighth ninth tenth
                    rest last butlast nth nthcdr list list* append revappend copy-list acons getf
                    member assoc rassoc adjoin union intersection set-difference subsetp
                    length list-length elt aref svref bit vector subseq copy-seq reverse
                    find position count search mismatch remove remove-duplicates substitute
                    ;; Characters and strings
                    character char char-code code-char char-upcase char-downcase
                    char= char/= char< char> char<= char>= char-equal
                    alpha-char-p digit-char-p alphanumericp upper-case-p lower-case-p
                    string symbol-name string-upcase string-downcase string-capitalize
                    string-trim string-left-trim string-right-trim
                    string= string/= string< string> string<= string>= string-equal
                    ;; These cannot be called, and mean something only to an evaluator. LAMBDA and
                    ;; SETF are left out: ECL takes a list that begins with either for a function.
                    quote function and or if when unless cond case let let* progn)
                  table)
      (setf (gethash name table) t)))
  "The standard operators that travel. Each function computes from its arguments alone: it changes
nothing, does no input or output, and finds no symbol, function or class by its name.")

(declaim (ftype (function (symbol) (or null string)) code-or-variable standard-meaning meaning))
(defun code-or-variable (symbol)
  (cond ((or (fboundp symbol) (fboundp `(setf ,symbol))) "names a function or macro")
        ((or (boundp symbol) (act1-host:proclaimed-special-p symbol)
             (nth-value 1 (macroexpand-1 symbol)))
         (if (find-actor symbol) "names an actor" "names a variable"))))

(defun standard-meaning (symbol)
  "MEANING, for a symbol of COMMON-LISP."
  (let ((class (find-class symbol nil)))
    (cond ((or (gethash symbol *harmless-operators*) (constantp symbol)) nil)
          ((code-or-variable symbol))
          ;; An instance would hold a format control, which can call any function, or be code.
          ((and class (some (lambda (kind) (subtypep class kind))
                            '(simple-condition class function method method-combination)))
           "names a class"))))

(defun meaning (symbol)
  "Words for what SYMBOL leads to in this process, or NIL if it is a plain name."
  (cond ((code-or-variable symbol))
        ((find-class symbol nil) "names a class")
        ((act1-host:deftype-name-p symbol) "names a type")
        ((symbol-plist symbol) "has properties")))

(declaim (ftype (function (symbol t) symbol) standard-twin))
(defun standard-twin (symbol package)
  "SYMBOL, whose home is PACKAGE, or the standard one that it shadows. Transparent Lisp has its own
CAR, + and so on, with the same meanings."
  (or (and (eq package (load-time-value (find-package '#:act1-lisp)))
           (find-symbol (symbol-name symbol) '#:common-lisp))
      symbol))

(declaim (ftype (function (symbol) boolean) standard-symbol-p))
(defun standard-symbol-p (symbol)
  (eq (symbol-package symbol) (load-time-value (find-package '#:common-lisp))))

(declaim (ftype (function (symbol t t) t) offeredp))
(defun offeredp (symbol package offered)
  "True if SYMBOL, whose home is PACKAGE, is among those OFFERED, a value of OFFERED-SYMBOLS."
  (and offered
       (or (eq offered t)
           (member symbol offered)
           (member package offered)
           (member (standard-twin symbol package) offered))))

(declaim (ftype (function (symbol t) (or null string)) objection))
(defun objection (symbol package)
  "Why a peer may not send SYMBOL, whose home is PACKAGE, unless it is offered; or else NIL."
  (if (keywordp symbol)
      (and (fboundp symbol) "names a function or macro")
      (let ((standard (standard-twin symbol package)))
        (cond ((standard-symbol-p standard) (standard-meaning standard))
              ((and package (act1-host:implementation-package-p package)) "belongs to ECL")
              (t (meaning symbol))))))

(declaim (ftype (function (t) t) offered-symbols))
(defun offered-symbols (symbols)
  "Checks the :SYMBOLS argument of START-NODE. Returns T, or a list of symbols and packages."
  (cond ((eq symbols t) t)
        ((and (proper-list-p symbols)
              (every (lambda (each) (typep each '(or symbol package))) symbols))
         (loop for each in symbols
               collect each
               when (and (symbolp each) (eq (symbol-package each) (find-package '#:act1-lisp)))
                 collect (find-symbol (symbol-name each) '#:common-lisp)))
        (t (refuse 'node-error ":SYMBOLS must be T or a list of symbols and packages."))))

(declaim (ftype (function (node symbol t) (or null node-error)) symbol-refusal))
(defun symbol-refusal (node symbol package)
  "The error for a SYMBOL of PACKAGE that NODE does not take from a peer, or NIL if it does."
  (let ((objection (and (not (offeredp symbol package (node-offered node)))
                        (objection symbol package))))
    (and objection
         (make-condition
          'node-error
          :format-control "Node ~s refuses the symbol ~@[~a::~]~a from a peer, because it ~a ~
                           there. To allow it, list it in the :SYMBOLS option of that node's ~
                           START-NODE."
          :format-arguments (list (node-name node) (and package (package-name package))
                                  (symbol-name symbol) objection)))))
