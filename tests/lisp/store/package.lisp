;;;; What the store's tests share. Each test has a file of its own.

(defpackage #:act1-test.store
  (:use #:cl #:act1 #:act1-store #:act1-test #:act1-test.patience))
(in-package #:act1-test.store)

(defparameter *person*
  '(defactor person object ((name "") (friend nil) (notes nil))
    ((:note note) (push note notes) (length notes))
    ((:note-and-store note) (push note notes) (store self))
    ((:ask-friend &rest message) (apply #'ask friend message))
    ((:turn-into other) (become other)))
  "The definition, for this process and its children.")

(eval *person*)

(defun person (&rest acquaintances)
  (apply #'create (find-actor 'person) acquaintances))

(defvar *files* 0)

(defun new-path ()
  (format nil "store-~d.db" (incf *files*)))

(defun stored-file (&rest names-and-actors)
  "The path of a new, closed store."
  (let ((path (new-path)))
    (with-store (path)
      (store (loop for (name actor) on names-and-actors by #'cddr collect (title actor name))))
    path))

(defun contents (path)
  (with-open-file (file path :element-type '(unsigned-byte 8))
    (let ((octets (make-array (file-length file) :element-type '(unsigned-byte 8))))
      (read-sequence octets file)
      octets)))

(defun sql (path statement)
  "Runs STATEMENT on PATH with SQLite's own shell, and returns what that prints."
  (multiple-value-bind (output errors status) (run-command (list "sqlite3" path statement))
    (assert (zerop status) () "sqlite3 failed: ~a" errors)
    (string-right-trim '(#\Newline) output)))

(defmacro is-reported ((type &rest words) &body body)
  "Checks that BODY signals an error of TYPE, whose report has all the WORDS."
  `(let ((condition (handler-case (progn ,@body nil) (error (condition) condition))))
     (is (typep condition ',type))
     (dolist (word (list ,@words))
       (is (search word (princ-to-string condition))))))

(defun child-command (&rest forms)
  "The command for a process that has this package and PERSON, and evaluates FORMS."
  (ecl-command `("(require :act1-store)"
                 "(defpackage #:act1-test.store (:use #:cl #:act1 #:act1-store))"
                 "(in-package #:act1-test.store)"
                 ,*person* ,@forms)))

(defun start (command)
  "Starts COMMAND, and returns a stream to and from it, and its process."
  (multiple-value-bind (stream status process)
      (ext:run-program (first command) (rest command) :wait nil :input :stream :output :stream
                                                      :error t)
    (declare (ignore status))
    (values stream process)))

(defun finish (stream process &key kill)
  "Waits for PROCESS to end, after a SIGKILL if KILL, and returns the lines still unread."
  (when kill
    (ext:terminate-process process t))
  (prog1 (loop for (line unfinished) = (multiple-value-list (read-line stream nil))
               until (or (null line) unfinished)
               collect line)
    (ext:external-process-wait process t)
    (close (two-way-stream-input-stream stream))
    (close (two-way-stream-output-stream stream) :abort t)))
