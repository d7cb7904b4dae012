;;;; Compares ACT1-LISP with CL on plain data, by forms that are generated from a seed. Each is a
;;;; sample, or a sample with one thing changed, and so often wrong. Both must evaluate the same
;;;; arguments in the same order, leave them the same, and give the same values or kind of error.
;;;;
;;;; For a longer search, set ACT1_SEED, and ACT1_VARIANTS to the number of forms for each sample.

(in-package #:act1-test.transparent-helpers)

(defun setting (name default)
  (let ((text (act1-test::getenv name)))
    (if text (parse-integer text) default)))

(defvar *state* 0)

(defun roll (limit)
  (setf *state* (mod (+ (* *state* 6364136223846793005) 1442695040888963407) (expt 2 64)))
  (mod (ash *state* -33) limit))

(defun about (number)
  "A whole number that is NUMBER on average."
  (floor (+ number (/ (roll 100) 100))))

(defun any (list)
  (nth (roll (length list)) list))

;;; Generating

(defparameter *objects*
  '(nil t 0 1 2 3 -1 11 1/2 2.5 0d0 #c(1 2) #\a 'sample :key "ab" (text) (digits) (pairs) (tree 2)
    (list 1) (list 1 2) (cons 1 2) (list* 1 2 3) (list :a 1 :b) (list "a" nil) (vector) (vector 3 1)
    (bits) (stack) (make-array '(2 2) :initial-element 0) (table) (make-box) (input) (output)
    (make-condition 'error) #'identity #'cons #'oddp #'< 'list 'vector 'integer 'eql 'unnamed))

(defparameter *keywords*
  '(:start :end :start1 :end2 :from-end :count :key :test :test-not :initial-value :initial-element
    :element-type :allow-other-keys :unknown))

(defparameter *macro-samples*
  '((if ? ? ?) (if ? ?) (when ? ? ?) (unless ? ?) (and) (and ? ? ?) (or) (or ? ? (values ? ?))
    (cond (? ?) (?) (t)) (cond ((not ?) ?) ((and ? (or ? ?))))
    (case ? (1 ?) ((2 3 nil) ?) (t ?)) (case ? (nil ?) ((t) ?) (eql) (otherwise))
    (ecase ? ((0 1) ?) (t ?) (eql ?)) (ccase x ((0 1 2) ?) (otherwise))
    (typecase ? (integer ?) ((or null string)) (otherwise ?)) (typecase ? (t ?) (list ?))
    (etypecase ? ((integer 0 *) ?) (cons ? ?)) (ctypecase x (list ?) ((mod 3)))
    (check-type x (or null (vector * *))) (check-type (car y) integer "a count")
    (assert ?) (assert ? (x) "~a" ?) (assert ? () 'type-error :datum ? :expected-type 'null)
    (dotimes (i ? (list i ?)) (note i)) (dolist (e ? (list e ?)) (note e))
    (do ((i 0 (1+ i)) (j ? i)) ((or ? (> i 2)) j ?) (note j))
    (do* ((i 0 (1+ i)) (j ? i)) ((or (> i 2) ?)) (note j))
    (loop for e in ? collect e) (loop for (a . b) on ? collect a) (loop for e across ? count e)
    (loop for (a (b)) in ? collect (list a b)) (loop repeat ? sum ?) (loop for i from ? to 3 sum i)
    (loop for k being the hash-keys of ? using (hash-value v) collect (list k v))
    (loop for e in ? maximize e) (loop repeat 2 append ?) (loop repeat 2 nconc ?)
    (loop for e in ? by #'cddr thereis e) (loop for e in ? when e collect it)
    (destructuring-bind (a &optional (b ?) &rest c) ? (list a b c))
    (destructuring-bind (&whole w (a . b) c) ? (list w a b c))
    (destructuring-bind (&key a (b ?)) ? (list a b))
    (with-hash-table-iterator (next ?) (list (multiple-value-list (next)) (next)))
    (with-input-from-string (s ? :start ?) (read-line s nil))
    (with-slots (contents (c contents)) ? (setf c ?) contents)
    (with-open-stream (s (note (input))) (list ? (read-char s)))
    (funcall (formatter "~a ~{~s~}") (note (output)) ? ?)
    (eval-when (eval) ?) (eval-when (compile load) ?) (eval-when (:execute) ? ?)
    (setf @ ?) (setf @ ? @ ?) (psetf @ ? @ ?) (incf @) (incf @ ?) (decf @ ?) (push ? @) (pop @)
    (pushnew ? @) (pushnew ? @ :test #'equal :key ?) (remf @ ?) (rotatef) (rotatef @ @)
    (rotatef @ @ @) (shiftf @ ?) (shiftf @ @ ?) (maxf @ ?) (maxf @ 2 ?))
  "Each ? stands for an object, and each @ for a place.")

(defparameter *places*
  '(x y (car (note y)) (cddr (note y)) (third y) (nth (note 1) (note y)) (elt (note y) (note 1))
    (elt (note (stack)) ?) (nth ? y) (cdr ?) (aref (note (stack)) (note 1)) (aref ? ?) (svref ? 0)
    (char (note (text)) ?) (bit (note (bits)) 1) (fill-pointer (note (stack))) (subseq y 1 ?)
    (gethash (note 1) (note (table))) (gethash ? ? ?) (getf y (note 4)) (getf x ? 5)
    (getf (gethash ? (note (table))) (note :a) 0) (car (nthcdr (note 2) (note y)))
    (cdr (assoc (note 3) (note (pairs)))) (ldb (byte 2 1) x) (mask-field (byte 2 1) (car (note y)))
    (get (note (make-symbol "S")) ? ?) (slot-value (note (make-box :contents 1)) 'contents)
    (the t (car (cdr y))) (apply #'aref (note (stack)) (note (list 1)))))

(define-modify-macro maxf (a &optional (b 0)) max)
(act1-lisp:define-modify-macro local-maxf (a &optional (b 0)) max)

(defun fill-holes (form)
  (cond ((eq form '?) (let ((object (any *objects*))) (if (zerop (roll 4)) object `(note ,object))))
        ((eq form '@) (fill-holes (any *places*)))
        ((consp form) (cons (fill-holes (car form)) (fill-holes (cdr form))))
        (t form)))

(defun vary (arguments)
  "ARGUMENTS with one replaced, the last few dropped, or one or a keyword pair added."
  (let ((position (roll (max 1 (length arguments)))))
    (case (roll 8)
      (0 (subseq arguments 0 position))
      (1 `(,@arguments ?))
      ((2 3) (let ((keyword (any *keywords*)))
               ;; With two faults, such as a wrong keyword and a wrong function, either may be found.
               `(,@arguments ,keyword ,(if (member keyword '(:key :test :test-not))
                                           (any '(nil #'identity #'list #'equal #'< 'eql 'not 2))
                                           '?))))
      (t (loop for x in arguments for index from 0 collect (if (= index position) '? x))))))

(defun generate-forms (count)
  "COUNT forms for each sample of a function, and five times as many for each of a macro."
  (nconc (loop for (name . arguments) in (reverse *samples*)
               unless (member name *meddlers*)
                 nconc (loop repeat (about count)
                             collect (fill-holes
                                      (cons name
                                            (loop for x in (if (zerop (roll 6))
                                                               arguments
                                                               (vary arguments))
                                                  collect (if (or (symbolp x) (zerop (roll 3)))
                                                              x
                                                              `(note ,x)))))))
         (loop for sample in *macro-samples*
               nconc (loop repeat (about (* 5 count))
                           collect `(let ((x ,(any '(1 6 nil (list 1 2)))) (y (digits)))
                                      (list (multiple-value-list ,(fill-holes sample)) x y))))))

(defun translate (form package)
  (cond ((consp form) (cons (translate (car form) package) (translate (cdr form) package)))
        ((stringp form) (copy-seq form))
        ((and (eq form 'maxf) (eq package :act1-lisp)) 'local-maxf)
        ((and (symbolp form)
              (member (symbol-package form) (list (find-package :cl) (find-package :act1-lisp))))
         (values (find-symbol (symbol-name form) package)))
        (t form)))

;;; Observing

(defvar *noted*)

(defun note (x)
  (push x *noted*)
  x)

(defun likeness (x &optional (depth 0))
  "A tree that is EQUAL for results that differ only as the two packages' must."
  (flet ((part (x) (likeness x (1+ depth))))
    (typecase (if (> depth 16) (setf x :deep) x)
      (cons (cons (part (car x)) (part (cdr x))))
      (symbol (list (symbol-name x) (keywordp x) (null (symbol-package x))))
      ((or number character pathname package class) x)
      (array (list (array-element-type x) (array-dimensions x) (and (vectorp x) (length x))
                   (loop for index below (if (vectorp x) (length x) (array-total-size x))
                         collect (part (row-major-aref x index)))))
      (hash-table (loop for key being the hash-keys of x using (hash-value value)
                        sum (sxhash (part (cons key value)))))
      (box (list :box (part (box-contents x))))
      (string-stream (cond ((not (open-stream-p x)) :closed)
                           ((output-stream-p x) (without-addresses (get-output-stream-string x)))
                           (t (read-line x nil))))
      (function :function)
      (t (type-of x)))))

(defun without-addresses (text)
  (subseq text 0 (search "#<" text)))

(defun kind-of-error (condition)
  (typecase condition
    (type-error (if (ignore-errors
                     (typep (type-error-datum condition) (type-error-expected-type condition)))
                    :type-error-with-a-wrong-datum
                    :type-error))
    (program-error :program-error)
    (arithmetic-error (type-of condition))
    (error :error)
    (t :crash)))

(defun outcome (function package)
  (let* ((*noted* '())
         (*package* (find-package (if (eq package :cl) :cl-user :act1-user)))
         (*standard-output* (make-broadcast-stream))
         (*error-output* *standard-output*)
         (*standard-input* (input))
         (*readtable* (copy-readtable))
         (*print-pprint-dispatch* (copy-pprint-dispatch))
         (*terminal-io* (make-two-way-stream *standard-input* *standard-output*)))
    (handler-case (let ((values (multiple-value-list (funcall function))))
                    (list (mapcar (lambda (x) (likeness (if (stringp x) (without-addresses x) x)))
                                  values)
                          (mapcar #'likeness (reverse *noted*))))
      (serious-condition (condition) (kind-of-error condition)))))

(defun interpreted-outcomes (forms package)
  (loop for form in forms
        collect (outcome (lambda () (eval (translate form package))) package)))

(defvar *functions* '())

(defun compile-forms (forms)
  "Compiles a file that pushes a function for each of FORMS, and returns the output's name."
  (let* ((source (write-file (format nil "generated-~a.lisp" (gensym))
                             (with-standard-io-syntax
                               (let ((*print-readably* nil))
                                 (format nil "~{~s~%~}"
                                         (loop for form in forms
                                               collect `(push (lambda () ,form) *functions*)))))))
         (*package* (find-package :cl-user))
         ;; The compiler sees that many of the forms are wrong, and says so.
         (*standard-output* (make-broadcast-stream))
         (*error-output* *standard-output*))
    ;; The compiler looks for its output, which REFUSEDP keeps it from making.
    (write-file (compile-file-pathname source) "")
    (act1-test::compile-quickly source (compile-file-pathname source))
    (compile-file-pathname source)))

(defun refusedp (forms)
  "True if ECL's compiler gives up on FORMS. No C is compiled to find out."
  (require :cmp)
  (let ((refusal (list 'or (find-symbol "COMPILER-ERROR" "C")
                       (find-symbol "COMPILER-INTERNAL-ERROR" "C"))))
    (progv (list (find-symbol "*CC*" "C") (find-symbol "*LD*" "C")) '("true" "true")
      (handler-bind ((condition (lambda (condition)
                                  (when (typep condition refusal)
                                    (return-from refusedp t)))))
        (compile-forms forms)
        nil))))

(defun refused-forms (forms)
  (loop while forms
        for batch = (loop repeat 12 while forms collect (pop forms))
        when (refusedp batch)
          append (remove-if-not (lambda (form) (refusedp (list form))) batch)))

(defun compiled-outcomes (forms package)
  (let* ((forms (translate forms package))
         (refused (refused-forms forms))
         (functions (let ((*functions* '()))
                      (load (compile-forms (remove-if (lambda (form) (member form refused)) forms))
                            :verbose nil)
                      (reverse *functions*))))
    (loop for form in forms
          collect (if (member form refused) :refused (outcome (pop functions) package)))))

(defun stops-before-a-dot-p (form)
  "True if FORM searches a dotted list. ECL looks ahead to the dot, which ACT1-LISP must not do."
  (and (member (first form) '(some every notany notevery find find-if find-if-not position
                              position-if position-if-not))
       (intersection (rest form) '((cons 1 2) (list* 1 2 3) (tree 2) (note (cons 1 2))
                                   (note (list* 1 2 3)) (note (tree 2)))
                     :test #'equal)))

(defun agreep (form standard local)
  "Where ECL itself crashes, any failure will do, and where it misreports a type error, any proper
error. An error may also be of a more specific kind than ECL's."
  (cond ((eq standard :crash) (keywordp local))
        ((eq standard :type-error-with-a-wrong-datum)
         (and (keywordp local) (not (eq local :crash))))
        ((and (eq standard :type-error) (stops-before-a-dot-p form)) (not (eq local :crash)))
        ;; ECL 26 looks at a bad environment only if the answer is not in its cache.
        ((and (eq (first form) 'subtypep) (= (length form) 4) (eq local :type-error)) t)
        ((eq standard :error) (member local '(:error :type-error :program-error)))
        (t (equal standard local))))

(defun disagreements (forms expected actual)
  (loop for form in forms for standard in expected for local in actual
        unless (agreep form standard local) collect (list form standard local)))

(defun check-agreement (count disagreements)
  (is (null disagreements) "~d of ~d forms disagree:~:{~%~s~%  CL: ~s~%  ACT1-LISP: ~s~}"
      (length disagreements) count disagreements))

(test generated-forms-agree-with-cl
  (let* ((*state* (setting "ACT1_SEED" 1))
         (forms (generate-forms (setting "ACT1_VARIANTS" (if (compiledp) 1/4 8))))
         (expected (interpreted-outcomes forms :cl)))
    (is (< 1/4 (/ (count-if #'consp expected) (length forms)) 3/4))
    (check-agreement
     (length forms)
     (if (compiledp)
         ;; ECL's compiler and interpreter differ on some wrong forms, and either may be followed.
         (let* ((doubts (disagreements forms expected (compiled-outcomes forms :act1-lisp)))
                (forms (mapcar #'first doubts)))
           (and forms
                (disagreements forms (compiled-outcomes forms :cl) (mapcar #'third doubts))))
         (disagreements forms expected (interpreted-outcomes forms :act1-lisp))))))
