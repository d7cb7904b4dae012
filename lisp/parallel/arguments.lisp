;;;; Checking arguments, and making plain data of the actors among them.

(in-package #:act1-parallel)

(declaim (ftype (function (t string &rest t) nil) refuse)
         (ftype (function (list t t) nil) refuse-bounds)
         (ftype (function () nil) refuse-change)
         (ftype (function (t) function) function-of)
         (ftype (function (t) t) key-of truth open-sequence parts-of lazyp)
         (ftype (function (t string) index) index-of)
         (ftype (function (t string) t) optional-index-of)
         (ftype (function (list &optional t) (values list t t &optional)) parse-options)
         (ftype (function (list t) list) plain-sequences))

(defconstant +most-futures+ (ash 1 22)
  "How many futures a list that is needed whole may have in its spine, as in ACT1-LISP.")

(defconstant +most-sequences+ 1024)

(defun refuse (type control &rest arguments)
  (error type :format-control control :format-arguments arguments))

(defun refuse-bounds (sequences start end)
  (error 'argument-error
         :datum (or end start) :expected-type nil
         :format-control "The elements from ~d to ~:[the end~;~:*~d~] do not lie within ~{~s~^ and ~}."
         :format-arguments (list start end sequences)))

(defun refuse-change ()
  (refuse 'actor-error "A sequence was made shorter while a parallel operation was using it."))

(defun function-of (object)
  (let ((object (if (functionp object) object (touch object))))
    (cond ((functionp object) object)
          ((actorp object) (lambda (&rest arguments) (apply #'ask object :call arguments)))
          ((not (symbolp object)) (wrong-type object '(or function symbol) "a function"))
          ((and (fboundp object) (not (macro-function object)) (not (special-operator-p object)))
           (fdefinition object))
          (t (error 'undefined-function :name object)))))

(defun key-of (object)
  (and object (touch object) (function-of object)))

(defun truth (actor)
  "NIL if ACTOR counts as false, and otherwise its value."
  (and (act1-lisp:not (act1-lisp:not actor)) (values (touch actor))))

(defun index-of (object description)
  (let ((object (if (actorp object) (rock-bottom object) object)))
    (if (typep object 'index) object (wrong-type object 'index description))))

(defun optional-index-of (object description)
  (and object (touch object) (index-of object description)))

(defun parts-of (object)
  (let ((description "a number of parts, which is a positive integer"))
    (let ((parts (optional-index-of object description)))
      (if (eql parts 0) (wrong-type parts '(integer 1) description) parts))))

(defun parse-options (arguments &optional may-be-empty)
  "The sequences among ARGUMENTS, and the options :SIZE and :PARTS, which come before them."
  (let ((size nil) (parts nil))
    (loop while (and (keywordp (first arguments)) (rest arguments))
          do (let ((name (pop arguments)) (value (pop arguments)))
               (case name
                 (:size (setf size (or size (optional-index-of value "a size"))))
                 (:parts (setf parts (or parts (parts-of value))))
                 (t (wrong-type name '(member :size :parts) "one of the options :SIZE and :PARTS")))))
    (cond ((null arguments)
           (unless may-be-empty
             (refuse 'actor-error "There is no sequence to work on.")))
          ((null (rest arguments)))
          ((some #'keywordp arguments)
           (wrong-type (find-if #'keywordp arguments) 'sequence
                       "a sequence. Give :PARTS and :SIZE before the sequences"))
          ((> (length arguments) +most-sequences+)
           (refuse 'limit-exceeded "There may be at most ~:d sequences." +most-sequences+)))
    (values arguments size parts)))

(defun open-sequence (object)
  "A vector, a cons or NIL if OBJECT stands for a sequence. What a serializer protects is copied."
  (let ((object (touch object)))
    (cond ((not (actorp object)) object)
          ((act1-lisp:vectorp object) (act1-lisp:copy-seq object))
          ((not (act1-lisp:listp object)) object)
          ((serializerp object) (act1-lisp:copy-list object))
          ((act1-lisp:endp object) nil)
          (t (cons (act1-lisp:first object) (delay (act1-lisp:rest object)))))))

(defun lazyp (sequence)
  "Whether SEQUENCE is a list with an actor in its spine."
  (and (consp sequence)
       (loop with landmark = nil
             for count of-type fixnum from 1
             for rest = sequence then (cdr rest)
             while (and (consp rest) (not (eq rest landmark)))
             when (zerop (logand count (1- count)))
               do (setf landmark rest)
             finally (return (actorp rest)))))

(defun plain-sequences (sequences limit)
  "Vectors and proper lists with the elements of SEQUENCES, as far as the shortest goes, or to LIMIT.
A list is waited for only that far, so all but one may be endless or circular."
  (let* ((sequences (mapcar #'open-sequence sequences))
         (lists (remove-if #'vectorp sequences))
         (tails (copy-list lists))
         (copies (mapcar (constantly '()) lists))
         (landmarks '())
         (waits 0))
    (dolist (sequence sequences)
      (typecase sequence
        (vector (setf limit (min (length sequence) (or limit (length sequence)))))
        (list)
        (t (wrong-type sequence 'sequence "a list or a vector"))))
    (flet ((open-tail (cell list)
             (when (actorp (car cell))
               (when (> (incf waits) +most-futures+)
                 (refuse 'limit-exceeded "This needs the whole list, which has more than ~:d futures ~
                                          and may be endless. Give a size or an end, or use LAZY-PMAP."
                         +most-futures+))
               (setf (car cell) (open-sequence (car cell))))
             (if (listp (car cell)) (car cell) (wrong-type list 'list "a proper list"))))
      (loop for count of-type fixnum from 0
            until (or (null tails) (eql count limit) (member nil tails)
                      (loop for cell on tails for list in lists thereis (not (open-tail cell list))))
            do (safe-point)
               (when (and (not limit) landmarks (loop for tail in tails for mark in landmarks
                                                      always (eq tail mark)))
                 (wrong-type (first lists) 'list "a proper list: it is circular"))
               (when (zerop (logand count (1- count)))
                 (setf landmarks (copy-list tails)))
               (loop for cell on tails for copy on copies
                     do (push (pop (car cell)) (car copy)))))
    (loop for sequence in sequences
          collect (if (vectorp sequence) sequence (nreverse (pop copies))))))
