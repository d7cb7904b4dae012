;;;; Lets a generic function step in before it chooses methods for some classes of argument, at no
;;;; cost to its other calls.
;;;;
;;;; ECL caches an effective method for each combination of argument classes and EQL specialisers.
;;;; An intercepted function is made to fill that cache through the metaobject protocol, which ECL
;;;; skips for a standard generic function, and the methods below put their own function there. A
;;;; function that has only slot accessors keeps its faster dispatch, and is intercepted when it
;;;; finds no method. The methods below do nothing for a function that is not intercepted.

(in-package #:act1-host)

(offer intercept-calls)

(declaim (ftype (function (t) t) interception accessors-only-p use-protocol)
         (ftype (function (t) list) specializer-lists)
         (ftype (function (t function) t) intercepting-method)
         (ftype (function () t) define-interception-methods)
         (ftype (function (t symbol function) t) intercept-calls))

(defun interception (function)
  "The list (INTERCEPTION class planner) that INTERCEPT-CALLS left among FUNCTION's dependents."
  (clos:map-dependents function (lambda (dependent)
                                  (when (and (consp dependent) (eq (first dependent) 'interception))
                                    (return-from interception dependent))))
  nil)

(defun specializer-lists (function)
  (loop for method in (clos:generic-function-methods function)
        collect (loop for specializer in (clos:method-specializers method)
                      collect (if (typep specializer 'class)
                                  specializer
                                  (list 'eql (clos:eql-specializer-object specializer))))))

(defun accessors-only-p (function)
  (let ((methods (clos:generic-function-methods function)))
    (loop for name in '(clos::standard-optimized-reader-method clos::standard-optimized-writer-method)
          thereis (and methods
                       (loop for method in methods always (eq (class-of method) (find-class name)))))))

(defun use-protocol (function)
  "ECL chooses again how to dispatch whenever FUNCTION changes. It already uses the protocol for any
other class of function, and for more arguments than its cache can take."
  (when (and (eq (class-of function) (find-class 'standard-generic-function))
             (clos:generic-function-methods function)
             (not (accessors-only-p function))
             (< (length (clos:generic-function-argument-precedence-order function)) 64))
    (clos:set-funcallable-instance-function function t)
    (si:clear-gfun-hash function)))

(defun intercepting-method (function planner)
  "A method for one entry of the cache, which belongs to one thread. It plans at its first call."
  (let ((plan :unknown) (effective nil))
    (flet ((proceed (arguments)
             (unless effective
               (let ((methods (compute-applicable-methods function (apply #'list arguments))))
                 (when methods
                   (setf effective (clos::compute-effective-method-function
                                    function (clos:generic-function-method-combination function)
                                    methods)))))
             (if effective
                 (funcall (the function effective) arguments nil)
                 (apply #'no-applicable-method function arguments))))
      (make-instance 'standard-method
                     :qualifiers '(interception) :specializers '() :lambda-list '(&rest arguments)
                     ;; ARGUMENTS may be a frame on the stack, which only APPLY can take apart.
                     :function (lambda (arguments next-methods)
                                 (declare (ignore next-methods))
                                 (when (eq plan :unknown)
                                   (setf plan (funcall planner function (specializer-lists function)
                                                       (apply #'list arguments))))
                                 (if plan
                                     (funcall plan (apply #'list arguments) #'proceed)
                                     (proceed arguments)))))))

(defun define-interception-methods ()
  (defmethod clos:compute-applicable-methods-using-classes :around
      ((function standard-generic-function) classes)
    (destructuring-bind (&optional class planner) (rest (interception function))
      (if (and planner (some (lambda (argument-class) (si::subclassp argument-class class)) classes))
          (values (list (intercepting-method function planner)) t)
          (multiple-value-bind (methods certainp) (call-next-method)
            ;; If told for certain that there is no method, ECL does not call NO-APPLICABLE-METHOD.
            (values methods (and certainp (or methods (not class)) t))))))
  (defmethod clos:compute-effective-method :around
      ((function standard-generic-function) combination methods)
    (declare (ignore combination))
    (if (and methods (equal (method-qualifiers (first methods)) '(interception)))
        (clos:method-function (first methods))
        (call-next-method)))
  (defmethod no-applicable-method :around ((function standard-generic-function) &rest arguments)
    (let* ((planner (third (interception function)))
           (plan (and planner (accessors-only-p function)
                      (funcall planner function (specializer-lists function) arguments))))
      (if plan
          (funcall plan arguments (lambda (arguments) (apply #'call-next-method function arguments)))
          (call-next-method))))
  (defmethod clos:update-dependent ((function standard-generic-function) (dependent cons) &rest changes)
    (declare (ignore changes))
    (when (eq dependent (interception function))
      (use-protocol function))))

(defvar *intercepting* nil
  "Whether the methods have been defined. A program that intercepts nothing does without them.")

(defun intercept-calls (function class-name planner)
  "Has PLANNER look at calls of the generic FUNCTION that have an argument of the class CLASS-NAME. It
takes FUNCTION, the specialisers of each method, and the arguments. It returns NIL to let such calls
be, or else a function to take them over. That takes the arguments, and a function that goes on with
the call as usual when it is given them. The answer may be reused wherever the same methods apply."
  (unless *intercepting*
    (define-interception-methods)
    (setf *intercepting* t))
  (when (and (typep function 'standard-generic-function) (not (interception function)))
    (clos:add-dependent function (list 'interception (find-class class-name) planner))
    (use-protocol function))
  function)
