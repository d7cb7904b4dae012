;;;; WITH-PROGRESS, on a terminal that script(1) supplies and on none.

(in-package #:act1-test.parallel)

(defun screen-of (output)
  "The lines that a terminal shows after OUTPUT. It knows only the controls that the bar uses."
  (let ((rows (loop repeat 50 collect (make-string 100 :initial-element #\Space)))
        (row 0) (column 0) (saved nil))
    (with-input-from-string (input output)
      (loop for char = (read-char input nil)
            while char
            do (case (char-code char)
                 (13 (setf column 0))
                 (10 (incf row))
                 (27 (ecase (read-char input)
                       (#\D (incf row))
                       (#\7 (setf saved (cons row column)))
                       (#\8 (setf row (car saved) column (cdr saved)))
                       (#\[ (let ((code (read-char input)))
                              (if (eql code #\A) (decf row) (fill (nth row rows) #\Space :start column))
                              (when (eql code #\J)
                                (dolist (line (nthcdr (1+ row) rows))
                                  (fill line #\Space)))))))
                 (t (setf (char (nth row rows) (1- (incf column))) char)))))
    (remove "" (mapcar (lambda (line) (string-right-trim " " line)) rows) :test #'string=)))

(defun run-on-terminal (program &optional (kind "xterm"))
  (write-file "program.lisp" (format nil "(require :act1-parallel) (use-package :act1-parallel) ~a"
                                     program))
  (run-command (list "script" "-qec" (format nil "'~a' program.lisp" (build-file "act1")) "/dev/null")
               :environment (list (format nil "TERM=~a" kind))))

(test the-bar-keeps-out-of-the-way-of-output
  (let ((output (run-on-terminal
                 "(with-progress (\"Work\")
                    (pdotimes (i 4 nil 1)
                      (pmapcar #'1+ '(1 2 3))
                      (case i
                        (0 (write-line \"one\"))
                        (1 (princ \"two\") (force-output))
                        (2 (cl:write-line \" more\"))
                        (3 (touch (spawn (format *error-output* \"three~%\")))))
                      (sleep 0.15))
                    (with-progress (\"Inner\") (psort (list 2 1) #'<))
                    (length (lazy-pmap #'1+ '(1 2 3 4))))
                  (write-line \"end\")")))
    (is (equal '("one" "two more" "three" "Work [##############################] 100% 10/10" "end")
               (screen-of output)))
    (is (search "Work [                              ]   0%" output))))

(test an-exit-takes-the-bar-away
  (is (equal '("after")
             (screen-of (run-on-terminal "(catch 1 (with-progress (:work) (throw 1 1)))
                                          (sleep 0.2) (write-line \"after\")")))))

(test there-is-no-bar-without-a-terminal
  (is (equal '("1") (screen-of (run-on-terminal "(with-progress (:work) (princ 1))" "dumb"))))
  (is (equal "" (with-output-to-string (*error-output*)
                  (is (equal '(1 2) (multiple-value-list (with-progress ("Work") (values 1 2)))))))))

(test the-bar-fits-any-width
  (let ((tally (make-array 2 :element-type '(unsigned-byte 64) :initial-contents '(1234 2468))))
    (is (equal "a b [#####     ]  50% 1,234/2,468"
               (act1-parallel::bar-text (format nil "a~%bcd") tally 34)))
    (is (loop for columns from 1 to 90
              always (< (length (act1-parallel::bar-text "A long label, this" tally columns))
                        columns)))))
