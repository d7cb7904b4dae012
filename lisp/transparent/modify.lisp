;;;; The macros that read a place and then write it. plans.lisp makes each one turn.
;;;;
;;;; If the place itself holds a keeper, as the variable does in (PUSH X SHARED), the keeper stays
;;;; there and its contents change. Otherwise each thread would go on with a list of its own.

(in-package #:act1.transparent)

(declaim (ftype (function (t t function) t) modify-form)
         (ftype (function (symbol t t t) t) step-form)
         (ftype (function (t t list t) t) user-modify-form)
         (ftype (function (t list) (values list list list &optional)) add-places)
         (ftype (function (list list t) t) binding-form)
         (ftype (function (t t) (values t t &optional)) remove-property)
         (ftype (function (t t) t) remove-from-contents)
         (ftype (function (t t &rest t) t) adjoin-to)
         (ftype (function (t) t) pop-contents))

(defun modify-form (plan place describe)
  "DESCRIBE takes a variable for the old value of PLACE, and a function that makes the code to store
a form's value. It returns the last two arguments of UNLESS-KEPT."
  (multiple-value-bind (stores writer reader) (add-place plan place)
    (let ((old (gensym)))
      (multiple-value-bind (plain kept)
          (funcall describe old (lambda (form) (storing-form stores form writer)))
        (plan-form plan (list (turns-form plan (unless-kept old reader plain kept))))))))

(defun step-form (operator place delta environment)
  (let ((plan (make-plan environment)))
    (modify-form plan place
                 (lambda (old store)
                   (let* ((delta (add-argument plan delta t))
                          (sum `(,operator ,old ,delta)))
                     (values (funcall store (if (call-to-p place 'the)
                                                `(the ,(second place) ,sum)
                                                sum))
                             `(change-contents ',operator (touch ,delta))))))))

(define-shadow incf (place &optional (delta 1) &environment environment)
  "As in Common Lisp, but adds with the + of ACT1-LISP, in one turn of any serializer."
  (step-form 'act1-lisp:+ place delta environment))

(define-shadow decf (place &optional (delta 1) &environment environment)
  "As in Common Lisp, but subtracts with the - of ACT1-LISP, in one turn of any serializer."
  (step-form 'act1-lisp:- place delta environment))

(define-shadow push (item place &environment environment)
  "As in Common Lisp, in one turn of any serializer. One that is in PLACE stays, and gains ITEM."
  (let* ((plan (make-plan environment))
         (item (add-argument plan item)))
    (modify-form plan place
                 (lambda (old store)
                   (values (funcall store `(cons ,item ,old))
                           `(change-contents 'call-with-last 'cons ,item))))))

(defun adjoin-to (list item &rest options)
  (apply 'act1-lisp:adjoin item list options))

(define-shadow pushnew (item place &rest options &environment environment)
  "As PUSH, but with the ADJOIN of ACT1-LISP."
  (let* ((plan (make-plan environment))
         (item (add-argument plan item)))
    (modify-form plan place
                 (lambda (old store)
                   (let ((options (loop for x in options collect (add-argument plan x t))))
                     (values (funcall store `(act1-lisp:adjoin ,item ,old ,@options))
                             `(change-contents 'adjoin-to (touch ,item) ,@options)))))))

(defun pop-contents (keeper)
  (let ((list keeper))
    (with-contents (list)
      (prog1 (actor-first list)
        (replace-contents keeper (actor-rest list))))))

(define-shadow pop (place &environment environment)
  "As in Common Lisp, in one turn of any serializer. One that is in PLACE stays, and loses the
element. The list may be any actor, and the rest of it is not waited for."
  (modify-form (make-plan environment) place
               (lambda (old store)
                 (values `(prog1 (act1-lisp:car ,old) ,(funcall store `(act1-lisp:cdr ,old)))
                         '(pop-contents)))))

(defun remove-property (list indicator)
  (let* ((list (splice-list list))
         (found (remf list (%touch indicator))))
    (values list found)))

(defun remove-from-contents (keeper indicator)
  (let ((list keeper) (indicator (touch indicator)))
    (with-contents (list)
      (multiple-value-bind (new found) (remove-property list indicator)
        (replace-contents keeper new)
        found))))

(define-shadow remf (place indicator &environment environment)
  "As in Common Lisp, in one turn of any serializer. The list may be an actor."
  (let ((plan (make-plan environment)) (new (gensym)) (found (gensym)))
    (modify-form plan place
                 (lambda (old store)
                   (let ((indicator (add-argument plan indicator t)))
                     (values `(multiple-value-bind (,new ,found) (remove-property ,old ,indicator)
                                ,(funcall store new)
                                ,found)
                             `(remove-from-contents ,indicator)))))))

(defun user-modify-form (function place arguments environment)
  (let ((plan (make-plan environment)))
    (modify-form plan place
                 (lambda (old store)
                   (let* ((arguments (loop for x in arguments collect (add-argument plan x)))
                          (variables (remove-if #'literalp arguments))
                          (call `(,function ,old ,@arguments)))
                     (values (funcall store call)
                             `(change-contents (lambda (,old ,@variables) ,call) ,@variables)))))))

(define-shadow define-modify-macro (name lambda-list function &optional documentation)
  "As in Common Lisp, but the macro does its work in one turn of any serializer."
  (let ((place (make-symbol "PLACE"))
        (environment (gensym))
        (rest (member '&rest lambda-list)))
    (when (set-difference (intersection lambda-list lambda-list-keywords) '(&optional &rest))
      (error "The lambda list of ~s may have only &OPTIONAL and &REST." name))
    (check-new-names (list name))
    `(defmacro ,name (&environment ,environment ,place ,@lambda-list)
       ,@(and documentation (list documentation))
       (user-modify-form ',function ,place
                         (list* ,@(loop for x in (remove '&optional (ldiff lambda-list rest))
                                        collect (if (consp x) (first x) x))
                                ,(second rest))
                         ,environment))))

;;; These move values between places, so a keeper that is in one moves like any other value.

(defun add-places (plan places)
  "Returns lists of what ADD-PLACE returns."
  (loop for place in places
        for (stores writer reader) = (multiple-value-list (add-place plan place))
        collect stores into all-stores
        collect writer into writers
        collect reader into readers
        finally (return (values all-stores writers readers))))

(defun binding-form (all-stores forms body)
  "BODY, with each list of ALL-STORES bound to the values of one of FORMS, while those last."
  (if forms
      (storing-form (first all-stores) (first forms)
                    (binding-form (rest all-stores) (rest forms) body))
      body))

(define-shadow rotatef (&rest places &environment environment)
  "As in Common Lisp, in one turn of each serializer."
  (let ((plan (make-plan environment)))
    (multiple-value-bind (all-stores writers readers) (add-places plan places)
      (let ((form (binding-form all-stores (and readers `(,@(rest readers) ,(first readers)))
                                `(progn ,@writers nil))))
        (plan-form plan (list (turns-form plan form)))))))

(define-shadow shiftf (place next &rest more &environment environment)
  "As in Common Lisp, in one turn of each serializer. The new value is computed before that."
  (let ((plan (make-plan environment))
        (arguments (list* place next more)))
    (multiple-value-bind (all-stores writers readers) (add-places plan (butlast arguments))
      ;; ECL's SHIFTF also says whether GETHASH found the key.
      (let* ((results (loop repeat (if (call-to-p (first readers) 'act1-lisp:gethash)
                                       2
                                       (length (first all-stores)))
                            collect (gensym)))
             (targets (cons results all-stores))
             (writes `(progn ,@writers (values ,@results))))
        (plan-form plan
                   (list (binding-form targets (append readers (last arguments))
                                       (turns-form plan (binding-form targets readers writes)
                                                   (first (last all-stores)) writes))))))))
