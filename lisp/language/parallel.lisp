;;;; The special forms that start processes, and the eager evaluator.

(in-package #:act1-language)

(declaim (ftype (function (function) t) run-as-process))
(defun run-as-process (procedure)
  "Must be the whole body of a future."
  (%run t (lambda (m) (%call m procedure '()))))

(declaim (ftype (function (list t) list) eager-operands))
(defun eager-operands (operands env)
  (mapcar (lambda (form)
            (if (and (consp form)
                     (not (and (namep (first form))
                               (member (%form (first form) env)
                                       (list (get '%quote 'meaning) (get '%lambda 'meaning))))))
                `(%quote ,(hurry (%run t (lambda (m) (%eval m form env)))))
                form))
          operands))

(define-form %hurry (&rest body) "(hurry form...)"
  `(%start :hurry (%lambda () ,@body)))

(define-form %spawn (&rest body) "(spawn form...)"
  `(%start :spawn (%lambda () ,@body)))

(define-form %delay (&rest body) "(delay form...)"
  `(%start :delay (%lambda () ,@body)))

(define-operator %start (kind procedure)
  (ecase kind
    (:hurry (hurry (run-as-process procedure)))
    (:spawn (spawn (run-as-process procedure)))
    (:delay (delay (run-as-process procedure)))))

(declaim (ftype (function (list) list) thunk-forms))
(defun thunk-forms (forms)
  (loop for form in forms collect `(%lambda () ,form)))

(define-form %race (first rest) "(race first rest)"
  `(%start-race ,@(thunk-forms (list first rest))))

(define-operator %start-race (first rest)
  (race (run-as-process first) (run-as-process rest)))

(define-form %race-list (&rest forms) "(race-list form...)"
  `(%start-race-list ,@(thunk-forms forms)))

(define-operator %start-race-list (&rest procedures)
  (race-map #'run-as-process procedures))

(define-form %parallel-or (&rest forms) "(parallel-or form...)"
  `(%decide t ,@(thunk-forms forms)))

(define-form %parallel-and (&rest forms) "(parallel-and form...)"
  `(%decide nil ,@(thunk-forms forms)))

(declaim (ftype (function (machine t t t) outcome) first-decisive))
(defun first-decisive (m results decisive last)
  "The first of RESULTS whose truth is DECISIVE, or else the truth of LAST."
  (then (results (await m results))
    (if (null results)
        (truth m last)
        (then (value (truth m (first results)))
          (if (eq (and value t) decisive)
              value
              (first-decisive m (rest results) decisive last))))))

;; Each entrant has its own sponsor, so that what the winner started goes on.
(define-operator %decide (decisive &rest procedures)
  (let* ((sponsors (mapcar (lambda (_) (declare (ignore _)) (make-sponsor)) procedures))
         (rivalry (act1::%make-rivalry (length procedures)))
         (futures (mapcar (lambda (sponsor procedure)
                            (with-sponsor (sponsor)
                              (hurry (when rivalry (act1::%enter-rivalry rivalry))
                                     (%run t (lambda (m)
                                               (then (value (%call m procedure '())) (await m value)))))))
                          sponsors procedures)))
    (flet ((stop-losers ()
             (loop for sponsor in sponsors
                   for future in futures
                   unless (settledp future) do (stifle sponsor))))
      (then (value (call-with-complaint
                    m (lambda (condition) (stop-losers) (error condition))
                    (lambda (m)
                      (first-decisive m (race-map #'identity futures) decisive
                                      (if futures (first (last futures)) (not decisive))))))
        (stop-losers)
        value))))

(define-form %with-sponsor (options &rest body) "(with-sponsor (sponsor) form...)"
  (check (length-within-p options 1 1))
  `(%call-with-sponsor ,(first options) (%lambda () ,@body)))

(define-operator %call-with-sponsor (sponsor procedure)
  (with-sponsor (sponsor) (funcall procedure)))

(define-form %with-timeout (options &rest body) "(with-timeout (seconds) form...)"
  (check (length-within-p options 1 1))
  `(%call-with-timeout ,(first options) (%lambda () ,@body)))

(define-operator %call-with-timeout (seconds procedure)
  (with-timeout (seconds) (funcall procedure)))
