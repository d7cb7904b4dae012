;;;; Chooses the rows, has them measured, and prints the table in Markdown.

(in-package #:act1-bench.driver)

(defun median (numbers)
  (let ((sorted (sort (copy-list numbers) #'<))
        (count (length numbers)))
    (/ (+ (nth (floor (1- count) 2) sorted) (nth (floor count 2) sorted)) 2)))

(defun worst (numbers)
  (reduce #'max numbers))

(defun figure (run unit samples &optional (summary #'median))
  (flet ((middle (key) (funcall summary (mapcar key (rest (assoc run samples :test #'equal))))))
    (ecase unit
      (:seconds (middle #'first))
      (:milliseconds (/ (* 1e3 (middle #'first)) (run-size run)))
      (:nanoseconds (/ (* 1e9 (middle #'first)) (run-size run)))
      (:bytes (round (middle #'second) (run-size run)))
      (:megabytes (/ (middle #'third) 1e6))
      (:threads (middle #'fourth)))))

(defun unit-name (unit)
  (ecase unit
    (:seconds "s") (:milliseconds "ms") (:nanoseconds "ns") (:bytes "B") (:megabytes "MB")
    (:threads "threads")))

(defun rounded (number)
  (cond ((or (integerp number) (>= number 100)) (format nil "~:d" (round number)))
        (t (format nil "~,vf" (cond ((>= number 10) 1) ((>= number 1) 2) (t 3)) number))))

(defvar *misses* '() "A line for each row that has missed its target, latest first.")

(defun print-cells (label ours beside value target)
  "Prints a line of the table. VALUE is what TARGET bounds; it is a ratio if there is a BESIDE."
  (format t "| ~a | ~a | ~a | ~:[~;~,2f~] |~%" label ours (or beside "") (and beside value) value)
  (when (and value target (not (funcall (first target) value (second target))))
    (push (format nil "~a is ~,2f, and should be ~{~a ~a~}." label value target) *misses*)))

(defun print-row (label unit ours baselines target)
  "Prints OURS, a list (median [worst]), beside BASELINES, each a list (name median [worst]). Returns
the ratio to the least of their medians."
  (flet ((show (median &optional worst)
           (format nil "~a ~a~@[ (at worst ~a)~]" (rounded median) unit (and worst (rounded worst)))))
    (let* ((least (and baselines (reduce #'min baselines :key #'second)))
           (ratio (and least (plusp least) (/ (first ours) least))))
      (print-cells label (apply #'show ours)
                   (and baselines
                        (format nil "~{~a ~a~^, ~}" (loop for (name . figures) in baselines
                                                          collect name
                                                          collect (apply #'show figures))))
                   (if baselines ratio (first ours)) target)
      ratio)))

(defun chosenp (&rest names)
  (let ((wanted (split (setting "ROWS" ""))))
    (or (null wanted) (intersection wanted names :test #'string-equal))))

(defun baselines-to-run (row)
  (remove-if (lambda (baseline)
               (and (or (tinyp) (equal (setting "PEERS") "no"))
                    (not (member (run-system (second baseline)) '(:act1 :two-processes :ecl)))))
             (row-baselines row)))

(defparameter *unsteady-groups* '(:everyday :allocation :threads :race-map)
  "Contention comes and goes between runs of these, so their rows show the worst run too.")

(defun report-row (row samples)
  (let ((unit (row-unit row))
        (baselines (baselines-to-run row)))
    (flet ((figures (run)
             (cons (figure run unit samples)
                   (and (member (row-group row) *unsteady-groups*)
                        (list (figure run unit samples #'worst))))))
      (print-row (row-label row) (unit-name unit) (figures (row-ours row))
                 (loop for (name run) in baselines collect (cons name (figures run)))
                 (and (equal baselines (row-baselines row)) (row-target row))))))

(defparameter *means*
  '((:savina "Savina, geometric mean" "the better of the two on each")
    (:everyday "Everyday programs, geometric mean" "Erlang"))
  "The groups whose ratios are summed up, once all their rows have been printed.")

(defun report-rows (rows samples)
  (loop with ratios = '()
        for row in rows
        for group = (row-group row)
        for (label beside) = (rest (assoc group *means*))
        for ratio = (report-row row samples)
        when (and ratio label
                  (= (length (push ratio (getf ratios group))) (count group *rows* :key #'row-group)))
          do (print-cells label "" beside
                          (expt (reduce #'* (getf ratios group)) (/ (length (getf ratios group))))
                          '(<= 0.6))))

(defun parse-target (text)
  (and text
       (member (search "=" text) '(1))
       (list (if (char= (char text 0) #\<) '<= '>=) (read-number (subseq text 2)))))

(defun report-part (lines)
  "Prints the rows of a part's script, with the medians of those that share a label and a rival."
  (flet ((identify (line) (list (first line) (fifth line))))
    (dolist (line (remove-duplicates lines :key #'identify :test #'equal :from-end t))
      (let ((alike (remove (identify line) lines :key #'identify :test-not #'equal)))
        (flet ((middle (key) (median (mapcar #'read-number (mapcar key alike)))))
          (print-row (first line) (fourth line) (list (middle #'second))
                     `((,(fifth line) ,(middle #'third))) (parse-target (sixth line))))))))

(defun chosen-rows ()
  (remove-if-not (lambda (row)
                   (chosenp (row-group row) "core"
                            (and (assoc (row-group row) *means*) (run-workload (row-ours row)))))
                 *rows*))

(defun chosen-scripts ()
  (remove-if-not (lambda (name)
                   (and (chosenp name "parts")
                        (not (member name (split (setting "ACT1_LEFT_OUT" "")) :test #'string=))))
                 (part-scripts) :key #'pathname-name))

(defun main ()
  (let* ((rows (chosen-rows))
         (scripts (chosen-scripts))
         (runs (remove-duplicates
                (loop for row in rows
                      collect (row-ours row)
                      append (mapcar #'second (baselines-to-run row)))
                :test #'equal :from-end t))
         (rounds (if (tinyp) 1 (parse-integer (setting "ROUNDS" "5")))))
    (unless (or rows scripts)
      (error "ROWS chooses nothing. Try core, parts, or some of:~(~{ ~a~}~)"
             (remove-duplicates (append (mapcar #'row-group *rows*) *savina*
                                        (mapcar #'first *everyday*)
                                        (mapcar #'pathname-name (part-scripts)))
                                :from-end t)))
    (let ((samples (and runs (sample-interleaved runs rounds))))
      (format t "~%| Measure | Act 1 | Beside | Ratio |~%|---|--:|---|--:|~%")
      (report-rows rows samples))
    (dolist (script scripts)
      (finish-output)
      (report-part (sample-part script)))
    (if (tinyp)
        (format t "~d passed, 0 failed~%" (+ (length runs) (length scripts)))
        (format t "~%Medians~@[ of ~d rounds~] on ~a cores. Every result was right.~%~
                   ~:[Every target was met.~;~:*Targets that were missed:~{~%  ~a~}~]~%"
                (and runs rounds) (cores) (reverse *misses*)))))
