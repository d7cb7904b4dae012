;;;; act1 measure.lisp GOAL ANSWER FILE...
;;;; Solves GOAL, checks its variable Answer, and prints the milliseconds and the peak megabytes.

(require :act1-ghc)

(defun peak-megabytes ()
  (with-open-file (status "/proc/self/status")
    (loop for line = (read-line status)
          when (eql 0 (search "VmHWM:" line))
            return (round (parse-integer line :start 6 :junk-allowed t) 1024))))

(destructuring-bind (goal expected &rest files) act1:*command-arguments*
  (mapc #'act1-ghc:consult files)
  (let ((start (get-internal-real-time)))
    (multiple-value-bind (outcome answers report) (act1-ghc:solve goal)
      (let ((elapsed (- (get-internal-real-time) start)))
        (unless (equal answers `(("Answer" . ,(parse-integer expected))))
          (error "~a ended in ~a with ~s, not ~a. ~@[~a~]" goal outcome answers expected report))
        (format t "~,1f ~d~%"
                (/ (* 1000 elapsed) internal-time-units-per-second)
                (peak-megabytes))))))
