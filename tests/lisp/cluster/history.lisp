;;;; Judging what clients saw of some ledgers, against what those hold in the end.

(in-package #:act1-test.cluster)

(defstruct operation
  client ledger
  id           ; what it appended, or NIL for a reading of the length
  began ended
  outcome)     ; the length that came back; :TOLD, :UNKNOWN or :REFUSED

(defun ledger-faults (operations contents)
  "Words for each way in which the OPERATIONS on one ledger and its final CONTENTS cannot both be."
  (let ((places (make-hash-table))
        (latest (make-hash-table))
        (faults '()))
    (flet ((fault (control &rest arguments)
             (push (apply #'format nil control arguments) faults)))
      (loop for id in contents
            for place from 1
            do (when (shiftf (gethash id places) place)
                 (fault "~d was applied twice." id)))
      (dolist (operation (sort (copy-list operations) #'< :key #'operation-began))
        (let* ((id (operation-id operation))
               (outcome (operation-outcome operation))
               (place (and id (gethash id places))))
          (cond ((null id)
                 (when (and (integerp outcome) (> outcome (length contents)))
                   (fault "A reading saw ~d entries, which were lost." outcome)))
                ((eq outcome :refused)
                 (when place
                   (fault "~d was refused, and yet applied." id)))
                ((and (null place) (not (eq outcome :unknown)))
                 (fault "~d was answered, and is lost." id))
                ((and (integerp outcome) (/= outcome place))
                 (fault "~d was answered with place ~d, and is at ~d." id outcome place)))
          (when (and place (> (or (shiftf (gethash (operation-client operation) latest) place) 0) place))
            (fault "~d overtook an earlier message from its sender." id))))
      ;; Whatever began after an answer was given must have seen at least as much.
      (loop with answered = (remove-if-not #'integerp operations :key #'operation-outcome)
            with by-end = (sort (copy-list answered) #'< :key #'operation-ended)
            with known = 0
            for operation in (sort (copy-list answered) #'< :key #'operation-began)
            do (loop while (and by-end (< (operation-ended (first by-end)) (operation-began operation)))
                     do (setf known (max known (operation-outcome (pop by-end)))))
               (when (< (operation-outcome operation) (+ known (if (operation-id operation) 1 0)))
                 (fault "An answer of ~d was stale: ~d had been seen." (operation-outcome operation)
                        known))))
    (nreverse faults)))

(test the-judge-finds-each-kind-of-fault
  (flet ((faults (contents &rest rows)
           (ledger-faults (loop for (id outcome) in rows
                                for time from 0 by 2
                                collect (make-operation :client 0 :id id :outcome outcome
                                                        :began time :ended (1+ time)))
                          contents)))
    (is (null (faults '(1 3 4) '(1 1) '(2 :unknown) '(nil 1) '(3 :told) '(4 3) '(5 :refused))))
    (is (mentions "twice" (faults '(1 1) '(1 :told))))
    (is (mentions "is lost" (faults '() '(1 1))))
    (is (mentions "yet applied" (faults '(1) '(1 :refused))))
    (is (mentions "is at" (faults '(2 1) '(1 1))))
    (is (mentions "overtook" (faults '(2 1) '(1 :told) '(2 :told))))
    (is (mentions "stale" (faults '(1) '(1 1) '(nil 0))))
    (is (mentions "were lost" (faults '() '(nil 1))))))
