;;;; Refusing a write that would undo another process's.

(in-package #:act1-test.store)

(defun elsewhere (path &rest forms)
  "Evaluates FORMS in another process, with the store in PATH open."
  (run-command (child-command `(with-store (,path) ,@forms))))

(test a-stale-write-is-refused-whole-and-a-reload-mends-it
  (let ((path (stored-file "a" (person) "b" (person) "c" (person))))
    (with-store (path)
      (let ((a (named "a")) (b (named "b")) (c (named "c")))
        (ask a :note 1)
        (is (= 3 (store a b a :if-stale :error)))
        (elsewhere path '(ask (named "b") :note-and-store :theirs) '(destroy "c")
                   '(store (title (list 1) "d")))
        (ask a :note 2)
        (let ((before (contents path)))
          (is-reported (stale-write "\"b\" has been stored" ":RELOAD") (store a b :if-stale :error))
          (is-reported (stale-write "\"c\" has been destroyed") (store c :if-stale :error))
          (is-reported (stale-write "\"d\"") (store (title (list 2) "d") :if-stale :error))
          (is (equalp before (contents path))))
        (let ((fresh (named "b" :reload t)))
          (is (equal '(:theirs) (ask fresh :notes)))
          (is (eq fresh (named "b")))
          (signals name-taken (store b))
          ;; The actor that has lost the name is still stored as a link to it.
          (setf (ask a :friend) b)
          (is (= 3 (store a fresh (title (list 3) "e") :if-stale :error)))
          (is (eq fresh (ask (named "a" :reload t) :friend))))
        (is (= 1 (store c :if-stale :overwrite)))
        (is (= 1 (store c :if-stale :error)))
        (signals store-error (store c :if-stale :maybe))
        (signals store-error (store c :if-stale))))))

(test an-actor-kept-from-an-earlier-opening-is-stale-only-if-its-record-has-changed
  (let* ((path (stored-file "a" (person)))
         (kept (with-store (path) (named "a"))))
    (ask kept :note 1)
    (is (= 1 (with-store (path) (store kept :if-stale :error))))
    (with-store (path)
      (ask (named "a") :note-and-store 2))
    (signals stale-write (with-store (path) (store kept :if-stale :error)))))

(test processes-that-refuse-stale-writes-lose-no-update
  (let* ((path (stored-file "a" (person)))
         (work '(dotimes (i 40)
                 (loop until (let ((actor (named "a" :reload t)))
                               (ask actor :note i)
                               (handler-case (store actor :if-stale :error)
                                 (stale-write () nil)))))))
    (multiple-value-bind (stream process)
        (start (child-command `(with-store (,path) (print :ready) (terpri) (finish-output) ,work)))
      (read stream)
      (with-store (path) (eval work))
      (finish stream process))
    (is (= 80 (with-store (path) (length (ask (named "a") :notes)))))))
