;;;; Definitions that would take over one of ACT1's names.

(in-package #:act1-test.transparent)

(defun expansion-warning (form)
  "The text of the style warning that expanding FORM gives, or NIL."
  (let ((*package* (find-package '#:act1-test.transparent)) (*print-circle* t))
    (handler-case (progn (macroexpand-1 form) nil)
      (style-warning (condition) (princ-to-string condition)))))

(test defining-a-name-of-act1-says-to-shadow-it
  (loop for (name form) in '(("touch" (defun touch (file) file))
                             ("ask" (defun (setf ask) (value x) (list value x)))
                             ("join" (defmacro join (x) x))
                             ("join" (define-modify-macro join () append))
                             ("request" (defgeneric request (x)))
                             ("request" (defmethod request ((x string)) x))
                             ("future" (deftype future () 'integer))
                             ("timeout" (define-condition timeout (error) ()))
                             ("customer" (defclass customer () ()))
                             ("customer" (defclass order () ((buyer :accessor customer))))
                             ("customer" (defstruct customer name))
                             ("(sponsor make-sponsor)" (defstruct sponsor name))
                             ("make-promise" (defstruct promise))
                             ("time-left" (defstruct (clock (:conc-name time-)) left))
                             ("join" (defstruct (clock (:conc-name nil)) join))
                             ("create" (defstruct (clock (:constructor create)))))
        do (is (search (format nil "(shadow '~a)" name) (or (expansion-warning form) "")) "~s" form)))

(test other-definitions-get-no-warning
  (dolist (form '((defun #:touch (file) file)
                  (defmethod print-object ((x future) stream) stream)
                  (defhandler object (:sample) 1)
                  (defclass order (actor) ((customer :initarg :customer :reader order-customer)))
                  (defstruct order customer)
                  (defstruct (promise (:constructor new-promise)))))
    (is (null (expansion-warning form)) "~s" form)))
