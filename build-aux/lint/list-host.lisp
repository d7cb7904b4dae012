;;;; Lists what a real ECL defines, with the given modules loaded, so that SBCL can tell a name from
;;;; ECL or from our C code from a misspelt one.
;;;;
;;;; Usage: ecl --shell list-host.lisp OUTPUT 'MODULE...'
;;;; OUTPUT gets one form for each package: (name nicknames (symbol-name kind...)...).

(setf *load-verbose* nil)
(require :cmp)
(require :sockets)

(declaim (ftype (function (symbol package) list) symbol-kinds))

(defun symbol-kinds (symbol package)
  (loop for (kind holds)
          on (list :external (eq :external (nth-value 1 (find-symbol (string symbol) package)))
                   :function (or (fboundp symbol) (fboundp `(setf ,symbol)))
                   :macro (macro-function symbol)
                   :variable (or (boundp symbol) (si:specialp symbol))
                   :class (find-class symbol nil)
                   :condition (and (find-class symbol nil) (subtypep symbol 'condition)))
        by #'cddr
        when holds collect kind))

(destructuring-bind (output modules) (last (ext:command-args) 2)
  (loop for start = (position #\Space modules :start (or end 0) :test-not #'char=)
        for end = (and start (position #\Space modules :start start))
        when start do (load (subseq modules start end))
        while end)
  (with-open-file (stream output :direction :output :if-exists :supersede :external-format :utf-8)
    (dolist (package (list-all-packages))
      (unless (member (package-name package) '("COMMON-LISP" "COMMON-LISP-USER" "KEYWORD")
                      :test #'string=)
        (format stream "(~s ~s" (package-name package) (package-nicknames package))
        (do-symbols (symbol package)
          (unless (eq (symbol-package symbol) (find-package '#:cl))
            (format stream "~%(~s~{ ~s~})" (symbol-name symbol) (symbol-kinds symbol package))))
        (format stream ")~%")))))
