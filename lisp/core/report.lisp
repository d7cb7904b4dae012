;;;; REPORT-WAITING.

(in-package #:act1)

(declaim (ftype (function (t) integer) report-parked-threads report-blocked-threads
                report-heap-waiters)
         (ftype (function (&optional t) null) report-waiting))

;;; Each of the next three prints its lines, and returns how many waiters they stand for.

(defun report-parked-threads (stream)
  (let ((waits (%waits)))
    (flet ((name (process)
             (let ((index (position process waits :key #'first)))
               (format nil "~(~a~)~@[ ~d~]" (act1-host:thread-name process) (and index (1+ index))))))
      (loop for (process self selector object blocker) in waits
            do (format stream "~&~@(~a~)~@[, handling ~{~s for ~s~},~] ~
                               ~:[is pausing~;waits for ~:*~s~]~@[, which ~a has~].~%"
                       (name process) (and selector (list selector (actor-label self)))
                       object (and blocker (name blocker)))))
    (length waits)))

(defun report-blocked-threads (stream)
  (let ((count (%blocked-workers)))
    (unless (zerop count)
      (format stream "~&~d worker~:p ~:*~[~;is~:;are~] blocked in foreign code, such as CL:SLEEP, an ~
                      MP: lock or a system call, where nothing can stop ~:*~[~;it~:;them~].~%"
              count))
    count))

(defun report-heap-waiters (stream)
  (multiple-value-bind (rows others) (%heap-waiters)
    (loop for (count description detail awaited source) in (sort rows #'> :key #'first)
          do (format stream "~&With no thread, ~? waits for ~?~[~;~:; (~:*~d of these)~].~%"
                     description (list detail) awaited (list source) count)
          sum count into total
          finally (unless (zerop others)
                    (format stream "~&With no thread, ~d more wait.~%" others))
                  (return (+ total others)))))

(defun report-waiting (&optional (stream *standard-output*))
  "Prints who is waiting, and for what: the parked threads, the workers that are blocked in foreign
code, and the waiters that hold no thread. Finding those last takes a garbage collection."
  (unless (or (eq stream t) (and (streamp stream) (output-stream-p stream)))
    (wrong-type stream 'stream "an output stream"))
  (let* ((*print-pretty* nil)
         (*print-length* 12)
         (*print-level* 4)
         (parked (report-parked-threads stream))
         (blocked (report-blocked-threads stream))
         (on-the-heap (report-heap-waiters stream)))
    (destructuring-bind (&key customers timers queued &allow-other-keys) (statistics)
      (format stream "~&~d thread~:p waiting, ~d blocked, ~d waiter~:p with no thread, ~
                      ~d customer~:p unanswered, ~d timer~:p set, ~d task~:p queued.~%"
              parked blocked on-the-heap customers timers queued))
    nil))
