;;;; A query at work: its sponsor, the pool tasks that reduce its goals, and its end.
;;;;
;;;; Exactly one caller concludes a run: the runner that gets :ENDED, or whoever stops it first.

(in-package #:act1-ghc)

(defstruct (run (:constructor %make-run-record (customer)) (:copier nil) (:predicate nil))
  (scope nil)
  (customer nil :read-only t)           ; gets the outcome and the report
  (sponsor (make-sponsor) :read-only t)
  (unwatch nil)                         ; cancels the watch on the sponsor
  ;; The caller's, since a runner sees only global values.
  (package *package* :read-only t)
  (input (make-port "standard input" :stream *standard-input* :readable t) :read-only t)
  (output (make-port "standard output" :stream *standard-output* :writable t) :read-only t)
  (errors (make-port "standard error" :stream *error-output* :writable t) :read-only t)
  (arguments *command-arguments* :read-only t)
  (directory *default-pathname-defaults*) ; or the system's name for one that cd has chosen
  (reads-bytes nil)                     ; whether it has opened a file to read bytes
  (unopened nil)                        ; why the last file that could not be opened was not
  ;; Not the keeper's, which a blocked write may hold when the run is to be stopped.
  (files-lock (act1-support:make-lock) :read-only t)
  (files nil)                           ; a table whose keys are the ports of its open files
  ;; The keeper serializes output, and all that follows.
  (keeper (one-at-a-time #'funcall) :read-only t)
  (unflushed nil)
  (status nil)                          ; that the program gave to unix:exit
  (promises nil))                       ; from customers to their futures, which Lisp holds

(declaim (ftype (function (run) t) flush-output close-files recruit finish-run work cancel-run)
         (ftype (function () t) check-memory)
         (ftype (function (t) t) excuse)
         (ftype (function (list) t) stifle-guards)
         (ftype (function (run t) t) break-promises conclude-with-error abort-run)
         (ftype (function (run keyword (or null string)) t) conclude)
         (ftype (function (t) (values run t)) make-run))

(defmacro with-keeper ((run) &body body)
  `(ask (run-keeper ,run) :call (lambda () ,@body)))

(defmacro with-files ((run) &body body)
  `(act1-support:with-lock ((run-files-lock ,run)) ,@body))

(defactor runner object ()
  ((:work run) (work run))
  ((:may-go-on) (zerop (getf (statistics) :queued))))

(defun recruit (run)
  "Starts a runner, which C has counted already."
  (handler-case (with-sponsor ((run-sponsor run))
                  (tell runner :work run))
    (serious-condition (condition) (abort-run run condition))))

(defun stifle-guards (sponsors)
  (mapc #'stifle sponsors))

(defun flush-output (run)
  (when (run-unflushed run)
    (with-keeper (run)
      (setf (run-unflushed run) nil)
      (force-output (port-stream (run-output run)))
      (force-output (port-stream (run-errors run))))))

(defun close-files (run)
  "Closes what RUN, which has ended, left open. Returns the port and the reason if that lost data."
  (let ((problem nil))
    (dolist (port (with-files (run)
                    (and (run-files run)
                         (prog1 (loop for port being the hash-keys of (run-files run) collect port)
                           (clrhash (run-files run)))))
                  problem)
      (multiple-value-bind (done reason) (close-port port)
        (unless done
          (setf problem (cons port reason)))))))

(defun excuse (future)
  "Keeps FUTURE's error from being printed if nobody uses it."
  (with-sponsor (nil)
    (when-ready future (constantly nil))))

(defun break-promises (run condition)
  "The outcome says what went wrong, so the parts of the answer need not."
  (let ((promises (run-promises run)))
    (when promises
      (loop for (customer . future)
              in (with-keeper (run)
                   (prog1 (loop for customer being the hash-keys of promises
                                  using (hash-value future)
                                collect (cons customer future))
                     (clrhash promises)))
            do (excuse future)
               (complain customer condition)))))

(defun conclude (run outcome report)
  (let ((problem (close-files run)))
    (when problem
      (refuse-port (car problem) "write" (cdr problem))))
  (when (run-reads-bytes run)
    (mapc #'write-pending (list (run-output run) (run-errors run)))
    (setf (run-unflushed run) t))
  (flush-output run)
  (break-promises run (make-condition 'actor-error
                                      :format-control "The query ended without this part of its ~
                                                       answer.~@[ ~a~]"
                                      :format-arguments (list report)))
  (funcall (run-unwatch run))
  (when (or report (run-status run))
    (stifle (run-sponsor run)))
  (reply (run-customer run) outcome report))

(defun conclude-with-error (run condition)
  (close-files run)
  (complain (run-customer run) condition)
  (break-promises run condition)
  (stifle (run-sponsor run)))

(defun finish-run (run)
  (let ((suspended (remove-if #'quiet-call-p (%take-suspended (run-scope run)))))
    (multiple-value-bind (failure undefined) (%failure (run-scope run))
      ;; A program that took a file's opening for granted fails some way from the cause.
      (flet ((end (outcome report)
               (conclude run outcome
                         (format nil "~a~@[~%~a~]" report (run-unopened run)))))
        (cond ((eql (run-status run) 0) (conclude run :success nil))
              ((run-status run)
               (end :failure (format nil "The program exited with status ~d." (run-status run))))
              (failure (end :failure (failure-report failure undefined)))
              (suspended (end :deadlock (deadlock-report suspended)))
              (t (conclude run :success nil)))))))

(defun abort-run (run condition)
  (when (%stop (run-scope run))
    (conclude-with-error run condition)))

(defun cancel-run (run)
  "Stops RUN, if it has not ended, because nobody waits for it any more."
  (when (%stop (run-scope run))
    (close-files run)
    (stifle (run-sponsor run))))

(defun check-memory ()
  "At its limit the collector would thrash, and not give up, so a run stops well short of it."
  (when (and (> (act1-host:heap-percent) 85)
             (progn (act1-host:collect-all-garbage) (> (act1-host:heap-percent) 75)))
    (refuse-size "A GHC program has filled the heap. Look for an endless recursion, or for an ~
                  endless stream whose start something keeps.")))

(defun work (run)
  "Runs slices, at a tick each, until another task wants the worker. Not moving keeps the cache
warm, and leaves no sleeping worker with a stale pointer into a stream."
  (let ((progress nil))
    (handler-case (loop (ecase (setf progress (%run-slice (run-scope run)))
                          (:ended (return (finish-run run)))
                          (:idle (return (flush-output run)))
                          (:more (flush-output run)
                                 (check-memory)
                                 (unless (ask runner :may-go-on)
                                   (return (tell runner :work run))))))
      (serious-condition (condition)
        (if (eq progress :ended)
            (conclude-with-error run condition)
            (abort-run run condition))))))

(defun make-run (open)
  "A run that expects its first goal, and a future for its outcome and report."
  (multiple-value-bind (future customer) (make-promise)
    (let ((run (%make-run-record customer)))
      (setf (run-scope run)
            (%make-run run open (full-kl1-p) (max 1 (getf (statistics) :workers))))
      (%expect (run-scope run))
      (setf (run-unwatch run)
            (when-stifled (run-sponsor run)
                          (lambda ()
                            (excuse future)
                            (abort-run run (make-condition
                                            'stifled :format-control "The query was stifled.")))))
      (values run future))))
