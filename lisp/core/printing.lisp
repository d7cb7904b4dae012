;;;; UNEVAL, UNREAD and printing (Memo 625, section 3.3).
;;;;
;;;; An actor that is met twice is written (KNOT n form) the first time and (KNOT n) after, inside
;;;; one WITH-KNOTS, so sharing and cycles read back. What has no form stands in it for itself.
;;;;
;;;; Printing never waits: it shows a busy serializer or an unfinished future by name alone.

(in-package #:act1)

(declaim (ftype (function (t) t) uneval uneval-part uneval-actor uneval-datum uneval-scripted
                holds-objects-p default-unread)
         (ftype (function (t) string) unread)
         (ftype (function (function) *) call-with-knots)
         (ftype (function (t t) t) tie-knot uneval-with write-form write-briefly write-future write-actor
                write-by-default ask-to-print))

(defconstant +deepest-form+ 1000
  "ECL's printer, reader and evaluator all recurse, and do not all check the stack.")

(defvar *forms* nil "While unevaluating: from each actor met, to its knot's number and its form.")
(defvar *knot-count* 0)
(defvar *form-depth* 0)
(defvar *has-shared-data* nil "Whether the form quotes data that may be circular.")
(defvar *print-depth* 0 "Of actors within actors, by way of objects that have no form.")
(defvar *may-wait* t)
(defvar *known-names* '() "An alist from actors to the names that stand for them in the form.")

;;; Reading back

(defun call-with-knots (function)
  (let ((*knots* (make-hash-table)))
    (funcall function)))

(defmacro with-knots (&body body)
  "Evaluates BODY, a form from UNEVAL, with a fresh set of numbers for KNOT."
  `(call-with-knots (lambda () ,@body)))

(defun tie-knot (number function)
  (unless *knots*
    (fail "KNOT is used outside WITH-KNOTS."))
  (let* ((made (and function (funcall function)))
         (known (gethash number *knots*))
         (actor (cond ((not function) (or known (copy-actor object)))
                      (known (%transplant known made))
                      (t made))))
    (when (actorp actor)
      (setf (gethash actor *knots*) t))
    (setf (gethash number *knots*) actor)))

(defmacro knot (number &optional (form nil has-form))
  "(KNOT N FORM) is the actor that FORM makes, and so is (KNOT N), within FORM or after it."
  `(tie-knot ,number ,(and has-form `(lambda () ,form))))

;;; Unevaluating

(defun holds-objects-p (datum)
  "Whether quoting DATUM would not do, since it holds an actor or a hash table."
  (let ((seen (make-hash-table :test 'eq))
        (agenda (list datum)))
    (loop while agenda
          do (let ((part (pop agenda)))
               (cond ((or (actorp part) (hash-table-p part)) (return t))
                     ((not (typep part '(or cons (array t)))))
                     ((gethash part seen) (setf *has-shared-data* t))
                     ((consp (setf (gethash part seen) part))
                      (push (cdr part) agenda)
                      (push (car part) agenda))
                     (t (dotimes (index (array-total-size part))
                          (push (row-major-aref part index) agenda))))))))

(defun uneval-datum (datum)
  (cond ((symbolp datum) (if (or (keywordp datum) (typep datum 'boolean)) datum `',datum))
        ((functionp datum)
         (let ((name (act1-host:function-label datum)))
           (if (and (symbolp name) (fboundp name) (eq (fdefinition name) datum)) `#',name datum)))
        ((hash-table-p datum)
         `(let ((hash-table (make-hash-table :test ',(hash-table-test datum))))
            ,@(loop for key being the hash-keys of datum using (hash-value value)
                    collect `(setf (gethash ,(uneval key) hash-table) ,(uneval value)))
            hash-table))
        ((not (and (typep datum '(or cons array)) (holds-objects-p datum)))
         (if (consp datum) `',datum datum))
        ((consp datum)
         (let ((list (if *may-wait* (%resolve-spine datum) datum)))
           (unless (or *may-wait* (handler-case (list-length list) (type-error () t)))
             (fail "The list is circular."))
           (loop for rest = list then (cdr rest)
                 while (consp rest)
                 collect (uneval (car rest)) into forms
                 finally (return (if rest `(list* ,@forms ,(uneval rest)) `(list ,@forms))))))
        ((vectorp datum) `(vector ,@(map 'list #'uneval datum)))
        (t `(make-array ',(array-dimensions datum)
                        :displaced-to (vector ,@(loop for index below (array-total-size datum)
                                                      collect (uneval (row-major-aref datum index))))))))

(defun uneval-scripted (actor)
  "OBJECT's answer to :UNEVAL. ACTOR is `self`, which may be a serializer round anything."
  (let* ((behavior (%behavior actor))
         (origin (actor-origin behavior))
         (form (cond ((not (actorp behavior)) (uneval-datum behavior))
                     ((and origin (eq behavior (find-actor origin))) origin)
                     (origin `(create ,origin ,@(loop for (name value) on (acquaintances behavior)
                                                      by #'cddr
                                                      append (list name (uneval value)))))
                     (t (with-layer (first (%layers behavior))
                          (if (eq prototype behavior) `(prototype ',(class-name class)) actor))))))
    (cond ((or (eq form actor) (not (serializerp actor))) form)
          ((eq actor (find-actor origin)) origin)
          (t (list (if (guardianp actor) 'guardian 'one-at-a-time) form)))))

(defun uneval-actor (actor)
  (let ((entry (gethash actor *forms*)))
    (flet ((tie (entry)
             ;; The form is already part of a larger one, so it is changed in place.
             (let ((form (cdr entry)))
               (setf (cdr form) (list (car entry) (cons (car form) (cdr form)))
                     (car form) 'knot))))
      (cond (entry
             (unless (car entry)
               (setf (car entry) (incf *knot-count*))
               (when (cdr entry)
                 (tie entry)))
             `(knot ,(car entry)))
            (t (setf entry (setf (gethash actor *forms*) (cons nil nil)))
               (let ((form actor))
                 (flet ((ask-for-form (actor) (setf form (touch (ask actor :uneval)))))
                   (if (and (serializerp actor) (not *may-wait*))
                       (%call-if-free actor #'ask-for-form)
                       (ask-for-form actor)))
                 (cond ((atom form) (remhash actor *forms*) form)
                       (t (setf (cdr entry) (cons (car form) (cdr form)))
                          (when (car entry)
                            (tie entry))
                          (cdr entry)))))))))

(defun uneval-part (object)
  (let ((*form-depth* (1+ *form-depth*))
        (object (if (or *may-wait* (eq (%future-status object) :value)) (touch object) object)))
    (when (> *form-depth* +deepest-form+)
      (error 'limit-exceeded
             :format-control "The object is nested more than ~d deep, or is part of itself."
             :format-arguments (list +deepest-form+)))
    (cond ((not (actorp object)) (ask object :uneval))
          ((cdr (assoc object *known-names* :test #'eq)))
          ((or (%servicep object) (typep (%behavior object) '(or future relay))) object)
          (t (uneval-actor object)))))

(defun uneval-with (function object)
  (if *forms*
      (funcall function object)
      (let* ((*forms* (make-hash-table :test 'eq))
             (*knot-count* 0)
             (form (funcall function object)))
        (if (zerop *knot-count*) form `(with-knots ,form)))))

(defun uneval (object)
  "A form that rebuilds OBJECT. Sends :UNEVAL. What cannot be rebuilt stands for itself."
  (uneval-with #'uneval-part object))

(defhandler object (:uneval)
  (uneval-with #'uneval-scripted self))

;;; Printing

(defun write-briefly (actor stream)
  (if (typep actor '(or customer sponsor timer))
      ;; Given :TYPE and nothing more to show, ECL writes two spaces.
      (print-unreadable-object (actor stream :identity t)
        (write-string (string-downcase (type-of actor)) stream))
      (print-unreadable-object (actor stream :type t :identity t)
        (cond ((typep actor 'relay) (princ (relay-data actor) stream))
              (t (prin1 (actor-label actor) stream)
                 (when (and (<= *print-depth* 1) (not (serializerp actor)))
                   (let ((*print-circle* t) (*print-length* 8) (*print-level* 3) (*print-pretty* nil))
                     (format stream "~{ ~s~}" (acquaintances actor)))))))))

(defun write-form (object stream)
  (let* ((*has-shared-data* nil)
         (form (let ((*forms* nil)) (uneval object)))
         (*print-circle* (or *print-circle* *has-shared-data*))
         (*print-pretty* nil))
    (cond ((and (actorp object) (eq form object)) (write-briefly object stream))
          ((and (consp form) (eq (first form) 'quote)) (prin1 (second form) stream))
          ((and (atom form) (eq form object)) (prin1 form stream))
          (t (write-string "#." stream)
             (prin1 form stream)))))

(defun default-unread (object)
  (let ((package *package*))
    (with-standard-io-syntax
      (let ((*package* package))
        (handler-case (with-output-to-string (stream) (write-form object stream))
          (print-not-readable (condition)
            (fail "No text reads back as ~s. An actor needs a DEFACTOR's script, or a handler for ~
                   :UNEVAL."
                  (print-not-readable-object condition))))))))

(defhandler object (:unread)
  (default-unread self))

(defun unread (object)
  "The text that reads back as OBJECT. Sends :UNREAD."
  (rock-bottom (ask object :unread)))

(defun write-by-default (object stream)
  (cond ((not (actorp object)) (write object :stream stream))
        ((handlesp object :unread 0) (write-string (unread object) stream))
        (t (write-form object stream))))

(defhandler object (:print &optional (stream *standard-output*))
  (write-by-default self stream)
  self)

(defun write-future (future stream)
  (multiple-value-bind (status value) (%future-status future)
    (if (and (eq status :value) (< *print-depth* 100))
        (write value :stream stream)
        (print-unreadable-object (future stream :type t :identity t)
          (if (eq status :error)
              (format stream "failed with ~s" (type-of value))
              (princ (string-downcase status) stream))))))

(defun ask-to-print (actor stream)
  "A handler for any message may take :PRINT and write nothing."
  (if (and (handlesp actor :print 1) (not (%answersp actor :print 1)))
      (let ((text (with-output-to-string (buffer) (ask actor :print buffer))))
        (if (string= text "") (write-briefly actor stream) (write-string text stream)))
      (ask actor :print stream)))

(defun write-actor (actor stream)
  (let ((*print-depth* (1+ *print-depth*))
        (*may-wait* (and *print-readably* *may-wait*)))
    (flet ((print-itself (actor) (ask-to-print actor stream)))
      (cond ((futurep actor)
             (if *may-wait* (write (touch actor) :stream stream) (write-future actor stream)))
            ((or (typep (%behavior actor) '(or future relay customer sponsor timer))
                 (and (> *print-depth* 3) (not *print-readably*))
                 (> *print-depth* 100))
             (write-briefly actor stream))
            (*print-readably* (print-itself actor))
            ;; A report of an error must be able to name an actor whose printing fails.
            ((handler-case (if (serializerp actor)
                               (%call-if-free actor #'print-itself)
                               (progn (print-itself actor) t))
               (error () nil)))
            (t (write-briefly actor stream))))))

(defmethod print-object ((actor actor) stream)
  (if (actorp actor)
      (write-actor actor stream)
      (call-next-method))
  actor)

(defmethod make-load-form ((actor actor) &optional environment)
  "So that a file in which an actor was printed can be compiled."
  (declare (ignore environment))
  (let ((form (uneval actor)))
    (if (actorp form)
        (fail "~s cannot be a constant in a compiled file, since no form rebuilds it." actor)
        form)))
