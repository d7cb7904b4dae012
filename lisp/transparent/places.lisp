;;;; SETF on the local accessors, and the macros that read a place before they write it.
;;;;
;;;; The object that holds the place is waited for. The value stored is not, unless it goes into a
;;;; specialised array.

(in-package #:act1.transparent)

(declaim (ftype (function (t t) t) %set-car %set-cdr)
         (ftype (function (t keyword t) t) set-part)
         (ftype (function (t t t) t) %set-elt)
         (ftype (function (symbol list) *) accessor-expansion)
         (ftype (function (symbol) function) accessor-expander path-expander)
         (ftype (function (symbol symbol t t t) *) byte-expansion)
         (ftype (function (symbol t t t) t) step-form)
         (ftype (function (t list function) *) call-expansion))

(defun set-part (x selector value)
  (let ((x (touch x)))
    (cond ((and (%actorp x) (answersp x selector)) (ask x :set selector value))
          ((eq selector :first) (rplaca (stand-in x) value))
          (t (rplacd (stand-in x) value)))
    value))

(defun %set-car (x value)
  (set-part x :first value))

(defun %set-cdr (x value)
  (set-part x :rest value))

(act1-host:define-inline %set-car (x value)
  `(progn (if (consp ,x) (rplaca (act1-host:known cons ,x) ,value) (set-part ,x :first ,value))
          ,value))

(act1-host:define-inline %set-cdr (x value)
  `(progn (if (consp ,x) (rplacd (act1-host:known cons ,x) ,value) (set-part ,x :rest ,value))
          ,value))

(defun %set-elt (sequence index value)
  (let ((sequence (touch sequence)) (index (stand-in index)))
    (cond ((or (consp sequence) (list-like-p sequence))
           (walk-elt sequence index)
           (%set-car (%nthcdr index sequence) value))
          (t (let ((vector (stand-in sequence)))
               (setf (elt vector index) (%storable value vector))
               value)))))

(act1-host:define-inline %set-elt (sequence index value)
  `(if (and (vectorp ,sequence) (not (%actorp ,index)) (not (%actorp ,value)))
       (setf (elt ,sequence ,index) ,value)
       (locally (declare (notinline %set-elt)) (%set-elt ,sequence ,index ,value))))

(defun call-expansion (reader forms make-writer)
  "A SETF expansion that binds FORMS. MAKE-WRITER takes the new value's variable and then theirs."
  (let ((variables (loop repeat (length forms) collect (gensym)))
        (value (gensym)))
    (values variables forms (list value) (apply make-writer value variables)
            (cons reader variables))))

(defun path-expander (name)
  (lambda (environment list)
    (declare (ignore environment))
    (let* ((path (operator-path name))
           (carp (char= (char path (1- (length path))) #\a)))
      (loop for step across (subseq path 0 (1- (length path)))
            do (setf list (list (if (char= step #\a) 'act1-lisp:car 'act1-lisp:cdr) list)))
      (call-expansion (if carp 'act1-lisp:car 'act1-lisp:cdr) (list list)
                      (lambda (value x) (list (if carp '%set-car '%set-cdr) x value))))))

(defun accessor-expansion (name arguments)
  "For a row of the table that has :PLACE."
  (let ((accessor (standard-twin name))
        (forms (loop for kind in (%argument-kinds (fdefinition name) arguments)
                     for form in arguments
                     collect (case kind
                               (#\b `(splice-list ,form))
                               (#\v (converted-form #\s form))
                               (t (converted-form kind form))))))
    (call-expansion
     name forms
     (lambda (value &rest variables)
       (let ((holder (first variables)))
         (case accessor
           (gethash `(setf (gethash (%key ,holder ,(second variables)) ,@(rest variables)) ,value))
           (subseq `(progn (act1-lisp:replace ,holder ,value :start1 ,(second variables)
                                                             :end1 ,(third variables))
                           ,value))
           ((aref row-major-aref bit sbit char schar)
            `(setf (,accessor ,@variables) (%storable ,value ,holder)))
           ((fill-pointer symbol-function fdefinition)
            `(setf (,accessor ,@variables) (%value ,value)))
           (t `(setf (,accessor ,@variables) ,value))))))))

(defun accessor-expander (name)
  (lambda (environment &rest arguments)
    (declare (ignore environment))
    (accessor-expansion name arguments)))

(define-setf-expander converted (function place &environment environment)
  "PLACE, whose value goes through FUNCTION when it is read."
  (multiple-value-bind (variables forms stores writer reader) (get-setf-expansion place environment)
    (values variables forms stores writer (list function reader))))

(defmacro converted (function place)
  (list function place))

(defun byte-expansion (extract deposit byte place environment)
  (multiple-value-bind (variables forms stores writer reader) (get-setf-expansion place environment)
    (let ((specifier (converted-form #\v byte)) (value (gensym)))
      (unless (literalp specifier)
        (push byte forms)
        (push (setf specifier (gensym)) variables))
      (values variables forms (list value)
              `(let ((,(first stores) (,deposit ,value ,specifier ,reader))) ,writer ,value)
              `(,extract ,specifier ,reader)))))

(defparameter *other-places*
  (list 'nth (lambda (environment index list)
               (get-setf-expansion `(act1-lisp:car (act1-lisp:nthcdr ,index ,list)) environment))
        'elt (lambda (environment sequence index)
               (declare (ignore environment))
               (call-expansion 'act1-lisp:elt (list sequence index)
                               (lambda (value x i) `(%set-elt ,x ,i ,value))))
        'getf (lambda (environment place indicator &rest default)
                (get-setf-expansion `(getf (converted splice-list ,place) (%touch ,indicator)
                                           ,@default)
                                    environment))
        'ldb (lambda (environment byte place)
               (byte-expansion 'act1-lisp:ldb 'act1-lisp:dpb byte place environment))
        'mask-field (lambda (environment byte place)
                      (byte-expansion 'act1-lisp:mask-field 'act1-lisp:deposit-field byte place
                                      environment))
        'apply (lambda (environment function &rest arguments)
                 (let ((name (quoted-name function)))
                   (get-setf-expansion
                    `(apply ,(if name `#',(standard-twin name) function)
                            ,@(if (eq name (standard-twin name))
                                  (butlast arguments)
                                  (loop for x in (butlast arguments) collect `(%value ,x)))
                            (whole-list ,@(last arguments)))
                    environment))))
  "A property list from each remaining accessor to its expander.")

(defun step-form (operator place delta environment)
  (multiple-value-bind (variables forms stores writer reader) (get-setf-expansion place environment)
    (let* ((change (gensym))
           (sum `(,operator ,reader ,change)))
      (act1-host:read-only-let (append (mapcar #'list variables forms) `((,change ,delta)))
                               `((let ((,(first stores) ,(if (call-to-p place 'the)
                                                             `(the ,(second place) ,sum)
                                                             sum))
                                       ,@(rest stores))
                                   ,writer))))))

(define-shadow incf (place &optional (delta 1) &environment environment)
  "As in Common Lisp, but adds with the + of ACT1-LISP."
  (step-form 'act1-lisp:+ place delta environment))

(define-shadow decf (place &optional (delta 1) &environment environment)
  "As in Common Lisp, but subtracts with the - of ACT1-LISP."
  (step-form 'act1-lisp:- place delta environment))

(define-shadow pop (place &environment environment)
  "As in Common Lisp, but the list may be an actor. Does not wait for the rest of it."
  (multiple-value-bind (variables forms stores writer reader) (get-setf-expansion place environment)
    (let ((list (gensym)))
      `(let* (,@(mapcar #'list variables forms) (,list ,reader))
         (prog1 (act1-lisp:car ,list)
           (multiple-value-bind ,stores (act1-lisp:cdr ,list) ,writer))))))

(define-shadow pushnew (item place &rest options &environment environment)
  "As in Common Lisp, but with the ADJOIN of ACT1-LISP."
  (multiple-value-bind (variables forms stores writer reader) (get-setf-expansion place environment)
    (let ((x (gensym)))
      `(let* ((,x ,item) ,@(mapcar #'list variables forms))
         (multiple-value-bind ,stores (act1-lisp:adjoin ,x ,reader ,@options) ,writer)))))

(define-shadow remf (place indicator)
  "As in Common Lisp, but the list may be an actor."
  `(remf (converted splice-list ,place) (%touch ,indicator)))
