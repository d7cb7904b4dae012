;;;; The grammar of the primitive special forms, and the means to define the rest.
;;;;
;;;; A standard form has a private name such as %COND, whose MEANING property is
;;;; a primitive form's number, the name of an expander, or an operator: a
;;;; procedure that only expansions call.  Expansions use private names alone,
;;;; so no binding of a user's can capture them.

(in-package #:act1-language)

(defmacro then ((variable outcome) &body body)
  "Runs BODY with VARIABLE bound to the value of OUTCOME, perhaps later, on
another machine M, and more than once."
  `(%then m ,outcome (lambda (m ,variable)
                       (declare (ignorable m ,variable))
                       ,@body)))

(defmacro in-machine (&body body)
  "Leaves a handler, to have BODY run after the send's frame has gone: by the machine M
that asked, or else by a new one.  A serializer's handler stays, since it must keep its turn."
  `(let ((function (lambda (m _) (declare (ignore _)) ,@body)))
     (if (eq (%how-asked) :in-turn)
         (%run nil (lambda (m) (funcall function m nil)))
         (tail-ask function :continue-in-machine))))

(defconstant +length-limit+ 65535
  "The longest list that is a form or a pattern, as in eval.c.")

(defconstant +nesting-limit+ 200
  "The deepest pattern or backquote, which are walked on the stack.")

(defvar *public-forms* '(%quote %if %progn %lambda %define)
  "The standard forms that programs name, without the %, in any package.")

;; The order is that of language.h.  (%EITHER a b) is OR; %CLAUSE is a LAMBDA
;; whose pattern has been checked and is always matched as a pattern.
(loop for name in '(%quote %if %either %progn %lambda %clause %define)
      for number from 0
      do (setf (get name 'meaning) number))

(declaim (ftype (function (fixnum) symbol) primitive-form-name))
(defun primitive-form-name (number)
  (svref #(%quote %if %either %progn %lambda %clause %define) number))

(declaim (ftype (function (symbol) t) standard-meaning))
(defun standard-meaning (name)
  (cond ((keywordp name) nil)
        ((get name 'meaning))
        (t (get (find-if (lambda (private) (string= private name :start1 1)) *public-forms*)
                'meaning))))

(declaim (ftype (function (t) (or null fixnum)) proper-length))
(defun proper-length (list)
  "The length of LIST, or NIL if it is dotted, circular or beyond the limit."
  (loop for rest = list then (cdr rest)
        for length of-type fixnum from 0 to +length-limit+
        when (atom rest) return (and (null rest) length)))

(declaim (ftype (function (t) t) namep))
(defun namep (object)
  (and object (symbolp object) (not (eq object t)) (not (keywordp object))))

(declaim (ftype (function (t string) t) namedp))
(defun namedp (object name)
  (and (namep object) (string= object name)))

(declaim (ftype (function (t fixnum &optional fixnum) t) length-within-p))
(defun length-within-p (list least &optional (most +length-limit+))
  (let ((length (proper-length list)))
    (and length (<= least length most))))

(declaim (ftype (function (t t string) null) expect))
(defun expect (well-formed form usage)
  (unless well-formed
    (malformed form "expected ~a" usage)))

(declaim (ftype (function (t cons) null) check-form))
(defun check-form (meaning form)
  "Signals unless FORM is a proper list, and fits MEANING if that is a primitive form."
  (unless (proper-length form)
    (malformed form "a form must be a proper list of at most ~:d elements" +length-limit+))
  (case (and (integerp meaning) (primitive-form-name meaning))
    (%quote (expect (length-within-p form 2 2) form "(quote datum)"))
    (%if (expect (length-within-p form 3 4) form "(if test then [else])"))
    (%lambda (expect (rest form) form "(lambda pattern form...)"))
    (%define (expect (if (consp (second form))
                         (namep (first (second form)))
                         (and (namep (second form)) (length-within-p form 3 3)))
                     form "(define name form) or (define (name pattern...) form...)"))))

(declaim (ftype (function (cons) symbol) defined-name))
(defun defined-name (definition)
  (let ((target (second definition)))
    (if (consp target) (first target) target)))

(declaim (ftype (function (function t) list) symbols-in))
(defun symbols-in (predicate tree)
  "The distinct names in TREE that satisfy PREDICATE.  TREE may be deep or circular."
  (let ((found '()) (pending (list tree)) (steps 0) (seen nil))
    (flet ((newp (cons)
             ;; Most trees are small, and are walked faster without a table.
             (when (= (incf steps) 2000)
               (setf seen (make-hash-table :test 'eq)))
             (or (null seen) (not (shiftf (gethash cons seen) t)))))
      (loop while pending
            do (let ((item (pop pending)))
                 (cond ((consp item)
                        (when (newp item)
                          (push (cdr item) pending)
                          (push (car item) pending)))
                       ((and (namep item) (funcall predicate item))
                        (pushnew item found))))))
    found))

(defmacro define-form (name (&rest lambda-list) usage &body body)
  "Defines the public form NAME, less its %, by its expansion.  BODY sees the whole
FORM, and (CHECK test) signals a syntax error that shows USAGE."
  (let ((expander (intern (format nil "EXPAND-~a" (subseq (string name) 1))))
        (required (or (position '&rest lambda-list) (length lambda-list))))
    `(progn
       (declaim (ftype (function (cons) t) ,expander))
       (defun ,expander (form)
         (macrolet ((check (test) (list 'expect test 'form ,usage)))
           (expand-plainly
            form
            (lambda (form)
              (check (length-within-p (rest form) ,required
                                      ,(if (member '&rest lambda-list) '+length-limit+ required)))
              (destructuring-bind ,lambda-list (rest form)
                ,@body)))))
       (setf (get ',name 'meaning) ',expander)
       (pushnew ',name *public-forms*))))

(defmacro primitive (lambda-list &body body)
  "A procedure written in Lisp.  BODY sees the machine M, and returns an outcome."
  `(%procedure nil +primitive-arity+
               (lambda (m arguments)
                 (declare (ignorable m))
                 (destructuring-bind ,lambda-list arguments ,@body))
               :global))

(defmacro define-operator (name lambda-list &body body)
  `(setf (get ',name 'meaning) (primitive ,lambda-list ,@body)))
