;;;; A keeper is a serializer round a Lisp object, its contents. Operators work on the contents in
;;;; the keeper's turn, and loops work on a copy made in its turn. (%KEEPER x) is the keeper that X
;;;; is, or NIL. It does not wait for a future.
;;;;
;;;; A serializer round an actor that extends a Lisp object is no keeper, since the actor's handlers
;;;; must be heard. But an operator takes its turn too. (%PROTECTOR x) finds both kinds.

(in-package #:act1.transparent)

(declaim (ftype (function (t) t) protector contents copy-contents snapshot snapshot-iterator)
         (ftype (function (list function &optional list) *) call-in-turns)
         (ftype (function (t t) t) replace-contents)
         (ftype (function (t t &rest t) t) change-contents))

(act1-host:define-inline %keeper (&whole form x)
  (if (symbolp x) `(and (%actorp ,x) (locally (declare (notinline %keeper)) ,form)) form))

(defun protector (x)
  "The serializer whose turn an operator needs before it looks inside X, or NIL. A guardian's script
may answer only in some later turn, so that turn must not be held up."
  (and (%actorp x)
       (or (%keeper x) (and (not (guardianp x)) (%protector x)))))

(defun contents (x)
  "What the keeper X holds now, or else X. Only in its turn is it safe to look inside the result."
  (if (%keeper x) (act1::%behavior x) x))

(defun call-in-turns (objects function &optional others)
  "Calls FUNCTION in the turns of the protectors of OBJECTS, and of the serializers OTHERS. All
callers take turns in the same order, so that they cannot deadlock."
  (let ((serializers (copy-list others)))
    (dolist (x objects)
      (let ((serializer (protector x)))
        (when serializer
          (push serializer serializers))))
    (labels ((enter (serializers)
               (if serializers
                   (call-with-behavior (first serializers)
                                       (lambda (behavior)
                                         (declare (ignore behavior))
                                         (enter (rest serializers))))
                   (funcall function))))
      (enter (if (rest serializers) (sort serializers #'%precedes) serializers)))))

(defmacro with-contents ((&rest variables) &body body)
  "Runs BODY in the turns that VARIABLES need, with each that holds a keeper bound to its contents."
  `(flet ((body ,variables ,@body))
     (if (or ,@(loop for x in variables collect `(protector ,x)))
         (let ,(mapcar #'list variables variables)
           (call-in-turns (list ,@variables)
                          (lambda () (body ,@(loop for x in variables collect `(contents ,x))))))
         (body ,@variables))))

(defun replace-contents (keeper new)
  "For use in the keeper's turn."
  (act1::%become (%keeper keeper) (touch new)))

(defun change-contents (keeper function &rest arguments)
  "In one turn, replaces the contents with the value of FUNCTION on them and ARGUMENTS. Returns that
value, or the keeper in place of a list, which would be unprotected."
  (let* ((old keeper)
         (new (with-contents (old) (replace-contents keeper (apply function old arguments)))))
    (if (consp new) keeper new)))

(defun copy-contents (x)
  (typecase x
    (cons (if (eq (list-ending x) :circular) x (copy-list x)))
    (vector (copy-seq x))
    (t x)))

(defun snapshot (x)
  "The stand-in of X, for a loop to walk. A list or vector that a serializer protects is copied."
  (let ((x (touch x)))
    (if (protector x)
        (with-contents (x) (copy-contents (stand-in x)))
        (stand-in x))))

(defun snapshot-iterator (table)
  "As ACT1-HOST:TABLE-ITERATOR, on an actor. The entries of a protected table are copied first."
  (let ((table (touch table)) (entries '()))
    (cond ((protector table)
           (with-contents (table)
             (maphash (lambda (key value) (push (cons key value) entries)) (stand-in table)))
           (setf entries (nreverse entries))
           (lambda ()
             (let ((entry (pop entries)))
               (and entry (values t (car entry) (cdr entry))))))
          (t (act1-host:table-iterator (stand-in table))))))
