;;;; The syntax of futures and races.

(in-package #:act1)

(declaim (ftype (function (t t) t) race-map merge-lists)
         (ftype (function (t) t) check-lazy-list)
         (ftype (function (t) t) unfinished-tail)
         (ftype (function (t function) (values t boolean)) run-contender)
         (ftype (function (list) list) thunks))

(defmacro hurry (&body body)
  "A future for the value of BODY, which runs in parallel with the caller's special bindings. Once
nobody can reach the future, BODY may be stopped."
  `(%hurry (lambda () ,@body)))

(defmacro spawn (&body body)
  "Like HURRY, but BODY runs on even if nobody can reach the future. Stifling its sponsor stops it."
  `(%spawn (lambda () ,@body)))

(defmacro delay (&body body)
  "Like HURRY, but BODY starts only when the future is first used."
  `(%delay (lambda () ,@body)))

(defun thunks (forms)
  `(list ,@(loop for form in (check-list forms) collect `(lambda () ,form))))

(defmacro race (first rest)
  "Like CONS, with both forms run in parallel and the elements in order of finishing."
  `(%race ,(thunks (list first)) ,(thunks (list rest)) '() nil))

(defmacro race-list (&rest forms)
  "A list of the values of FORMS, which run in parallel, in order of finishing."
  `(%race ,(thunks forms) '() '() nil))

(defun unfinished-tail (list)
  "The future that follows the elements of LIST that can be had without waiting, or NIL."
  (loop with landmark = nil
        for count of-type fixnum from 1
        while (consp list)
        when (eq list landmark)
          do (fail "The list is circular: ~s" list)
        when (zerop (logand count (the fixnum (1- count))))
          do (setf landmark list)
        do (pop list)
        finally (return (and list (check-lazy-list list)))))

(defun race-map (function sequence)
  "A list of FUNCTION's values for the elements of SEQUENCE, found in parallel, in order of finishing.
SEQUENCE is a vector or a list. The list may still be growing, and may be endless."
  (check-function function)
  (let* ((function (if (actorp function)
                       (lambda (element) (ask function :call element))
                       function))
         (sequence (touch sequence))
         (rest (and (not (vectorp sequence)) (unfinished-tail sequence))))
    (%race sequence '() (and rest (list rest)) function)))

(defun check-lazy-list (object)
  (cond ((or (listp object) (futurep object)) object)
        ((listp (setf object (list-view object)))
         (and object (cons (car object) (delay (check-lazy-list (cdr object))))))
        (t (wrong-type object 'list "a list"))))

(defun merge-lists (one other)
  "A list of the elements of both lists, each as soon as its list yields it, or if it is a future that
has started, as soon as that finishes. Either list may be endless."
  (%race '() '() (list (check-lazy-list one) (check-lazy-list other)) nil))

(defun run-contender (sponsor thunk)
  "Runs one form of PARALLEL-OR or PARALLEL-AND. Returns its value, and whether that is true."
  (with-sponsor (sponsor)
    (let ((value (touch (funcall thunk))))
      (values value (truep value)))))

(defmacro parallel-or (&rest forms)
  "Runs FORMS in parallel, returns the first true value, and stifles the rest."
  `(%decide-in-parallel t ,(thunks forms)))

(defmacro parallel-and (&rest forms)
  "Runs FORMS in parallel. Returns the first false value and stifles the rest; or the last form's."
  `(%decide-in-parallel nil ,(thunks forms)))
