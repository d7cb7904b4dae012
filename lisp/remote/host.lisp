;;;; The C primitives of src/remote/primitives.c, and every use of ECL's own packages.

(in-package #:act1-remote)

(deftype octets () '(simple-array (unsigned-byte 8) (*)))

(deftype key ()
  "Text as it travels: a string whose characters are the octets of UTF-8."
  'simple-base-string)

(declaim (ftype (function (key list fixnum) t) %start)
         (ftype (function (t t fixnum) (or keyword key)) %await)
         (ftype (function (t t) null) %stop)
         (ftype (function (t key) (or null fixnum)) %open-link)
         (ftype (function (t fixnum) null) %break-link)
         (ftype (function (t fixnum) boolean) %congestedp)
         (ftype (function (t t t t t t t t t) fixnum) %send)
         (ftype (function (octets fixnum key) *) %open-envelope)
         (ftype (function (t) t) %flat-encode)
         (ftype (function (t fixnum fixnum) list) %flat-decode)
         (ftype (function (t fixnum) *) %next-event)
         (ftype (function (t) null) %nudge)
         (ftype (function (t key t) boolean) %set-member)
         (ftype (function (t key fixnum) null) %seek)
         (ftype (function () (unsigned-byte 64)) %random-word)
         (ftype (function () fixnum) %collections)
         (ftype (function () null) %lock %unlock))

(ffi:clines "void act1_remote_init(void);")
(ffi:c-inline () () :void "act1_remote_init()" :one-liner t)

(defmacro without-interrupts (&body body)
  `(mp:without-interrupts ,@body))

(defmacro with-tables (&body body)
  "Runs BODY holding the one lock over the node's tables. BODY must not send, wait or nest."
  `(without-interrupts
     (%lock)
     (unwind-protect (progn ,@body)
       (%unlock))))

(declaim (ftype (function (string) key) text-key))
(defun text-key (text)
  (let ((octets (make-array (* 4 (length text)) :element-type '(unsigned-byte 8) :fill-pointer 0)))
    (write-string text (ext:make-sequence-output-stream octets :external-format :utf-8))
    (map 'simple-base-string #'code-char octets)))

(declaim (ftype (function (key) string) key-text))
(defun key-text (key)
  "KEY decoded, or KEY itself if it is not UTF-8."
  (let ((octets (map '(vector (unsigned-byte 8)) #'char-code key))
        (text (make-string (length key))))
    (handler-case
        (let ((stream (ext:make-sequence-input-stream octets :external-format :utf-8)))
          (subseq text 0 (read-sequence text stream)))
      (error () key))))

(declaim (ftype (function (t) t) make-weak weak-value))
(defun make-weak (object)
  (ext:make-weak-pointer object))

(defun weak-value (pointer)
  (values (ext:weak-pointer-value pointer)))

(declaim (ftype (function (t) null) keep-alive)
         (notinline keep-alive))
(defun keep-alive (object)
  "Keeps OBJECT from the collector until this call."
  (declare (ignore object))
  nil)

(declaim (ftype (function (string function) t) start-thread))
(defun start-thread (name function)
  (mp:process-run-function name function))

(declaim (ftype (function (symbol) t) call-at-exit))
(defun call-at-exit (name)
  ;; ECL would take the name itself for a variable.
  (pushnew (fdefinition name) si:*exit-hooks*))

(declaim (ftype (function (string list) (values stream t)) start-script))
(defun start-script (script arguments)
  "Starts a shell on SCRIPT. Returns a stream to and from it, and the process."
  (multiple-value-bind (stream status process)
      (ext:run-program "/bin/sh" (list* "-c" script "sh" arguments)
                       :input :stream :output :stream :error :output :wait nil)
    (declare (ignore status))
    (values stream process)))

(declaim (ftype (function (stream t) t) finish-script))
(defun finish-script (stream process)
  (ext:external-process-wait process t)
  (close (two-way-stream-input-stream stream))
  (close (two-way-stream-output-stream stream) :abort t))

(declaim (ftype (function (condition) list) condition-type-names condition-slot-names))
(defun condition-type-names (condition)
  "The names of CONDITION's types, the most specific first."
  (remove nil (mapcar #'class-name (clos:class-precedence-list (class-of condition)))))

(defun condition-slot-names (condition)
  (mapcar #'clos:slot-definition-name (clos:class-slots (class-of condition))))

(declaim (ftype (function (symbol list) class) make-class))
(defun make-class (name superclasses)
  (clos:ensure-class name :direct-superclasses superclasses))
