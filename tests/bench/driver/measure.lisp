;;;; Runs the measured processes and checks their results.
;;;;
;;;; Each program times its own workload, so that starting its system is not counted, and prints
;;;; the result and the seconds. Ours adds the bytes allocated, the peak resident size and the most
;;;; threads.

(in-package #:act1-bench.driver)

(defun setting (name &optional default)
  (let ((value (ext:getenv name)))
    (if (plusp (length value)) value default)))

(defun split (string &optional (separator #\Space))
  (loop for start = 0 then (1+ end)
        for end = (position separator string :start start)
        unless (eql start (or end (length string))) collect (subseq string start end)
        while end))

(defun read-number (string)
  (let* ((*read-eval* nil) (number (read-from-string string)))
    (check-type number real)
    number))

(defun output-lines (command)
  "Runs COMMAND, which must succeed, and returns the lines that it printed."
  (multiple-value-bind (stream status process)
      (ext:run-program (first command) (rest command) :input nil :error t :wait nil)
    (declare (ignore status))
    (prog1 (loop for line = (read-line stream nil) while line collect line)
      (close stream)
      (let ((code (nth-value 1 (ext:external-process-wait process t))))
        (unless (eql code 0)
          (error "This ended with status ~a:~{ ~a~}" code command))))))

(defun guarded (command)
  (list* "timeout" "-k" "5" (setting "TEST_SECONDS" "300") command))

(defun tinyp ()
  (setting "BENCH_TINY"))

(defun bench-file (name)
  (format nil "~a/~a" (setting "BENCH_DIR") name))

(defun build-file (name)
  (format nil "~a/~a" (setting "ACT1_BUILD_DIR") name))

(defun cores ()
  (first (output-lines '("nproc"))))

(defun run-size (run)
  (destructuring-bind (full tiny result) (rest (assoc (run-workload run) *workloads*))
    (declare (ignore result))
    (/ (if (tinyp) tiny full) (run-divisor run))))

(defvar *right-results* (make-hash-table :test 'equal))

(defun right-result (run)
  (let ((key (list (run-workload run) (run-size run))))
    (or (gethash key *right-results*)
        (setf (gethash key *right-results*)
              (funcall (fourth (assoc (run-workload run) *workloads*)) (run-size run))))))

(defun run-command (run)
  (let ((arguments (list (string-downcase (run-workload run)) (princ-to-string (run-size run))))
        (workers (princ-to-string (or (run-workers run) (cores)))))
    (ecase (run-system run)
      ((:act1 :two-processes)
       `("env" ,(format nil "ACT1_WORKERS=~a" workers) ,(bench-file "act1/run") ,@arguments))
      (:erlang `("erl" "-noshell" "+S" ,workers "+P" "2000000" "-pa" ,(build-file "obj/bench")
                       "-run" ,(if (assoc (run-workload run) *everyday*) "everyday" "savina")
                       "main" ,@arguments))
      (:caf `(,(build-file "obj/bench/caf") ,@arguments ,workers))
      (:lparallel `("sbcl" "--dynamic-space-size" "4096" "--script"
                           ,(bench-file "peers/lparallel.lisp") ,@arguments ,workers)))))

(defun time-starts (run)
  "Starts ecl as many times as RUN's size. Returns how many did as asked, and the seconds taken."
  (let* ((loadp (eq (run-workload run) :start-and-load))
         (form (format nil "(progn ~:[~*~;(load ~s :verbose nil)~]
                                   (princ (and (find-package :act1) t)) (ext:quit))"
                       loadp (build-file "act1.fas")))
         (start (get-internal-real-time)))
    (list (loop repeat (run-size run)
                count (equal (output-lines (list (setting "ECL") "--norc" "--eval" form))
                             (list (princ-to-string loadp))))
          (/ (- (get-internal-real-time) start) internal-time-units-per-second))))

(defun figures-printed (run)
  "Runs RUN's process, or two of them at once. Returns the figures of each, the slower first."
  (let* ((is-pair (eq (run-system run) :two-processes))
         (command (guarded (run-command run)))
         (lines (output-lines (if is-pair
                                  (list* "sh" "-c" "echo \"$(\"$@\")\" & echo \"$(\"$@\")\"; wait" "sh" command)
                                  command))))
    (unless (= (length lines) (if is-pair 2 1))
      (error "~a on ~a printed:~{~%~a~}" (run-workload run) (run-system run) lines))
    (sort (mapcar (lambda (line) (mapcar #'read-number (split line))) lines) #'> :key #'second)))

(defun sample (run)
  "Runs RUN once and checks its result. Returns (seconds bytes-allocated peak-resident-bytes
threads)."
  (let ((outputs (if (eq (run-system run) :ecl) (list (time-starts run)) (figures-printed run))))
    (loop for (result) in outputs
          unless (eql result (right-result run))
            do (error "~a on ~a gave ~d, not ~d."
                      (run-workload run) (run-system run) result (right-result run)))
    (rest (first outputs))))

(defun sample-interleaved (runs rounds)
  "Runs all RUNS in turn, ROUNDS times over. Returns an alist from each to its samples."
  (let ((samples (mapcar #'list runs)))
    (dotimes (round rounds samples)
      (format *error-output* "round ~d of ~d~%" (1+ round) rounds)
      (dolist (entry samples)
        (push (sample (first entry)) (rest entry))))))

(defun part-scripts ()
  (sort (directory (bench-file "parts/*.sh")) #'string< :key #'pathname-name))

(defun sample-part (script)
  "Runs a part's own benchmark. Returns its rows, each (label ours baseline unit name target)."
  (or (loop for line in (output-lines (guarded (list "sh" "-e" (namestring script))))
            for fields = (split line #\Tab)
            when (equal (first fields) "row") collect (rest fields))
      (error "~a printed no row." script)))
