;;;; Opening and closing, and which store is current.
;;;;
;;;; However often a file is opened, the process has one FILE for it, and so one actor for each of
;;;; its names. *OPENINGS-LOCK* is taken before a file's lock, never after.

(in-package #:act1-store)

(defstruct (file (:constructor make-file (path handle wait)) (:copier nil) (:predicate nil))
  (path "" :type string :read-only t)
  (wait 0 :type real :read-only t)
  (lock (make-lock) :read-only t)
  ;; The lock guards the rest.
  (handle nil)                  ; NIL once closed
  (entries (make-table 'equal)) ; from a name to its ENTRY
  (titles (make-table 'eql))    ; from an actor or a link to its ENTRY
  (formers nil)                 ; NIL until it is current
  (clock 0 :type fixnum))       ; counts the calls of STORE

(defstruct (entry (:constructor make-entry (name key)) (:copier nil) (:predicate nil))
  "What the process knows of one name."
  (name "" :type string :read-only t)
  (key nil :read-only t)   ; the name in UTF-8
  (actor nil)              ; once titled or loaded
  (link nil)               ; the future that stands for it in loaded records
  (written 0 :type fixnum) ; the clock of the latest STORE that wrote it
  (stamp nil)              ; of the record that the actor was loaded from or last stored as
  (in-batch nil)           ; true while WRITE-RECORDS has it in its list
  (destroyed nil))

(defvar *openings-lock* (make-lock))

(defvar *openings* '()
  "A (scope . file) for each opening not yet closed, latest first. The list is never modified.")

(defvar *scope* nil
  "Stands for the innermost WITH-STORE, or is NIL outside any.")

(defvar *formers* (make-table 'equal)
  "From the path of each file that has been open to its former titles.")

(declaim (ftype (function () list) current-opening))
(defun current-opening ()
  "The latest opening made in this scope. A handler that is told has none, and takes any."
  (let ((openings *openings*))
    (or (assoc *scope* openings) (and (not *scope*) (first openings)))))

(declaim (ftype (function () file) current-file))
(defun current-file ()
  (or (cdr (current-opening))
      (fail 'store-error "No store is open. Use WITH-STORE or OPEN-STORE first.")))

(declaim (ftype (function (string) (or file null)) find-open-file))
(defun find-open-file (path)
  (find path (mapcar #'cdr *openings*) :key #'file-path :test #'string=))

(declaim (ftype (function (file t function) t) call-with-database))
(defun call-with-database (file name function)
  "Calls FUNCTION with FILE's handle, under its lock, until the file is not busy. FUNCTION returns
what a primitive does. A failure is signalled, as one on NAME, after the lock is released."
  (loop with start = (get-internal-real-time)
        do (multiple-value-bind (result failure)
               (with-lock ((file-lock file))
                 (if (file-handle file)
                     (unwind-protect (funcall function (file-handle file))
                       (%abandon (file-handle file)))
                     (values nil '(:closed))))
             (cond ((null failure) (return result))
                   ((and (eq (first failure) :busy)
                         (< (/ (- (get-internal-real-time) start) internal-time-units-per-second)
                            (file-wait file)))
                    (pause 1/1000))
                   (t (fail-on-file failure (file-path file) name))))))

;;; Paths

(declaim (ftype (function (t) string) native-path))
(defun native-path (path)
  "PATH as the system takes it. No character of a string is a wildcard, and as the result begins
with a directory, SQLite takes it neither for a URI nor for :memory:."
  (check-type path (or string pathname))
  (let ((text (cond ((stringp path) path)
                    ((wild-pathname-p path) (fail 'store-error "The store's path has a wildcard."))
                    (t (namestring (translate-logical-pathname (merge-pathnames path)))))))
    (flet ((under (directory name)
             (concatenate 'string (directory-namestring directory) name)))
      (cond ((zerop (length text)) (fail 'store-error "The store's path is empty."))
            ((char= (char text 0) #\/) text)
            ((eql 0 (search "~/" text)) (under (user-homedir-pathname) (subseq text 2)))
            ((eq (first (pathname-directory *default-pathname-defaults*)) :absolute)
             (under *default-pathname-defaults* text))
            (t (concatenate 'string "./" text))))))

(declaim (ftype (function (string) vector) path-octets))
(defun path-octets (path)
  "PATH for C. ECL's file functions take each character for an octet, so the same file is meant
here. A path that they would refuse, having a character past 255, is taken as UTF-8."
  (let ((octets (if (every (lambda (char) (< (char-code char) 256)) path)
                    (map 'vector #'char-code path)
                    (utf-8-octets path))))
    (when (or (null octets) (find 0 octets))
      (fail 'store-error "The store's path holds a null or a surrogate character."))
    (concatenate '(vector (unsigned-byte 8)) octets '(0))))

;;; Opening and closing

(declaim (ftype (function (file) t) disconnect))
(defun disconnect (file)
  (with-lock ((file-lock file))
    (%disconnect (shiftf (file-handle file) nil))
    (when (file-formers file)
      (sweep-formers (file-formers file)))
    (maphash (lambda (actor entry)
               (unless (entry-destroyed entry)
                 (remember-title (file-formers file) actor (entry-name entry) (entry-stamp entry))))
             (file-titles file))
    (setf (file-titles file) (make-table 'eql)
          (file-entries file) (make-table 'equal))))

(declaim (ftype (function (file t) file) add-opening))
(defun add-opening (file created)
  "Makes FILE current, or the one that is open already for the same path. Returns which."
  (with-lock (*openings-lock*)
    (let* ((path (file-path file))
           (open (find-open-file path)))
      (unless open
        (setf (file-formers file)
              (or (and (not created) (gethash path *formers*))
                  (setf (gethash path *formers*) (make-formers)))))
      (cdar (setf *openings* (publishable (acons *scope* (or open file) *openings*)))))))

(declaim (ftype (function (t &key (:check t) (:wait t)) string) open-store))
(defun open-store (path &key (check t) (wait 30))
  "Opens the store in the file PATH, making it if the file is missing or empty, and makes it the
current store until CLOSE-STORE. Returns the file's full name. CHECK reads the whole file for
damage first. Each operation waits up to WAIT seconds for other processes, and then signals
STORE-BUSY. Signals FOREIGN-STORE, DAMAGED-STORE or NEWER-FORMAT, and leaves such a file alone."
  (check-type wait (real 0))
  (let ((native (native-path (touch path))))
    (multiple-value-bind (connection failure) (%connect (path-octets native))
      (when failure
        (fail-on-file failure native))
      (let ((file (make-file (cdr connection) (car connection) wait))
            (current nil))
        (unwind-protect
             (let ((thorough (and check (not (find-open-file (file-path file))))))
               (setf current (add-opening file (call-with-database
                                                file nil
                                                (lambda (handle) (%recognize handle thorough))))))
          (unless (eq current file)
            (disconnect file)))
        (copy-seq (file-path file))))))

(declaim (ftype (function () boolean) close-store))
(defun close-store ()
  "Closes the current store, and makes current the one that was before. It stores nothing.
Returns true, or NIL if no store was open."
  (with-lock (*openings-lock*)
    (let ((opening (current-opening)))
      (when opening
        (setf *openings* (publishable (remove opening *openings*)))
        (unless (rassoc (cdr opening) *openings*)
          (disconnect (cdr opening)))
        t))))

(declaim (ftype (function (function t &rest t) *) call-with-store))
(defun call-with-store (function path &rest options)
  (let ((*scope* (list :scope)))
    (unwind-protect (progn (apply #'open-store path options)
                           (funcall function))
      (loop while (close-store)))))

(defmacro with-store ((path &rest options &key check wait) &body body)
  "Runs BODY with the store in the file PATH open and current, and closes it on any exit.
The options are those of OPEN-STORE. Closing stores nothing."
  (declare (ignore check wait))
  `(call-with-store (lambda () ,@body) ,path ,@options))

(act1-host:guard-macros '#:act1-store)
