;;;; As table.lisp, for the functions on packages, code, conditions, files and streams. Then checks
;;;; that no function of Common Lisp has been overlooked.

(in-package #:act1-test.transparent-helpers)

(defun scratch-package ()
  "An empty package. It is always the same one, so that results can be compared."
  (let ((package (or (find-package "SCRATCH") (make-package "SCRATCH" :use '()))))
    (unuse-package (package-use-list package) package)
    (do-symbols (symbol package package)
      (unintern symbol package))))

(defclass crate () ((contents :initform 1)))

(defun failure (type &rest initargs) (apply #'make-condition type initargs))
(defun read-input () (let ((stream (input))) (read-char stream) stream))
(defun code () (write-file "code.lisp" "1"))
(defun vacant-file () (and (delete-file (write-file "vacant" "")) "vacant"))
(defun fresh-readtable () (copy-readtable nil))

(test packages-and-code-accept-actors
  (samples
    ((find-package package-name package-nicknames package-shadowing-symbols package-use-list
                   package-used-by-list)
     "KEYWORD")
    ((find-all-symbols) "CADDDR")
    ((apropos apropos-list) "NOTHING" (scratch-package))
    ((import shadow shadowing-import) (list 'box) (scratch-package))
    ((export unexport) (list) (scratch-package))
    ((unintern) 'box (scratch-package))
    ((use-package unuse-package) (list "CL") (scratch-package))
    ((rename-package) (scratch-package) "SCRATCH" (list "SCRAP"))
    ((delete-package) (make-package "DOOMED"))
    ((provide require) "SAMPLE")
    ((makunbound fmakunbound special-operator-p macro-function compiler-macro-function) 'unnamed)
    ((slot-makunbound) :exactly (make-instance 'crate) 'contents)
    ((find-class) 'crate)
    ((function-lambda-expression) #'cons)
    ((compile) :exactly nil #'cons)
    ((load compile-file-pathname) (code))
    ((decode-universal-time) 1000000 0)
    ((encode-universal-time) 1 2 3 4 5 2000 0))
  (gives (package-nicknames (act1-lisp:make-package (hurry "MADE") :nicknames (lazily '("M"))))
         ("M")
         (char (symbol-name (act1-lisp:gensym (hurry "X"))) 0) #\X
         (char (symbol-name (act1-lisp:gentemp (hurry "X") (hurry "MADE"))) 0) #\X)
  (fails file-error (act1-lisp:compile-file (hurry "missing.lisp") :verbose (hurry nil)))
  (fails undefined-function (act1-lisp:disassemble (hurry 'unnamed)))
  (note-sampled 'make-package 'gensym 'gentemp 'compile-file 'disassemble))

(test conditions-accept-actors
  (samples
    ((make-condition) 'warning)
    ((arithmetic-error-operation arithmetic-error-operands)
     (failure 'arithmetic-error :operation '/ :operands '(1 0)))
    ((cell-error-name unbound-slot-instance) (failure 'unbound-slot :name 'a :instance 1))
    ((file-error-pathname) (failure 'file-error :pathname "a"))
    ((package-error-package) (failure 'package-error :package "A"))
    ((print-not-readable-object) (failure 'print-not-readable :object 1))
    ((simple-condition-format-control simple-condition-format-arguments)
     (failure 'simple-error :format-control "~a" :format-arguments '(1)))
    ((stream-error-stream) (failure 'stream-error :stream (input)))
    ((type-error-datum type-error-expected-type)
     (failure 'type-error :datum 1 :expected-type 'string))
    ((compute-restarts) (failure 'error)))
  (restart-bind ((double (lambda (&optional (n 1)) (* 2 n))))
    (samples ((find-restart invoke-restart-interactively) 'double)
             ((restart-name) (find-restart 'double)))
    (gives (act1-lisp:invoke-restart (hurry 'double) 2) 4))
  (gives (catch 'debugger
           (let ((*debugger-hook* (lambda (condition hook)
                                    (declare (ignore hook))
                                    (throw 'debugger (type-of condition))))
                 (ext:*invoke-debugger-hook* nil))
             (act1-lisp:invoke-debugger (hurry (failure 'warning)))))
         warning)
  (note-sampled 'invoke-restart 'invoke-debugger))

(test pathnames-accept-actors
  (setf (act1-lisp:logical-pathname-translations (hurry "SAMPLE")) (lazily '(("*.*" "/a/*.*"))))
  (samples
    ((pathname-host pathname-device pathname-directory pathname-name pathname-type pathname-version
                    file-namestring directory-namestring host-namestring wild-pathname-p
                    parse-namestring)
     "/a/b.c")
    ((enough-namestring pathname-match-p) "/a/b.c" "/a/")
    ((translate-pathname) "b.c" "*.c" "*.d")
    ((make-pathname) :directory (list :absolute "a") :name "b" :defaults #p"x.c")
    ((logical-pathname translate-logical-pathname) "SAMPLE:B.C")
    ((logical-pathname-translations load-logical-pathname-translations) "SAMPLE")
    ((user-homedir-pathname) nil)
    ((file-author directory ensure-directories-exist) (file))
    ((file-write-date) (source-file "README.md"))
    ((rename-file) (file) (vacant-file))))

(test streams-and-syntax-accept-actors
  (samples
    ((streamp input-stream-p output-stream-p open-stream-p interactive-stream-p stream-element-type
              stream-external-format file-position close make-concatenated-stream)
     (input))
    ((file-position) (input) 2)
    ((file-length) (octets :input))
    ((file-string-length) (open (file) :direction :output :if-exists :append) "ab")
    ((unread-char) #\( (read-input))
    ((clear-output make-broadcast-stream) (output))
    ((make-string-output-stream) :element-type 'character)
    ((make-echo-stream make-two-way-stream) (input) (output))
    ((make-synonym-stream) '*standard-input*)
    ((synonym-stream-symbol) (make-synonym-stream '*standard-input*))
    ((broadcast-stream-streams) (make-broadcast-stream (output)))
    ((concatenated-stream-streams) (make-concatenated-stream (input)))
    ((echo-stream-input-stream echo-stream-output-stream) (make-echo-stream (input) (output)))
    ((two-way-stream-input-stream two-way-stream-output-stream)
     (make-two-way-stream (input) (output)))
    ((random-state-p) *random-state*)
    ((readtablep copy-readtable readtable-case) (fresh-readtable))
    ((get-macro-character) #\( (fresh-readtable))
    ((get-dispatch-macro-character) #\# #\( (fresh-readtable))
    ((make-dispatch-macro-character) #\! t (fresh-readtable))
    ((set-syntax-from-char) #\! #\( (fresh-readtable))
    ((set-macro-character) #\! #'list t (fresh-readtable))
    ((set-dispatch-macro-character) #\# #\! #'list (fresh-readtable))
    ((copy-pprint-dispatch) *print-pprint-dispatch*)
    ((pprint-dispatch) :exactly '(when) nil)
    ((set-pprint-dispatch) 'bit #'list 1 (copy-pprint-dispatch))
    ((pprint-newline) ':fill (output))
    ((pprint-indent) ':block 1 (output))
    ((pprint-tab) ':line 1 1 (output)))
  (let* ((output (output))
         (*query-io* (make-two-way-stream (make-string-input-stream (format nil "y~%no~%")) output)))
    (gives (act1-lisp:y-or-n-p (hurry "~d?") (hurry 7)) t
           (act1-lisp:yes-or-no-p (hurry "More?")) nil
           (and (search "7?" (get-output-stream-string output)) t) t))
  (note-sampled 'y-or-n-p 'yes-or-no-p))

(defparameter *unshadowed*
  '(;; These only store or pass their arguments.
    acons cons constantly identity list list* values vector call-next-method
    ;; These take none.
    get-decoded-time get-internal-real-time get-internal-run-time get-universal-time
    lisp-implementation-type lisp-implementation-version list-all-packages long-site-name
    machine-instance machine-type machine-version next-method-p short-site-name software-type
    software-version
    ;; To these, an actor is a form that evaluates to itself.
    constantp get-setf-expansion macroexpand macroexpand-1
    ;; These are tools for a person, who may want to see the actor itself.
    break dribble ed inspect room
    ;; Code in any package must agree on the names of the type ERROR and of the standard restarts.
    error cerror signal warn abort continue muffle-warning store-value use-value
    ;; These are for writing CLOS itself.
    ensure-generic-function function-keywords invalid-method-error
    make-load-form-saving-slots make-method method-combination-error)
  "The functions, other than generic ones, that ACT1-LISP may share with Common Lisp.")

(test every-function-is-accounted-for
  (do-external-symbols (symbol '#:cl)
    (let ((local (find-symbol (symbol-name symbol) '#:act1-lisp)))
      (cond ((or (not (fboundp local)) (macro-function local) (special-operator-p local)))
            ((not (eq local symbol)) (is (member symbol *sampled*) "~s has no sample." symbol))
            (t (is (or (member symbol *unshadowed*) (typep (fdefinition symbol) 'generic-function))
                   "~s would refuse a future." symbol))))))
