;;;; Storing. Every record is encoded before the transaction begins, with no lock held, so a
;;;; handler may store while another thread waits for that handler's serializer.
;;;;
;;;; Two calls may then reach the file in either order. A call that began later has seen all that
;;;; the earlier one must save, so the earlier never writes over it.

(in-package #:act1-store)

(declaim (ftype (function (file t) list) actors-in))
(defun actors-in (file argument)
  "The actors that one argument of STORE stands for, in a fresh list."
  (let ((argument (touch argument)))
    (cond ((or (not (typep argument '(or list (vector t))))
               (with-lock ((file-lock file)) (find-title file argument)))
           (list argument))
          ((and (listp argument) (not (ignore-errors (list-length argument))))
           (fail 'store-error "STORE was given a circular or dotted list that has no title."))
          (t (map 'list #'touch argument)))))

(declaim (ftype (function (file list) (values list fixnum)) claim-entries))
(defun claim-entries (file actors)
  "The entries of ACTORS, and the clock of this call."
  (let ((entries '()) (clock 0) (position 0) (obstacle nil))
    (declare (fixnum clock position))
    (with-lock ((file-lock file))
      (setf clock (incf (file-clock file)))
      (dolist (actor actors)
        (let ((entry (find-title file actor)))
          (when (and entry (null (entry-actor entry)) (not (typep actor 'relay)))
            (bind-entry file entry actor))
          (unless (and entry (eq (entry-actor entry) actor))
            (return (setf obstacle (or entry :untitled))))
          (push entry entries)
          (incf position))))
    (cond ((null obstacle) (values (nreverse entries) clock))
          ((null (file-handle file)) (fail-on-file '(:closed) (file-path file)))
          ((eq obstacle :untitled)
           (fail 'store-error "Nothing was stored: the actor at position ~d has no title in the ~
                               store ~a. Use TITLE first." position (file-path file)))
          (t (fail 'name-taken "Nothing was stored: the actor at position ~d is not the one that ~
                                is now titled ~s. Use NAMED." position (entry-name obstacle))))))

(declaim (ftype (function (file list list) list) encode-records))
(defun encode-records (file actors entries)
  (let* ((root nil)
         (link (lambda (object)
                 (and (not (eq object root))
                      (actorp object)
                      (let ((entry (with-lock ((file-lock file)) (find-title file object))))
                        (and entry (entry-name entry)))))))
    (mapcar (lambda (actor entry)
              (safe-point)
              (encode (setf root actor) :link link :name (entry-name entry)))
            actors entries)))

(declaim (ftype (function (t list list fixnum) (values t list)) write-records))
(defun write-records (handle entries records clock)
  (let ((failure (nth-value 1 (%write handle (loop for entry in entries
                                                   for record in records
                                                   unless (or (entry-destroyed entry)
                                                              (> (entry-written entry) clock))
                                                     collect (entry-key entry)
                                                     and collect record)))))
    (unless failure
      (dolist (entry entries)
        (setf (entry-written entry) (max clock (entry-written entry)))))
    (values nil failure)))

(declaim (ftype (function (&rest t) fixnum) store))
(defun store (&rest actors)
  "Writes the titled ACTORS to the current store, all or none, and returns how many there were.
An untitled list or vector stands for its elements. Each record takes the actor's unnamed
acquaintances with it, and a link to each named one. Waits for futures, for the turn of each
serializer, and until the records are on the disk. Signals UNENCODABLE, STORE-FULL or STORE-BUSY."
  (let* ((file (current-file))
         (actors (loop for argument in actors nconc (actors-in file argument))))
    (multiple-value-bind (entries clock) (claim-entries file actors)
      (let ((records (encode-records file actors entries)))
        (when records
          (call-with-database file nil
                              (lambda (handle) (write-records handle entries records clock))))
        (length records)))))
