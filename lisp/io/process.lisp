;;;; Child processes. A child is reaped as soon as it ends, whatever has become of its device.

(in-package #:act1-io)

(defconstant +kill-grace+ 1000
  "Milliseconds between the SIGTERM that is to end a child and the SIGKILL.")

(defconstant +sigkill+ 9)
(defconstant +sigterm+ 15)

(defconstant +signalled+ 256
  "CHILD_SIGNALLED of src/io/child.h.")

(act1-host:define-record child (id)
  id
  (port nil)     ; readable when it ends. Without one, a ticker looks
  (status nil)   ; once it has been reaped: the values for :WAIT, or a condition
  (doomed nil)   ; END-CHILD has been called
  (heirs nil)    ; it has been reaped, and processes that it started are still in its group
  (errors nil))  ; the actor for its error output, if that has one

(defvar *children* (make-hash-table :test 'eq)
  "The devices whose children have not been reaped. Under *LOCK*.")

(declaim (ftype (function (device) t) reap poll-child watch-heirs)
         (ftype (function (device port fixnum) t) child-ready)
         (ftype (function (device fixnum) t) signal-child signal-heirs)
         (ftype (function (t string) list) checked-list)
         (ftype (function (t string) simple-base-string) native-name)
         (ftype (function (t) (values simple-base-string t)) parse-setting)
         (ftype (function (t t) list) child-environment)
         (ftype (function (device fixnum fixnum) t) attach-pipes)
         (ftype (function (device list list t fixnum) t) spawn-child)
         (ftype (function (t t &key (:directory t) (:environment t) (:clear-environment t) (:error t)
                             (:line-limit t))
                          t)
                start-process))

(defun child-outcome (device)
  (child-status (device-child device)))

(defun child-running-p (device)
  (null (child-outcome device)))

(defun errors-device (device)
  (and (device-child device) (actor-device (child-errors (device-child device)))))

(defun signal-heirs (device number)
  "Signals what is left of the group of a child that has been reaped. Returns whether any is left."
  (let ((child (device-child device)))
    (setf (child-heirs child) (and (child-heirs child)
                                   (zerop (%signal (- (child-id child)) number))
                                   (/= number +sigkill+)))))

(defun watch-heirs (device)
  "A group's number may be used again once it is empty, so this keeps looking until then."
  (setf (child-heirs (device-child device)) t)
  (when (signal-heirs device 0)
    (every-tick (lambda () (changing (device) (signal-heirs device 0))))))

(defun reap (device)
  "Takes the child's status, if it has ended. Returns true if it still runs."
  (let* ((child (device-child device))
         (code (and (child-running-p device) (%reap (child-id child) (child-doomed child)))))
    (when code
      (setf (device-ending device) t
            (child-status child)
            (cond ((minusp code)
                   (system-failure code 'process-error device
                                   "get the status of ~a, which other code has taken"
                                   (device-label device)))
                  ((< code +signalled+) (list code))
                  (t (list (+ 128 (- code +signalled+)) (- code +signalled+)))))
      (unless (or (minusp code) (child-doomed child))
        (watch-heirs device))
      (when (child-port child)
        (close-port (shiftf (child-port child) nil)))
      (with-lock (*lock*)
        (remhash device *children*)))
    (child-running-p device)))

(defun child-ready (device port events)
  (declare (ignorable port events))
  (reap device))

(defun poll-child (device)
  "From the next tick on, watches the child with no descriptor."
  (every-tick (lambda ()
                (changing (device)
                  (let ((port (shiftf (child-port (device-child device)) nil)))
                    (when port
                      (close-port port)))
                  (reap device)))))

(defun release-child (device)
  "A closed device keeps no descriptor, however long its child runs."
  (when (child-port (device-child device))
    (poll-child device)))

(defun signal-child (device number)
  "Returns whether the child was still running, or a condition."
  (if (reap device)
      (let ((code (%signal (child-id (device-child device)) number)))
        (or (zerop code)
            (system-failure code 'process-error device "signal ~a" (device-label device))))
      (progn (signal-heirs device number) nil)))

(defun end-child (device)
  "Returns as SIGNAL-CHILD does."
  (let ((deadline (+ (%now) +kill-grace+)))
    (cond ((not (child-running-p device)) (signal-heirs device +sigkill+))
          ((shiftf (child-doomed (device-child device)) t))
          (t (every-tick (lambda ()
                           (changing (device)
                             (if (< (%now) deadline)
                                 (child-running-p device)
                                 (progn (signal-child device +sigkill+) nil)))))
             (signal-child device +sigterm+)))))

(defun receive-as-process (device relay selector arguments customer)
  (let ((child (device-child device)))
    (and child
         (message-case
           ((:wait) (answer-when device relay :ended customer))
           ((:kill &optional number)
            (let* ((number (checked number '(or null (integer 1 64)) "a signal's number"))
                   (outcome (changing (device)
                              (if number (signal-child device number) (end-child device)))))
              (respond (if (typep outcome 'condition) (error outcome) outcome))))
           ((:pid) (respond (child-id child)))
           ((:errors) (respond (child-errors child)))))))

;;; Starting

(defun checked-list (object description)
  (let ((list (rock-bottom object)))
    (if (and (listp list) (ignore-errors (list-length list)))
        list
        (wrong-argument list 'list description))))

(defun native-name (object description)
  (let ((value (touch object)))
    (system-string (if (pathnamep value) (namestring (translate-logical-pathname value)) value)
                   description)))

(defun parse-setting (setting)
  "Returns \"NAME=\", and either the whole setting or NIL if the variable is to be removed."
  (let* ((description "a setting, as \"NAME=value\" or (\"NAME\" . \"value\")")
         (name (system-string (if (consp setting) (car setting) setting) description))
         (equals (position #\= name)))
    (flet ((join-strings (&rest strings)
             (apply #'concatenate 'simple-base-string strings)))
      (cond ((and (atom setting) equals (plusp equals))
             (values (subseq name 0 (1+ equals)) name))
            ((and (consp setting) (not equals) (plusp (length name)))
             (values (join-strings name "=")
                     (and (cdr setting)
                          (join-strings name "=" (system-string (cdr setting) description)))))
            (t (wrong-argument setting '(or string cons) description))))))

(defun child-environment (changes clear)
  (let ((settings (if clear '() (%environment))))
    (dolist (change (checked-list changes "a list of settings") settings)
      (multiple-value-bind (prefix setting) (parse-setting change)
        (setf settings (delete-if (lambda (old) (eql (mismatch prefix old) (length prefix)))
                                  (delete prefix settings :test #'string=)))
        (when setting
          (push setting settings))))))

(defun attach-pipes (device from to)
  "FROM and TO are descriptors, or -1."
  (flet ((attach (descriptor)
           (let ((port (open-port descriptor +pipe+ device #'transfer)))
             (cond ((not (integerp port)) port)
                   ((>= descriptor 0)
                    (setf (device-failure device)
                          (system-failure port 'io-error device "watch ~a" (device-label device)))
                    nil)))))
    (setf (device-source device) (attach from)
          (device-sink device) (attach to))
    (when (device-failure device)
      (break-device device (device-failure device)))))

(defun spawn-child (device arguments environment directory errors)
  "Returns the actor."
  (uninterrupted
    (multiple-value-bind (id input output error-output) (%spawn arguments environment directory errors)
      (act1-host:keep-alive (list arguments environment))
      (when (minusp id)
        (error (system-failure id 'process-error nil "run ~s~@[ in ~s~]" (device-label device)
                               (and directory (decode-bytes directory)))))
      (let ((child (make-child id)))
        (setf (device-label device) (format nil "~a (process ~d)" (device-label device) id))
        (unless (minusp error-output)
          (let ((errors (make-device :process (format nil "the errors of ~a" (device-label device))
                                     (device-line-limit device))))
            (changing (errors) (attach-pipes errors error-output -1))
            (setf (child-errors child) (make-actor errors))
            (adopt errors (current-sponsor))))
        (changing (device)
          (setf (device-child device) child)
          (with-lock (*lock*)
            (setf (gethash device *children*) t))
          (attach-pipes device output input)
          (let ((port (open-port (%child-descriptor id) +pipe+ device #'child-ready)))
            (if (integerp port)
                (poll-child device)
                (watch-port (setf (child-port child) port) +readable+))))
        (adopt device (current-sponsor))
        (make-actor device)))))

(defun start-process (program arguments &key directory environment clear-environment (error :inherit)
                                          (line-limit +line-limit+))
  "Runs PROGRAM, found on the PATH and with no shell, on the list of strings ARGUMENTS. Returns a device
that writes to its input and reads its output. The child belongs to the current sponsor. It runs in
DIRECTORY, with this process's variables unless CLEAR-ENVIRONMENT, changed by the list ENVIRONMENT of
\"NAME=value\" or (name . value). Its error output is ours if ERROR is :INHERIT or T, joins its output if
that is :OUTPUT, has a device of its own if :DEVICE, and is discarded if NIL."
  (let* ((name (native-name program "a program's name"))
         (arguments (mapcar (lambda (argument) (native-name argument "an argument, as a string"))
                            (checked-list arguments "a list of arguments")))
         (directory (and (touch directory) (native-name directory "a directory's name")))
         (environment (child-environment environment (touch clear-environment)))
         (line-limit (checked-line-limit line-limit))
         (errors (ecase (checked error '(member :inherit t nil :output :device)
                                 ":INHERIT, :OUTPUT, :DEVICE or NIL")
                   ((:inherit t) 0) ((nil) 1) (:output 2) (:device 3))))
    (safe-point)
    (call-with-descriptors
     (lambda ()
       (ensure-loop)
       (spawn-child (make-device :process (decode-bytes name) line-limit)
                    (cons name arguments) environment directory errors)))))
