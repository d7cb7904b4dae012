;;;; Files that are odd, foreign or damaged get a clear condition and are left as they were.

(in-package #:act1-test.store)

(defmacro is-left-alone ((path type &rest words) &body body)
  `(let ((before (contents ,path)))
     (is-reported (,type ,@words) (with-store (,path) ,@body))
     (is (equalp before (contents ,path)))
     (is-false (close-store))))

(test an-empty-file-becomes-a-store
  (with-store ((write-file "empty.db" ""))
    (is (null (stored-names))))
  (is (equal "1097036849|1" (sql "empty.db"
                                 "SELECT * FROM pragma_application_id, pragma_user_version"))))

(test any-path-is-just-a-path
  (dolist (path (list ":memory:" "file:a?mode=memory" "a *[b] 'c'.db" #p"by-pathname.db"
                      (format nil "~c.db" (code-char 955))))
    (with-store (path) (store (title (person) "a")))
    (with-store (path) (is (equal '("a") (stored-names))))))

(test a-path-that-cannot-be-a-store-is-refused
  (is-reported (store-error "No such file or directory") (open-store "missing/a.db"))
  (is-reported (foreign-store "not a regular file") (open-store "."))
  (dolist (path (list "" #p"*.db" (format nil "a~cb" (code-char 0))))
    (signals store-error (open-store path))))

(test a-deleted-file-takes-no-more-records
  (with-store ("deleted.db")
    (delete-file "deleted.db")
    (is-reported (store-error "deleted while") (store (title (person) "a")))))

(test a-foreign-file-is-left-alone
  (sql "other.db" "CREATE TABLE actors (name, checksum, record)")
  (sql "logged.db" "PRAGMA journal_mode = WAL; CREATE TABLE t (x)")
  (dolist (path (list "other.db" "logged.db" (write-file "one-octet" "x")
                      (write-file "text" (format nil "~r" (expt 7 70)))))
    (is-left-alone (path foreign-store path))))

(test a-newer-file-is-left-alone
  (let ((path (stored-file "a" (person))))
    (with-store (path)
      (named "a")
      (sql path "PRAGMA user_version = 2")
      (signals newer-format (store (named "a"))))
    (is-left-alone (path newer-format path "version 2"))))

(defun put-record (path name record)
  "Writes a row as doc/store.md describes it. NAME is ASCII."
  (let ((sum #xcbf29ce484222325))
    (dolist (octet (append (map 'list #'char-code name) record))
      (setf sum (ldb (byte 64 0) (* (logxor sum octet) #x100000001b3))))
    (sql path (format nil "REPLACE INTO actors VALUES ('~a', ~d, x'~{~2,'0x~}')"
                      name (if (logbitp 63 sum) (- sum (expt 2 64)) sum) record))))

(test a-bad-record-spoils-no-other
  (let ((path (stored-file "good" (person :name "Good") "flipped" (person :name "Marker"))))
    (put-record path "newer" '(#x82 2 0))
    (put-record path "cut" '(#x82 1 #x82 0))
    (put-record path "plain" '(#x82 1 #x81 7))
    (let ((octets (contents path)))
      (incf (aref octets (search (map 'vector #'char-code "Marker") octets)))
      (write-file path octets))
    (is-left-alone (path newer-format "\"newer\"" "version 2") (named "newer"))
    (is-left-alone (path damaged-store "\"cut\"") (named "cut"))
    (is-left-alone (path damaged-store "\"flipped\"" "checksum") (named "flipped"))
    (with-store (path)
      (is (equalp #(7) (named "plain")))
      (is (equal "Good" (ask (named "good") :name)))
      (is-true (destroy "flipped")))))

(defun crowded-file ()
  (apply #'stored-file (loop for i below 200
                             collect (format nil "n~3,'0d" i) collect (person :notes i))))

(test a-damaged-file-is-left-alone
  (let ((octets (contents (crowded-file))))
    (is-left-alone ((write-file "cut.db" (subseq octets 0 9000)) damaged-store "cut.db"))
    (is-left-alone ((write-file "hole.db" (fill (copy-seq octets) 255 :start 12288 :end 16384))
                    damaged-store "hole.db"))
    (with-store ("hole.db" :check nil)
      (is (eql 199 (ask (named "n199") :notes)))))
  (let ((path (stored-file "a" (person))))
    (sql path "DROP TABLE actors")
    (is-left-alone (path damaged-store path))))

(test no-flipped-bit-gives-a-wrong-answer
  (let* ((octets (contents (crowded-file)))
         (outcomes
           (loop for at from 0 below (length octets) by 331
                 for flipped = (copy-seq octets)
                 do (setf (aref flipped at) (logxor (aref flipped at) (ash 1 (mod at 8))))
                 collect (handler-case
                             (with-store ((write-file "flipped.db" flipped))
                               (if (equal (loop for i below 200 collect i)
                                          (loop for name in (stored-names)
                                                collect (ask (named name) :notes)))
                                   :right
                                   :wrong))
                           (store-error () :noticed)))))
    (is (member :noticed outcomes))
    (is (not (member :wrong outcomes)))))
