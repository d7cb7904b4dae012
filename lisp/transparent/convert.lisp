;;;; Turns one actor into what an operator needs: a value, a truth, a function or a list.
;;;;
;;;; Each %NAME returns plain data unchanged, and is a test and no call in compiled code. An
;;;; actor is list-like if it has handlers of its own for :FIRST, :REST and :EMPTY.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) %value %true %function %list %touch %snapshot stand-in truth
                as-function open-list open-conses list-shape actor-first actor-rest list-like-p
                falsep opposite specialisedp specialised-type-p nearp judgep)
         (ftype (function (t t) t) answersp %storable actors-eq actors-eql)
         (ftype (function (t t t) t) actors-same)
         (ftype (function (string t) t) actor-path)
         (ftype (function (t symbol keyword) t) actor-part)
         (ftype (function (t t) (values t t &optional)) comparable)
         (ftype (function (t t &optional t) t) actor-typep)
         (ftype (function (t symbol t) t) conversion-form)
         (ftype (function (t) list) actor-classes)
         (ftype (function (symbol list fixnum) *) offer)
         (ftype (function (t symbol list) t) takes-offer-p))

(defmacro convert (x function &environment environment)
  "A macro of its own, since only here does the compiler know the type of the variable X."
  (act1-host:use-shortcuts)
  (if (plain-type-p (act1-host:variable-type x environment))
      x
      `(if (%actorp ,x) (values (%slowly ',function (list ,x) ,x)) ,x)))

(defun conversion-form (form function environment)
  (if (and (symbolp form) (eq form (macroexpand-1 form environment)))
      `(convert ,form ,function)
      (let ((x (gensym)))
        (act1-host:read-only-let `((,x ,form)) `((convert ,x ,function))))))

(defmacro define-conversion (name function)
  `(progn
     (defun ,name (x)
       (if (%actorp x) (values (,function x)) x))
     (act1-host:define-inline ,name (form &environment environment)
       (conversion-form form ',function environment))))

(define-conversion %touch touch)
(define-conversion %value stand-in)
(define-conversion %true truth)
(define-conversion %list open-list)
(define-conversion %snapshot snapshot)

;;; ECL crashes if it is made to call a structure, so this looks at every instance and not just actors.

(defun %function (x)
  (if (act1-host:uncallable-instance-p x) (values (as-function x)) x))

(act1-host:define-inline %function (form)
  (let ((x (gensym)))
    (act1-host:read-only-let `((,x ,form))
                             `((if (act1-host:uncallable-instance-p ,x)
                                   (values (as-function ,x))
                                   ,x)))))

(defun stand-in (x)
  "Unlike ROCK-BOTTOM, this does not wait for the rest of a list."
  (let ((x (contents (touch x))))
    (if (%actorp x) (rock-bottom x) x)))

(defun truth (x)
  "NIL if X is false; else X, or its value if it is a future."
  (let ((x (touch x)))
    (cond ((not (%actorp x)) x)
          ((%keeper x) (and (contents x) x))
          (t (and (truep x) x)))))

(defun falsep (x)
  (not (truth x)))

(defun as-function (x)
  (let ((x (touch x)))
    (cond ((not (act1-host:uncallable-instance-p x)) x)
          ((not (%actorp x)) (wrong-type x '(or function symbol)))
          (t (let ((function (and (answersp x :rock-bottom) (rock-bottom x))))
               (if (functionp function)
                   function
                   (lambda (&rest arguments) (apply #'ask x :call arguments))))))))

(defun opposite (function)
  (lambda (&rest arguments) (not (%true (apply function arguments)))))

(defun specialisedp (x)
  (and (arrayp x) (not (eq (array-element-type x) t))))

(defun specialised-type-p (type)
  (case type
    ((nil list vector simple-vector) nil)
    (string t)
    (t (and (subtypep type 'array) (not (subtypep '(simple-vector 0) type))
            (not (subtypep type '(array t)))))))

(defun %storable (x array)
  (if (specialisedp array) (%value x) x))

(act1-host:define-inline %storable (x array)
  `(if (%actorp ,x) (values (%slowly '%storable (list ,x ,array) ,x)) ,x))

;;; LISP-APPLY

(defvar *offers* '()
  "The calls now offered to actors, each as (name . arguments). One that comes back unchanged has
been declined, and must not be offered again.")

(defun takes-offer-p (x name arguments)
  (and (%actorp x)
       (handlesp x :lisp-apply 3)
       (notany (lambda (offer)
                 (and (eq (first offer) name) (not (mismatch (rest offer) arguments :test #'eq))))
               *offers*)))

(defun offer (name arguments position)
  (let ((*offers* (acons name arguments *offers*)))
    (ask (nth position arguments) :lisp-apply (fdefinition name) (copy-list arguments) position)))

;;; Lists

(defun answersp (actor selector)
  "True if ACTOR has a handler for just SELECTOR. One that takes any message says nothing."
  (and (handlesp actor selector 0)
       (or (not (handlesp actor 'answersp 0))
           (find selector (handlers actor) :key #'first))))

(defun list-like-p (x)
  (if (%keeper x)
      (listp (contents x))
      (and (%actorp x) (answersp x :empty) (answersp x :first) (answersp x :rest))))

(defun open-list (x)
  "A cons or NIL if X stands for a list, and otherwise its stand-in. Waits for nothing further on.
What a serializer protects is copied."
  (let ((x (touch x)))
    (cond ((not (%actorp x)) x)
          ((or (%keeper x) (not (list-like-p x))) (snapshot x))
          ((truep (ask x :empty)) nil)
          ;; A future does not hold the turn that its user may hold.
          ((serializerp x) (cons (ask x :first) (ask x :rest)))
          (t (cons (ask x :first) (delay (ask x :rest)))))))

(defun open-conses (x)
  "As OPEN-LIST, for a caller that may store into the conses, and so must not be given a copy."
  (let ((x (touch x)))
    (if (%keeper x) (with-contents (x) x) (open-list x))))

(defun list-shape (x)
  "As OPEN-LIST, but the cons may be any cons."
  (let ((x (touch x)))
    (cond ((or (%keeper x) (not (list-like-p x))) (stand-in x))
          ((truep (ask x :empty)) nil)
          (t '(nil)))))

(defun actor-part (x accessor selector)
  (cond ((not (%actorp x)) (funcall accessor x))
        ((%keeper x) (with-contents (x) (actor-part x accessor selector)))
        ((answersp x selector)
         (if (and (answersp x :empty) (truep (ask x :empty))) nil (values (ask x selector))))
        ((takes-offer-p x (local-twin accessor) (list x))
         (values (offer (local-twin accessor) (list x) 0)))
        (t (funcall accessor (rock-bottom x)))))

(defun actor-first (x)
  (actor-part (touch x) 'car :first))

(defun actor-rest (x)
  (actor-part (touch x) 'cdr :rest))

(defun actor-path (path x)
  "Takes the cars and cdrs that PATH spells with a and d."
  (let ((x (touch x)))
    (with-contents (x)
      (dotimes (index (length path) x)
        (setf x (if (char= (char path index) #\a) (actor-first x) (actor-rest x)))))))

;;; Equality. EQL compares two actors without a message, and asks no relay for a stand-in, so that
;;; a list of busy or remote actors can be searched.

(defun nearp (x)
  (and (%actorp x) (not (typep x 'relay))))

(defun judgep (x)
  (and (%actorp x) (handlesp x :equal 1)))

(defun actors-eq (a b)
  (or (eq a b) (eq (touch a) (touch b))))

(defun actors-eql (a b)
  (or (eq a b)
      (flet ((value (x other)
               (if (and (nearp x) (not (%actorp other)))
                   (stand-in x)
                   x)))
        (let ((a (touch a)) (b (touch b)))
          (eql (value a b) (value b a))))))

(defun comparable (a b)
  "A and B as EQUAL should see them."
  (let ((a (touch a)) (b (touch b)))
    (if (or (eq a b) (judgep a) (judgep b) (%keeper a) (%keeper b))
        (values a b)
        (values (if (nearp a) (open-list a) a) (if (nearp b) (open-list b) b)))))

(defun actors-same (a b loosely)
  (cond ((eq a b))
        ((or (%keeper a) (%keeper b))
         (with-contents (a b) (if loosely (%equalp a b) (%equal a b))))
        ((or (judgep a) (judgep b) (and (typep a 'relay) (typep b 'relay))) (same a b))))

;;; Types

(defun actor-classes (type)
  "The parts of TYPE that name classes of actor."
  (cond ((atom type) (and type (subtypep type 'actor) (list type)))
        ((member (first type) '(and or not)) (mapcan #'actor-classes (rest type)))))

(defun actor-typep (object type &optional environment)
  "A type that names a class of actor is a question about the actor, and not about its stand-in."
  (let* ((type (canonical-type (stand-in type)))
         (classes (actor-classes type)))
    (typep (cond ((or (eq type t) (some (lambda (class) (subtypep 'future class)) classes)) object)
                 (classes (touch object))
                 ((protector (setf object (touch object))) (stand-in object))
                 (t (open-list object)))
           type environment)))
