;;;; The titles that actors had when their store closed, or when their names were loaded again.
;;;;
;;;; A program may keep an actor from one opening of a file to the next. Were its title forgotten,
;;;; a record that reached it would silently take a copy where it had held a link. The actors are
;;;; held weakly, by address. Callers hold the lock of the open store that these belong to.

(in-package #:act1-store)

(declaim (ftype (function (symbol) hash-table) make-table))
(defun make-table (test)
  "A table that starts small and may become huge. ECL probes linearly, so it is kept sparse."
  (make-hash-table :test test :size 31 :rehash-size 3.0 :rehash-threshold 0.5))

(defstruct (formers (:constructor make-formers ()) (:copier nil) (:predicate nil))
  (actors (make-table 'eql))      ; from an address to (weak-pointer name . stamp)
  (destroyed (make-table 'equal)) ; the names destroyed since the file was opened
  (sweep-at 64 :type fixnum))     ; the count at which to look for collected actors

(declaim (ftype (function (formers t) (values (or string null) t)) former-title))
(defun former-title (formers actor)
  "The name that ACTOR had, or NIL, and the stamp that its record then had."
  (let ((known (gethash (act1-host:object-address actor) (formers-actors formers))))
    (if (and known
             (eq (act1-host:weak-pointer-value (car known)) actor)
             (not (gethash (cadr known) (formers-destroyed formers))))
        (values (cadr known) (cddr known))
        (values nil nil))))

(declaim (ftype (function (formers string) t) forget-title))
(defun forget-title (formers name)
  (when (plusp (hash-table-count (formers-actors formers)))
    (setf (gethash (copy-seq name) (formers-destroyed formers)) t)))

(declaim (ftype (function (formers) t) sweep-formers))
(defun sweep-formers (formers)
  "Drops the actors that have been collected or whose names have been destroyed, if that is due."
  (when (or (plusp (hash-table-count (formers-destroyed formers)))
            (> (hash-table-count (formers-actors formers)) (formers-sweep-at formers)))
    (let ((kept (make-table 'eql)))
      (maphash (lambda (address known)
                 (let ((actor (act1-host:weak-pointer-value (car known))))
                   (when (and actor (former-title formers actor))
                     (setf (gethash address kept) known))))
               (formers-actors formers))
      (setf (formers-actors formers) kept
            (formers-destroyed formers) (make-table 'equal)
            (formers-sweep-at formers) (+ 64 (* 2 (hash-table-count kept)))))))

(declaim (ftype (function (formers t string t) t) remember-title))
(defun remember-title (formers actor name stamp)
  "Call SWEEP-FORMERS first."
  (setf (gethash (act1-host:object-address actor) (formers-actors formers))
        (list* (act1-host:make-weak-pointer actor) name stamp)))
