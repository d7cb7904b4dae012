;;;; Runs the Lisp blocks of one Markdown page, in order, in ACT1-USER.
;;;;
;;;; A comment after a top-level form, on its last line or the next, may state its outcome:
;;;;   ; => VALUE, VALUE     as PRIN1 prints them, apart from case and spacing
;;;;   ; signals TYPE
;;;; Any other form must just not fail.

(in-package #:act1-test)

(defun lisp-blocks (text)
  "The blocks of TEXT that are fenced as lisp, each as (line-number . code)."
  (with-input-from-string (lines text)
    (loop with start and code
          for number from 1
          for line = (read-line lines nil)
          for trimmed = (string-trim " " line)
          while line
          if (and start (string= trimmed "```"))
            collect (cons (shiftf start nil) (format nil "~{~a~%~}" (reverse code)))
          else if start
                 do (push line code)
          else if (string= trimmed "```lisp")
                 do (setf start (1+ number) code '()))))

(defun stated-outcome (code position)
  "The words of the outcome stated at POSITION in CODE, if any, and the position after it."
  (let* ((start (position-if-not (lambda (char) (member char '(#\Space #\Newline))) code
                                 :start position))
         (end (and start (position #\Newline code :start start)))
         (words (and start (char= #\; (char code start))
                     (words (string-left-trim ";" (subseq code start end))))))
    (if (member (first words) '("=>" "signals") :test #'equal)
        (values words end)
        (values nil position))))

(defun outcome-fault (form outcome)
  "Evaluates FORM, and says how it departs from OUTCOME, or returns NIL."
  (let ((kind (first outcome)))
    (handler-case
        (let* ((values (multiple-value-list (eval form)))
               (printed (and outcome (let ((*print-pretty* nil))
                                       (format nil "~{~s~^, ~}" values)))))
          (unless (or (null outcome)
                      (and (string= kind "=>") (equalp (words printed) (rest outcome))))
            (format nil "returned ~a" printed)))
      (serious-condition (condition)
        (unless (and (equal kind "signals") (typep condition (read-from-string (second outcome))))
          (format nil "signalled ~s: ~a" (type-of condition) condition))))))

(defun block-faults (code)
  "Evaluates the forms of CODE, and returns what went wrong."
  (let ((position 0) (compared 0) (faults '()))
    (loop (multiple-value-bind (form end)
              (read-from-string code nil code :start position :preserve-whitespace t)
            (when (eq form code) (return))
            (multiple-value-bind (outcome next) (stated-outcome code end)
              (let ((fault (outcome-fault form outcome)))
                (when fault
                  (push (format nil "~a~%  ~a" (subseq code position next) fault) faults)))
              (when (equal (first outcome) "=>") (incf compared))
              (setf position next))))
    (when (< compared (loop for at = (search "; =>" code) then (search "; =>" code :start2 (1+ at))
                            while at count t))
      (push "A result is stated that follows no top-level form." faults))
    (when (plusp (new-complaints))
      (push "An error reached no receiver." faults))
    (nreverse faults)))

(defun run-page (name)
  "Runs the page NAME of the source tree, and quits."
  (forbid-debugger)
  (let* ((text (read-file (source-file name)))
         (blocks (lisp-blocks text))
         (passed 0)
         (failed 0))
    (dolist (add-on (words (or (getenv "ACT1_LEFT_OUT") "")))
      (when (find (format nil "act1-~a" add-on) blocks :key #'cdr :test #'search)
        (format t "skipped: act1-~a is not built~%" add-on)
        (finish 0 0)))
    (run-command (list "ln" "-s" (build-file "") "build"))
    (run-command (list "ln" "-s" (source-file "examples") "examples"))
    (load (build-file "act1.fas"))
    (let ((*package* (or (find-package "ACT1-USER")
                         (make-package "ACT1-USER" :use '("CL" "ACT1")))))
      (loop for (line . code) in blocks
            do (format t "~&running ~a:~d~%" name line)
               (finish-output)
               (let ((faults (block-faults code)))
                 (if faults (incf failed) (incf passed))
                 (when faults
                   (format t "~&FAILED ~a:~d~%~{~a~%~}" name line faults)))))
    (finish passed failed)))
