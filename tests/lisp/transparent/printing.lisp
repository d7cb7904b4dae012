;;;; Threads that print to one stream.

(defpackage #:act1-test.sharing
  (:use #:act1-lisp #:act1-test))

(in-package #:act1-test.sharing)

(defun in-threads (count function)
  "Calls FUNCTION on each number below COUNT, in threads that start together. Returns the values."
  (multiple-value-bind (start starter) (make-promise)
    (let ((threads (mapcar (lambda (index)
                             (mp:process-run-function 'test (lambda ()
                                                              (touch start)
                                                              (funcall function index))))
                           (loop for index below count collect index))))
      (reply starter t)
      (mapcar #'mp:process-join threads))))

(defun lines-of (text)
  (with-input-from-string (stream text)
    (loop for line = (read-line stream nil) while line collect line)))

(defun check-lines (text expected)
  (let* ((lines (sort (remove "" (lines-of text) :test #'string=) #'string<))
         (index (mismatch lines (sort (copy-list expected) #'string<) :test #'string=)))
    (is (null index) "Of ~d lines, ~s is the first that is wrong." (length lines)
        (and index (nth index lines)))))

(defun print-together (streams print line)
  "Has four threads PRINT, each on one of STREAMS. Returns the lines that they should have made."
  (in-threads 4 (lambda (worker)
                  (dotimes (item 300)
                    (funcall print (nth (mod worker (length streams)) streams) worker item))))
  (loop for worker below 4
        nconc (loop for item below 300 collect (funcall line worker item))))

(defun plain-line (worker item)
  (format nil "worker ~d item ~d" worker item))

(defstruct (speaker (:constructor speaker (function))) function)

(defmethod print-object ((speaker speaker) stream)
  (funcall (speaker-function speaker) stream))

(defvar *shared*)

(test each-call-is-whole
  (dolist (print (list (lambda (s w i) (format s "worker ~d item ~d~%" w i))
                       (lambda (s w i) (format s "~&worker ~d item ~d" w i))
                       (lambda (s w i) (format s "~@[~a~]~&worker ~d item ~d" nil w i))
                       (lambda (s w i) (format s (formatter "~&worker ~d item ~d") w (hurry i)))
                       (lambda (s w i) (write-line (plain-line w i) s))
                       (lambda (s w i) (princ (format nil "~a~%" (plain-line w i)) s))
                       (lambda (s w i)
                         (write (format nil "~a~%" (plain-line w i)) :stream s :escape nil))
                       (lambda (s w i)
                         (write-sequence (coerce (format nil "~a~%" (plain-line w i)) 'list) s))
                       (lambda (s w i)
                         (pprint-logical-block (s nil) (princ (plain-line w i) s) (terpri s)))))
    (let* ((stream (make-string-output-stream))
           (expected (print-together (list stream) print #'plain-line)))
      (check-lines (get-output-stream-string stream) expected))))

(test calls-are-whole-through-composite-streams
  (let* ((file (write-file "shared" ""))
         (string (make-string-output-stream))
         (copy (make-string-output-stream))
         (expected (with-open-file (out file :direction :output :if-exists :supersede)
                     (setf *shared* (make-broadcast-stream out string))
                     (print-together
                      (list *shared*
                            (make-synonym-stream '*shared*)
                            (make-two-way-stream (make-string-input-stream "") *shared*)
                            (make-broadcast-stream string copy out))
                      (lambda (s w i) (format s "~&worker ~d item ~d" w i))
                      #'plain-line))))
    (check-lines (get-output-stream-string string) expected)
    (check-lines (with-open-file (in file)
                   (let ((text (make-string (file-length in))))
                     (subseq text 0 (read-sequence text in))))
                 expected)))

(test standard-output-is-shared
  (check-lines (run-act1 (list (namestring (write-file "print.lisp" "
                 (mapc #'touch (mapcar (lambda (w)
                                         (spawn (dotimes (i 300)
                                                  (format t \"worker ~d item ~d~%\" w i))))
                                       '(0 1 2 3)))"))))
               (print-together '(nil) (constantly nil) #'plain-line)))

(test tabs-count-from-the-true-column
  (let ((stream (make-string-output-stream)))
    (in-threads 4 (lambda (worker)
                    (dotimes (item 300)
                      (format stream "~a~0,8t" (make-string (1+ worker) :initial-element #\x))
                      (write-char #\. stream))))
    (let ((text (get-output-stream-string stream)))
      (is (= 3000 (count #\x text)))
      (is (= 1200 (count #\. text)))
      (is (loop for index from 1 below (length text)
                never (and (char= (char text (1- index)) #\Space)
                           (char/= (char text index) #\Space)
                           (plusp (mod index 8))))))))

(test one-thread-prints-as-in-common-lisp
  (flet ((text (format)
           (with-output-to-string (stream)
             (flet ((say (&rest arguments) (apply format stream arguments)))
               (say "~&a~c~12tb" #\Tab)
               (say "~&~2&c~5tx~%~3ty~&")
               (say "d")
               (say "~a~10t|" (speaker (lambda (inner) (say "aside") (princ "own" inner))))
               (say "~a" (speaker (lambda (inner) (princ (file-position inner) inner))))
               (say "<~a>" (speaker (lambda (inner) (touch (spawn (princ "far" inner))))))
               (ignore-errors (say "before ~a" (speaker (lambda (s) (error "No ~a." s)))))
               (let ((*print-pretty* t) (*print-right-margin* 30) (*print-circle* t))
                 (say "~s ~:*~@<~a~_~:*~a~:>" (make-list 12 :initial-element "shared")))))))
    (is (string= (text #'cl:format) (text #'format)))))

(test a-method-may-wait-for-a-future-that-prints
  (dolist (control '("a~ab~%" "~1,1t~ab~%"))
    (let ((stream (make-string-output-stream)))
      (format stream control
              (speaker (lambda (inner)
                         (in-threads 1 (lambda (index) (format stream "thread ~d~%" index)))
                         (touch (spawn (write-line "future" stream)))
                         (princ "-" inner))))
      (is (equal '("thread 0" "future" "-b")
                 (mapcar (lambda (line) (string-left-trim "a " line))
                         (lines-of (get-output-stream-string stream))))))))

(test a-handler-may-wait-for-a-future-that-prints
  (let ((stream (make-string-output-stream)))
    (block handled
      (handler-bind ((error (lambda (condition)
                              (declare (ignore condition))
                              (return-from handled
                                (with-timeout (30) (touch (spawn (write-string "seen" stream))))))))
        (write-string "abc" stream :start (length (lines-of (format nil "~9%"))))))
    (is (string= "seen" (get-output-stream-string stream)))))

(test a-call-that-is-cut-short-prints-nothing-and-holds-nothing
  (let ((stream (make-string-output-stream)))
    (signals timeout
      (with-timeout (0.01) (format stream "half~9t~a" (speaker (lambda (s) (loop (listp s)))))))
    (multiple-value-bind (begun beginner) (make-promise)
      (let ((thread (mp:process-run-function
                     'test (lambda ()
                             (format stream "half~9t~a"
                                     (speaker (lambda (s) (reply beginner s) (loop))))))))
        (touch begun)
        (mp:process-kill thread)
        (mp:process-join thread)))
    (in-threads 1 (lambda (index) (princ index stream)))
    (is (string= "0" (get-output-stream-string stream)))))

(test a-very-long-call-is-whole
  (let ((stream (make-string-output-stream)) (size 1500000))
    (in-threads 2 (lambda (index)
                    (format stream "~a~%" (make-string size :initial-element (digit-char index)))))
    (is (equal '((0 0) (1 1))
               (sort (loop for line in (lines-of (get-output-stream-string stream))
                           collect (list (digit-char-p (char line 0)) (/ (count #\1 line) size)))
                     #'< :key #'first)))))

(test a-stream-that-a-method-keeps-still-works
  (let ((stream (make-string-output-stream)) (kept nil))
    (princ (speaker (lambda (inner) (setf kept inner))) stream)
    (format kept "~&late")
    (cl:princ "r" kept)
    (is (string= "later" (get-output-stream-string stream)))))
