;;;; What the tests of act1-ghc share.

(defpackage #:act1-test.ghc (:use #:cl #:act1 #:act1-ghc #:act1-test))
(in-package #:act1-test.ghc)

(defparameter *common* "
  range(N, M, S) :- N > M | S = [].
  range(N, M, S) :- N =< M | S = [N|T], K := N + 1, range(K, M, T).
  from(N, S) :- S = [N|T], K := N + 1, from(K, T).
  sum([], A, R) :- R = A.
  sum([X|T], A, R) :- B := A + X, sum(T, B, R).
  loop :- loop.
  % Binds X only after the goals beside it have had their turn.
  later(X, V) :- later(100000, X, V).
  later(0, X, V) :- X = V.
  later(N, X, V) :- N > 0 | K := N - 1, later(K, X, V).")

(defun program (&rest texts)
  "Makes TEXTS, and the common procedures, the whole program."
  (clear-clauses)
  (mapc #'add-clause (cons *common* texts)))

(defun outcome (goal &rest options)
  (values (apply #'solve goal options)))

(defun answer (goal &rest options)
  "The value of R if GOAL succeeds, and otherwise the outcome."
  (multiple-value-bind (outcome answers) (apply #'solve goal options)
    (if (eq outcome :success) (named "R" answers) outcome)))

(defun named (name answers)
  (cdr (or (assoc name answers :test #'string=) (error "No variable ~a." name))))

(defun report (goal &rest options)
  (nth-value 2 (apply #'solve goal options)))

(defun output (goal &optional (input ""))
  (with-output-to-string (*standard-output*)
    (with-input-from-string (*standard-input* input)
      (multiple-value-bind (outcome answers report) (solve goal)
        (declare (ignore answers))
        (unless (eq outcome :success)
          (error "~a" report))))))

(defun printed (text)
  "TEXT, read as a term and written with quotes."
  (output (format nil "outstream([writeq((~a))])" text)))

(defun check-each (function &rest inputs-and-results)
  (loop for (input expected) on inputs-and-results by #'cddr
        for actual = (funcall function input)
        ;; EQUALP would take 1 for 1.0, and "a" for "A".
        do (is (string= (prin1-to-string expected) (prin1-to-string actual))
               "~a gave ~s, not ~s" input actual expected)))

(defun repeated (text count)
  (with-output-to-string (stream)
    (dotimes (i count) (write-string text stream))))

(defun kl1 (&rest texts)
  "Makes TEXTS the module main of a full KL1 program, beside the common procedures."
  (program (format nil ":- module main. full :- vector({}).~{ ~a~}" texts)))

(defun result (body)
  "R as it is written with quotes, if the KL1 goals BODY succeed, and otherwise the report."
  (kl1 (format nil "result(R) :- ~a." body))
  (let* ((report nil)
         (text (with-output-to-string (*standard-output*)
                 (setf report (report "result(R), outstream([writeq(R)])")))))
    (or report text)))

(defun check-reports (&rest bodies-and-parts)
  (loop for (body part) on bodies-and-parts by #'cddr
        for report = (handler-case (result body) (actor-error (error) (princ-to-string error)))
        do (is (search part report) "~a gave ~s" body report)))
