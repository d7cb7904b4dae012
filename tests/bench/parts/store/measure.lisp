;;;; Times STORE, and runs ./bare on the rows that it wrote. Every figure includes the collections
;;;; that its own work causes.

(defpackage #:act1-bench.store (:use #:cl #:act1 #:act1-store) (:export #:main))
(in-package #:act1-bench.store)

(defactor sample object ((x 0) (y 0) (label "")))

(defun nanoseconds-each (count function)
  (ext:gc t)
  (let ((start (get-internal-real-time)))
    (funcall function)
    (/ (* (max 1 (- (get-internal-real-time) start)) 1d9) internal-time-units-per-second count)))

(defun fresh (path)
  (when (probe-file path)
    (delete-file path))
  path)

(defun time-actors (count)
  (prog1 (with-store ((fresh "actors.db"))
           (let ((actors (loop for i below count
                               collect (title (create sample :x i :y (- i) :label "a sample")
                                              (format nil "sample.~6,'0d" i)))))
             (nanoseconds-each count (lambda () (store actors)))))
    (with-store ("actors.db")
      (let ((names (stored-names)))
        (assert (= count (length names)))
        (assert (= (1- count) (ask (named (car (last names))) :x)))))))

(defun time-bare (count)
  (let ((output (ext:run-program "./bare" (list "actors.db" (fresh "bare.db"))
                                 :input nil :error t)))
    (/ (* 1d3 (parse-integer (read-line output))) count)))

(defun time-list (count)
  (let ((list (loop for i below count collect i))
        (copy nil))
    (prog1 (nanoseconds-each count
                             (lambda ()
                               (with-store ((fresh "list.db")) (store (title list "list")))
                               (with-store ("list.db") (setf copy (named "list")))))
      (assert (equal list copy)))))

(defun row (label ours baseline unit baseline-name target)
  (dolist (field (list "row" label (round ours) (round baseline) unit baseline-name))
    (format t "~a~c" field #\Tab))
  (write-line target))

(defun main (count rounds)
  (loop repeat rounds
        do (let ((ours (time-actors count)))
             (row (format nil "store ~:d small actors" count) ours (time-bare count)
                  "ns/actor" "bare SQLite inserts" "<=3"))
           ;; Both lists outgrow the processor's caches. Quadratic time would give a ratio of 4.
           (let ((shorter (time-list (* 10 count))))
             (row (format nil "store and load a list of ~:d" (* 40 count))
                  (time-list (* 40 count)) shorter "ns/element" "a list a quarter as long" "<=2"))))
