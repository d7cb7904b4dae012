;;;; Symbols that ACT1-LISP has come to shadow since the first records were written.
;;;;
;;;; A program in ACT1-LISP that stored 'CLOSE then stored Common Lisp's symbol. Today it reads the
;;;; same text as another symbol, and must still recognise its data. So a record now calls the package
;;;; "CL" when it holds the standard one of these, and "COMMON-LISP" marks one that was written before.

(in-package #:act1-codec)

(defparameter *shadowed-later*
  '(apropos apropos-list arithmetic-error-operands arithmetic-error-operation
    broadcast-stream-streams cell-error-name class-name clear-input clear-output close compile
    compile-file compile-file-pathname compiler-macro-function compute-restarts
    concatenated-stream-streams copy-pprint-dispatch copy-readtable decode-universal-time defclass
    define-condition define-method-combination define-modify-macro delete-package describe directory
    directory-namestring disassemble do-all-symbols do-external-symbols do-symbols
    echo-stream-input-stream echo-stream-output-stream encode-universal-time enough-namestring
    ensure-directories-exist eval-when export file-author file-error-pathname file-length
    file-namestring file-position file-string-length file-write-date find-all-symbols find-class
    find-method find-package find-restart fmakunbound function-lambda-expression gensym gentemp
    get-dispatch-macro-character get-macro-character hash-table-rehash-size
    hash-table-rehash-threshold host-namestring import input-stream-p interactive-stream-p
    invoke-debugger invoke-restart invoke-restart-interactively listen load
    load-logical-pathname-translations logical-pathname logical-pathname-translations macro-function
    make-broadcast-stream make-concatenated-stream make-condition make-dispatch-macro-character
    make-echo-stream make-package make-pathname make-random-state make-string-output-stream
    make-synonym-stream make-two-way-stream makunbound method-qualifiers open-stream-p
    output-stream-p package-error-package package-name package-nicknames package-shadowing-symbols
    package-use-list package-used-by-list parse-namestring pathname-device pathname-directory
    pathname-host pathname-match-p pathname-name pathname-type pathname-version pprint-dispatch
    pprint-fill pprint-indent pprint-linear pprint-logical-block pprint-newline pprint-tab
    pprint-tabular print-not-readable-object provide push random-state-p read-char-no-hang
    read-delimited-list read-preserving-whitespace readtable-case readtablep rename-file
    rename-package require restart-name rotatef set-dispatch-macro-character set-macro-character
    set-pprint-dispatch set-syntax-from-char shadow shadowing-import shiftf
    simple-condition-format-arguments simple-condition-format-control slot-makunbound
    special-operator-p stream-element-type stream-error-stream stream-external-format streamp
    synonym-stream-symbol translate-logical-pathname translate-pathname two-way-stream-input-stream
    two-way-stream-output-stream type-error-datum type-error-expected-type unbound-slot-instance
    unexport unintern unread-char unuse-package upgraded-complex-part-type use-package
    user-homedir-pathname wild-pathname-p with-open-stream y-or-n-p yes-or-no-p
    defmacro defun progv with-standard-io-syntax))

;;; src/codec/write_atoms.c looks for this property.
(dolist (symbol *shadowed-later*)
  (setf (get symbol :act1-shadowed-later) t))

(declaim (ftype (function () t) program-uses-act1-lisp-p))
(defun program-uses-act1-lisp-p ()
  "Goes by the current package. CL-USER says nothing, being current in most libraries' calls, so there
it is whether any package of the user's does."
  (let ((users (package-used-by-list '#:act1-lisp)))
    (if (eq *package* (find-package '#:cl-user))
        (remove (find-package '#:act1-user) users)
        (member *package* users))))

(declaim (ftype (function (symbol t) symbol) symbol-as-meant))
(defun symbol-as-meant (symbol home)
  "SYMBOL, whose package a record has named HOME, or the one that has since taken its place."
  (if (and (equal home "COMMON-LISP") (get symbol :act1-shadowed-later) (program-uses-act1-lisp-p))
      (values (find-symbol (symbol-name symbol) '#:act1-lisp))
      symbol))
