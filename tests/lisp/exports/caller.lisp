;;;; Calls each function and macro that a package exports on a seeded mixture of objects, and sends
;;;; them in each message that an exported actor handles.
;;;;
;;;; No call may crash or hang. A function may signal only a condition of the type CLEAR, whose
;;;; report must print, and must refuse an object of an unknown type unless *TAKE-ANYTHING* lists
;;;; it. No export is skipped. Files are made in the current directory, and the only address ever
;;;; used is that of a server started here.

(defpackage #:act1-test.caller
  (:use #:cl #:act1)
  (:export #:try-package))

(in-package #:act1-test.caller)

(deftype clear ()
  "PROGRAM-ERROR is for a wrong count or keyword, and UNDEFINED-FUNCTION for an unbound name."
  '(or actor-error type-error program-error undefined-function file-error))

(defparameter *take-anything*
  '(label-width
    acquaintances act-eval actor-origin actorp askingp combine contrast copy-actor create find-actor
    futurep guardian guardianp handlers one-at-a-time proxies request rock-bottom same serializerp
    shared tell touch truep uneval unread
    find-service servicep start-service trace-actor untrace-actor)
  "Every Lisp object is an actor, so these have no wrong type for their required arguments.")

(defstruct stranger)

(defparameter *samples*
  '((make-stranger) nil t 0 -1 (expt 10 30) 0.001 #\a :key (make-symbol "NAME") "text"
    (pathname "scratch") (list 1 2) (cons 1 2) (let ((ring (list 1))) (setf (cdr ring) ring))
    (vector 1) (make-array 2 :element-type '(unsigned-byte 8) :initial-element 255)
    (make-hash-table) #'list (make-broadcast-stream) (make-condition 'actor-error)
    (create object) (one-at-a-time object) (hurry 1) (make-sponsor) (nth-value 1 (make-promise)))
  "Forms, so that each call gets fresh objects and a fault can be shown as a form.")

(defvar *calls* 0)
(defvar *faults* '() "An association list from (name . kind) to the first such fault.")
(defvar *journal*)
(defvar *url* nil)
(defvar *seed*)

(defun pick (list)
  (setf *seed* (mod (+ (* *seed* 1103515245) 12345) (expt 2 31)))
  (nth (mod (ash *seed* -8) (length list)) list))

(defun note (form kind text)
  (pushnew (cons (cons (first form) kind)
                 (let ((*print-pretty* nil)) (format nil "~s ~a" form text)))
           *faults* :key #'first :test #'equal))

(defun judge (form condition allowed)
  (let ((report (handler-case (let ((*print-circle* t)) (princ-to-string condition))
                  (error (error)
                    (note form :report (format nil "has a report that fails: ~a" error))))))
    (unless (typep condition allowed)
      (note form (type-of condition) (format nil "signals ~s: ~a" (type-of condition) report)))))

(defun try (form allowed &optional (code form))
  "True if CODE, shown as FORM, returns. The work that it starts is judged too, and then stopped."
  (incf *calls*)
  (file-position *journal* 0)
  (write form :stream *journal* :pretty nil)
  (terpri *journal*)
  (finish-output *journal*)
  (let ((sponsor (make-sponsor :on-complaint (lambda (condition) (judge form condition 'error)))))
    (prog1 (handler-case (with-sponsor (sponsor) (with-timeout (0.5) (eval code) t))
             (serious-condition (condition) (judge form condition allowed) nil))
      (stifle sponsor))))

;;; Functions

(defun lambda-list (name)
  "Functions written in C give theirs in their documentation."
  (let* ((text (or (documentation name 'function) ""))
         (start (search "Args: (" text)))
    (multiple-value-bind (list known) (ext:function-lambda-list name)
      (cond (known list)
            (start (read-from-string text t nil :start (+ start 6)))
            (t '(&optional a b c))))))

(defun parameters (name)
  "How many arguments NAME needs, how many to try at most before its keywords, and those."
  (let* ((list (lambda-list name))
         (keys (member '&key list))
         (positional (ldiff list keys)))
    (flet ((markerp (x) (member x lambda-list-keywords)))
      (values (or (position-if #'markerp positional) (length positional))
              (- (count-if-not #'markerp positional) (if (and keys (member '&rest list)) 1 0))
              (loop for key in (rest keys)
                    for variable = (if (consp key) (first key) key)
                    until (markerp key)
                    collect (if (consp variable)
                                (first variable)
                                (intern (symbol-name variable) '#:keyword)))))))

(defun call (name arguments &optional option)
  "A call that names a server always names ours, or else something that cannot be an address."
  (let ((keywords (nth-value 2 (parameters name))))
    (and (not (and (eq (first option) :url) (not (eq (second option) (first *samples*)))))
         (try `(,name ,@arguments ,@option ,@(and (member :url keywords) `(:url ,*url*)))
              ;; ECL has no type of error for a condition's reader that has no method.
              (if (typep (fdefinition name) 'generic-function) 'error 'clear)))))

(defun try-function (name prepare)
  (multiple-value-bind (fewest most keywords) (parameters name)
    (loop for count from fewest to most
          for good = '()
          do (flet ((try-arguments (arguments &optional option)
                      (funcall prepare name)
                      (call name arguments option)))
               (dolist (sample (if (zerop count) '(nil) *samples*))
                 (let ((arguments (make-list count :initial-element sample)))
                   (when (try-arguments arguments)
                     (push arguments good)
                     (when (and (= count (max 1 fewest)) (eq sample (first *samples*))
                                (not (member name *take-anything* :test #'string=)))
                       (note (cons name arguments) :accepted "signals nothing")))))
               (loop repeat (if (> count 1) 150 0)
                     for arguments = (loop repeat count collect (pick *samples*))
                     when (try-arguments arguments) do (push arguments good))
               ;; One wrong argument among right ones gets past the first check.
               (let ((base (or (first good)
                               (make-list count :initial-element (find-if #'stringp *samples*)))))
                 (dolist (sample *samples*)
                   (dotimes (index (if (> count 1) count 0))
                     (try-arguments (append (subseq base 0 index) (list sample)
                                            (nthcdr (1+ index) base))))
                   (dolist (keyword (and (= count most) keywords))
                     (try-arguments base (list keyword sample)))))))))

(defun try-setter (name)
  (dolist (holder *samples*)
    (dolist (value *samples*)
      (try `(setf (,name ,holder ,@(make-list (1- (max 1 (parameters name))) :initial-element :key))
                  ,value)
           'clear))))

;;; Messages

(defun selectors (actor)
  (remove-duplicates
   (loop for part in (cons actor (proxies actor))
         for holder = (if (and part (symbolp part) (not (eq part actor)))
                          (or (find-actor part) (prototype part))
                          part)
         append (remove-if-not #'keywordp (mapcar #'first (handlers holder))))))

(defun try-messages (target allowed)
  (dolist (selector (selectors (eval target)))
    (dolist (arguments (append '(())
                               (mapcar #'list *samples*)
                               (loop repeat 12 collect (list (pick *samples*) (pick *samples*)))))
      (try `(,selector ,target ,@arguments) allowed `(ask ,target ,selector ,@arguments)))))

;;; Macros

(defun random-syntax ()
  (let ((name (make-symbol "NAME")) (sample (pick *samples*)))
    (pick `(,sample ,sample ,name () (,sample) (,sample) (,name) (,name ,sample) ((,name ,sample))
            (,name . ,name) ((:key ,name) ,sample) (,sample :key ,sample)))))

(defun try-macro (name prepare)
  "Any error will do here, since most of these forms are not even well made."
  (funcall prepare name)
  (dolist (sample *samples*)
    (dolist (arguments `((,sample) ((,sample) 1) (,sample ,sample) (,(gensym) ,sample ())))
      (try (cons name arguments) 'error)))
  (loop repeat 100
        do (try (cons name (loop repeat (pick '(0 1 2 3 4)) collect (random-syntax))) 'error)))

;;; Packages

(defun named (name package)
  (find-symbol (symbol-name name) package))

(defun try-exports (package prepare)
  (dolist (name (sort (loop for symbol being the external-symbols of package collect symbol)
                      #'string<))
    (let ((*seed* 1))
      (cond ((macro-function name) (try-macro name prepare))
            ((fboundp name) (try-function name prepare)))
      (when (find-actor name)
        (try-messages `(create ,name) 'clear))
      (when (or (fboundp `(setf ,name)) (si:get-sysprop name 'si::setf-method))
        (try-setter name)))))

(defun try-store (package)
  "A store is open, except for the exports that open one."
  (let ((last nil))
    (try-exports package
                 (lambda (name)
                   (let ((opensp (member name '(open-store with-store) :test #'string=)))
                     (when (or opensp (not (eq name (shiftf last name))))
                       (ignore-errors (funcall (named 'close-store package)))
                       (unless opensp
                         (funcall (named 'open-store package) "exports.db"))))))))

(defun try-remote (package)
  "A node is running, except for the exports that start one."
  (assert (member :url (nth-value 2 (parameters (named 'start-node package)))))
  (let ((last nil))
    (flet ((run (url)
             (let ((*url* url))
               (try-exports package
                            (lambda (name)
                              (let ((startsp (string= name 'start-node)))
                                (when (or startsp (not (eq name (shiftf last name))))
                                  (ignore-errors (funcall (named 'stop-node package)))
                                  (unless startsp
                                    (funcall (named 'start-node package) "here" :url url)))))))))
      (eval `(,(named 'with-local-server package) (url) (funcall ,#'run url))))))

(defun try-package (name)
  "Prints a list of the number of calls and then a text for each kind of fault."
  (unless (string= name "ACT1")
    (require name))
  (with-open-file (*journal* "current-call" :direction :output :if-exists :overwrite
                                            :if-does-not-exist :create)
    (let ((*standard-output* *error-output*)
          (*package* (find-package '#:act1-test.caller)))
      (cond ((string= name "ACT1-STORE") (try-store name))
            ((string= name "ACT1-REMOTE") (try-remote name))
            ;; As a host, this has an empty label, which the resolver refuses without asking a server.
            ((string= name "ACT1-IO")
             (let ((*samples* (substitute-if "no..such" #'stringp *samples*)))
               (try-exports name #'identity)))
            ((string= name "ACT1-TURTLE")
             (eval `(,(named 'with-drawing name) ("exports.png") (try-exports ,name #'identity))))
            (t (try-exports name #'identity)))
      (when (string= name "ACT1")
        ;; Lisp's objects answer as Lisp's functions do, and would try to compute a vast power.
        (let ((*seed* 1) (*samples* (remove '(expt 10 30) *samples* :test #'equal)))
          (dolist (sample *samples*)
            (try-messages sample 'error))))))
  (prin1 (cons *calls* (reverse (mapcar #'rest *faults*)))))
