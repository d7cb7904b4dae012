;;;; Seeded random networks, held to the reference after every change. ACT1_OMEGA_SEEDS says how many.

(in-package #:act1-test.omega)

(defvar *seed*)
(defvar *has-axioms* nil
  "Axioms take values as they are written, so with them no individual is given another name.")
(defvar *tally*)

(defun pick (list)
  (setf *seed* (mod (+ (* *seed* 1103515245) 12345) (expt 2 31)))
  (nth (mod (ash *seed* -8) (length list)) list))

(defmacro one-of (&rest forms)
  `(ecase (pick ',(loop for index below (length forms) collect index))
     ,@(loop for form in forms and index from 0 collect (list index form))))

(defun random-description (depth)
  (flet ((inner () (random-description (1- depth)))
         (instance () (append (pick *concepts*) (and *attributions* (list (pick *attributions*))))))
    (if (plusp depth)
        (one-of (inner) (inner) (inner) `(not ,(inner))
                `(and ,(inner) ,(inner)) `(or ,(inner) ,(inner)))
        (one-of (pick *concepts*) (pick *concepts*) (pick *concepts*) (instance) (instance) (instance)
                (pick (if *has-axioms* *concepts* *individuals*))))))

(defun choose-attributions ()
  (setf *attributions* (and *has-axioms* (loop for value in *individuals* collect `(with f ,value))))
  (loop while (< (length *attributions*) 6)
        do (pushnew `(with ,(pick '(f f g)) ,(random-description (pick '(0 1)))) *attributions*
                    :test #'equal)))

(defun random-clause ()
  `(is ,(one-of (pick *individuals*) (pick *individuals*) (pick *concepts*) (random-description 1))
       ,(random-description (pick '(0 1 2)))))

(defun related (variable)
  `(,@(pick *concepts*) (with f ,variable)))

(defun random-pattern ()
  (one-of `(is =x ,(random-description 1))
          `(is =x ,(related '=y))
          `(and (is =x ,(related '=y)) (is =y ,(random-description 1)))
          `(and (is =x ,(related '=y)) (is =y ,(related '=z)))
          `(and (is =y (not ,(related '=x))) (is =x ,(related '=y)))))

(defun random-axiom ()
  (let* ((premise (one-of (random-pattern) (random-pattern) (random-pattern)
                          `(is ,(pick *individuals*) ,(random-description 0))))
         (subjects (or (variables-in premise) *individuals*)))
    `(=> ,premise (is ,(pick subjects) ,(one-of (random-description 1) (related (pick subjects)))))))

(defun random-statement ()
  (cond ((not *has-axioms*) (one-of (random-clause) (random-clause) `(not ,(random-clause))))
        (t (one-of (random-clause) `(not ,(random-clause)) (random-axiom) (random-axiom)
                   `(is ,(pick *individuals*) ,(random-description 1))
                   `(is ,(pick *individuals*) ,(related (pick *individuals*)))
                   `(is ,(pick *individuals*) ,(related (pick *individuals*)))))))

(defun tally (outcome)
  (incf (getf *tally* outcome 0))
  outcome)

(defun assuming-fault (statement assumptions)
  "Assumes STATEMENT. Returns what is wrong with the outcome, if anything."
  (let* ((reasons (refusal statement))
         (all (cons statement assumptions))
         (after (model-of all))
         (individuals (model-individuals after)))
    (tally (if reasons :refused :assumed))
    (cond (reasons
           (let ((alone (model-of reasons individuals)))
             (cond ((not (subsetp reasons all :test #'equal)) "gave a reason that was never assumed")
                   ((and (consistent-p alone) (not (empties-p statement (model-of assumptions) alone)))
                    "refused without enough reason"))))
          ((not (consistent-p after)) "accepted a contradiction")
          ;; The manual excuses a kind that is emptied by way of an individual.
          ((and (empties-p statement (model-of assumptions) after)
                (loop for (word . parts) in (mapcar #'plain all)
                      never (and (eq word 'is) (consp (first parts))
                                 (intersection *individuals* (leaves parts)))))
           "emptied a kind"))))

(defun request-fault (statement assumptions model)
  (let* ((verdict (cond ((follows-p statement model) :yes)
                        ((follows-p `(not ,statement) model) :no)
                        (t :unknown)))
         (reasons (why statement)))
    (cond ((not (eq (tally verdict) (holds statement))) (list statement "should be" verdict))
          ((and (eq verdict :yes)
                (not (and (subsetp reasons assumptions :test #'equal)
                          (follows-p statement (model-of reasons (model-individuals model))))))
           (list statement "does not follow from" reasons)))))

(defun answers-fault (pattern model)
  (let ((expected (remove-if-not (lambda (bindings) (follows-p (sublis bindings pattern) model))
                                 (every-binding (variables-in pattern) (model-individuals model))))
        (found (remove-if (lambda (answer) (some #'consp (mapcar #'rest answer))) (answers pattern))))
    (when expected (tally :answered))
    (and (not (same-set-p expected found)) (list pattern "should give" expected "and not" found))))

(defun leftover-fault (viewpoint)
  (dolist (statement (assumptions viewpoint))
    (ask viewpoint :retract statement))
  (and (ask (ask viewpoint :network) :nodes) "kept descriptions when all had been retracted"))

(defun network-fault ()
  "Makes random changes to a viewpoint, and then to its child. Returns the first fault."
  (let ((viewpoints (list (make-viewpoint nil))))
    (flet ((all () (loop for viewpoint in viewpoints append (assumptions viewpoint))))
      (dotimes (step 24 (leftover-fault (second viewpoints)))
        (when (= step 16)
          (push (make-viewpoint (first viewpoints)) viewpoints))
        (with-viewpoint ((first viewpoints))
          (let* ((statement (random-statement))
                 (fault (if (and (assumptions) (pick '(t nil nil nil nil)))
                            (and (not (retract (setf statement (pick (assumptions)))))
                                 "did not retract")
                            (assuming-fault statement (all))))
                 (model (model-of (all))))
            (when (/= (model-rows model) (model-stated model))
              (tally :concluded))
            (setf fault (or fault
                            (loop repeat 3 thereis (request-fault (random-clause) (all) model))
                            (answers-fault `(is =x ,(random-description 1)) model)
                            (and *has-axioms* (answers-fault (random-pattern) model))))
            (when fault
              (return (list fault :after statement :with (all))))))))))

(defun check-random-networks (*has-axioms*)
  (let ((*tally* '())
        (*attributions* '()))
    (dotimes (seed (parse-integer (or (act1-test::getenv "ACT1_OMEGA_SEEDS") "16")))
      (let ((*seed* (* 7919 (1+ seed)))
            ;; These worlds are small, so half of the networks are made to keep them all.
            (act1-omega::*small-world* (if (evenp seed) 0 act1-omega::*small-world*)))
        (choose-attributions)
        (let ((fault (network-fault)))
          (check (null fault) "Seed ~d: ~s" seed fault))))
    (dolist (outcome `(:assumed :refused :yes :no :unknown :answered
                        ,@(and *has-axioms* '(:concluded))))
      (check (< 10 (getf *tally* outcome 0)) "Too few were ~s." outcome))))

(test random-networks-agree-with-the-reference (check-random-networks nil))
(test random-networks-with-axioms-agree-with-the-reference (check-random-networks t))
