;;;; Counting the solutions of N-queens with several worker processes.
;;;;
;;;; The program starts a NATS server of its own, and then itself once for each worker. The workers
;;;; form a remote pool. Each way to place the first two queens is one request to it, which goes to
;;;; whichever worker is free, and the futures are summed. On several machines only the server's URL
;;;; would differ.

(require :act1-remote)
(require :act1-service)

(defpackage #:remote-queens
  (:use #:cl #:act1 #:act1-remote #:act1-service))

(in-package #:remote-queens)

(declaim (ftype (function (integer list) t) safep)
         (ftype (function (integer list) integer) completions)
         (ftype (function (string string) t) work start-worker)
         (ftype (function (integer) list) openings)
         (ftype (function (integer integer) t) coordinate))

(defun safep (column queens)
  "True if a queen in COLUMN of the next row is safe from QUEENS, the columns of the rows before."
  (loop for other in queens
        for distance from 1
        never (or (= other column) (= (abs (- other column)) distance))))

(defun completions (size queens)
  (if (= (length queens) size)
      1
      (loop for column below size
            when (safep column queens)
              sum (completions size (cons column queens)))))

(defactor solver object ((name ""))
  ((:solve size queens) (cons name (completions size queens))))

(defun work (url name)
  "Is a worker until its standard input gives a line or ends."
  (start-node name :url url)
  (expose (start-service (create solver :name name)) "solver" :pool t)
  (format t "ready~%")
  (finish-output)
  (read-line *standard-input* nil)
  (stop-node))

(defun start-worker (url name)
  "Returns a stream to and from a new worker process."
  (values (ext:run-program (ext:argv 0) (list (namestring *load-truename*) url name)
                           :input :stream :output :stream :error t :wait nil)))

(defun openings (size)
  (loop for first below size
        nconc (loop for second below size
                    when (safep second (list first))
                      collect (list second first))))

(defun coordinate (size worker-count)
  (with-local-server (url)
    (let ((workers (loop for i from 1 to worker-count
                         collect (start-worker url (format nil "worker-~d" i)))))
      (mapc #'read-line workers)
      (start-node "coordinator" :url url)
      (let* ((solvers (remote nil "solver"))
             (answers (mapcar #'touch (loop for queens in (openings size)
                                            collect (request solvers :solve size queens)))))
        (format t "~d queens have ~d solutions, found in ~d jobs by ~d workers.~%"
                size (reduce #'+ answers :key #'cdr) (length answers)
                (length (remove-duplicates answers :key #'car :test #'string=))))
      (dolist (worker workers)
        (terpri worker)
        (finish-output worker)
        (read-line worker nil)))))

(if *command-arguments*
    (apply #'work *command-arguments*)
    (coordinate 9 3))
