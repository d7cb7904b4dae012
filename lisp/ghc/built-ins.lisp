;;;; The Lisp functions that the library's guards call as lisp(Function, Arguments, Result).
;;;;
;;;; Each takes the goal's scope and then the arguments. It returns a term, or an unbound variable
;;;; to wait for, after which it is called again. A result that may be a variable goes in a list.

(in-package #:act1-ghc)

(defstruct (scan (:constructor make-scan (work)) (:copier nil) (:predicate nil))
  "A search for unbound variables that goes on where it had to wait."
  (work '() :type list)
  (steps 0 :type fixnum)
  (seen nil))

(declaim (ftype (function (t t) t) start-scan continue-scan functor-of take-input)
         (ftype (function (t t t) t) new-functor argument-at send-message)
         (ftype (function (t t) (or null string)) output-text)
         (ftype (function (t t t t) keyword) put-output)
         (ftype (function (symbol t) t) actor-named)
         (ftype (function (string) t) whole-term-p)
         (ftype (function (stream) t) read-input-term))

(defconstant +most-arguments+ 1000000 "The largest arity for functor/3, and count for tab/1.")

(defconstant +plain-scan-steps+ 1000 "Nodes scanned before a term is suspected of being cyclic.")

(defun start-scan (scope term)
  (declare (ignore scope))
  (make-scan (list term)))

(defun continue-scan (scope scan)
  "Waits until the term has no unbound variable."
  (declare (ignore scope))
  (loop while (scan-work scan)
        do (let ((node (deref (first (scan-work scan)))))
             (when (variablep node)
               (return node))
             (pop (scan-work scan))
             (when (and (typep node '(or cons simple-vector))
                        (or (< (incf (scan-steps scan)) +plain-scan-steps+)
                            (let ((seen (or (scan-seen scan)
                                            (setf (scan-seen scan) (make-node-table)))))
                              (safe-point)
                              (not (shiftf (gethash node seen) t)))))
               (setf (scan-work scan) (nconc (arguments-of node) (scan-work scan)))))
        finally (return :yes)))

(defun functor-of (scope term)
  (declare (ignore scope))
  (multiple-value-list (name-and-arity (deref term))))

(defun new-functor (scope name arity)
  (let ((name (deref name))
        (arity (deref arity)))
    (when (> arity +most-arguments+)
      (refuse-size "functor/3 makes terms of at most ~:d arguments." +most-arguments+))
    (and (or (keywordp name) (zerop arity))
         (list (make-term name (loop repeat arity collect (%make-variable scope)))))))

(defun argument-at (scope index term)
  (declare (ignore scope))
  (let ((index (deref index))
        (term (deref term)))
    (and (<= 1 index (nth-value 1 (name-and-arity term)))
         (list (if (consp term) (nth (1- index) (arguments-of term)) (svref term index))))))

(defun output-text (style term)
  "NIL if TERM does not suit STYLE."
  (ecase style
    (:plain (term-text term))
    (:kl1 (term-text term :quoted :strings))
    (:quoted (term-text term :quoted t))
    (:line (format nil "~a~%" (term-text term)))
    (:code (and (integerp term) (< -1 term char-code-limit) (string (code-char term))))
    (:spaces (and (integerp term) (<= 0 term +most-arguments+)
                  (make-string term :initial-element #\Space)))))

(defun put-output (scope port style term)
  (let ((run (%owner scope))
        (text (output-text (deref style) (deref term))))
    (when text
      (with-keeper (run)
        ;; Once the query is over, its streams are the caller's again.
        (unless (%deadp (run-scope run))
          (setf (run-unflushed run) t)
          (write-string text (if (eq (deref port) :stderr) (run-errors run) (run-output run))))))
    (if text :yes :no)))

(defun whole-term-p (text)
  "Whether TEXT holds a full stop, or an error that more text could not mend."
  (let ((source (make-source text nil '())))
    (handler-case (loop do (next-token source)
                        until (member (source-kind source) '(:end :end-of-text))
                        finally (return (eq (source-kind source) :end)))
      (syntax-error () (peek source)))))

(defun read-input-term (stream)
  (let ((text (make-array 80 :element-type 'character :adjustable t :fill-pointer 0)))
    (loop for last = nil then char
          for char = (read-char stream nil)
          while char
          do (vector-push-extend char text)
          until (and (eql last #\.) (layout-char-p char) (whole-term-p text)))
    (multiple-value-bind (term start) (read-term (make-source text "standard input" *operators*) t)
      (if start term :end_of_file))))

(defun take-input (scope what)
  "Reads in a task of its own, so that other goals go on. The variable becomes [Input]."
  (let* ((run (%owner scope))
         (stream (run-input run))
         (termp (eq (deref what) :term)))
    (flush-output run)
    (list (import-future scope (spawn (list (if termp
                                                (read-input-term stream)
                                                (or (read-char stream nil) -1))))))))

(defun actor-named (atom package)
  "The DEFACTOR that ATOM names in PACKAGE, or else in just one other package."
  (let* ((name (symbol-name atom))
         (own (find-symbol name package))
         (actors (if (and own (find-actor own))
                     (list (find-actor own))
                     (remove-duplicates
                      (remove nil (mapcar #'find-actor (find-all-symbols name)))))))
    (unless (= (length actors) 1)
      (error 'actor-error
             :format-control "A goal asked ~a, which names ~:[no actor~;actors in several ~
                              packages~]. Pass the actor to SOLVE in :BINDINGS."
             :format-arguments (list (brief-text atom) actors)))
    (first actors)))

(defun send-message (scope target message)
  "Sends a message that has no unbound variable. One from a guard has a sponsor of its own."
  (destructuring-bind (target . message) (export-term (cons target message) #'identity)
    (when (typep message '(or keyword simple-vector))
      (let* ((run (%owner scope))
             (actor (if (keywordp target) (actor-named target (run-package run)) target))
             (sponsor (if (%guardp scope) (make-sponsor) (run-sponsor run))))
        (list (handler-case
                  (and (or (not (%guardp scope)) (%adopt scope sponsor))
                       (import-future scope
                                      (with-sponsor (sponsor)
                                        (apply #'request actor (name-and-arity message)
                                               (arguments-of message)))))
                (stifled (condition)
                  (unless (%deadp scope)
                    (error condition)))))))))
