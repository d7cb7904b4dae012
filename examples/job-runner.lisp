;;;; Runs each line of a file as a shell command, a few at a time and in no fixed order.
;;;;
;;;;   act1 job-runner.lisp FILE [AT-ONCE [SECONDS [TRIES]]]
;;;;
;;;; A job that fails, or takes more than SECONDS, is tried again. The status is 1 if any job never
;;;; succeeds. Whether a job or the runner ends well or badly, no process is left behind.

(require :act1-io)
(require :act1-parallel)

(defpackage #:job-runner (:use #:act1-lisp #:act1-io #:act1-parallel))
(in-package #:job-runner)

(defun read-jobs (file)
  (with-input-from-string (stream (read-source-text file))
    (loop for line = (read-line stream nil)
          while line
          when (find #\Space line :test #'char/=) collect line)))

(defun try (command seconds)
  "Runs COMMAND once, and returns NIL if it succeeds, or else what went wrong."
  (let ((child (start-process "sh" (list "-c" command) :error :output)))
    (tell child :close-input)
    (unwind-protect
         (handler-case
             (with-timeout (seconds)
               ;; A child pauses unless its output is read. As octets, it need not be text.
               (loop while (ask child :read))
               (let ((status (ask child :wait)))
                 (unless (zerop status)
                   (format nil "status ~d" status))))
           (timeout () "timed out"))
      ;; This ends whatever the job has started, too. The next job must wait until it has gone.
      (ask child :kill)
      (ask child :wait)
      (ask child :close))))

;;; As a serializer, it counts correctly and prints whole lines.
(defactor reporter object ((total 0) (done 0))
  ((:retry command fault) (format t "Trying again (~a): ~a~%" fault command))
  ((:done command fault)
   (format t "[~d/~d] ~:[Done~;Failed (~:*~a)~]: ~a~%" (incf done) total fault command)))

(defun run-job (command seconds tries reporter)
  "True if COMMAND succeeds within TRIES tries."
  (loop for left from (1- tries) downto 0
        for fault = (try command seconds)
        while (and fault (plusp left))
        do (ask reporter :retry command fault)
        finally (ask reporter :done command fault)
                (return (not fault))))

(defun run-jobs (jobs &optional (at-once 4) (seconds 60) (tries 3))
  "Returns how many of JOBS failed."
  (let ((reporter (one-at-a-time (create reporter :total (length jobs)))))
    (with-progress ("Jobs")
      (count nil (pmapcar (lambda (job) (run-job job seconds tries reporter))
                          :parts at-once jobs)))))

(let ((numbers (mapcar (lambda (text) (parse-integer text :junk-allowed t))
                       (rest *command-arguments*))))
  (unless (and (<= 1 (length *command-arguments*) 4)
               (every (lambda (number) (typep number '(integer 1))) numbers))
    (format *error-output* "Usage: job-runner FILE [AT-ONCE [SECONDS [TRIES]]]~%")
    (ext:quit 2))
  (ext:quit (min 1 (apply #'run-jobs (read-jobs (first *command-arguments*)) numbers))))
