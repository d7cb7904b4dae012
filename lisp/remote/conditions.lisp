;;;; This module's conditions, and how any condition crosses between nodes.
;;;;
;;;; A condition travels as the names of its types, its report, and those of its slots that hold
;;;; plain data. Nothing in it can be an actor, a function, a format control or a symbol that the
;;;; node refuses.

(in-package #:act1-remote)

(define-condition node-error (actor-error) ()
  (:documentation "A node could not do as it was told, or refused a peer's message."))

(define-condition node-down (node-error)
  ((node :initarg :node :initform nil :reader node-down-node))
  (:documentation "A node cannot be reached. The message may have run once, or not at all."))

(define-condition remote-error (actor-error)
  ((origin :initarg :origin :initform nil :reader remote-error-node))
  (:documentation
   "An error from another node. It is also of its original type, if that is known here."))

;;; A method, so that it comes before any report that the original type has.
(defmethod print-object ((condition remote-error) stream)
  (if *print-escape*
      (call-next-method)
      (apply #'format stream (or (simple-condition-format-control condition) "")
             (simple-condition-format-arguments condition))))

(setf (documentation 'node-down-node 'function)
      "The name of the node that is down, or NIL for a remote pool with no member."
      (documentation 'remote-error-node 'function)
      "The name of the node that an error came from.")

(declaim (ftype (function (symbol string &rest t) nil) refuse))
(defun refuse (type control &rest arguments)
  (error type :format-control control :format-arguments arguments))

(declaim (ftype (function (string string &optional t) node-down) make-node-down))
(defun make-node-down (name reason &optional one-way)
  (make-condition 'node-down
                  :node name
                  :format-control "Node ~s is down: ~a.~:[~; Messages told to it may be lost.~]"
                  :format-arguments (list name reason one-way)))

(defconstant +stopped+ 5
  "The state of a link that this node ended, with all delivered.")

(defconstant +displaced+ 6
  "The state of a link that ended because another node took this node's name.")

(declaim (ftype (function (fixnum) string) down-reason))
(defun down-reason (state)
  "The words for a link_state of src/remote/link.h."
  (ecase state
    (1 "no node of that name answered")
    (2 "it stopped answering, or the server did")
    (3 "it stopped, restarted or gave this node up")
    (4 "it broke the protocol, or memory ran out")
    (5 "this node was stopped")
    (6 "this node has lost its name to another")))

;;; Sending

(defconstant +report-limit+ 8192
  "The characters of a report, and the octets of a slot's value, that travel.")

(declaim (ftype (function (condition) string) report-text))
(defun report-text (condition)
  (let* ((*print-circle* t) (*print-length* 100) (*print-level* 10) (*print-readably* nil)
         (text (handler-case
                   ;; Any peer can provoke this one, and its own report shows private state.
                   (if (and (typep condition 'not-understood)
                            (actorp (not-understood-target condition)))
                       (format nil "An actor has no handler that takes this ~s message."
                               (first (not-understood-message condition)))
                       (princ-to-string condition))
                 (serious-condition () "An error whose report could not be printed."))))
    (subseq text 0 (min (length text) +report-limit+))))

(declaim (ftype (function (condition) list) portable-slots))
(defun portable-slots (condition)
  "The names of the slots that travel: all but those that any REMOTE-ERROR fills in for itself."
  (set-difference (act1-host:condition-slot-names condition)
                  (act1-host:condition-slot-names (make-condition 'remote-error))))

(declaim (ftype (function (t) (or null octets)) encode-plain-data))
(defun encode-plain-data (value)
  (handler-case (encode value :max-size +report-limit+
                              :link (lambda (object)
                                      (declare (ignore object))
                                      (return-from encode-plain-data nil)))
    (act1-codec:record-error () nil)))

(declaim (ftype (function (condition) list) condition-data))
(defun condition-data (condition)
  (list (loop for name in (act1-host:condition-type-names condition)
              when (symbol-package name)
                collect (cons (package-name (symbol-package name)) (symbol-name name)))
        (report-text condition)
        (loop for name in (portable-slots condition)
              for record = (and (slot-boundp condition name)
                                (encode-plain-data (slot-value condition name)))
              when record
                collect (cons (symbol-name name) record))))

;;; Receiving

(defvar *mixed-classes* '()
  "For each error class that has arrived, a subclass of it and REMOTE-ERROR. The pump's alone.")

(declaim (ftype (function (t) boolean) proper-list-p))
(defun proper-list-p (object)
  (let ((slow object) (fast object))
    (loop (unless (and (consp fast) (consp (setf fast (cdr fast))))
            (return (null fast)))
          (when (eq (setf fast (cdr fast)) (setf slow (cdr slow)))
            (return nil)))))

(declaim (ftype (function (t t) boolean) string-alist-p))
(defun string-alist-p (object value-type)
  (and (proper-list-p object)
       (every (lambda (entry)
                (and (consp entry) (stringp (car entry)) (typep (cdr entry) value-type)))
              object)))

(declaim (ftype (function (cons) (or null class)) find-error-class))
(defun find-error-class (name)
  (let* ((package (find-package (car name)))
         (class (and package (find-class (find-symbol (cdr name) package) nil))))
    (and class
         (subtypep class 'error)
         (not (subtypep class 'remote-error))
         (not (subtypep 'remote-error class))
         class)))

(declaim (ftype (function (list) class) arrival-class))
(defun arrival-class (type-names)
  (let ((original (some #'find-error-class type-names))
        (marker (find-class 'remote-error)))
    (cond ((null original) marker)
          ((cdr (assoc original *mixed-classes*)))
          (t (let ((class (act1-host:make-condition-class (copy-symbol (class-name original))
                                                          (list marker original))))
               (push (cons original class) *mixed-classes*)
               class)))))

(declaim (ftype (function (t t t string function) remote-error) rebuild-condition))
(defun rebuild-condition (type-names report slots origin unpack)
  "The error from the node named ORIGIN. UNPACK turns the record of a slot into its value."
  (unless (and (string-alist-p type-names 'string) (stringp report) (string-alist-p slots 'octets))
    (refuse 'node-error "Node ~s sent a malformed condition." origin))
  ;; The peer chose the type, so none of its code runs: no initform, and no initializing method.
  (let ((condition (allocate-instance (arrival-class type-names))))
    (dolist (name (act1-host:condition-slot-names condition))
      (setf (slot-value condition name) nil))
    (dolist (name (portable-slots condition))
      (let ((record (cdr (assoc name slots :test #'string=))))
        (when record
          (setf (slot-value condition name) (funcall unpack record)))))
    (act1-host:fill-condition condition :origin origin
                                        :format-control "~a" :format-arguments (list report))))
