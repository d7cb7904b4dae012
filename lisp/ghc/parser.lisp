;;;; From tokens to terms, by operator precedence.
;;;;
;;;; The functions that read a term return it and its height. DEPTH counts the terms round it. Both
;;;; are held to +DEEPEST-TERM+, so a walk of a term just read may recurse, except along a list.

(in-package #:act1-ghc)

(declaim (ftype (function (source character) boolean) punctuationp)
         (ftype (function (source string) nil) refuse-token)
         (ftype (function (source character string) t) pass-punctuation)
         (ftype (function (source fixnum) fixnum) checked-depth)
         (ftype (function (source string) source-variable) named-variable)
         (ftype (function (source fixnum) (values list fixnum)) parse-arguments)
         (ftype (function (source fixnum) (values t fixnum)) parse-list parse-vector
                parse-bracketed)
         (ftype (function (source symbol fixnum fixnum) (values t fixnum))
                parse-application)
         (ftype (function (source) symbol) operator-in-hand)
         (ftype (function (source) t) operand-in-hand-p)
         (ftype (function (source fixnum fixnum) (values t fixnum fixnum))
                parse-named parse-operand)
         (ftype (function (source fixnum fixnum &optional t t) (values t fixnum)) parse-term)
         (ftype (function (source t) (values t (or null fixnum) list)) read-term))

(defconstant +deepest-term+ 2000
  "How deep a term may nest in a text. The elements of a list are all one level down.")

(defconstant +argument-priority+ 999)
(defconstant +highest-priority+ 1200)

(defun punctuationp (source char)
  (and (eq (source-kind source) :punctuation) (eql (source-value source) char)))

(defun refuse-token (source wanted)
  (let ((start (source-start source)))
    (refuse-text source start "expected ~a, but found ~a" wanted
                 (case (source-kind source)
                   (:end-of-text "the end of the text")
                   (:end "the full stop that ends the clause")
                   (t (subseq (source-text source)
                              start (min (source-position source) (+ start 40))))))))

(defun pass-punctuation (source char wanted)
  (if (punctuationp source char)
      (next-token source)
      (refuse-token source wanted)))

(defun checked-depth (source depth)
  (when (> depth +deepest-term+)
    (refuse-large-text source (source-start source) "a term may nest at most ~:d deep"
                       +deepest-term+))
  depth)

(defun named-variable (source name)
  (if (string= name "_")
      (make-source-variable name)
      (let ((table (or (source-variable-table source)
                       (setf (source-variable-table source)
                             (make-hash-table :test 'equal :size 16)))))
        (or (gethash name table)
            (first (push (setf (gethash name table) (make-source-variable name))
                         (source-variables source)))))))

(defun parse-arguments (source depth)
  "One or more terms with commas between them, and the height of the highest."
  (let ((height 0))
    (values (loop collect (multiple-value-bind (term term-height)
                              (parse-term source +argument-priority+ depth)
                            (setf height (max height term-height))
                            term)
                  while (punctuationp source #\,)
                  do (next-token source))
            height)))

(defun parse-list (source depth)
  (multiple-value-bind (list height) (parse-arguments source depth)
    (when (punctuationp source #\|)
      (next-token source)
      (multiple-value-bind (tail tail-height) (parse-term source +argument-priority+ depth)
        (setf (cdr (last list)) tail
              height (max height tail-height))))
    (pass-punctuation source #\] "a comma, a bar or ] in a list")
    (values list (1+ height))))

(defun parse-vector (source depth)
  "Braces that hold more than terms and commas, as {a;b} does, are Prolog's even in KL1."
  (multiple-value-bind (elements height) (parse-arguments source depth)
    (pushnew (length elements) (source-vector-lengths source))
    (multiple-value-prog1
        (if (punctuationp source #\})
            (values (list-vector elements) (1+ height))
            (multiple-value-bind (term height)
                (parse-term source +highest-priority+ depth
                            (svref (as-braces (list-vector elements)) 1)
                            (+ height (length elements)))
              (values (compound :{} term) (1+ height))))
      (pass-punctuation source #\} "a comma or } in a vector"))))

(defun parse-bracketed (source depth)
  (let* ((opening (source-value source))
         (closing (case opening (#\( #\)) (#\[ #\]) (#\{ #\}) (t (refuse-token source "a term")))))
    (next-token source)
    (cond ((and (not (eql opening #\()) (punctuationp source closing))
           (next-token source)
           (values (if (eql opening #\[) nil :{}) 0))
          ((eql opening #\[) (parse-list source depth))
          ((and (eql opening #\{) (source-kl1 source) (source-vectors source))
           (parse-vector source depth))
          (t (multiple-value-bind (term height) (parse-term source +highest-priority+ depth)
               (pass-punctuation source closing (format nil "an operator or ~c" closing))
               (if (eql opening #\()
                   (values term height)
                   (values (compound :{} term) (1+ height))))))))

(defun parse-application (source name start depth)
  "Reads the arguments of NAME, which is in hand with a parenthesis after it."
  (when (null name)
    (refuse-text source start "[] cannot have arguments"))
  (next-token source)
  (next-token source)
  (multiple-value-bind (arguments height) (parse-arguments source depth)
    (pass-punctuation source #\) "a comma or ) after an argument")
    (values (make-term name arguments) (1+ height))))

(defun operator-in-hand (source)
  "The token in hand if it could be an operator."
  (cond ((eq (source-kind source) :atom) (source-value source))
        ((punctuationp source #\,) :|,|)
        ((punctuationp source #\|) :\|)))

(defun operand-in-hand-p (source)
  "After a prefix operator: whether its operand follows, or it stands alone as an atom."
  (let ((value (source-value source))
        (operators (source-operators source)))
    (case (source-kind source)
      ((:end :end-of-text) nil)
      (:punctuation (find value "([{"))
      (:atom (or (eql (peek source) #\()
                 (find-operator value :prefix operators)
                 (not (find-operator value :infix operators))))
      (t t))))

(defun parse-named (source limit depth)
  "Reads an operand that begins with an atom. The third value is its priority."
  (let ((name (source-value source))
        (plain (eq (source-kind source) :atom)))
    (cond ((eql (peek source) #\()
           (multiple-value-bind (term height)
               (parse-application source name (source-start source) depth)
             (values term height 0)))
          ((and plain (eq name :-) (digit-weight (peek source)))
           (next-token source)
           (values (prog1 (- (source-value source)) (next-token source)) 0 0))
          (t (next-token source)
             (multiple-value-bind (priority left right)
                 (find-operator (and plain name) :prefix (source-operators source))
               (declare (ignore left))
               (if (and priority (<= priority limit) (operand-in-hand-p source))
                   (multiple-value-bind (operand height) (parse-term source right depth)
                     (values (compound name operand) (1+ height) priority))
                   (values name 0 0)))))))

(defun parse-operand (source limit depth)
  (let ((value (source-value source)))
    (case (source-kind source)
      (:constant (next-token source) (values value 0 0))
      (:variable (next-token source) (values (named-variable source value) 0 0))
      ((:atom :quoted) (parse-named source limit depth))
      (:punctuation
       (cond ((and (eql value #\|) (eql (peek source) #\))) (next-token source) (values :\| 0 0))
             ;; Only the neck of a clause allows this priority, so a bar here ends an empty guard.
             ((and (eql value #\|) (= limit (1- +highest-priority+))) (values :true 0 0))
             (t (multiple-value-bind (term height) (parse-bracketed source depth)
                  (values term height 0)))))
      (t (refuse-token source "a term")))))

(defun parse-term (source limit depth &optional first first-height)
  "Reads a term whose priority is at most LIMIT. If FIRST-HEIGHT, its FIRST operand has been read."
  (let ((inner (1+ (checked-depth source depth)))
        (operators (source-operators source)))
    (multiple-value-bind (term height priority)
        (if first-height (values first first-height 0) (parse-operand source limit inner))
      (loop (checked-depth source height)
            (let ((name (operator-in-hand source)))
              (flet ((applicable (place)
                       (multiple-value-bind (own left right) (find-operator name place operators)
                         (when (and own (<= own limit) (<= priority left))
                           (setf priority own)
                           (next-token source)
                           right))))
                ;; Commas between arguments are most of a large text, so they are seen first.
                (when (or (null name) (and (eq name :|,|) (<= limit +argument-priority+)))
                  (return (values term height)))
                (let ((right (applicable :infix)))
                  (cond (right
                         (multiple-value-bind (operand operand-height)
                             (parse-term source right inner)
                           (setf term (make-term name (list term operand))
                                 height (1+ (max height operand-height)))))
                        ((applicable :postfix)
                         (setf term (compound name term)
                               height (1+ height)))
                        (t (return (values term height)))))))))))

(defun read-term (source last-stop-optional)
  "The next clause of SOURCE, where it starts, and its named variables in order of appearance.
The second value is NIL at the end of the text."
  (setf (source-variable-table source) nil
        (source-variables source) '())
  (next-token source)
  (if (eq (source-kind source) :end-of-text)
      (values nil nil '())
      (let* ((start (source-start source))
             (term (parse-term source +highest-priority+ 0)))
        (unless (or (eq (source-kind source) :end)
                    (and last-stop-optional (eq (source-kind source) :end-of-text)))
          (when (and (functorp term :|:-| 1) (keywordp (svref term 1))
                     (member (source-kind source) '(:atom :variable)))
            (refuse-text source start "the directive ~a is not supported" (atom-text (svref term 1))))
          (refuse-token source (if (operatorp (operator-in-hand source) (source-operators source))
                                   "parentheses to settle a clash of priorities"
                                   "an operator or a full stop")))
        (values term start (reverse (source-variables source))))))
