;;;; Warning of definitions that are legal, and almost never what was meant.
;;;;
;;;; These are style warnings, so COMPILE-FILE and ASDF do not count them as failures. Where the
;;;; text leaves room for doubt, nothing is said.

(in-package #:act1)

(declaim (ftype (function (string &rest t) null) warn-of-mistake)
         (ftype (function (t) list) parts-of calls-in)
         (ftype (function (t t) t) actor-name-p proxy-variable-p covers-p covers-list-p
                may-pass-message-p)
         (ftype (function (t t) list) names-in-proxy)
         (ftype (function (list) list) inherited-acquaintances)
         (ftype (function (list list t t) list) proxy-variable-traps)
         (ftype (function (t) t) wildcard-p standard-operator-p)
         (ftype (function (t &rest string) t) is-call-of)
         (ftype (function (list t t) t) may-use-p)
         (ftype (function (list t) null) check-handlers-can-run)
         (ftype (function (list list t) null) check-readers-can-run)
         (ftype (function (t t) null) check-proxy)
         (ftype (function (t) (member nil :list :blank :filled)) container-kind)
         (ftype (function (symbol list) list) container-uses)
         (ftype (function (symbol list list list) null) check-containers))

(define-condition likely-mistake (simple-condition style-warning) ()
  (:report report-actor-error))

(defun warn-of-mistake (control &rest arguments)
  (warn 'likely-mistake :format-control control :format-arguments arguments))

;;; Reading code without expanding it

(defun parts-of (code)
  "CODE, and each element and dotted end of each list in it, once. CODE may be deep or circular."
  (let ((seen (make-hash-table :test 'eq :size 64))
        (agenda (list code))
        (parts '()))
    (loop while agenda
          do (let ((part (pop agenda)))
               (unless (eq (shiftf (gethash part seen) :part) :part)
                 (push part parts)
                 (loop for tail = part then (cdr tail)
                       while (consp tail)
                       do (push (car tail) agenda)
                          (cond ((atom (cdr tail)) (push (cdr tail) agenda))
                                ((gethash (cdr tail) seen) (return))
                                (t (setf (gethash (cdr tail) seen) :tail)))))))
    parts))

(defun calls-in (code)
  "The lists in CODE that have the shape of a call."
  (remove-if-not (lambda (part)
                   (and (consp part) (symbolp (first part)) (ignore-errors (list-length part))))
                 (parts-of code)))

(defun is-call-of (form &rest names)
  "By name, since ACT1-LISP has symbols of its own for Common Lisp's operators."
  (and (consp form) (some (lambda (name) (is-named (first form) name)) names)))

(defun standard-operator-p (name)
  "Whether NAME is Common Lisp's or ours, so that we know what it can do."
  (let ((package (symbol-package name)))
    (and package
         (member (package-name package) '("COMMON-LISP" "KEYWORD" "SI" "ACT1" "ACT1-LISP")
                 :test #'string=))))

(defun may-use-p (operators code environment)
  "Whether CODE names one of OPERATORS, or a user's macro in it expands into one. True also if there
are too many expansions to look at."
  (let ((agenda (list code))
        (seen (make-hash-table :test 'eq)))
    (loop repeat 1000
          while agenda
          do (let ((parts (parts-of (pop agenda))))
               (when (intersection operators parts)
                 (return t))
               (dolist (part parts)
                 (let ((name (if (consp part) (first part) part)))
                   (when (and (symbolp name) (not (standard-operator-p name))
                              (not (shiftf (gethash part seen) t)))
                     ;; PART may be no form at all, but data or a binding.
                     (multiple-value-bind (expansion is-expanded)
                         (handler-case (handler-bind ((warning #'muffle-warning))
                                         (macroexpand-1 part environment))
                           (error () nil))
                       (when is-expanded
                         (push expansion agenda)))))))
          finally (return (and agenda t)))))

;;; A proxy's acquaintance used as a variable

(defun actor-name-p (form environment)
  "Whether FORM is a DEFACTOR's name that no local variable hides."
  (and (symbolp form) (equal (macroexpand-1 form environment) `(symbol-value ',form))))

(defun names-in-proxy (form environment)
  "The DEFACTOR names whose scripts the value of FORM is sure to have, nearest first."
  (cond ((actor-name-p form environment) (list form))
        ((not (and (consp form) (ignore-errors (list-length form)))) '())
        ((eq (first form) 'combine)
         (append (names-in-proxy (third form) environment)
                 (names-in-proxy (second form) environment)))
        ((member (first form) '(create copy-actor extend shared one-at-a-time guardian))
         (names-in-proxy (second form) environment))))

(defun check-proxy (form environment)
  (when (and (is-call-of form "QUOTE") (consp (rest form)) (actor-name-p (second form) environment))
    (warn-of-mistake "The proxy '~s is a symbol, and not the actor of that name. Write ~:*~s, with no ~
                      quote."
                     (second form))))

(defun inherited-acquaintances (names)
  "Those of the DEFACTORs NAMES and their proxies, nearest first, as (keyword owner private copy).
A DEFACTOR records its proxies' names and its acquaintances under OUTLINE, when it is compiled."
  (let ((seen '()))
    (loop while names
          append (let ((name (pop names)))
                   (unless (member name seen)
                     (push name seen)
                     (destructuring-bind (&optional proxies &rest acquaintances) (get name 'outline)
                       (setf names (append proxies names))
                       acquaintances))))))

(defmacro name-of-proxy-variable (variable owner is-private has-warned)
  "'VARIABLE, with a warning. HAS-WARNED is a cons that the uses in one handler share."
  (unless (shiftf (car has-warned) t)
    (warn-of-mistake "~s is an acquaintance of the proxy ~s, and so is not a variable in this ~
                      handler. ~:[Write (ask self ~(~s~)) to read it, and ~
                      (setf (ask self ~:*~(~s~)) value) to change it.~;~
                      It is private, so give ~2:*~s a handler that uses it.~]"
                     variable owner is-private (keyword-for variable)))
  `',variable)

(defun proxy-variable-traps (inherited own-names clause environment)
  "Symbol macros for the free variables of CLAUSE that are named like INHERITED acquaintances. Each
still means the global variable. The compiler knows which uses a local binding hides, and it expands
an argument only in a real use, so that is where the warning is."
  (loop for part in (and inherited (parts-of clause))
        for (nil owner is-private) = (and (symbolp part)
                                          (assoc part inherited :test #'string=))
        when (and owner
                  (not (or (constantp part) (eq part 'self) (member part own-names)
                           (act1-host:special-variable-p part)
                           (act1-host:lexical-variable-p part environment))))
          collect `(,part (symbol-value
                           (name-of-proxy-variable ,part ,owner ,is-private ,(list nil))))))

(defun proxy-variable-p (symbol environment)
  "Whether SYMBOL is bound in ENVIRONMENT only by one of those symbol macros."
  (let ((expansion (macroexpand-1 symbol environment)))
    (and (consp expansion) (eq (first expansion) 'symbol-value)
         (consp (second expansion)) (eq (first (second expansion)) 'name-of-proxy-variable))))

;;; A handler that can never run

(defun wildcard-p (pattern)
  (and (symbolp pattern) (not (constantp pattern)) (not (member pattern lambda-list-keywords))))

(defun covers-p (one other)
  "Whether the pattern ONE is sure to match whatever OTHER does."
  (cond ((wildcard-p one) t)
        ((and one (constant-pattern-p one)) (equal one other))
        ((is-call-of one "THE")
         (and (is-call-of other "THE") (equal (second one) (second other))
              (or (null (cddr one)) (covers-p (third one) (if (cddr other) (third other) '_)))))
        ((is-call-of one "SATISFIES") nil)
        ((or (not (listp other)) (is-call-of other "QUOTE" "THE" "SATISFIES")) nil)
        (t (covers-list-p one other))))

(defun covers-list-p (one other)
  "The same, for the tails of two list patterns."
  (flet ((section (tail) (and (consp tail) (find (first tail) lambda-list-keywords)))
         (is-spent (tail) (or (atom (cdr tail)) (member (second tail) lambda-list-keywords)))
         (drop-optional (tail) (cons '&optional (cddr tail))))
    (cond ((and (eq (section one) '&optional) (is-spent one)) (covers-list-p (cdr one) other))
          ((and (eq (section other) '&optional) (is-spent other)) (covers-list-p one (cdr other)))
          ((atom one) (or (wildcard-p one) (equal one other)))
          ((member (section one) '(&rest &body))
           (and (wildcard-p (second one)) (null (cddr one))))
          ((eq (section one) '&optional)
           (and (wildcard-p (parse-optional (second one)))
                (cond ((null other) (covers-list-p (drop-optional one) other))
                      ((eq (section other) '&optional)
                       (covers-list-p (drop-optional one) (drop-optional other)))
                      ((and (consp other) (not (section other)))
                       (covers-list-p (drop-optional one) (cdr other))))))
          ((section one) (and (equal one other) (every #'symbolp one)))
          (t (and (consp other) (not (section other))
                  (covers-p (car one) (car other))
                  (covers-list-p (cdr one) (cdr other)))))))

(defun may-pass-message-p (handler environment)
  "REJECT and DELEGATE both go on to the next handler, and a user's macro might expand into either."
  (some (lambda (part)
          (and (symbolp part)
               (or (member part '(reject delegate))
                   (and (not (standard-operator-p part))
                        (or (macro-function part environment)
                            (and (nth-value 1 (macroexpand-1 part environment))
                                 (not (actor-name-p part environment))))))))
        (parts-of handler)))

(defun check-handlers-can-run (handlers environment)
  "HANDLERS are well formed, and each is (private pattern form...)."
  (loop for tail on handlers
        for (is-private pattern) = (first tail)
        do (loop for handler in handlers
                 for (earlier-is-private earlier) = handler
                 until (eq handler (first tail))
                 when (and (or is-private (not earlier-is-private))
                           (covers-list-p earlier pattern)
                           (not (may-pass-message-p handler environment)))
                   do (warn-of-mistake
                       "The handler ~s can never run, because ~s comes first and takes all its ~
                        messages. ~:[Put it before that one, or remove one of the two.~;~:*~s is a ~
                        variable there, which matches any selector. For a selector write ~(~s~), ~
                        and put a handler for any message last.~]"
                       pattern earlier
                       (and (wildcard-p (first earlier)) (not (is-named (first earlier) "_"))
                            (first earlier))
                       (and (symbolp (first earlier)) (keyword-for (first earlier))))
                      (return))))

(defun check-readers-can-run (readers handlers environment)
  "READERS are the keywords of public acquaintances. A handler that is meant to take any message uses
its selector, calls it _, takes any number of arguments, or passes some messages on."
  (loop for (handler . later) on handlers
        for (is-private pattern . body) = handler
        for selector = (first pattern)
        for hidden = (find-if (lambda (key) (covers-list-p pattern (list key))) readers)
        do (when (and hidden (not is-private) (wildcard-p selector)
                      (not (eql 0 (position #\_ (symbol-name selector))))
                      (null (cdr (last pattern)))
                      (not (intersection '(&rest &body) pattern))
                      (not (member selector (parts-of (cons (rest pattern) body))))
                      (not (may-pass-message-p handler environment))
                      ;; CHECK-HANDLERS-CAN-RUN speaks of that.
                      (notany (lambda (other) (covers-list-p pattern (second other))) later))
             (warn-of-mistake "In the handler ~s, ~s is a variable, which matches any selector. So ~
                               it also takes ~(~s~), and that acquaintance cannot be read. For a ~
                               selector write ~(~s~), or _ if any is meant."
                              pattern selector hidden (keyword-for selector))
             (return))
           (unless is-private
             (setf readers (remove-if (lambda (key) (covers-list-p pattern (list key))) readers)))))

;;; A table, array or list that all copies share

(defun container-kind (form)
  "If FORM makes a table or array: :BLANK for one that is of use only once it is written to, and
:FILLED for one that may be a constant. A synchronized table is meant to be shared. :LIST if FORM makes
a list that is not empty."
  (cond ((atom form) (and (arrayp form) (not (stringp form)) :filled))
        ((not (ignore-errors (list-length form))) nil)
        ((is-call-of form "MAKE-HASH-TABLE")
         (and (not (second (member :synchronized form))) :blank))
        ((is-call-of form "MAKE-ARRAY" "MAKE-STRING")
         (cond ((member :displaced-to form) nil)
               ((member :initial-contents form) :filled)
               (t :blank)))
        ((is-call-of form "VECTOR" "COPY-SEQ" "MAKE-SEQUENCE" "COERCE" "CONCATENATE" "MAP") :filled)
        ((is-call-of form "LIST" "LIST*" "CONS" "MAKE-LIST" "COPY-LIST" "COPY-TREE")
         (and (rest form) :list))
        ((is-call-of form "QUOTE") (typecase (second form) (array :filled) (cons :list)))
        ((is-call-of form "LET" "LET*" "PROGN" "PROG1")
         (and (some (lambda (call) (is-call-of call "MAKE-HASH-TABLE" "MAKE-ARRAY" "VECTOR"))
                    (calls-in form))
              (notany (lambda (part) (member part '(one-at-a-time guardian :synchronized)))
                      (parts-of form))
              :filled))))

(defun container-uses (name calls)
  "For each of CALLS that has the variable NAME as an argument: :WRITE, :READ or :UNKNOWN."
  (flet ((is-element (place)
           (and (is-call-of place "GETHASH" "AREF" "SVREF" "ELT" "BIT" "SBIT" "CHAR" "SCHAR"
                            "ROW-MAJOR-AREF" "SUBSEQ" "FILL-POINTER" "GETF" "NTH" "CAR" "CDR" "CADR"
                            "CDDR" "CADDR" "REST" "FIRST" "SECOND" "THIRD" "FOURTH" "FIFTH" "SIXTH"
                            "SEVENTH" "EIGHTH" "NINTH" "TENTH")
                (member place calls)
                (eq name (if (is-call-of place "GETHASH" "NTH") (third place) (second place))))))
    (loop for call in calls
          for arguments = (rest call)
          if (cond ((is-call-of call "SETF" "PSETF")
                    (loop for place in arguments by #'cddr thereis (is-element place)))
                   ((is-call-of call "ROTATEF") (some #'is-element arguments))
                   ((is-call-of call "REMF")
                    (or (eq name (first arguments)) (is-element (first arguments))))
                   ((is-call-of call "INCF" "DECF" "POP" "SHIFTF")
                    (is-element (first arguments)))
                   ((is-call-of call "PUSH" "PUSHNEW") (is-element (second arguments)))
                   ((is-call-of call "REMHASH" "VECTOR-PUSH" "VECTOR-PUSH-EXTEND" "DELETE"
                                "DELETE-IF" "DELETE-IF-NOT")
                    (eq name (second arguments)))
                   ((is-call-of call "CLRHASH" "VECTOR-POP" "FILL" "REPLACE" "MAP-INTO" "SORT"
                                "STABLE-SORT" "NREVERSE" "READ-SEQUENCE" "NCONC" "RPLACA" "RPLACD")
                    (eq name (first arguments)))
                   ((is-call-of call "ASK" "TELL" "REQUEST")
                    (and (eq name (first arguments))
                         (member (second arguments) '(:put :remove :clear)))))
            collect :write
          else if (member name arguments)
                 collect (if (standard-operator-p (first call)) :read :unknown))))

(defun check-containers (actor-name acquaintances handlers inherited)
  "ACQUAINTANCES are (name form private copy). A handler for :CREATE may make the copies itself."
  (unless (find :create handlers :key (lambda (handler) (first (second handler))))
    (loop for (name form is-private copy) in acquaintances
          for kind = (and (not copy) (container-kind form))
          for calls = (and kind (calls-in (mapcar #'cddr handlers)))
          for uses = (container-uses name calls)
          when (and kind
                    ;; The handlers may change only a copy that they have made.
                    (notany (lambda (call)
                              (and (eq kind :list) (is-call-of call "SETF" "SETQ")
                                   (eq name (second call))
                                   (is-call-of (third call) "COPY-LIST" "COPY-TREE" "COPY-SEQ")))
                            calls)
                    (or (member :write uses)
                        (and (eq kind :blank) (or (null uses) (member :unknown uses))))
                    (or is-private
                        (loop for (key nil is-private copy) in inherited
                              never (and copy (not is-private) (string= key name)))))
            do (let ((specifier `(,name ,form ,@(and is-private '(:private t)))))
                 (warn-of-mistake "Every copy of ~s would share one ~s, since its form is ~
                                   evaluated only once. Write (~{~s ~}:COPY T) to give each its ~
                                   own, or :COPY NIL if they are meant to share it."
                                  actor-name name specifier)))))
