;;;; Names: giving, finding and destroying them. Within an open file a name has at most one actor.
;;;; Records are decoded outside the lock; if two threads load one name, the first to end wins.

(in-package #:act1-store)

(defconstant +name-limit+ 4096)

(declaim (ftype (function (t) t) name-key))
(defun name-key (name)
  "NAME in UTF-8, or NIL if it is not a valid name."
  (and (stringp name) (<= 1 (length name) +name-limit+)
       (let ((key (utf-8-octets name)))
         (and (not (find 0 key)) key))))

(declaim (ftype (function (t) string) checked-name))
(defun checked-name (argument)
  (let ((name (touch argument)))
    (cond ((not (stringp name)) (error 'type-error :datum name :expected-type 'string))
          ((name-key name) name)
          (t (fail 'store-error "A name has from 1 to ~:d characters, and no null or surrogate."
                   +name-limit+)))))

(declaim (ftype (function (t) t) nameablep))
(defun nameablep (object)
  "False of the values that have no identity of their own to attach a name to."
  (not (or (numberp object) (characterp object) (symbolp object))))

;;; These five need the file's lock.

(declaim (ftype (function (file string) entry) intern-entry))
(defun intern-entry (file name)
  (or (gethash name (file-entries file))
      (let ((name (copy-seq name)))
        (setf (gethash name (file-entries file)) (make-entry name (utf-8-octets name))))))

(declaim (ftype (function (file t) (or entry null)) find-title))
(defun find-title (file actor)
  "The entry of the name that ACTOR has, links to, or had when the file was last open."
  (let ((entry (gethash actor (file-titles file))))
    (if entry
        (and (not (entry-destroyed entry)) entry)
        (let ((name (former-title (file-formers file) actor)))
          (and name (intern-entry file name))))))

(declaim (ftype (function (file entry t) t) bind-entry))
(defun bind-entry (file entry actor)
  (setf (gethash actor (file-titles file)) entry
        (entry-actor entry) (publishable actor)))

(declaim (ftype (function (file entry t) t) bind-former))
(defun bind-former (file entry actor)
  "BIND-ENTRY, for an actor that has not just been loaded, and may have had this name before."
  (multiple-value-bind (name stamp) (former-title (file-formers file) actor)
    (setf (entry-stamp entry) (and (equal name (entry-name entry)) stamp)))
  (bind-entry file entry actor))

(declaim (ftype (function (file string) t) retire-entry))
(defun retire-entry (file name)
  "Forgets the actor NAME, as closing the file would. A STORE that is under way keeps the old entry,
and so the stamp that belongs with what it writes."
  (let ((entry (gethash name (file-entries file))))
    (when (and entry (entry-actor entry))
      (remhash name (file-entries file))
      (sweep-formers (file-formers file))
      (dolist (actor (list (entry-actor entry) (entry-link entry)))
        (when (eq entry (gethash actor (file-titles file)))
          (remhash actor (file-titles file))
          (remember-title (file-formers file) actor (entry-name entry) (entry-stamp entry)))))))

(declaim (ftype (function (t t) t) title))
(defun title (actor name)
  "Gives ACTOR the NAME, a string, in the current store, and returns ACTOR. A future is waited for.
Nothing is written until STORE, which replaces any record of that name. Signals NAME-TAKEN if
another actor in this process has the name, or if ACTOR has another."
  (let ((name (checked-name name))
        (actor (touch actor))
        (file (current-file)))
    (unless (nameablep actor)
      (fail 'store-error "A number, character or symbol cannot be titled ~s: it has no identity ~
                          of its own. Put it in an actor or a list." name))
    (let ((obstacle (with-lock ((file-lock file))
                      (let ((entry (intern-entry file name))
                            (own (gethash actor (file-titles file))))
                        (cond ((and own (eq (entry-actor own) actor)) own)
                              ((entry-actor entry) :taken)
                              (t (bind-former file entry actor) nil))))))
      (cond ((eq obstacle :taken)
             (fail 'name-taken "Another actor is titled ~s. DESTROY that name first, or use NAMED."
                   name))
            ((and obstacle (string/= name (entry-name obstacle)))
             (fail 'name-taken "An actor titled ~s cannot also be titled ~s. DESTROY its ~
                                name first."
                   (entry-name obstacle) name))
            (t actor)))))

;;; Links

(declaim (ftype (function (file string) t) find-named))

(declaim (ftype (function (string string) t) follow-link))
(defun follow-link (path name)
  (or (find-named (or (find-open-file path) (fail-on-file '(:closed) path name)) name)
      (fail 'no-such-name "A link leads to ~s, which is not in the store ~a. It was destroyed, or ~
                           was titled but never stored." name path)))

(declaim (ftype (function (string string) t) make-retrying-link))
(defun make-retrying-link (path name)
  "Stands for an actor that could not be loaded. Each message tries again, or gets the error."
  (let ((relay (make-relay (lambda (selector arguments customer)
                             (pass-on customer (follow-link path name) selector arguments))
                           name))
        (file (find-open-file path)))
    (when file
      (with-lock ((file-lock file))
        (setf (gethash relay (file-titles file)) (intern-entry file name))))
    relay))

(declaim (ftype (function (string string) t) make-link))
(defun make-link (path name)
  "A future that loads NAME at first use. It must never fail for good, so it belongs to no
sponsor that could be stifled, and it keeps no error."
  (with-sponsor (nil)
    (delay (handler-case (follow-link path name)
             (error () (make-retrying-link path name))))))

(declaim (ftype (function (file t) t) resolve-link))
(defun resolve-link (file name)
  "The actor NAME if it is in memory, and otherwise the one link to it. In place of a name there may
be a LASTING-REFERENCE."
  (when (typep name '(cons keyword))
    (return-from resolve-link (restore-reference (first name) (rest name))))
  (unless (name-key name)
    (fail-on-file '(:damaged "a link holds no name") (file-path file)))
  (let ((entry (with-lock ((file-lock file)) (intern-entry file name))))
    (or (entry-actor entry)
        (entry-link entry)
        (let ((link (make-link (file-path file) (entry-name entry))))
          (with-lock ((file-lock file))
            (or (entry-link entry)
                (setf (gethash link (file-titles file)) entry
                      (entry-link entry) (publishable link))))))))

;;; Loading

(declaim (ftype (function (file string vector) t) decode-record))
(defun decode-record (file name record)
  "The actor in RECORD. The codec's conditions are signalled again with the name and the path."
  (let ((actor (handler-case (decode record :resolve (lambda (data) (resolve-link file data)))
                 (record-error (condition)
                   (fail (if (typep condition 'malformed-record) 'damaged-store (type-of condition))
                         "Cannot load ~s from the store ~a. ~a" name (file-path file) condition)))))
    (if (nameablep actor)
        actor
        (fail-on-file '(:damaged "the record holds no actor") (file-path file) name))))

(defun find-named (file name)
  "The actor NAME, loaded if need be, or NIL."
  (loop
    (let ((entry (with-lock ((file-lock file)) (gethash name (file-entries file)))))
      (when (and entry (entry-actor entry))
        (return (entry-actor entry)))
      (let ((found (call-with-database
                    file name
                    (lambda (handle)
                      (multiple-value-bind (found failure) (%fetch handle (utf-8-octets name))
                        (when found
                          (setf entry (intern-entry file name)))
                        (values found failure))))))
        (unless found
          (return nil))
        (let ((actor (decode-record file name (car found))))
          (with-lock ((file-lock file))
            (unless (or (entry-destroyed entry) (entry-actor entry))
              (setf (entry-stamp entry) (cdr found))
              (if (gethash actor (file-titles file))
                  ;; The record of an actor that had become another named one is only a link.
                  (setf (entry-actor entry) (publishable actor))
                  (bind-entry file entry actor)))))))))

(declaim (ftype (function (t &key (:if-does-not-exist t) (:reload t)) t) named))
(defun named (name &key (if-does-not-exist :error) reload)
  "The actor titled NAME in the current store, loaded from the file the first time. If there is
none it signals NO-SUCH-NAME, or returns NIL if IF-DOES-NOT-EXIST is NIL. With RELOAD it is loaded
afresh, and takes the name from the actor in memory. Loading may signal UNDEFINED-SCRIPT,
NEWER-FORMAT or DAMAGED-STORE."
  (check-type if-does-not-exist (member :error nil))
  (let ((name (checked-name name))
        (file (current-file)))
    (when reload
      (with-lock ((file-lock file)) (retire-entry file name)))
    (or (find-named file name)
        (and if-does-not-exist
             (fail 'no-such-name "No actor is titled ~s in the store ~a. STORED-NAMES lists them."
                   name (file-path file))))))

(declaim (ftype (function (t) boolean) destroy))
(defun destroy (name)
  "Removes NAME, and its record, from the current store. The actor lives on without a title.
Returns true if there was such a name."
  (let ((name (checked-name name))
        (file (current-file)))
    (call-with-database
     file name
     (lambda (handle)
       (multiple-value-bind (existed failure) (%delete handle (utf-8-octets name))
         (let ((entry (gethash name (file-entries file))))
           (unless failure
             (forget-title (file-formers file) name)
             (when entry
               (remhash name (file-entries file))
               (setf (entry-destroyed entry) t)
               (dolist (actor (list (entry-actor entry) (entry-link entry)))
                 (when (eq entry (gethash actor (file-titles file)))
                   (remhash actor (file-titles file))))
               (when (shiftf (entry-actor entry) nil)
                 (setf existed t)))))
         (values existed failure))))))

(declaim (ftype (function () list) stored-names))
(defun stored-names ()
  "A fresh list of the names that have records in the current store, in order of code points."
  (let* ((file (current-file))
         (names (call-with-database file nil (lambda (handle) (%fetch handle nil)))))
    (when (member nil names)
      (fail-on-file '(:damaged "a name is not UTF-8") (file-path file)))
    (nreverse names)))
