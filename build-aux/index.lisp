;;;; Writes the manual's index from the docstrings of the built modules.
;;;;
;;;; Usage: ecl --shell index.lisp OUTPUT 'MODULE...'
;;;; `make index` updates doc/index.md with it, and `make check` fails if that is out of date.

(defpackage #:act1-index (:use #:cl))
(in-package #:act1-index)

(defparameter *packages*
  '(("ACT1" "`ACT1-LISP` exports these too, with all of Common Lisp. See the [reference](reference.md),
[concurrency](concurrency.md), [the language](language.md) and [C](c.md).")
    ("ACT1-TURTLE" "See [turtles](turtles.md).")
    ("ACT1-STORE" "See [the store](store.md).")
    ("ACT1-REMOTE" "See [remote actors](remote.md).")
    ("ACT1-CLUSTER" "See [clusters](cluster.md).")
    ("ACT1-CODEC" "See [records](records.md).")
    ("ACT1-SERVICE" "See [services](services.md).")
    ("ACT1-IO" "See [input and output](io.md).")
    ("ACT1-PARALLEL" "See [parallel sequences](parallel.md).")
    ("ACT1-OMEGA" "See [OMEGA](omega.md).")
    ("ACT1-GHC" "See [GHC](ghc.md)."))
  "The public packages, in the index's order, each with its introduction.")

(defparameter *private-packages* '("ACT1-LISP" "ACT1-HOST" "ACT1-SUPPORT" "ACT1-SUPPORT.CORE"
                                   "ACT1-REMOTE.INSIDE")
  "Packages that export names, and that the index leaves out.")

(declaim (ftype (function (t) string) parameter-text)
         (ftype (function (symbol) t) condition-reader-p)
         (ftype (function (symbol string) (values string string)) call-and-text)
         (ftype (function (string) string) markdown)
         (ftype (function (symbol) list) entries)
         (ftype (function (t) list) exports)
         (ftype (function (string) t) write-index))

(defun parameter-text (lambda-list)
  "LAMBDA-LIST as a caller sees it: without defaults, &WHOLE, &ENVIRONMENT or &AUX."
  (if (listp lambda-list)
      (let ((words '()) (has-defaults nil))
        (loop while (consp lambda-list)
              do (let ((item (pop lambda-list)))
                   (case item
                     ((&whole &environment) (pop lambda-list))
                     (&aux (setf lambda-list '()))
                     (t (when (member item '(&optional &key))
                          (setf has-defaults t))
                        (loop while (and has-defaults (consp item)) do (setf item (first item)))
                        (push (if (listp item)
                                  (format nil "(~a)" (parameter-text item))
                                  (string-downcase item))
                              words)))))
        (format nil "~{~a~^ ~}~@[ . ~(~a~)~]" (reverse words) lambda-list))
      ""))

(defun condition-reader-p (name)
  "ECL records no parameters for these."
  (labels ((has-reader-p (class)
             (or (find-if (lambda (slot) (member name (clos:slot-definition-readers slot)))
                          (clos:class-direct-slots class))
                 (some #'has-reader-p (clos:class-direct-subclasses class)))))
    (has-reader-p (find-class 'condition))))

(defun call-and-text (name docstring)
  "How the function or macro NAME is called, and the rest of DOCSTRING. A function that is written in
C gives its parameters on a first line, after \"Args: \"."
  (let* ((end (and (eql 0 (search "Args: (" docstring)) (position #\Newline docstring)))
         (parameters (cond (end (subseq docstring 7 (1- end)))
                           ((condition-reader-p name) "condition")
                           (t (parameter-text (ext:get-annotation name :lambda-list nil))))))
    (values (format nil "(~(~a~)~:[ ~a~;~])" name (string= parameters "") parameters)
            (if end (subseq docstring (1+ end)) docstring))))

(defun markdown (text)
  "TEXT, escaped, as the body of a list's item."
  (with-output-to-string (stream)
    (loop for char across text
          do (when (find char "\\`*_<[|#")
               (write-char #\\ stream))
             (write-char char stream)
             (when (char= char #\Newline)
               (write-string "  " stream)))))

(defun entries (symbol)
  "A list of (heading kind text) for each documented role of SYMBOL."
  (let ((name (string-downcase symbol))
        (function (documentation symbol 'function))
        (type (or (documentation symbol 'type) (documentation symbol 'structure)))
        (variable (documentation symbol 'variable)))
    (or (remove nil (list (and function
                               (multiple-value-bind (call text) (call-and-text symbol function)
                                 (list call (if (macro-function symbol) "macro" "function") text)))
                          (and type (list name (if (subtypep symbol 'condition) "condition" "class") type))
                          (and variable
                               (list name
                                     (cond ((constantp symbol) "constant")
                                           ((and (boundp symbol) (not (si:specialp symbol))) "actor")
                                           (t "variable"))
                                     variable))))
        (error "~s has no docstring." symbol))))

(defun exports (package)
  (sort (loop for symbol being the external-symbols of package collect symbol)
        #'string< :key (lambda (symbol) (string-left-trim "*+" symbol))))

(defun write-index (output)
  (dolist (package (list-all-packages))
    (let ((name (package-name package)))
      (when (and (eql 0 (search "ACT1" name)) (exports package)
                 (not (assoc name *packages* :test #'string=))
                 (not (member name *private-packages* :test #'string=)))
        (error "Add ~a to one of the lists of packages in build-aux/index.lisp." name))))
  (with-open-file (stream output :direction :output :if-exists :supersede :external-format :utf-8)
    (format stream "# Index~%~%Every exported name, with its docstring. `make index` writes this page.~%")
    (loop for (package introduction) in *packages*
          do (format stream "~%## ~a~%~%~a~%~%" package introduction)
             (loop for (heading kind text) in (mapcan #'entries (exports package))
                   do (format stream "- `~a`, ~a.~%  ~a~%" heading kind (markdown text))))))

(destructuring-bind (output modules) (last (ext:command-args) 2)
  (with-input-from-string (names (substitute #\Newline #\Space modules))
    (loop for name = (read-line names nil)
          while name
          unless (string= name "")
            do (load name :verbose nil)))
  (write-index output))
