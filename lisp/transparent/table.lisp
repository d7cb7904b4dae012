;;;; Every name that ACT1-LISP shadows. The functions, their inline forms, their SETF expanders and
;;;; their documentation are all made from this table.
;;;;
;;;; A row is (signature options entry...). An entry is a standard name, or (name target) where
;;;; something other than the standard function does the work on plain arguments.
;;;;
;;;; A signature has a character for each argument, called its kind, and the last one repeats:
;;;;   _  stored or passed on, so never looked at     v  a value: LISP-APPLY, else its stand-in
;;;;   i  an item, looked at only by the test         s  its stand-in
;;;;   o  stored, perhaps in a specialised array      u  a future's value; other actors stay
;;;;   f  a function                                  q  only whether it is a cons or NIL
;;;;   p  a predicate                                 k  a key in the hash table that follows
;;;;   t  a type specifier                            x  left to the row's :slow function
;;;;   w  a list that the target walks by steps       l  a whole sequence
;;;;   b  a sequence as far as its :end               m  a whole sequence, to be modified
;;;;   c  as b, and no further than the other one     e  as l, copied to a new array
;;;;   z  a sequence in step with the others          d  a tree
;;;;   r  printed readably                            y  printed for people
;;;;   a, n  as l and m, except the last argument     j  as _, except the last, which is l
;;;; One more character says that keyword arguments follow:
;;;;   :  in general    ;  the target judges what :test returns    =  :test defaults to EQL
;;;;   #  :test names a kind of hash table
;;;;
;;;; Options: :test, the result is never an actor; :result, its type; :place, SETF works on it;
;;;; :slow, the function that takes over when there is an actor; :path, the signature is unused and
;;;; the name says which cars and cdrs to take.

(in-package #:act1.transparent)

(defparameter *operators*
  '(;; Numbers
    ("v" () + - * / 1+ 1- abs acos acosh ash asin asinh atan atanh boole byte byte-position
     byte-size ceiling cis complex conjugate cos cosh decode-float denominator deposit-field dpb
     exp expt fceiling ffloor float float-digits float-precision float-radix float-sign floor
     fround ftruncate gcd imagpart integer-decode-float isqrt lcm log logand logandc1 logandc2
     logeqv logior lognand lognor lognot logorc1 logorc2 logxor max min mod numerator phase random
     rational rationalize realpart rem round scale-float signum sin sinh sqrt tan tanh truncate
     ldb mask-field)
    ("v" (:result fixnum) integer-length logcount)
    ("v" (:test t) = /= < > <= >= zerop plusp minusp evenp oddp logbitp logtest ldb-test)
    ;; Types and equality
    ("s" (:test t) numberp integerp rationalp floatp realp complexp characterp stringp
     simple-string-p symbolp keywordp arrayp vectorp simple-vector-p bit-vector-p
     simple-bit-vector-p functionp compiled-function-p hash-table-p packagep pathnamep)
    ("q" (:test t) atom consp endp listp null)
    ("x" (:test t :slow falsep) not)
    ("x" (:test t :slow actors-eq) eq)
    ("x" (:test t :slow actors-eql) eql)
    ("_" (:test t) (equal %equal) (equalp %equalp))
    ("xt_" (:test t :slow actor-typep) typep)
    ("tt_" (:test t) subtypep)
    ("et" () coerce)
    ("u" () class-of (type-of local-type-of))
    ("t_" () (upgraded-array-element-type local-upgraded-element-type))
    ;; Lists
    ("w" (:path t) car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr
     caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar
     cddadr cdddar cddddr first second third fourth fifth sixth seventh eighth ninth tenth rest)
    ("sw" () (nth %nth) (nthcdr %nthcdr))
    ("ws" () (last walk-last))
    ("wu" () (ldiff walk-ldiff))
    ("uw" (:test t) (tailp walk-tailp))
    ("wu_" () (getf walk-getf))
    ("iw;" (:test t) (member walk-member) (assoc walk-assoc) (rassoc walk-rassoc))
    ("fw;" (:test t) (member-if walk-member-if) (member-if-not walk-member-if-not)
     (assoc-if walk-assoc-if) (assoc-if-not walk-assoc-if-not) (rassoc-if walk-rassoc-if)
     (rassoc-if-not walk-rassoc-if-not))
    ("fw" () (mapcar walk-mapcar) (mapc walk-mapc) (mapcan walk-mapcan) (maplist walk-maplist)
     (mapl walk-mapl) (mapcon walk-mapcon))
    ("s_" () rplaca rplacd)
    ("a" () append)
    ("n" () nconc)
    ("l" () copy-list copy-alist list-length values-list get-properties)
    ("ls" () butlast)
    ("ms" () nbutlast)
    ("l_" () revappend)
    ("m_" () nreconc)
    ("ll_" () pairlis)
    ("s:" () make-list make-string)
    ("il=" () adjoin remove)
    ("ll=" () union intersection set-difference set-exclusive-or)
    ("ll=" (:test t) subsetp)
    ("mm=" () nunion nintersection nset-difference nset-exclusive-or)
    ("d" () copy-tree)
    ("dd=" () sublis nsublis tree-equal)
    ("_id=" () subst nsubst)
    ("_pd:" () subst-if subst-if-not nsubst-if nsubst-if-not)
    ;; Sequences
    ("w" (:result fixnum) (length %length))
    ("ws" () (elt walk-elt))
    ("iw;" () (find walk-find))
    ("iw;" (:test t) (position walk-position))
    ("fw;" () (find-if walk-find-if) (find-if-not walk-find-if-not))
    ("fw;" (:test t) (position-if walk-position-if) (position-if-not walk-position-if-not))
    ("fw" (:test t) (every walk-every) (notany walk-notany) (notevery walk-notevery))
    ("fw" () (some walk-some))
    ("bs" (:place t) subseq)
    ("l" () copy-seq reverse)
    ("m" () nreverse)
    ("ib=" () count)
    ("pb:" () count-if count-if-not)
    ("fb:" () reduce)
    ("pl:" () remove-if remove-if-not)
    ("im=" () delete)
    ("pm:" () delete-if delete-if-not)
    ("l=" () remove-duplicates)
    ("m=" () delete-duplicates)
    ("oil=" () substitute)
    ("oim=" () nsubstitute)
    ("opl:" () substitute-if substitute-if-not)
    ("opm:" () nsubstitute-if nsubstitute-if-not)
    ("mp:" () sort stable-sort)
    ("tmmp:" () merge)
    ("lb=" (:test t :slow search-slowly) search)
    ("cc=" (:test t) mismatch)
    ("mc:" () replace)
    ("mo:" () fill)
    ("te" () concatenate)
    ("tfz" () (map storing-map))
    ("mfz" () (map-into storing-map-into))
    ("ts:" () make-sequence)
    ;; Arrays
    ("vs" (:place t) aref svref row-major-aref)
    ("vs" (:place t :result bit) bit sbit)
    ("vs" (:place t :result character) char schar)
    ("v" (:place t :result fixnum) fill-pointer)
    ("vs" (:result fixnum) array-dimension array-rank array-total-size array-row-major-index)
    ("v" () array-dimensions array-displacement vector-pop bit-and bit-andc1 bit-andc2 bit-eqv
     bit-ior bit-nand bit-nor bit-not bit-orc1 bit-orc2 bit-xor
     (array-element-type local-array-element-type))
    ("vs" (:test t) adjustable-array-p array-has-fill-pointer-p array-in-bounds-p)
    ("ovs" () vector-push vector-push-extend)
    ("d:" () make-array)
    ("sd:" () adjust-array)
    ;; Characters and strings
    ("v" (:result fixnum) char-code char-int)
    ("v" (:result character) character char-upcase char-downcase)
    ("v" () char-name name-char code-char digit-char string)
    ("v" (:test t) char= char/= char< char> char<= char>= char-equal char-not-equal char-lessp
     char-greaterp char-not-lessp char-not-greaterp alpha-char-p alphanumericp both-case-p
     digit-char-p graphic-char-p lower-case-p standard-char-p upper-case-p)
    ("vv:" (:test t) string= string/= string< string> string<= string>= string-equal
     string-not-equal string-lessp string-greaterp string-not-lessp string-not-greaterp)
    ("v:" () string-upcase string-downcase string-capitalize nstring-upcase nstring-downcase
     nstring-capitalize parse-integer)
    ("dv" () string-trim string-left-trim string-right-trim)
    ;; Hash tables
    ("#" () make-hash-table)
    ("kv_" (:place t) gethash)
    ("kv" (:test t) remhash)
    ("fv" () maphash)
    ("v" () clrhash hash-table-size (hash-table-test local-hash-table-test))
    ("v" (:result fixnum) hash-table-count)
    ("r" (:result fixnum) sxhash)
    ;; Symbols and objects
    ("v" () symbol-name symbol-package make-symbol copy-symbol intern find-symbol)
    ("v" (:test t) boundp fboundp)
    ("v" (:place t) symbol-value symbol-function symbol-plist fdefinition)
    ("v_" () set)
    ("vu_" (:place t) get)
    ("vu" () remprop)
    ("us" (:place t) slot-value)
    ("us" (:test t) slot-boundp slot-exists-p)
    ("u" () copy-structure)
    ;; Calls
    ("f_" () funcall)
    ("fj" () apply)
    ("f" () (complement opposite))
    ("s" () (sleep pause) (proclaim local-proclaim))
    ("u" () eval)
    ;; Input and output
    ("ssr" (:slow format-slowly) format)
    ("rs" () prin1 print pprint prin1-to-string)
    ("ys" () princ princ-to-string)
    ("r:" () write write-to-string)
    ("s" () write-char write-byte terpri fresh-line finish-output force-output
     get-output-stream-string make-string-input-stream)
    ("ss:" () write-string write-line)
    ("bs:" () write-sequence)
    ("ms:" () read-sequence)
    ("ss_s" () read read-line read-char read-byte)
    ("sss_s" () peek-char)
    ("ss_:" () read-from-string)
    ("s:" () open)
    ("s" () pathname namestring merge-pathnames probe-file truename delete-file)))

(defparameter *macros*
  '(if when unless cond and or case ecase ccase typecase etypecase ctypecase check-type assert
    do do* dolist dotimes loop go destructuring-bind incf decf pop pushnew remf formatter
    with-slots with-hash-table-iterator with-input-from-string with-open-file
    declaim deftype defstruct defmethod defgeneric))

(defparameter *types*
  '(and or not member eql mod atom null bit character complex float pathname rational string)
  "The shadowed names that are also type specifiers. * is one too, but cannot have an alias.")
