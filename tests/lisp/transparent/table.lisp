;;;; Calls every shadowed function on sample arguments, disguised in several ways, and compares the
;;;; result with that of the standard function on the bare arguments.

(in-package #:act1-test.transparent-helpers)

(defun lazily (x)
  "X with a future for every car, every cdr and the whole."
  (if (consp x)
      (delay (cons (lazily (car x)) (lazily (cdr x))))
      (delay x)))

(defun disguise (x how)
  (ecase how
    (:bare x)
    (:future (hurry x))
    (:keeper (one-at-a-time x))
    (:lazy (lazily x))
    (:inside (if (consp x) (cons (lazily (car x)) (lazily (cdr x))) x))
    (:actor (if (and (listp x) (null (cdr (last x)))) (list-actor x) (standing-for x)))))

(defun bare (x)
  (let ((x (touch x)))
    (cond ((serializerp x) (bare (rock-bottom x)))
          ((and (actorp x) (handlesp x :empty 0))
           (and (not (ask x :empty)) (cons (bare (ask x :first)) (bare (ask x :rest)))))
          ((actorp x) (rock-bottom x))
          ((consp x) (cons (bare (car x)) (bare (cdr x))))
          ((simple-vector-p x) (map 'vector #'bare x))
          ((and x (symbolp x)) (symbol-name x))
          ((streamp x) :stream)
          ((typep x '(or condition readtable restart standard-object)) (type-of x))
          (t x))))

(defstruct box contents)

(defun digits () (list 3 1 4 1 5 9 2 6 5 3))
(defun pairs () (list (cons 1 2) (cons 3 4)))
(defun tree (depth) (if (zerop depth) 7 (cons (tree (1- depth)) (tree (1- depth)))))
(defun text () (copy-seq " Mixed case "))
(defun bits () (copy-seq #*0110))
(defun stack () (make-array 4 :fill-pointer 2 :adjustable t :initial-element 1))
(defun input () (make-string-input-stream "(1) two"))
(defun output () (make-string-output-stream))
(defun table () (let ((table (make-hash-table))) (setf (gethash 1 table) 2) table))
(defun file () (write-file "sample" "text"))
(defun octets (direction)
  (open (file) :element-type '(unsigned-byte 8) :direction direction :if-exists :supersede))

(defvar *sampled* '())
(defvar *samples* '() "Each sample so far, as a call, for standard.lisp to vary.")

(defparameter *meddlers*
  '(open delete-file rename-file ensure-directories-exist load compile compile-file disassemble
    require provide sleep eval proclaim set makunbound fmakunbound intern gentemp unintern export
    unexport import shadow shadowing-import use-package unuse-package make-package rename-package
    delete-package apropos apropos-list invoke-debugger invoke-restart invoke-restart-interactively
    y-or-n-p yes-or-no-p load-logical-pathname-translations random read-byte file-write-date
    sxhash symbol-package macro-function compiler-macro-function get-macro-character
    set-syntax-from-char stream-external-format
    set-macro-character set-dispatch-macro-character make-dispatch-macro-character
    get-dispatch-macro-character)
  "Functions that must not be given just any arguments, since they change the world, or their results
differ from call to call, or ECL's own crash.")

(defun note-sampled (&rest names)
  (setf *sampled* (append names *sampled*)))

(defun compare-calls (name arguments exactly expected local)
  (push name *sampled*)
  (push (cons name arguments) *samples*)
  (dolist (how (if exactly '(:bare :future) '(:bare :future :lazy :inside :actor :keeper)))
    (let ((wanted (bare (multiple-value-list (funcall expected))))
          (got (handler-case (bare (multiple-value-list (funcall local how)))
                 (error (condition) (princ-to-string condition)))))
      (is (equalp wanted got) "~a on ~a arguments gave ~s and not ~s." name how got wanted))))

(defmacro samples (&body rows)
  "A row is a list of names and then arguments. After :EXACTLY, only futures can stand for them."
  `(progn
     ,@(loop for (names . arguments) in rows
             for exactly = (and (eq (first arguments) :exactly) (pop arguments))
             append (loop for name in names
                          collect `(compare-calls
                                    ',name ',arguments ,exactly
                                    (lambda () (apply ',name (list ,@arguments)))
                                    (lambda (how)
                                      (declare (ignorable how))
                                      (,(find-symbol (symbol-name name) '#:act1-lisp)
                                       ,@(loop for x in arguments
                                               collect (if (keywordp x)
                                                           x
                                                           `(disguise ,x how))))))))))

(test numbers-accept-actors
  (samples
    ((1+ 1- - / abs acos acosh asin asinh atan atanh cis conjugate cos cosh decode-float exp float
         float-digits float-precision float-radix float-sign imagpart integer-decode-float log
         phase rational rationalize realpart signum sin sinh sqrt tan tanh zerop plusp minusp)
     0.5)
    ((denominator numerator isqrt lognot integer-length logcount evenp oddp) 12)
    ((+ - * / ash byte ceiling complex expt fceiling ffloor floor fround ftruncate gcd lcm logand
        logandc1 logandc2 logeqv logior lognand lognor logorc1 logorc2 logxor max min mod rem round
        truncate = /= < > <= >= logbitp logtest)
     14 4)
    ((+ * < max) 1 2 3)
    ((random) 1) ((make-random-state) (make-random-state))
    ((scale-float) 1.0 2)
    ((float) 1 1d0)
    ((boole) boole-xor 5 3)
    ((byte-size byte-position) :exactly (byte 2 1))
    ((ldb mask-field ldb-test) :exactly (byte 2 1) 7)
    ((dpb deposit-field) :exactly 2 (byte 2 1) 9)))

(test predicates-accept-actors
  (samples
    ((numberp integerp rationalp realp atom consp listp null not) 1)
    ((floatp) 1.0) ((complexp) #c(1 2)) ((characterp) #\a) ((symbolp keywordp) ':a)
    ((stringp simple-string-p arrayp vectorp) "a")
    ((simple-vector-p) (vector 1)) ((bit-vector-p simple-bit-vector-p) (bits))
    ((functionp compiled-function-p) #'car) ((hash-table-p) (table))
    ((packagep) *package*) ((pathnamep) #p"a")
    ((atom consp endp listp null) (digits))
    ((atom consp endp listp null) '())
    ((not) :exactly nil)
    ((eq eql) :exactly 'a 'a)
    ((equal equalp tree-equal) (tree 2) (tree 2))
    ((equal equalp tree-equal) (digits) (tree 2))
    ((typep) 1 'integer) ((subtypep) 'fixnum 'integer)
    ((coerce) (list #\a #\b) 'string) ((coerce) 1 'double-float)
    ((class-of type-of) :exactly #\a)
    ((upgraded-array-element-type upgraded-complex-part-type) 'bit)))

(test lists-accept-actors
  (samples
    ((car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr
          caadar caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar
          cddddr copy-tree)
     (tree 4))
    ((first second third fourth fifth sixth seventh eighth ninth tenth rest last copy-list
            list-length values-list butlast nbutlast length copy-seq reverse nreverse
            remove-duplicates delete-duplicates)
     (digits))
    ((nth nthcdr member adjoin remove delete find position count) 5 (digits))
    ((last butlast nbutlast elt subseq ldiff) (digits) 3)
    ((tailp) :exactly nil (digits))
    ((getf) :exactly (digits) 4)
    ((get-properties) :exactly (digits) (list 4))
    ((assoc rassoc) 3 (pairs))
    ((assoc) 4 (pairs) :test #'act1-lisp:< :key #'act1-lisp:1+)
    ((copy-alist) :exactly (pairs))
    ((assoc-if assoc-if-not rassoc-if rassoc-if-not) #'act1-lisp:evenp (pairs))
    ((member-if member-if-not find-if find-if-not position-if position-if-not every notany notevery
                some count-if count-if-not remove-if remove-if-not delete-if delete-if-not mapcar
                mapc)
     #'act1-lisp:evenp (digits))
    ((mapcan) #'list (digits) (digits))
    ((maplist mapl) #'act1-lisp:length (digits))
    ((mapcon) #'list (digits))
    ((rplaca rplacd) :exactly (digits) 0)
    ((append nconc revappend nreconc pairlis) (digits) (digits))
    ((union intersection set-difference set-exclusive-or subsetp nunion nintersection
            nset-difference nset-exclusive-or search mismatch replace)
     (list 1 5 8) (digits))
    ((make-list) 2 :initial-element 1)
    ((sublis nsublis) (pairs) (digits))
    ((subst nsubst substitute nsubstitute) 0 1 (digits))
    ((subst-if subst-if-not nsubst-if nsubst-if-not) 0 #'act1-lisp:numberp (digits))))

(test sequences-accept-actors
  (samples
    ((find position count remove) 1 (digits) :start 2 :end 8 :from-end t)
    ((find position count remove) #\e (text) :from-end t)
    ((find position) 4 (vector 3 4 5) :test-not #'act1-lisp:= :start 1)
    ((every some) #'act1-lisp:<= (digits) (vector 3 4))
    ((subseq) (digits) 2 5)
    ((reduce) #'act1-lisp:- (digits) :from-end t :end 4 :initial-value 1)
    ((substitute-if substitute-if-not nsubstitute-if nsubstitute-if-not)
     0 #'act1-lisp:evenp (digits))
    ((sort stable-sort) (digits) #'act1-lisp:< :key #'act1-lisp:-)
    ((merge) 'list (list 1 3) (list 2 4) #'act1-lisp:<)
    ((fill) (text) #\x :start 3)
    ((concatenate) 'string (list #\a) "b")
    ((map) 'vector #'act1-lisp:+ (digits) (vector 1 2))
    ((map-into) (stack) #'act1-lisp:1+ (digits))
    ((make-sequence) 'string 2 :initial-element #\a)
    ((aref svref row-major-aref) (vector 1 2) 1)
    ((bit sbit) (bits) 1)
    ((char schar elt array-row-major-index array-in-bounds-p) (text) 1)
    ((array-dimension) (stack) 0)
    ((fill-pointer array-rank array-total-size array-dimensions array-displacement vector-pop
                   array-element-type adjustable-array-p array-has-fill-pointer-p)
     (stack))
    ((bit-and bit-andc1 bit-andc2 bit-eqv bit-ior bit-nand bit-nor bit-orc1 bit-orc2 bit-xor)
     (bits) #*0011)
    ((bit-not) (bits))
    ((vector-push vector-push-extend) 1 (stack))
    ((make-array) (list 1 2) :element-type 'bit :initial-contents (list (list 0 1)))
    ((adjust-array) (bits) 5 :initial-element 1)))

(test text-accepts-actors
  (samples
    ((char-code char-int character char-upcase char-downcase char-name string alpha-char-p
                alphanumericp both-case-p digit-char-p graphic-char-p lower-case-p standard-char-p
                upper-case-p)
     #\a)
    ((code-char digit-char) 7) ((name-char) "Space")
    ((char= char/= char< char> char<= char>= char-equal char-not-equal char-lessp char-greaterp
            char-not-lessp char-not-greaterp)
     #\a #\B)
    ((string= string/= string< string> string<= string>= string-equal string-not-equal string-lessp
              string-greaterp string-not-lessp string-not-greaterp)
     "ab" "xaC" :start2 1)
    ((string-upcase string-downcase string-capitalize nstring-upcase nstring-downcase
                    nstring-capitalize)
     (text) :end 4)
    ((parse-integer) "11" :radix 2)
    ((make-string) 2 :initial-element #\a)
    ((string-trim string-left-trim string-right-trim) (list #\Space) (text))
    ((format) :exactly nil "~d ~{~a~^,~}" 1 (digits))
    ((prin1 print pprint) :exactly 1 (output))
    ((write) :exactly 1 :stream (output))
    ((prin1-to-string write-to-string) :exactly (digits))
    ((princ) 1 (output)) ((princ-to-string) (digits))
    ((write-char) #\a (output)) ((write-byte) 1 (octets :output)) ((read-byte) (octets :input))
    ((terpri fresh-line finish-output force-output get-output-stream-string) (output))
    ((make-string-input-stream read-from-string) "1")
    ((write-string write-line write-sequence) "abc" (output) :end 2)
    ((read-sequence) (text) (input))
    ((read read-line read-char) (input))
    ((peek-char) t (input))
    ((read-preserving-whitespace read-char-no-hang listen clear-input) (input))
    ((read-delimited-list) #\) (make-string-input-stream "1 2)"))
    ((pprint-fill pprint-linear pprint-tabular) :exactly (output) (digits))
    ((describe) :exactly 1 (output))
    ((open pathname namestring merge-pathnames probe-file truename delete-file) (file))))

(test tables-symbols-and-calls-accept-actors
  (samples
    ((make-hash-table) :test 'equal)
    ((gethash remhash) :exactly 1 (table))
    ((maphash) #'+ (table))
    ((clrhash hash-table-size hash-table-test hash-table-count hash-table-rehash-size
              hash-table-rehash-threshold)
     (table))
    ((sxhash) :exactly (digits))
    ((symbol-name symbol-package copy-symbol boundp fboundp symbol-value symbol-plist) 'pi)
    ((symbol-function fdefinition) 'car)
    ((make-symbol intern find-symbol) "CAR")
    ((set) (gensym) 1)
    ((get remprop) :exactly 'sample 'colour)
    ((slot-value slot-boundp slot-exists-p) :exactly (make-box) 'contents)
    ((copy-structure) :exactly (make-box))
    ((class-name) :exactly (find-class 'string))
    ((find-method) :exactly #'make-instance '() (list (find-class 'symbol)))
    ((method-qualifiers) :exactly (find-method #'make-instance '() (list (find-class 'symbol))))
    ((funcall) #'act1-lisp:+ 1 2)
    ((apply) #'act1-lisp:+ 1 (digits))
    ((sleep) 0) ((eval) :exactly '(+ 1 2))
    ((proclaim) :exactly '(special *sampled*)))
  (note-sampled 'complement)
  (is (funcall (act1-lisp:complement (hurry (lambda (a b c) (hurry (< a b c))))) 3 2 1)))
