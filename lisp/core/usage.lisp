;;;; Showing the right form for a malformed call of a macro.
;;;;
;;;; Each package that exports macros ends by calling ACT1-HOST:GUARD-MACROS, and their calls then
;;;; come through EXPAND-OR-EXPLAIN. The form that it shows is made from the macro's lambda list, so
;;;; name the parameters for a user to read.

(in-package #:act1)

(declaim (ftype (function (list) (values list list t list t)) lambda-list-sections)
         (ftype (function (t) t) parameter-variable)
         (ftype (function (t) symbol) parameter-key)
         (ftype (function (t list) (or null string)) call-fault)
         (ftype (function (t list t) (or null string)) options-fault)
         (ftype (function (list) list) usage-words)
         (ftype (function (t) string) parameter-usage)
         (ftype (function (symbol list t function) t) expand-or-explain))

(define-condition malformed-call (actor-error program-error) ())

(defun lambda-list-sections (lambda-list)
  "The required and optional parameters of a macro's LAMBDA-LIST, the one for the rest, those for
keywords, and whether other keywords are allowed."
  (let ((sections '())
        (section '&required))
    (loop for rest = lambda-list then (cdr rest)
          while (consp rest)
          do (cond ((member (car rest) '(&whole &environment)) (pop rest))
                   ((member (car rest) lambda-list-keywords) (setf section (car rest)))
                   (t (push (car rest) (getf sections (if (eq section '&body) '&rest section)))))
          finally (when rest
                    (push rest (getf sections '&rest))))
    (flet ((section (name) (reverse (getf sections name))))
      (values (section '&required) (section '&optional) (first (section '&rest)) (section '&key)
              (eq section '&allow-other-keys)))))

(defun parameter-variable (parameter)
  "What an optional or keyword PARAMETER names, without its default."
  (if (consp parameter) (first parameter) parameter))

(defun parameter-key (parameter)
  (let ((variable (parameter-variable parameter)))
    (if (consp variable) (first variable) (keyword-for variable))))

(defun parameter-usage (parameter)
  (if (listp parameter)
      (format nil "(~{~a~^ ~})" (usage-words parameter))
      (string-downcase parameter)))

(defun usage-words (lambda-list)
  (multiple-value-bind (required optional rest keys) (lambda-list-sections lambda-list)
    (append (mapcar #'parameter-usage required)
            (loop for parameter in optional
                  collect (format nil "[~a]" (parameter-usage (parameter-variable parameter))))
            (loop for parameter in keys
                  collect (format nil "[~(~s~) value]" (parameter-key parameter)))
            (and rest (not keys) (list (format nil "~a..." (parameter-usage rest)))))))

(defun options-fault (options keys allows-others)
  (let ((names (loop for name in options by #'cddr collect name)))
    (cond ((oddp (length options))
           (format nil "The options ~s are not pairs of a keyword and a value." options))
          ((or allows-others (getf options :allow-other-keys)) nil)
          (t (loop for name in names
                   unless (or (eq name :allow-other-keys) (find name keys :key #'parameter-key))
                     return (format nil "~s is not one of its options." name))))))

(defun call-fault (arguments lambda-list)
  "A sentence that says why ARGUMENTS do not fit LAMBDA-LIST, or NIL if they do."
  (multiple-value-bind (required optional rest keys allows-others)
      (lambda-list-sections lambda-list)
    (let ((count (and (listp arguments) (ignore-errors (list-length arguments))))
          (parameters (append required (mapcar #'parameter-variable optional))))
      (cond ((not (listp arguments))
             (format nil "~s stands where the list ~a belongs." arguments
                     (parameter-usage lambda-list)))
            ((null count) (format nil "~s is not a proper list." arguments))
            ((loop for parameter in parameters
                   for argument in arguments
                     thereis (and (listp parameter) (call-fault argument parameter))))
            ((< count (length required))
             (format nil "It lacks ~a." (parameter-usage (nth count required))))
            (keys (options-fault (nthcdr (length parameters) arguments) keys allows-others))
            ((and (not rest) (> count (length parameters)))
             (format nil "There is no place for ~s." (nth (length parameters) arguments)))))))

(defun expand-or-explain (name lambda-list form expand)
  "Calls EXPAND. If FORM does not fit, or the macro refuses it, the error shows the usage."
  (labels ((briefly (function)
             (let ((*print-circle* t) (*print-pretty* nil) (*print-readably* nil)
                   (*print-length* 8) (*print-level* 4))
               (funcall function)))
           (explain (fault type &rest initargs)
             (apply #'error type
                    :format-control "This call of ~a is malformed. ~a~%Write (~(~a~)~{ ~a~})."
                    :format-arguments (list name fault name (usage-words lambda-list))
                    initargs)))
    (let ((fault (briefly (lambda ()
                            (if (listp (cdr form))
                                (call-fault (cdr form) lambda-list)
                                "It is not a proper list.")))))
      (when fault
        (explain fault 'malformed-call)))
    (handler-bind
        ((error (lambda (condition)
                  (flet ((text () (briefly (lambda () (princ-to-string condition)))))
                    (cond ((typep condition 'argument-error)
                           (explain (text) 'argument-error
                                    :datum (type-error-datum condition)
                                    :expected-type (type-error-expected-type condition)))
                          ;; A more particular condition of ours keeps its type.
                          ((or (eq (type-of condition) 'actor-error)
                               (typep condition '(and (not actor-error)
                                                  (or simple-error type-error program-error))))
                           (explain (text) 'malformed-call)))))))
      (funcall expand))))

(setf act1-host:*macro-guard* #'expand-or-explain)

(act1-host:guard-macros '#:act1)
