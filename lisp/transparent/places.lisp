;;;; SETF on the local accessors.
;;;;
;;;; The object that holds the place is waited for. The value stored is not, unless it goes into a
;;;; specialised array.

(in-package #:act1.transparent)

(declaim (ftype (function (t t) t) %set-car %set-cdr)
         (ftype (function (t keyword t) t) set-part)
         (ftype (function (symbol keyword t t) t) part-store-form)
         (ftype (function (t t t) t) %set-elt %put-property set-nth)
         (ftype (function (string t t) t) path-store-form set-path)
         (ftype (function (symbol t list) t) store-slowly store-form plain-store-form)
         (ftype (function (symbol list) *) accessor-expansion)
         (ftype (function (symbol) function) accessor-expander path-expander)
         (ftype (function (symbol t t list) t) unless-kept)
         (ftype (function (t t &rest t) t) call-with-last)
         (ftype (function (symbol symbol t t t) *) byte-expansion)
         (ftype (function (t t t &optional t) *) getf-expansion)
         (ftype (function (t t &rest t) *) apply-expansion)
         (ftype (function (t list function) *) call-expansion))

(defun set-part (x selector value)
  (let ((x (touch x)))
    (with-contents (x)
      (cond ((and (%actorp x) (answersp x selector)) (ask x :set selector value))
            ((eq selector :first) (rplaca (stand-in x) value))
            (t (rplacd (stand-in x) value))))
    value))

(defun %set-car (x value)
  (set-part x :first value))

(defun %set-cdr (x value)
  (set-part x :rest value))

;;; ECL's SETF may hand these the user's own forms, so they bind their arguments.

(act1-host:define-inline %set-car (x value)
  (part-store-form 'rplaca :first x value))

(act1-host:define-inline %set-cdr (x value)
  (part-store-form 'rplacd :rest x value))

(defun part-store-form (operator selector list-form value-form)
  (let ((x (gensym)) (value (gensym)))
    (act1-host:read-only-let `((,x ,list-form) (,value ,value-form))
                             `((if (consp ,x)
                                   (,operator (act1-host:known cons ,x) ,value)
                                   (set-part ,x ,selector ,value))
                               ,value))))

(defun %set-elt (sequence index value)
  (let* ((sequence (touch sequence))
         (index (stand-in index))
         (stored (%storable value (contents sequence))))
    (with-contents (sequence)
      (cond ((or (consp sequence) (list-like-p sequence))
             (walk-elt sequence index)
             (%set-car (%nthcdr index sequence) value))
            (t (let ((vector (stand-in sequence)))
                 (setf (elt vector index) (%storable stored vector))))))
    value))

(act1-host:define-inline %set-elt (&rest forms)
  (let ((sequence (gensym)) (index (gensym)) (value (gensym)))
    (act1-host:read-only-let
     (mapcar #'list (list sequence index value) forms)
     `((if (and (vectorp ,sequence) (not (%actorp ,index)) (not (%actorp ,value)))
           (setf (elt ,sequence ,index) ,value)
           (locally (declare (notinline %set-elt)) (%set-elt ,sequence ,index ,value)))))))

(defun call-expansion (reader forms make-writer)
  "A SETF expansion that binds FORMS. MAKE-WRITER takes the new value's variable and then theirs."
  (let ((variables (loop repeat (length forms) collect (gensym)))
        (value (gensym)))
    (values variables forms (list value) (apply make-writer value variables)
            (cons reader variables))))

(defun path-store-form (path list value)
  (let ((last (1- (length path))))
    (list (if (char= (char path last) #\a) '%set-car '%set-cdr)
          (loop for step across (subseq path 0 last)
                do (setf list (list (if (char= step #\a) 'act1-lisp:car 'act1-lisp:cdr) list))
                finally (return list))
          value)))

(defun set-path (path list value)
  (let ((list (touch list)) (last (1- (length path))))
    (with-contents (list)
      (set-part (actor-path (subseq path 0 last) list)
                (if (char= (char path last) #\a) :first :rest)
                value))))

(defun path-expander (name)
  (lambda (environment list)
    (declare (ignore environment))
    (let ((path (operator-path name)))
      (call-expansion name (list list)
                      (lambda (value x)
                        (if (= (length path) 1)
                            (path-store-form path x value)
                            `(if (%actorp ,x)
                                 (set-path ,path ,x ,value)
                                 ,(path-store-form path x value))))))))

(defun set-nth (index list value)
  (let ((index (stand-in index)) (list (touch list)))
    (with-contents (list)
      (set-part (%nthcdr index list) :first value))))

(defun plain-store-form (accessor value variables)
  "Stores into the standard ACCESSOR's place, whose holder is no actor."
  (case accessor
    (gethash `(setf (gethash (%key ,(first variables) ,(second variables)) ,@(rest variables))
                    ,value))
    ((aref row-major-aref bit sbit char schar)
     `(setf (,accessor ,@variables) (%storable ,value ,(first variables))))
    ((fill-pointer symbol-function fdefinition macro-function find-class readtable-case
                   stream-external-format)
     `(setf (,accessor ,@variables) (%value ,value)))
    (compiler-macro-function `(setf (,accessor ,(first variables)) (%value ,value)))
    (logical-pathname-translations `(setf (,accessor ,@variables) (%tree ,value)))
    (t `(setf (,accessor ,@variables) ,value))))

(defparameter *protected-accessors*
  '(gethash aref svref row-major-aref bit sbit char schar fill-pointer slot-value)
  "Those that STORE-SLOWLY knows.")

(defun store-slowly (accessor value arguments)
  "Stores in the holder's turn, having first waited for whatever it can."
  (destructuring-bind (holder &rest indices)
      (if (eq accessor 'gethash) (list (second arguments) (first arguments)) arguments)
    (let* ((holder (touch holder))
           (index (%key (first indices) (contents holder)))
           (value (if (eq accessor 'fill-pointer)
                      (stand-in value)
                      (%storable value (contents holder)))))
      (with-contents (holder)
        (let* ((x (if (eq accessor 'slot-value) holder (stand-in holder)))
               (value (%storable value x)))
          (ecase accessor
            (gethash (setf (gethash (%key index x) x) value))
            (aref (setf (apply #'aref x indices) value))
            (bit (setf (apply #'bit x indices) value))
            (sbit (setf (apply #'sbit x indices) value))
            (svref (setf (svref x index) value))
            (row-major-aref (setf (row-major-aref x index) value))
            (char (setf (char x index) value))
            (schar (setf (schar x index) value))
            (fill-pointer (setf (fill-pointer x) value))
            (slot-value (setf (slot-value x index) value))))))))

(defun store-form (accessor value variables)
  (let ((holder (if (eq accessor 'gethash) (second variables) (first variables))))
    (cond ((eq accessor 'subseq)
           `(act1-lisp:replace ,holder ,value :start1 ,(second variables) :end1 ,(third variables)))
          ((member accessor *protected-accessors*)
           `(if (%actorp ,holder)
                (store-slowly ',accessor ,value (list ,@variables))
                ,(plain-store-form accessor value variables)))
          (t (plain-store-form accessor value variables)))))

(defun accessor-expansion (name arguments)
  "For a row of the table that has :PLACE."
  (let ((accessor (standard-twin name)))
    (call-expansion name
                    (loop for kind in (%argument-kinds (fdefinition name) arguments)
                          for form in arguments
                          collect (if (and (looks-inside-p kind)
                                           (member accessor (cons 'subseq *protected-accessors*)))
                                      form
                                      (converted-form (if (find kind "vs") #\g kind) form)))
                    (lambda (value &rest variables)
                      `(progn ,(store-form accessor value variables) ,value)))))

(defun accessor-expander (name)
  (lambda (environment &rest arguments)
    (declare (ignore environment))
    (accessor-expansion name arguments)))

;;; Places that are parts of another place's value

(defun unless-kept (old reader plain kept)
  "Binds OLD to READER's value, and runs PLAIN. But if that value is a keeper, makes the call KEPT,
with the keeper before its other arguments."
  (act1-host:read-only-let `((,old ,reader))
                           `((if (%keeper ,old)
                                 (%slowly ',(first kept) (list ,old ,@(rest kept)) ,old)
                                 ,plain))))

(defun call-with-last (last function &rest arguments)
  (apply function (append arguments (list last))))

(defun byte-expansion (extract deposit byte place environment)
  (multiple-value-bind (variables forms stores writer reader) (get-setf-expansion place environment)
    (let ((specifier (converted-form #\v byte)) (value (gensym)) (old (gensym)))
      (unless (literalp specifier)
        (push byte forms)
        (push (setf specifier (gensym)) variables))
      (values variables forms (list value)
              `(progn ,(unless-kept old reader
                                    (storing-form stores `(,deposit ,value ,specifier ,old) writer)
                                    `(change-contents 'call-with-last ',deposit ,value ,specifier))
                      ,value)
              `(,extract ,specifier ,reader)))))

(defun %put-property (list indicator value)
  (let ((list (splice-list list)))
    (setf (getf list indicator) value)
    list))

(defun getf-expansion (environment place indicator &optional (default nil defaultp))
  (multiple-value-bind (variables forms stores writer reader) (get-setf-expansion place environment)
    (let ((key (gensym)) (value (gensym)) (old (gensym))
          (defaults (and defaultp (list (gensym)))))
      (values `(,@variables ,key ,@defaults)
              `(,@forms ,(converted-form #\u indicator) ,@(and defaultp (list default)))
              (list value)
              `(progn ,@defaults
                      ,(unless-kept old reader
                                    (storing-form stores `(%put-property ,old ,key ,value) writer)
                                    `(change-contents '%put-property ,key ,value))
                      ,value)
              `(act1-lisp:getf ,reader ,key ,@defaults)))))

(defun apply-expansion (environment function &rest arguments)
  (let* ((name (quoted-name function))
         (accessor (standard-twin name))
         (forms `(,@(butlast arguments) (whole-list ,@(last arguments)))))
    (if (and (not (eq name accessor)) (member accessor '(aref bit sbit)))
        (let ((variables (loop repeat (length forms) collect (gensym))) (value (gensym)))
          (values variables forms (list value)
                  `(let ((arguments (list* ,@variables)))
                     (store-slowly ',accessor ,value
                                   (cons (first arguments) (mapcar #'stand-in (rest arguments))))
                     ,value)
                  `(apply ,function ,@variables)))
        (get-setf-expansion `(apply ,(if name `#',accessor function) ,@forms) environment))))

(defparameter *other-places*
  (list 'nth (lambda (environment index list)
               (declare (ignore environment))
               (call-expansion 'act1-lisp:nth (list index list)
                               (lambda (value i x)
                                 `(if (%actorp ,x)
                                      (set-nth ,i ,x ,value)
                                      (%set-car (%nthcdr (%value ,i) ,x) ,value)))))
        'elt (lambda (environment sequence index)
               (declare (ignore environment))
               (call-expansion 'act1-lisp:elt (list sequence index)
                               (lambda (value x i) `(%set-elt ,x ,i ,value))))
        'getf #'getf-expansion
        'ldb (lambda (environment byte place)
               (byte-expansion 'act1-lisp:ldb 'act1-lisp:dpb byte place environment))
        'mask-field (lambda (environment byte place)
                      (byte-expansion 'act1-lisp:mask-field 'act1-lisp:deposit-field byte place
                                      environment))
        'apply #'apply-expansion)
  "A property list from each remaining accessor to its expander.")
