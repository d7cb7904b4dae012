;;;; What ECL's standard macros expand into, for macros that must fail or loop just as they do.

(in-package #:act1-host)

(offer case-failure correctable-case-failure check-failure assertion-form loop-part leave-loop)

(declaim (ftype (function (symbol list t) t) case-failure)
         (ftype (function (t t t t) t) correctable-case-failure check-failure)
         (ftype (function (t list) list) assertion-form)
         (ftype (function (t) t) loop-part))

(defun case-failure (operator possibilities value)
  "Signals the error of OPERATOR, ECASE or ETYPECASE, when no clause takes VALUE."
  (if (eq operator 'ecase)
      (si::ecase-error value possibilities)
      (si::etypecase-error value possibilities)))

(defun correctable-case-failure (operator place value possibilities)
  "Likewise for CCASE or CTYPECASE. Returns the value given to the restart STORE-VALUE."
  (if (eq operator 'ccase)
      (si::ccase-error place value possibilities)
      (si::ctypecase-error place value possibilities)))

(defun check-failure (value type description place)
  "Signals the error of CHECK-TYPE. Returns a value of TYPE given to the restart STORE-VALUE."
  (si::do-check-type value type description place))

(defun assertion-form (test assertion)
  "The standard form ASSERTION, made to evaluate TEST but still to report its own."
  (destructuring-bind (while condition failure) (macroexpand-1 assertion)
    (declare (ignore condition))
    `(,while (not ,test) ,failure)))

(defun loop-part (operator)
  "If OPERATOR is one of ECL's own in the expansion of a LOOP, says which. Their arguments are:
  :BODY     lists of forms: the prologue, the first tests, the body, the steps and the epilogue
  :ASSIGN   patterns and forms in turn, as for a SETQ that destructures
  :COLLECT  the collector's variables, and a form for the list to add to it
  :EXTREME  the accumulator, MAX or MIN, and a form for the number
  :EXTREMES the accumulator, and the forms that use it
  :UNSAFE   forms of ECL's own, to be left as they are"
  (case operator
    (si::loop-body :body)
    (si::loop-really-desetq :assign)
    (si::loop-collect-rplacd :collect)
    (si::loop-accumulate-minimax-value :extreme)
    (si::with-minimax-value :extremes)
    (si::loop-unsafe :unsafe)))

(defmacro leave-loop ()
  "LOOP-FINISH, for use in the code that LOOP has written."
  '(go si::end-loop))
