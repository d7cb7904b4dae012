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
            (bind-former file entry actor))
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
                 (and (actorp object)
                      (let ((entry (and (not (eq object root))
                                        (with-lock ((file-lock file)) (find-title file object)))))
                        (cond (entry (entry-name entry))
                              ((eq (class-of object) (load-time-value (find-class 'relay)))
                               (lasting-reference object (relay-data object)))))))))
    (mapcar (lambda (actor entry)
              (safe-point)
              (encode (setf root actor) :link link :name (entry-name entry)))
            actors entries)))

(declaim (ftype (function (t list list fixnum t) (values t list)) write-records))
(defun write-records (handle entries records clock guarded)
  "If GUARDED, a record may replace only the one that its entry has the stamp of."
  (let ((due '()) (rows '()))
    (loop for entry in entries
          for record in records
          ;; An actor that is given twice is written once, or it would find its own record stale.
          unless (or (entry-destroyed entry) (> (entry-written entry) clock)
                     (entry-in-batch entry))
            do (setf (entry-in-batch entry) t
                     rows (list* (or (not guarded) (entry-stamp entry)) record (entry-key entry) rows))
               (push entry due))
    (setf due (nreverse due) rows (nreverse rows))
    (dolist (entry due)
      (setf (entry-in-batch entry) nil))
    (multiple-value-bind (begun failure) (%write handle rows)
      (cond ((null failure)
             (loop for entry in due
                   for (nil nil stamp) on rows by #'cdddr
                   do (setf (entry-written entry) clock
                            (entry-stamp entry) stamp))
             (values nil nil))
            ((eq (first failure) :stale)
             (values nil (append failure (list (entry-name (nth (1- begun) due))))))
            (t (values nil failure))))))

(declaim (ftype (function (list) (values list t)) split-arguments))
(defun split-arguments (arguments)
  "STORE's ARGUMENTS without its option, and whether that is to refuse a stale write."
  (let ((option (member :if-stale arguments)))
    (unless (member (rest option) '(() (:error) (:overwrite)) :test #'equal)
      (fail 'store-error "STORE's arguments may end with :IF-STALE and then :ERROR or :OVERWRITE."))
    (if (rest option)
        (values (ldiff arguments option) (eq (second option) :error))
        (values arguments nil))))

(declaim (ftype (function (&rest t) fixnum) store))
(defun store (&rest actors)
  "Writes the titled ACTORS to the current store, all or none, and returns how many there were.
An untitled list or vector stands for its elements. Each record takes the actor's unnamed
acquaintances with it, and a link to each named one. Waits for futures, for the turn of each
serializer, and until the records are on the disk. Signals UNENCODABLE, STORE-FULL or STORE-BUSY.
If the arguments end with :IF-STALE :ERROR, it signals STALE-WRITE rather than replace a record that
has changed since its actor was loaded or last stored. The default is :OVERWRITE."
  (multiple-value-bind (arguments guarded) (split-arguments actors)
    (let* ((file (current-file))
           (actors (loop for argument in arguments nconc (actors-in file argument))))
      (multiple-value-bind (entries clock) (claim-entries file actors)
        (let ((records (encode-records file actors entries)))
          (when records
            (call-with-database file nil
                                (lambda (handle)
                                  (write-records handle entries records clock guarded))))
          (length records))))))
