;;;; Hash tables that are made with :SYNCHRONIZED T.

(in-package #:act1-test.sharing)

(defun shared-table (&rest options)
  (apply #'make-hash-table :synchronized t :size 16 :allow-other-keys t options))

(test a-synchronized-table-grows-under-many-threads
  (dolist (test '(eql equal))
    (let ((table (shared-table :test test)))
      (is (ext:hash-table-synchronized-p table))
      (is (every #'identity
                 (in-threads 4 (lambda (worker)
                                 (loop for key from worker below 20000 by 4
                                       do (setf (gethash key table) (- key))
                                          (cl:setf (cl:gethash (- -1 key) table) t)
                                       always (and (remhash (- -1 key) table)
                                                   (eql (gethash key table) (- key))))))))
      (is (= 20000 (hash-table-count table)))
      (is (loop for key below 20000 always (eql (gethash key table) (- key))))
      (is (zerop (hash-table-count (clrhash table)))))))

(test changes-to-a-synchronized-entry-are-not-lost
  (let ((table (shared-table)))
    (in-threads 4 (lambda (worker)
                    (dotimes (item 3000)
                      (incf (gethash :up table 0))
                      (decf (gethash :down (hurry table) 0) 2)
                      (push worker (gethash :all table))
                      (pushnew (mod item 50) (gethash :set table) :test #'=))))
    (is (equal '(12000 -24000 12000 50)
               (list (gethash :up table) (gethash :down table)
                     (length (gethash :all table)) (length (gethash :set table)))))
    (is (= 18000 (reduce #'+ (in-threads 4 (lambda (worker)
                                             (declare (ignore worker))
                                             (loop repeat 3000 sum (pop (gethash :all table))))))))
    (signals type-error (incf (gethash :set table)))
    (is (equal '(12001) (in-threads 1 (lambda (n) (incf (gethash :up table) (1+ n))))))))

(test a-table-may-be-fetched-from-a-place-of-its-own
  (let ((tables (vector (shared-table))) (fetches 0))
    (in-threads 4 (lambda (worker)
                    (dotimes (item 2000) (incf (gethash (mod item 300) (aref tables 0) 0) worker))))
    (is (= 12000 (loop for count being the hash-values of (aref tables 0) sum count)))
    (push 'x (gethash :new (aref tables (1- (incf fetches)))))
    (is (equal '(1 (x)) (list fetches (gethash :new (aref tables 0)))))))

(test walking-a-synchronized-table-sees-one-moment
  (let* ((table (shared-table))
         (writer (spawn (dotimes (key 30000) (setf (gethash key table) key)))))
    (flet ((prefixp (values)
             (= (* 2 (reduce #'+ values)) (* (length values) (1- (length values))))))
      (dotimes (turn 10)
        (is (prefixp (loop for value being the hash-values of table collect value)))
        (let ((values '()))
          (maphash (lambda (key value) (push (min key value) values)) table)
          (is (prefixp values)))))
    (touch writer)
    (maphash (lambda (key value) (when (oddp value) (remhash key table))) table)
    (is (= 15000 (hash-table-count table)))))
