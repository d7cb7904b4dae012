;;;; The compiler macro that all the local functions share. It does in line what the gate would do:
;;;; guards on the arguments, then a call of the standard function, which ECL compiles as usual.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) literalp test-form decisive-form-p)
         (ftype (function (symbol) string) operator-path)
         (ftype (function (string t) t) path-form)
         (ftype (function (character t) t) converted-form)
         (ftype (function (character symbol t) t) guard-form)
         (ftype (function (symbol list) t) inline-kinds)
         (ftype (function (symbol list list) t) guarded-call)
         (ftype (function (symbol symbol list) list) plain-call)
         (ftype (function (symbol list) t) coercion-form zero-divisor-forms)
         (ftype (function (t t) t) inline-call))

(defun literalp (form)
  "True if FORM may be evaluated at any time, and has no actor in its value."
  (cond ((symbolp form) (and (constantp form) (boundp form) (%plain-tree-p (symbol-value form))))
        ((or (atom form) (eq (first form) 'quote)) (%plain-tree-p form))
        ((eq (first form) 'byte) (and (proper-list-p form) (every #'integerp (rest form))))
        (t (quoted-name form))))

(defun test-form (form)
  "A form for use as a test by the standard IF."
  (let ((head (and (consp form) (proper-list-p form) (first form))))
    (cond ((member form '(t nil)) form)
          ((and (eq head 'act1-lisp:not) (= (length form) 2)) `(not ,(test-form (second form))))
          ((member head '(act1-lisp:and act1-lisp:or))
           (cons (standard-twin head) (mapcar #'test-form (rest form))))
          ((and (symbolp head) (operator-option head :test)) form)
          (t `(%true ,form)))))

(defun decisive-form-p (form)
  "True if FORM gives a function that never returns an actor."
  (cond ((quoted-name form) (operator-option (quoted-name form) :test))
        ((or (atom form) (not (proper-list-p form))) (null form))
        ((eq (first form) 'function) (decisive-form-p (second form)))
        ((eq (first form) 'lambda)
         (let ((result (car (last (cddr form)))))
           (and (consp result) (symbolp (first result)) (operator-option (first result) :test))))))

(defun operator-path (name)
  "The cars and cdrs that NAME takes, in order, as a string of a and d."
  (let ((index (position (standard-twin name)
                         '(first second third fourth fifth sixth seventh eighth ninth tenth)))
        (text (symbol-name name)))
    (cond (index (let ((path (make-string (1+ index) :initial-element #\d)))
                   (setf (char path index) #\a)
                   path))
          ((string= text "REST") "d")
          (t (nstring-downcase (reverse (subseq text 1 (1- (length text)))))))))

(defun path-form (path form)
  (let ((x (gensym)))
    (if (string= path "")
        form
        (act1-host:read-only-let
         `((,x ,form))
         `((cond ((consp ,x)
                  ,(path-form (subseq path 1)
                              (if (char= (char path 0) #\a)
                                  `(act1-host:cons-car ,x)
                                  `(act1-host:cons-cdr ,x))))
                 (,x (values ,(cond ((string= path "a") `(actor-first ,x))
                                    ((string= path "d") `(actor-rest ,x))
                                    (t `(actor-path ,path ,x)))))))))))

(defun converted-form (kind form)
  "FORM with the conversions for KIND that need no other argument. They hold no turn, so what the
kind s would use in one is copied."
  (let ((functionp (and (consp form) (member (first form) '(function lambda)))))
    (case kind
      (#\g (if (literalp form) form `(%value ,form)))
      (#\s (if (literalp form) form `(%snapshot ,form)))
      ((#\u #\U) (if (literalp form) form `(%touch ,form)))
      (#\f (if (or functionp (literalp form)) form `(%function ,form)))
      (#\p (if (decisive-form-p form) form `(%decisive ,(converted-form #\f form))))
      (#\t (if (and (consp form) (eq (first form) 'quote))
               `',(canonical-type (second form))
               (if (literalp form) form `(canonical-type (%value ,form)))))
      ;; ECL compiles LDB and its kin in line only if it sees the standard BYTE.
      (t (let ((byte (and (consp form) (eq (first form) 'act1-lisp:byte) (cons 'byte (rest form)))))
           (if (and byte (literalp byte)) byte form))))))

(defun guard-form (kind variable next)
  "A test that VARIABLE needs the slow path: :ACTOR if just being one does, or NIL if nothing does."
  (case kind
    ((#\v #\s #\U #\q #\w #\x #\o) :actor)
    ((#\l #\m #\b #\c #\z)
     `(if (consp ,variable) (not (%plain-spine-p ,variable)) (%actorp ,variable)))
    (#\e `(not (%plain-elements-p ,variable)))
    ((#\d #\r #\y) `(not (%plain-tree-p ,variable)))
    (#\k `(if (consp ,variable) (not (%plain-key-p ,variable ,next)) (%actorp ,variable)))))

(defmacro guarded ((name &rest arguments) suspects guards fast-form &environment environment)
  "A macro of its own, since only here does the compiler know the types of the variables."
  (act1-host:use-shortcuts)
  (let* ((suspects (remove-if (lambda (x) (plain-type-p (act1-host:variable-type x environment)))
                              suspects))
         (slow-form `(%slowly ',name (list ,@arguments) ,@suspects))
         (guards (loop for (x guard) in guards
                       unless (subtypep (act1-host:variable-type x environment)
                                        '(or number character symbol string))
                         collect guard))
         (test `(or ,@(if (and suspects (operator-option name :numeric))
                          `((%actor-operand-p ,@suspects))
                          (loop for x in suspects collect `(%actorp ,x)))
                    ,@guards)))
    (cond ((null (rest test)) fast-form)
          ((some (lambda (x) (subtypep (act1-host:variable-type x environment) 'actor)) suspects)
           slow-form)
          ((null guards) `(if ,test ,slow-form ,fast-form))
          (t `(if ,test (locally (declare (notinline ,name)) (,name ,@arguments)) ,fast-form)))))

(defun inline-kinds (name arguments)
  "The kinds of ARGUMENTS, or :UNKNOWN if the gate must decide at run time."
  (let* ((signature (first (operator-row name)))
         (mark (position-if (lambda (char) (find char ":;=#")) signature))
         (options (and mark (nthcdr mark arguments))))
    (if (or (> (length arguments) 32)
            (oddp (length options))
            (loop for keyword in options by #'cddr thereis (not (keywordp keyword)))
            (find #\# signature)
            (and (find #\= signature) (not (getf options :test))))
        :unknown
        (%argument-kinds (fdefinition name) arguments))))

(defun zero-divisor-forms (name operands)
  "Forms that leave a division by the integer 0 to the gate, whose error names the operands."
  (loop for x in (or (rest operands) operands)
        when (or (eql x 0) (not (literalp x)))
          collect `(when (eql ,x 0) (locally (declare (notinline ,name)) (,name ,@operands)))))

(defun plain-call (name target operands)
  "ECL compiles LOGAND and its kin in line only when they have two operands."
  (if (and (cddr operands) (operator-option name :pairwise))
      (reduce (lambda (x y) (list target x y)) operands)
      (cons target operands)))

(defun guarded-call (name kinds arguments)
  (let* ((entry (nth-value 1 (operator-row name)))
         (target (if (consp entry) (second entry) entry))
         (forms (loop for kind in kinds
                      for form in arguments
                      collect (if (find kind "sU") form (converted-form kind form))))
         (bindings '()) (suspects '()) (guards '())
         (operands (loop for form in forms
                         collect (if (literalp form)
                                     form
                                     (first (first (push (list (gensym) form) bindings)))))))
    (loop for kind in kinds
          for (x next) on operands
          for guard = (and (not (literalp x)) (guard-form kind x next))
          do (cond ((eq guard :actor) (push x suspects))
                   (guard (push (list x guard) guards))))
    (if (or suspects guards)
        (act1-host:read-only-let
         (reverse bindings)
         `(,@(and (operator-option name :divides) (zero-divisor-forms name operands))
           (guarded (,name ,@operands) ,suspects ,guards ,(plain-call name target operands))))
        (cons target forms))))

(defun coercion-form (name arguments)
  "A coercion to a type of number. To do it again on the slow result keeps that type known."
  (let ((x (gensym)))
    (act1-host:read-only-let
     `((,x ,(first arguments)))
     `((,(standard-twin name)
        (guarded (,name ,x ,(second arguments)) (,x) () ,x)
        ,(if (eq name 'act1-lisp:coerce)
             (converted-form #\t (second arguments))
             (second arguments)))))))

(defun inline-call (form environment)
  (declare (ignore environment))
  (let* ((call (if (eq (first form) 'funcall) (cons (quoted-name (second form)) (cddr form)) form))
         (name (first call))
         (arguments (rest call))
         (count (length arguments))
         (kinds (inline-kinds name arguments))
         (type (operator-option name :result)))
    (cond ((operator-option name :path)
           (if (= count 1) (path-form (operator-path name) (first arguments)) form))
          ((and (eq name 'act1-lisp:not) (= count 1)) (test-form call))
          ((and (eq name 'act1-lisp:reduce) (= count 2)) form) ; its gate has a short cut
          ((and (= count 2) (literalp (second arguments))
                (or (eq name 'act1-lisp:float)
                    (and (eq name 'act1-lisp:coerce)
                         (subtypep (quoted-name (second arguments)) 'number))))
           (coercion-form name arguments))
          ((eq kinds :unknown) form)
          (type `(act1-host:known ,type (values ,(guarded-call name kinds arguments))))
          (t (guarded-call name kinds arguments)))))
