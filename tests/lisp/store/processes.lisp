;;;; Real processes: killed while they write, sharing a file, and out of room.

(in-package #:act1-test.store)

(defun endless-writer (path)
  "Stores three actors of one generation after another, printing each once STORE has returned."
  (child-command
   `(with-store (,path)
      (loop with actors = (mapcar #'named '("a" "b" "c"))
            for generation from (1+ (ask (first actors) :name))
            do (dolist (actor actors)
                 (setf (ask actor :name) generation
                       (ask actor :notes) (make-array 50000 :element-type '(signed-byte 32)
                                                            :initial-element generation)))
               (store actors)
               (format t "~d~%" generation)
               (finish-output)))))

(defun generations (path)
  "Every generation that the three actors, or any part of their notes, belong to."
  (with-store (path)
    (remove-duplicates (loop for actor in (mapcar #'named '("a" "b" "c"))
                             for notes = (ask actor :notes)
                             collect (ask actor :name)
                             collect (reduce #'min notes)
                             collect (reduce #'max notes)))))

(test a-killed-writer-loses-nothing-and-tears-nothing
  (let* ((path (apply #'stored-file (loop for name in '("a" "b" "c")
                                          collect name collect (person :name 0))))
         (journal (format nil "~a-journal" path))
         (kills (parse-integer (or (ext:getenv "ACT1_STORE_KILLS") "25")))
         (cut-short 0))
    (dotimes (round kills)
      (multiple-value-bind (stream process) (start (endless-writer path))
        (let ((first (read-line-in-time stream)))
          ;; Every other kill is aimed at a transaction. The sleep waits for nothing: it only spreads
          ;; the rest over the writer's cycle, and any moment must pass.
          (if (evenp round)
              (with-timeout (60)
                ;; ECL's PROBE-FILE signals if the file goes while it looks.
                (loop until (ignore-errors (probe-file journal)) do (safe-point)))
              (sleep (/ (mod (* round 7) 20) 2000)))
          (let* ((lines (cons first (finish stream process :kill t)))
                 (returned (parse-integer (car (last lines)))))
            (when (probe-file journal)
              (incf cut-short))
            (is (member (generations path) `((,returned) (,(1+ returned))) :test #'equal))))))
    (format t "~&~d of ~d kills cut a transaction short~%" cut-short kills)
    (is (plusp cut-short))))

(test processes-share-a-file-from-its-creation
  (let* ((path (new-path))
         (children
           (loop for prefix in '("p" "q" "r")
                 collect (multiple-value-list
                          (start (child-command
                                  '(progn (write-line "ready") (finish-output) (read-line))
                                  `(with-store (,path)
                                     (dotimes (i 30)
                                       (store (title (create person :notes i)
                                                     (format nil "~a~d" ,prefix i)))
                                       (mapc #'named (stored-names)))
                                     (write-line "done"))))))))
    (dolist (child children)
      (read-line-in-time (first child)))
    (dolist (child children)
      (terpri (first child))
      (finish-output (first child)))
    (dolist (child children)
      (is (equal '("done") (apply #'finish child))))
    (with-store (path)
      (is (= 90 (length (stored-names))))
      (is (eql 29 (ask (named "q29") :notes))))))

(test a-locked-file-is-waited-for-within-limits
  (let ((path (stored-file "a" (person))))
    (with-store (path :wait 1/10)
      (multiple-value-bind (stream process) (start (list "sqlite3" path))
        (named "a")
        (format stream "BEGIN EXCLUSIVE; SELECT 'locked';~%")
        (finish-output stream)
        (is (equal "locked" (read-line-in-time stream)))
        (is-reported (store-busy path) (store (named "a")))
        (signals timeout (with-timeout (1/20) (open-store path)))
        (let ((patient (spawn (with-store (path) (stored-names)))))
          (finish stream process :kill t)
          (is (equal '("a") (with-timeout (60) (touch patient)))))
        (is (= 1 (store (named "a"))))))))

(test a-store-without-room-is-unchanged-and-still-works
  (let ((path (stored-file "a" (person :name "Old"))))
    (is (equal "There is no room"
               (run-command
                `("sh" "-c" "ulimit -f 400 && exec \"$@\"" "sh"
                       ,@(child-command
                          `(with-store (,path)
                             (setf (ask (named "a") :name) "New")
                             (handler-case (store (named "a") (title (make-list 1000000) "large"))
                               (store-full (condition)
                                 (write-string (princ-to-string condition) nil :end 16)))
                             (store (title (create person) "small"))))))))
    (with-store (path)
      (is (equal '("a" "small") (stored-names)))
      (is (equal "Old" (ask (named "a") :name))))))
