;;;; Makes a whole use of a place one turn of each serializer on the way to it.
;;;;
;;;; In (incf (car (gethash k table))), the way goes through TABLE and then its element. These are
;;;; the place's holders. The code that is written here evaluates everything in the standard order,
;;;; and then tests the holders. If one is protected, it takes the turns, and does the reads again
;;;; and then the writes. That part is a function with no free variables, since ECL would move any
;;;; that it closed over to the heap, and plain data would pay for that.
;;;;
;;;; The place (ask target ...) is used in the turn of TARGET, if that is a serializer of any kind.

(in-package #:act1.transparent)

(declaim (ftype (function (t) list) call-kinds)
         (ftype (function (t) t) rereadable-p)
         (ftype (function (t t) t) function-call-p)
         (ftype (function (t t t) t) note-argument)
         (ftype (function (t t t t) t) note-reader)
         (ftype (function (t symbol t) list) open-binding)
         (ftype (function (t list list t) t) note-expansion)
         (ftype (function (t t) (values list t t &optional)) add-place)
         (ftype (function (t t &optional t) t) add-argument)
         (ftype (function (t list) t) plan-form)
         (ftype (function (list t t) t) storing-form)
         (ftype (function (t t &optional list t) t) turns-form)
         (ftype (function (list list) t) any-protector-p)
         (ftype (function (t t) t) asked-serializer)
         (ftype (function (list list function list) *) call-on-place)
         (ftype (function (function) function) in-one-turn))

(defstruct (plan (:constructor make-plan (environment &optional (readsp t))) (:copier nil)
                 (:predicate nil))
  environment
  readsp           ; whether the place is read as well as written
  (bindings '())   ; for a LET*, in order
  (late '())       ; bindings of subplaces' values, which follow all the others
  (rereads '())    ; the variables of either that are computed again in the turns
  (holders '())    ; variables whose values may be protected
  (asked '())      ; a target and a selector for each place that is a message
  (awaited '())    ; variables whose futures are waited for, which is done before the turns
  (assigned '()))  ; the user's own variables that are places

(defvar *in-place* nil
  "True while a place is expanded as a part of something that sees to the turns itself.")

(defun call-kinds (form)
  "The kinds of the arguments in FORM, if it calls a local function."
  (and (consp form) (symbolp (first form)) (proper-list-p form) (operator-row (first form))
       (if (operator-option (first form) :path)
           (mapcar (constantly #\w) (rest form))
           (%argument-kinds (fdefinition (first form)) (rest form)))))

(defun rereadable-p (form)
  "True if FORM only fetches a part of an argument."
  (and (call-kinds form)
       (or (operator-option (first form) :path) (operator-option (first form) :place)
           (member (standard-twin (first form))
                   '(nth nthcdr last elt getf member assoc rassoc find
                     member-if assoc-if rassoc-if find-if)))))

(defun function-call-p (form environment)
  (and (consp form) (symbolp (first form)) (not (special-operator-p (first form)))
       (not (macro-function (first form) environment))))

(defun note-argument (plan variable kind)
  "KIND is NIL for the argument of a function that is not in the table."
  (when (and (symbolp variable) (not (constantp variable)))
    (when (or (not kind) (looks-inside-p kind))
      (pushnew variable (plan-holders plan)))
    (when (and kind (not (find kind "_iox")))
      (pushnew variable (plan-awaited plan)))))

(defun note-reader (plan form temporaries placep)
  "Finds the holders in FORM, which reads a place. Returns it with its subplaces read beforehand."
  (let ((kinds (call-kinds form)))
    (flet ((subplace (form) (note-reader plan form temporaries placep)))
      (cond ((symbolp form)
             (when (and placep (not (member form temporaries)) (not (constantp form))
                        (eq form (macroexpand-1 form (plan-environment plan))))
               (pushnew form (plan-assigned plan)))
             form)
            ((call-to-p form 'the) (list 'the (second form) (subplace (third form))))
            ((call-to-p form 'values) (cons 'values (mapcar #'subplace (rest form))))
            ((and placep (call-to-p form 'ask) (cddr form) (member (second form) temporaries))
             (push (list (second form) (third form)) (plan-asked plan))
             form)
            (kinds
             (loop with inner = (case (standard-twin (first form)) (getf 0) ((ldb mask-field) 1))
                   for x in (rest form)
                   for kind in kinds
                   for position from 0
                   do (when (and (looks-inside-p kind) (not (literalp x)))
                        (setf x (note-reader plan x temporaries (and placep (eql position inner))))
                        (when (and (consp x) (plan-readsp plan))
                          (setf (plan-late plan) `(,@(plan-late plan) (,(gensym) ,x))
                                x (first (first (last (plan-late plan)))))
                          (push x (plan-rereads plan))))
                      (when (or (plan-readsp plan) (member x temporaries))
                        (note-argument plan x kind))
                   collect x into arguments
                   finally (return (cons (first form) arguments))))
            (t (when (function-call-p form (plan-environment plan))
                 (dolist (x (intersection (rest form) temporaries))
                   (note-argument plan x nil)))
               form)))))

(defun open-binding (plan variable form)
  "Bindings that give VARIABLE the value of FORM, and keep what is needed to fetch a holder again."
  (let ((call (and (member variable (plan-holders plan))
                   (macroexpand form (plan-environment plan)))))
    (if (rereadable-p call)
        (loop for x in (rest call)
              for kind in (call-kinds call)
              for argument = (if (literalp x) x (gensym))
              do (note-argument plan argument kind)
              unless (eq argument x)
                append (open-binding plan argument x) into bindings
              collect argument into arguments
              finally (push variable (plan-rereads plan))
                      (return `(,@bindings (,variable (,(first call) ,@arguments)))))
        `((,variable ,form)))))

(defun note-expansion (plan variables forms reader)
  "Adds a SETF expansion to PLAN. Returns the form to use in place of its READER."
  (prog1 (note-reader plan reader variables t)
    (setf (plan-bindings plan)
          (append (plan-bindings plan)
                  (loop for variable in variables
                        for form in forms
                        append (open-binding plan variable form))))))

(defun add-place (plan place)
  "Returns the store variables, writer and reader of PLACE."
  (multiple-value-bind (variables forms stores writer reader)
      (let ((*in-place* t)) (get-setf-expansion place (plan-environment plan)))
    (values stores writer (note-expansion plan variables forms reader))))

(defun add-argument (plan form &optional awaitedp)
  "Has FORM evaluated next. Returns a variable or constant for its value."
  (if (literalp form)
      form
      (let ((variable (gensym)))
        (setf (plan-bindings plan) `(,@(plan-bindings plan) (,variable ,form)))
        (when awaitedp
          (push variable (plan-awaited plan)))
        variable)))

(defun any-protector-p (awaited others)
  (or (loop for x in awaited thereis (protector (touch x)))
      (loop for x in others thereis (protector x))))

(defun asked-serializer (target selector)
  "The serializer whose turn is held while SELECTOR is asked of TARGET and then set, or NIL. A handler
that answers in some later turn would never do so if this one were held up."
  (let ((target (%touch target)))
    (and (serializerp target) (not (act1::may-answer-late-p target (%touch selector))) target)))

(defun call-on-place (holders serializers function arguments)
  (call-in-turns holders (lambda () (apply function arguments))
                 (loop for serializer in serializers when serializer collect it)))

(defun turns-form (plan form &optional variables (plain-form form))
  "FORM, in the turns of PLAN's holders. It may use PLAN's variables, and VARIABLES too. PLAIN-FORM
is for when there are no turns to take."
  (let* ((all (append (plan-bindings plan) (plan-late plan)))
         (rereads (remove-if-not (lambda (x) (member x (plan-rereads plan))) all :key #'first))
         (assigned (plan-assigned plan))
         (parameters (append (set-difference (mapcar #'first all) (plan-rereads plan))
                             variables assigned))
         (holders (plan-holders plan))
         (asked (loop for message in (plan-asked plan) collect `(asked-serializer ,@message)))
         (serializers (loop repeat (length asked) collect (gensym)))
         (outcome (gensym)))
    (flet ((slow-form (form)
             (flet ((awaited (variables)
                      (loop for x in variables
                            collect (if (member x (plan-awaited plan)) `(touch ,x) x))))
               `(%slowly 'call-on-place
                         (list (list ,@(awaited holders))
                               (list ,@serializers)
                               (lambda ,parameters
                                 (declare (ignorable ,@parameters))
                                 (let* ,rereads
                                   (declare (ignorable ,@(mapcar #'first rereads)))
                                   ,form))
                               (list ,@(awaited parameters)))
                         ,@holders ,@serializers))))
      (if (or holders asked)
          (let* ((awaited (intersection holders (plan-awaited plan)))
                 (choice
                   `(if (or ,@serializers
                            ,@(and holders
                                   `((and (or ,@(loop for x in holders collect `(%actorp ,x)))
                                          (any-protector-p
                                           (list ,@awaited)
                                           (list ,@(set-difference holders awaited)))))))
                        ,(if assigned
                             `(let ((,outcome
                                      ,(slow-form `(let ((values (multiple-value-list ,form)))
                                                     (list* ,@assigned values)))))
                                (setq ,@(loop for x in assigned append `(,x (pop ,outcome))))
                                (values-list ,outcome))
                             (slow-form form))
                        ,plain-form)))
            (if asked `(let ,(mapcar #'list serializers asked) ,choice) choice))
          plain-form))))

(defun storing-form (stores form writer)
  (if (= (length stores) 1)
      `(let ((,(first stores) ,form)) ,writer)
      `(multiple-value-bind ,stores ,form ,writer)))

(defun plan-form (plan forms)
  (let ((bindings (append (plan-bindings plan) (plan-late plan))))
    (if bindings (act1-host:read-only-let bindings forms) `(progn ,@forms))))

(defun in-one-turn (expander)
  "EXPANDER, with a writer that is one turn even if it must go through other places."
  (lambda (environment &rest arguments)
    (multiple-value-bind (variables forms stores writer reader)
        (let ((*in-place* t)) (apply expander environment arguments))
      (let ((plan (make-plan environment nil)))
        (unless *in-place*
          (note-expansion plan variables forms reader))
        (if (and (or (plan-holders plan) (plan-asked plan))
                 (or (plan-rereads plan) (notevery #'literalp (remove-if #'atom (rest reader)))))
            ;; ECL's expander for THE replaces the store variable throughout, even in a lambda list.
            (let ((value (gensym)))
              (values (mapcar #'first (plan-bindings plan)) (mapcar #'second (plan-bindings plan))
                      (list value) (storing-form stores value (turns-form plan writer stores))
                      reader))
            (values variables forms stores writer reader))))))
