;;;; The Lisp functions that the library's guards call as lisp(Function, Arguments, Result).
;;;;
;;;; Each takes the goal's scope and then the arguments. It returns a term, or an unbound variable
;;;; to wait for, after which it is called again. A result that may be a variable goes in a list.

(in-package #:act1-ghc)

(defstruct (scan (:constructor make-scan (work)) (:copier nil) (:predicate nil))
  "A search for unbound variables that goes on where it had to wait."
  (work '() :type list)
  (steps 0 :type fixnum)
  (seen nil))

(declaim (ftype (function (t t) t) start-scan continue-scan start-merger extend-merger)
         (ftype (function (t t t) t) new-functor send-message)
         (ftype (function (symbol t) t) actor-named))

(defconstant +plain-scan-steps+ 1000 "Nodes scanned before a term is suspected of being cyclic.")

(defun start-scan (scope term)
  (declare (ignore scope))
  (make-scan (list term)))

(defun continue-scan (scope scan)
  "Waits until the term has no unbound variable."
  (declare (ignore scope))
  (loop while (scan-work scan)
        do (let ((node (deref (first (scan-work scan)))))
             (when (variablep node)
               (return node))
             (pop (scan-work scan))
             (when (and (typep node '(or cons simple-vector))
                        (or (< (incf (scan-steps scan)) +plain-scan-steps+)
                            (let ((seen (or (scan-seen scan)
                                            (setf (scan-seen scan) (make-node-table)))))
                              (safe-point)
                              (not (shiftf (gethash node seen) t)))))
               (setf (scan-work scan) (nconc (arguments-of node) (scan-work scan)))))
        finally (return :yes)))

(defun new-functor (scope name arity)
  (compose-term name (loop repeat (min arity (1+ +most-arguments+)) collect (%make-variable scope))))

(defun start-merger (scope out)
  "A merger is a cons whose cdr is the end of its output."
  (declare (ignore scope))
  (list (cons :merger out)))

(defun extend-merger (scope merger)
  "Returns [End|NewEnd]. The caller alone has the old end, and is to bind it."
  (let ((new (%make-variable scope)))
    (cons (%exchange-cdr merger new) new)))

(defun actor-named (atom package)
  "The DEFACTOR that ATOM names in PACKAGE, or else in just one other package."
  (let* ((name (symbol-name atom))
         (own (find-symbol name package))
         (actors (if (and own (find-actor own))
                     (list (find-actor own))
                     (remove-duplicates
                      (remove nil (mapcar #'find-actor (find-all-symbols name)))))))
    (unless (= (length actors) 1)
      (error 'actor-error
             :format-control "A goal asked ~a, which names ~:[no actor~;actors in several ~
                              packages~]. Pass the actor to SOLVE in :BINDINGS."
             :format-arguments (list (brief-text atom) actors)))
    (first actors)))

(defun send-message (scope target message)
  "Sends a message that has no unbound variable. One from a guard has a sponsor of its own."
  (destructuring-bind (target . message) (export-term (cons target message) #'identity)
    (when (callablep message)
      (let* ((run (%owner scope))
             (actor (if (keywordp target) (actor-named target (run-package run)) target))
             (sponsor (if (%guardp scope) (make-sponsor) (run-sponsor run))))
        (list (handler-case
                  (and (or (not (%guardp scope)) (%adopt scope sponsor))
                       (import-future scope
                                      (with-sponsor (sponsor)
                                        (apply #'request actor (name-and-arity message)
                                               (arguments-of message)))))
                (stifled (condition)
                  (unless (%deadp scope)
                    (error condition)))))))))
