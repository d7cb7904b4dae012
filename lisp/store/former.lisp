;;;; The titles that actors had when their store closed.
;;;;
;;;; A program may keep an actor from one opening of a file to the next. Were its title forgotten,
;;;; a record that reached it would silently take a copy where it had held a link. The actors are
;;;; held weakly, by address. Callers hold the lock of the open store that these belong to.

(in-package #:act1-store)

(defstruct (formers (:constructor make-formers ()) (:copier nil) (:predicate nil))
  ;; From an address to a weak pointer and a cell. A cell's car is a name, or NIL once destroyed.
  (actors (make-hash-table :size 16) :type hash-table)
  (cells (make-hash-table :test 'equal :size 16) :type hash-table)
  (sweep-at 64 :type fixnum))

(declaim (ftype (function (formers t) (or string null)) former-title))
(defun former-title (formers actor)
  (let ((known (gethash (address actor) (formers-actors formers))))
    (and known (eq (weak-pointer-value (car known)) actor) (second known))))

(declaim (ftype (function (formers) t) sweep-formers))
(defun sweep-formers (formers)
  "Drops the actors that have been collected, and the names that only they had."
  (let ((actors (make-hash-table :size 16))
        (cells (clrhash (formers-cells formers))))
    (maphash (lambda (address known)
               (when (and (second known) (weak-pointer-value (car known)))
                 (setf (gethash address actors) known
                       (gethash (second known) cells) (cdr known))))
             (formers-actors formers))
    (setf (formers-actors formers) actors
          (formers-sweep-at formers) (+ 64 (* 2 (hash-table-count actors))))))

(declaim (ftype (function (formers t string) t) remember-title))
(defun remember-title (formers actor name)
  (when (> (hash-table-count (formers-actors formers)) (formers-sweep-at formers))
    (sweep-formers formers))
  (let ((cells (formers-cells formers)))
    (setf (gethash (address actor) (formers-actors formers))
          (cons (make-weak-pointer actor)
                (or (gethash name cells) (setf (gethash name cells) (list name)))))))

(declaim (ftype (function (formers string) t) forget-title))
(defun forget-title (formers name)
  (let ((cell (gethash name (formers-cells formers))))
    (when cell
      (setf (car cell) nil)
      (remhash name (formers-cells formers)))))
