;;;; Every name that ACT1-LISP shadows. The functions, their inline forms, their SETF expanders and
;;;; their documentation are all made from this table.
;;;;
;;;; A row is (signature options entry...). An entry is a standard name, or (name target) where
;;;; something other than the standard function does the work on plain arguments.
;;;;
;;;; A signature has a character for each argument, called its kind, and the last one repeats:
;;;;   _  stored or passed on, so never looked at     v  a value: LISP-APPLY, else its stand-in
;;;;   i  an item, looked at only by the test         s  its stand-in
;;;;   g  as s, with only a glance at a serializer    U  as u, but a keeper's contents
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
;;;; The kinds v, s, U, w, l, m, b, c, e, z and d are used in a serializer's turn. See calls.lisp.
;;;;
;;;; Options: :test, the result is never an actor; :result, its type; :place, SETF works on it;
;;;; :slow, the function that takes over when there is an actor; :path, the signature is unused and
;;;; the name says which cars and cdrs to take; :alters, the position of the argument whose new state
;;;; is the result, if its kind is not m; :copies, a serializer's list is copied and no turn is held;
;;;; :divides, the arguments after the first are divisors; :tail, the last argument ends the result, so a
;;;; serializer's list is copied; :numeric, the arguments are most often fixnums; :pairwise, a call
;;;; may be made two arguments at a time.

(in-package #:act1.transparent)

(defparameter *operators*
  '(;; Numbers
    ("v" (:numeric t) + - * 1+ 1- abs acos acosh ash asin asinh atan atanh boole byte byte-position
     byte-size cis complex conjugate cos cosh decode-float denominator deposit-field dpb
     exp expt float float-digits float-precision float-radix float-sign
     gcd imagpart integer-decode-float isqrt lcm log logandc1 logandc2
     logeqv lognand lognor lognot logorc1 logorc2 max min numerator phase
     rational rationalize realpart scale-float signum sin sinh sqrt tan tanh ldb mask-field)
    ("v" (:numeric t :pairwise t) logand logior logxor)
    ("v" (:numeric t :divides t) / mod rem floor ceiling round truncate ffloor fceiling fround
     ftruncate)
    ("v" (:result fixnum) integer-length logcount)
    ("v" () (random own-random) (make-random-state own-make-random-state))
    ("v" (:numeric t :test t) = /= < > <= >= zerop plusp minusp evenp oddp logbitp logtest ldb-test)
    ;; Types and equality
    ("g" (:test t) numberp integerp rationalp floatp realp complexp characterp stringp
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
    ("t_" () (upgraded-array-element-type local-upgraded-element-type)
     (upgraded-complex-part-type local-upgraded-part-type))
    ;; Lists
    ("w" (:path t) car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr
     caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar
     cddadr cdddar cddddr first second third fourth fifth sixth seventh eighth ninth tenth rest)
    ("gw" () (nth %nth) (nthcdr %nthcdr))
    ("wg" () (last walk-last))
    ("wu" () (ldiff walk-ldiff))
    ("uw" (:test t) (tailp walk-tailp))
    ("wu_" () (getf walk-getf))
    ("iw;" (:test t) (member walk-member) (assoc walk-assoc) (rassoc walk-rassoc))
    ("fw;" (:test t) (member-if walk-member-if) (member-if-not walk-member-if-not)
     (assoc-if walk-assoc-if) (assoc-if-not walk-assoc-if-not) (rassoc-if walk-rassoc-if)
     (rassoc-if-not walk-rassoc-if-not))
    ("fw" () (mapcar walk-mapcar) (mapc walk-mapc) (mapcan walk-mapcan) (maplist walk-maplist)
     (mapl walk-mapl) (mapcon walk-mapcon))
    ("s_" (:alters 0) rplaca rplacd)
    ("a" (:tail t) (append joining-append))
    ("n" (:tail t) (nconc joining-nconc))
    ("l" () copy-list copy-alist list-length values-list get-properties)
    ("lg" () butlast)
    ("mg" () nbutlast)
    ("l_" (:tail t) (revappend joining-revappend))
    ("m_" (:tail t) (nreconc joining-nreconc))
    ("ll_" (:tail t) (pairlis joining-pairlis))
    ("g:" () make-list make-string)
    ("il=" () adjoin remove)
    ("ll=" () union intersection set-difference set-exclusive-or)
    ("ll=" (:test t) subsetp)
    ("mm=" () nunion nintersection nset-difference nset-exclusive-or)
    ("d" () copy-tree)
    ("dd=" () sublis tree-equal)
    ("dd=" (:alters 1) nsublis)
    ("_id=" () subst)
    ("_id=" (:alters 2) nsubst)
    ("_pd:" () subst-if subst-if-not)
    ("_pd:" (:alters 2) nsubst-if nsubst-if-not)
    ;; Sequences
    ("w" (:result fixnum) (length %length))
    ("wg" () (elt walk-elt))
    ("iw;" () (find walk-find))
    ("iw;" (:test t) (position walk-position))
    ("fw;" () (find-if walk-find-if) (find-if-not walk-find-if-not))
    ("fw;" (:test t) (position-if walk-position-if) (position-if-not walk-position-if-not))
    ("fw" (:test t) (every walk-every) (notany walk-notany) (notevery walk-notevery))
    ("fw" () (some walk-some))
    ("bg" (:place t) subseq)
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
    ("tg:" () make-sequence)
    ;; Arrays
    ("vg" (:place t) aref svref row-major-aref)
    ("vg" (:place t :result bit) bit sbit)
    ("vg" (:place t :result character) char schar)
    ("v" (:place t :result fixnum) fill-pointer)
    ("vg" (:result fixnum) array-dimension array-rank array-total-size array-row-major-index)
    ("v" () array-dimensions array-displacement vector-pop bit-and bit-andc1 bit-andc2 bit-eqv
     bit-ior bit-nand bit-nor bit-not bit-orc1 bit-orc2 bit-xor
     (array-element-type local-array-element-type))
    ("vg" (:test t) adjustable-array-p array-has-fill-pointer-p array-in-bounds-p)
    ("ovg" () vector-push vector-push-extend)
    ("d:" () make-array)
    ("sd:" (:alters 0) adjust-array)
    ;; Characters and strings
    ("v" (:result fixnum) char-code char-int)
    ("v" (:result character) character char-upcase char-downcase)
    ("v" () char-name name-char code-char digit-char string)
    ("v" (:test t) char= char/= char< char> char<= char>= char-equal char-not-equal char-lessp
     char-greaterp char-not-lessp char-not-greaterp alpha-char-p alphanumericp both-case-p
     digit-char-p graphic-char-p lower-case-p standard-char-p upper-case-p)
    ("vv:" (:test t) string= string/= string< string> string<= string>= string-equal
     string-not-equal string-lessp string-greaterp string-not-lessp string-not-greaterp)
    ("v:" () string-upcase string-downcase string-capitalize parse-integer)
    ("v:" (:alters 0) nstring-upcase nstring-downcase nstring-capitalize)
    ("dv" () string-trim string-left-trim string-right-trim)
    ;; Hash tables
    ("#" () (make-hash-table safe-make-hash-table))
    ("kv_" (:place t) gethash)
    ("kv" (:test t) remhash)
    ("fv" () (maphash safe-maphash))
    ("v" (:alters 0) (clrhash safe-clrhash))
    ("v" () hash-table-size (hash-table-test local-hash-table-test))
    ("v" (:result fixnum) hash-table-count)
    ("v" () hash-table-rehash-size hash-table-rehash-threshold)
    ("r" (:result fixnum :slow hash-slowly) sxhash)
    ;; Symbols and objects
    ("v" () symbol-name symbol-package make-symbol copy-symbol intern find-symbol)
    ("v" (:test t) boundp fboundp)
    ("v" (:place t) symbol-value symbol-function symbol-plist fdefinition)
    ("v_" () set)
    ("vu_" (:place t) get)
    ("vu" () remprop)
    ("Ug" (:place t) slot-value)
    ("Ug" (:test t) slot-boundp)
    ("sg" (:test t) slot-exists-p)
    ("s" () copy-structure)
    ("g" () makunbound fmakunbound gensym gentemp)
    ("Ug" () slot-makunbound)
    ;; Classes and methods
    ("g" (:place t) find-class)
    ("u" (:place t) (class-name local-class-name) (method-qualifiers local-method-qualifiers))
    ("ullg" () (find-method local-find-method))
    ;; Packages
    ("g" () find-package delete-package package-name package-nicknames package-shadowing-symbols
     package-use-list package-used-by-list find-all-symbols unintern apropos apropos-list provide)
    ("dg" () export unexport import shadow shadowing-import use-package unuse-package)
    ("ggd" () rename-package)
    ("g:" () make-package)
    ("gd" () require)
    ;; Code
    ("g_" (:place t) macro-function compiler-macro-function)
    ("g" () special-operator-p function-lambda-expression disassemble compile)
    ("g:" () load compile-file compile-file-pathname)
    ;; Conditions and restarts
    ("g_" () make-condition invoke-restart)
    ("g" () arithmetic-error-operands cell-error-name file-error-pathname package-error-package
     print-not-readable-object stream-error-stream type-error-datum unbound-slot-instance
     (arithmetic-error-operation local-operation) (type-error-expected-type local-expected-type)
     invoke-debugger compute-restarts find-restart invoke-restart-interactively)
    ("g" (:place t) simple-condition-format-arguments simple-condition-format-control restart-name)
    ;; Time
    ("g" () decode-universal-time encode-universal-time)
    ;; Pathnames and files
    ("g" () pathname-host pathname-device pathname-directory pathname-name pathname-type
     pathname-version file-namestring directory-namestring host-namestring enough-namestring
     wild-pathname-p pathname-match-p logical-pathname load-logical-pathname-translations
     user-homedir-pathname file-author file-write-date rename-file)
    ("g" (:place t) logical-pathname-translations)
    (":" () make-pathname make-string-output-stream)
    ("g:" () directory ensure-directories-exist translate-logical-pathname)
    ("ggg:" () parse-namestring translate-pathname)
    ;; Streams, the reader's tables and the printer's
    ("g" (:test t) streamp readtablep random-state-p)
    ("s" () input-stream-p output-stream-p open-stream-p interactive-stream-p file-length
     file-position file-string-length clear-output unread-char pprint-indent pprint-newline
     pprint-tab (stream-element-type local-stream-element-type))
    ("s" (:place t) stream-external-format)
    ("s:" () close)
    ("g" () make-broadcast-stream make-concatenated-stream make-echo-stream make-synonym-stream
     make-two-way-stream broadcast-stream-streams concatenated-stream-streams
     echo-stream-input-stream echo-stream-output-stream synonym-stream-symbol
     two-way-stream-input-stream two-way-stream-output-stream copy-readtable get-macro-character
     get-dispatch-macro-character make-dispatch-macro-character set-syntax-from-char
     copy-pprint-dispatch)
    ("g" (:place t) readtable-case)
    ("gfg" () set-macro-character)
    ("ggfg" () set-dispatch-macro-character)
    ("ug" () pprint-dispatch)
    ("tfg" () set-pprint-dispatch)
    ("gy" () y-or-n-p yes-or-no-p)
    ;; Calls
    ("f_" () funcall)
    ("fj" (:copies t) apply)
    ("f" () (complement opposite))
    ("g" () (sleep pause) (proclaim local-proclaim))
    ("u" () (eval settling-eval))
    ;; Input and output
    ("ssr" (:slow format-slowly) (format whole-format))
    ("rs" () (prin1 whole-prin1) (print whole-print) (pprint whole-pprint) prin1-to-string)
    ("ys" () (princ whole-princ) princ-to-string)
    ("r:" () (write whole-write) write-to-string)
    ("srs" () (pprint-fill whole-pprint-fill) (pprint-linear whole-pprint-linear)
     (pprint-tabular whole-pprint-tabular))
    ("_s" () (describe whole-describe))
    ("s" () (write-char whole-write-char) (write-byte whole-write-byte) (terpri whole-terpri)
     (fresh-line whole-fresh-line) (finish-output whole-finish-output)
     (force-output whole-force-output) (get-output-stream-string whole-get-output-stream-string)
     make-string-input-stream (listen polling-listen) (clear-input polling-clear-input))
    ("ss:" () (write-string whole-write-string) (write-line whole-write-line))
    ("bs:" () (write-sequence whole-write-sequence))
    ("ms:" () (read-sequence waiting-read-sequence))
    ("ss_s" () (read waiting-read) (read-line waiting-read-line) (read-char waiting-read-char)
     (read-byte waiting-read-byte) (read-char-no-hang polling-read-char-no-hang)
     (read-preserving-whitespace waiting-read-preserving-whitespace))
    ("s" () (read-delimited-list waiting-read-delimited-list))
    ("sss_s" () (peek-char waiting-peek-char))
    ("ss_:" () read-from-string)
    ("s:" () open)
    ("s" () pathname namestring merge-pathnames probe-file truename delete-file)))

(defparameter *macros*
  '(pprint-logical-block
    if when unless cond and or case ecase ccase typecase etypecase ctypecase check-type assert
    do do* dolist dotimes loop go destructuring-bind incf decf pop pushnew remf formatter
    push rotatef shiftf define-modify-macro eval-when with-open-stream
    with-slots with-hash-table-iterator with-input-from-string with-open-file
    do-symbols do-external-symbols do-all-symbols
    defclass define-condition define-method-combination
    declaim deftype defstruct defmethod defgeneric defun defmacro progv with-standard-io-syntax))

(defparameter *types*
  '(and or not member eql mod atom null bit character complex float pathname logical-pathname
    rational string)
  "The shadowed names that are also type specifiers. * is one too, but cannot have an alias.")
