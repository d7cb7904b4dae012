;;;; The entry from Lisp, and the Lisp functions that Act 1 replaces with
;;;; procedures, so that they leave no Lisp call on the stack and wait in the heap.

(in-package #:act1-language)

(declaim (ftype (function (machine t t) outcome) run-body-in))
(defun run-body-in (m body env)
  (if *eager*
      (then (value (%body m body env)) (await m value))
      (%body m body env)))

(declaim (ftype (function (t t) t) run-body))
(defun run-body (body env)
  "Runs compiled code, or a list of forms."
  (%run nil (lambda (m) (run-body-in m body env))))

(declaim (ftype (function (t) list) sole-form))
(defun sole-form (form)
  "The body that consists of FORM."
  (list (if (and (actorp form) (not (answersp form :eval 1))) (whole-form form) form)))

(declaim (ftype (function (t &optional t) t) act-eval))
(defun act-eval (form &optional environment)
  "Interprets FORM, in the Act 1 language, and returns its value.  ENVIRONMENT is an
actor that answers :LOOKUP and :BIND, by default GLOBAL-ENVIRONMENT."
  (run-body (sole-form (touch form)) (if environment (unwrap-environment environment) :global)))

(declaim (ftype (function (t) list) actor-names))
(defun actor-names (env)
  "An alist from each actor that ENV binds locally, and no later binding hides, to its name."
  (loop for tail on (and (consp env) env)
        for (name . value) = (first tail)
        when (and (actorp value) (eq (assoc name env) (first tail)))
          collect (cons value name)))

;; Memo 625, section 3.3: what the environment already names need not be spelled out.
(defmessage (:uneval environment)
  (let ((act1::*known-names* (actor-names (unwrap-environment environment))))
    (uneval self)))

(defmacro define-library (name (&rest lambda-list) &body body)
  (let* ((least (or (position-if #'markerp lambda-list) (length lambda-list)))
         (most (if (member '&rest lambda-list)
                   '+length-limit+
                   (count-if-not #'markerp lambda-list))))
    `(push (cons ',name (primitive (&rest arguments)
                          (unless (length-within-p arguments ,least ,most)
                            (refuse "~s takes ~a, not ~a." ',name ',lambda-list (brief arguments)))
                          (destructuring-bind ,lambda-list arguments ,@body)))
           *library*)))

(define-library act-eval (form &optional environment)
  (then (form (await m form))
    (then (environment (await m environment))
      (%forget-expansions m)
      (%body m (sole-form form) (if environment (unwrap-environment environment) :global)))))

(define-library touch (object)
  (await m object))

(define-library ask (target selector &rest arguments)
  (then (target (await m target))
    (ask-with-message m target (cons selector arguments))))

;; Every ask in tail position passes its customer on.
(push (cons 'tail-ask (cdr (assoc 'ask *library*))) *library*)

(declaim (ftype (function (t) t) designated))
(defun designated (function)
  (if (namep function) (%global (%cell function nil)) function))

(declaim (ftype (function (machine t list) outcome) call-designated))
(defun call-designated (m function arguments)
  (then (function (await m function))
    (let ((function (designated function)))
      (if (functionp function)
          (%call m function arguments)
          (ask-with-message m function (cons :call arguments))))))

(define-library funcall (function &rest arguments)
  (call-designated m function arguments))

(declaim (ftype (function (machine t list fixnum) outcome) await-list))
(defun await-list (m list done length)
  "A fresh proper list of the elements of LIST, whose tails may be futures."
  (loop while (and (consp list) (<= length +length-limit+))
        do (push (pop list) done)
           (incf length))
  (cond ((null list) (reverse done))
        ((futurep list) (then (list (await m list)) (await-list m list done length)))
        (t (refuse "APPLY needs a proper list of at most ~:d arguments, and met ~a."
                   +length-limit+ (brief list)))))

(define-library apply (function argument &rest arguments)
  (then (arguments (await-list m (apply #'list* argument arguments) '() 0))
    (call-designated m function arguments)))

(declaim (ftype (function (machine t list t list) outcome) map-lists))
(defun map-lists (m function lists collectp done)
  (then (lists (await-all m lists '()))
    (let ((lists (mapcar (lambda (list) (if (actorp list) (rock-bottom list) list)) lists)))
      (if (some #'endp lists)
          (reverse done)
          (then (value (call-designated m function (mapcar #'first lists)))
            (map-lists m function (mapcar #'rest lists) collectp (and collectp (cons value done))))))))

(define-library mapcar (function list &rest lists)
  (map-lists m function (cons list lists) t '()))

(define-library mapc (function list &rest lists)
  (then (_ (map-lists m function (cons list lists) nil '()))
    list))

(declaim (ftype (function (machine t) outcome) sleep-in))
(defun sleep-in (m seconds)
  (then (seconds (await m seconds))
    (if (%process-kind m)
        (await-watchfully m :seconds seconds)
        (pause seconds))))

(define-library sleep (seconds)
  (sleep-in m seconds))

(define-library pause (seconds)
  (sleep-in m seconds))
