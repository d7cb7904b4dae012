;;;; Saying why a query failed or is stuck. A call is (procedure argument...), as C describes it.
;;;; It has its pragma as one more argument if it has not been given its priority yet.
;;;; A library procedure whose name begins with $ is shown as its first argument.

(in-package #:act1-ghc)

(declaim (ftype (function (list) t) call-term quiet-call-p)
         (ftype (function (list) string) failure-reason deadlock-report)
         (ftype (function (list) t) call-pragma)
         (ftype (function (list t) string) failure-report))

(defconstant +most-goals-listed+ 100)

(defun call-pragma (call)
  (nth (procedure-arity (first call)) (rest call)))

(defun call-term (call)
  (destructuring-bind (procedure &rest arguments) call
    (let* ((module (procedure-module (procedure-provider procedure)))
           (name (procedure-name procedure))
           (goal (make-term name (subseq arguments 0 (procedure-arity procedure))))
           (shown (cond ((and (libraryp module) (char= (char (atom-text name) 0) #\$))
                         (first arguments))
                        ((member module '(library builtin :main)) goal)
                        (t (compound :|:| (or (car (rassoc module *library-modules*)) module)
                                     goal)))))
      (if (call-pragma call) (compound :@ shown (call-pragma call)) shown))))

(defun quiet-call-p (call)
  "Whether CALL only serves other goals, so that its waiting is no deadlock."
  (and (libraryp (procedure-module (first call)))
       (member (procedure-name (first call))
               '(:$serve :$serve_after :$requests :$export :$merge :$merged :$then :$listed
                 :$ground))))

(defun failure-reason (call)
  (let* ((procedure (first call))
         (name (procedure-name procedure))
         (module (procedure-module (procedure-provider procedure)))
         (signature (and (libraryp module) (find-signature module name (length (rest call)))))
         (arithmetic (and (eq module +library+)
                          (case name
                            (:|:=| (cddr call))
                            ((:< :> :=< :>= :|=:=| :=\\=) (rest call))))))
    (cond ((call-pragma call) "a priority must be an integer")
          ((some (lambda (operand) (nth-value 1 (evaluate operand))) arithmetic))
          ((and (eq module +library+) (member name '(:= :|:=|))) "the two sides differ")
          ((null (procedure-published procedure))
           (format nil "~a is not defined" (indicator procedure)))
          ((and signature (explain-failure signature (rest call))))
          ((and (eq module +library+) (eq name :$fail)) "there is no such command or request")
          ((and (eq module +library+) (eq name :$refuse))
           (let ((reason (deref (third call))))
             (if (consp reason)
                 (apply #'format nil (first reason) (mapcar #'brief-text (rest reason)))
                 reason)))
          ((libraryp (procedure-module procedure)) "it does not hold for these arguments")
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
