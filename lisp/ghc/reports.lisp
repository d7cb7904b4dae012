;;;; Saying why a query failed or is stuck. A call is (procedure argument...), as C describes it.
;;;; A library procedure whose name begins with $ is shown as its first argument.

(in-package #:act1-ghc)

(declaim (ftype (function (list) t) call-term quiet-call-p)
         (ftype (function (list) string) failure-reason deadlock-report)
         (ftype (function (procedure) string) indicator)
         (ftype (function (list t) string) failure-report))

(defconstant +most-goals-listed+ 100)

(defun call-term (call)
  (destructuring-bind (procedure &rest arguments) call
    (if (and (eq (procedure-module procedure) +library+)
             (char= (char (atom-text (procedure-name procedure)) 0) #\$))
        (first arguments)
        (make-term (procedure-name procedure) arguments))))

(defun quiet-call-p (call)
  "Whether CALL only serves other goals, so that its waiting is no deadlock."
  (and (eq (procedure-module (first call)) +library+)
       (member (procedure-name (first call)) '(:$serve :$serve_after :$requests :$export))))

(defun indicator (procedure)
  (format nil "~a/~d" (brief-text (procedure-name procedure)) (procedure-arity procedure)))

(defun failure-reason (call)
  (let* ((procedure (first call))
         (name (procedure-name procedure))
         (arithmetic (and (eq (procedure-module procedure) +library+)
                          (case name
                            (:|:=| (cddr call))
                            ((:< :> :=< :>= :|=:=| :=\\=) (rest call))))))
    (cond ((some (lambda (operand) (nth-value 1 (evaluate operand))) arithmetic))
          ((and (eq (procedure-module procedure) +library+) (member name '(:= :|:=|)))
           "the two sides differ")
          ((null (procedure-published procedure))
           (format nil "~a is not defined" (indicator procedure)))
          ((and (eq (procedure-module procedure) +library+) (eq name :$fail))
           "there is no such command or request")
          ((eq (procedure-module procedure) +library+) "it does not hold for these arguments")
          (t "no clause takes it"))))

(defun failure-report (call undefined)
  "A guard that calls an UNDEFINED procedure just fails, which would hide a misspelling."
  (format nil "The goal ~a failed: ~a.~@[ A guard called ~a, which is not defined.~]"
          (brief-text (call-term call))
          (failure-reason call)
          (and undefined (indicator undefined))))

(defun deadlock-report (calls)
  (let ((names (make-node-table))
        (count (length calls)))
    (format nil "Deadlock. ~:d goal~:p ~:*~[~;is~:;are~] suspended:~{~%  ~a~}~@[~%  and ~:d more~]"
            count
            (loop for call in calls
                  repeat +most-goals-listed+
                  collect (brief-text (call-term call) names))
            (and (> count +most-goals-listed+) (- count +most-goals-listed+)))))
