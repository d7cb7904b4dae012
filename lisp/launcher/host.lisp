;;;; What the launcher needs of ECL and of the system.

(in-package #:act1-launcher)

(ffi:clines "#include \"launcher/editor.h\""
            "#include \"launcher/interrupt.h\""
            "#include <errno.h>"
            "#include <poll.h>"
            "#include <stdlib.h>"
            "#include <string.h>"
            "#include <unistd.h>")

(declaim (ftype (function () string) version)
         (ftype (function () list) command-line)
         (ftype (function (string) string) decode-argument)
         (ftype (function (string) (or null string)) getenv why-unreadable)
         (ftype (function (list) t) offer-raw-arguments)
         (ftype (function (integer) nil) quit)
         (ftype (function () t) input-is-terminal-p use-utf-8 run-exit-hooks)
         (ftype (function () t) current-thread)
         (ftype (function (stream) t) output-column)
         (ftype (function (function) t) replace-debugger interrupt-on-ctrl-c load-source-with)
         (ftype (function (function) t) call-surviving-faults call-in-scratch-directory
                without-handlers)
         (ftype (function (t) t) interruptp broken-pipe-p decoding-error-p)
         (ftype (function (pathname pathname) t) compile-natively)
         (ftype (function (pathname) t) load-native)
         (ftype (function (t function) t) open-editor)
         (ftype (function (string) (or null string)) edit-line))

(defun version ()
  (ffi:c-inline () () :cstring "PACKAGE_VERSION" :one-liner t))

(defun command-line ()
  "The arguments as ECL has them: one character a byte, which is how it wants files' names."
  (rest (ext:command-args)))

(defun decode-argument (argument)
  (act1::decode-bytes argument))

(defun offer-raw-arguments (arguments)
  (setf ext:*unprocessed-ecl-command-args* arguments))

(defun getenv (name)
  (ext:getenv name))

(defun why-unreadable (file)
  (ffi:c-inline ((si:copy-to-simple-base-string file)) (:cstring) :object
                "access(#0, R_OK) == 0 ? ECL_NIL : ecl_make_simple_base_string(strerror(errno), -1)"
                :one-liner t))

(defun quit (status)
  (ext:quit status)
  (error "EXT:QUIT returned."))

(defun input-is-terminal-p ()
  (ffi:c-inline () () :bool "isatty(STDIN_FILENO)" :one-liner t))

(defun output-column (stream)
  (si:file-column stream))

(defun use-utf-8 ()
  (setf ext:*default-external-format* :utf-8))

(defun run-exit-hooks ()
  (loop while si:*exit-hooks*
        do (funcall (pop si:*exit-hooks*))))

(defun current-thread ()
  mp:*current-process*)

(defun replace-debugger (function)
  "Has every thread call FUNCTION on an unhandled condition, after any *DEBUGGER-HOOK*."
  (labels ((hook (condition self)
             (declare (ignore self))
             (let ((ext:*invoke-debugger-hook* #'hook)
                   (users-hook *debugger-hook*))
               (when users-hook
                 (let ((*debugger-hook* nil))
                   (funcall users-hook condition users-hook)))
               (funcall function condition))))
    (setf ext:*invoke-debugger-hook* #'hook)))

(defun interrupt-on-ctrl-c (function)
  "Has Ctrl-C call FUNCTION on this thread, with a condition, and leave the other threads alone."
  (let ((thread mp:*current-process*))
    (ext:set-signal-handler ext:+sigint+ nil) ; which tells the pool that Ctrl-C is taken care of
    (ffi:c-inline () () :void "interrupt_listen()" :one-liner t :side-effects t)
    (mp:process-run-function
     'si:signal-servicing
     (lambda ()
       (loop (ffi:c-inline () () :void "interrupt_await()" :one-liner t :side-effects t)
             (mp:interrupt-process
              thread
              (lambda () (funcall function (make-condition 'ext:interactive-interrupt)))))))))

(defun interruptp (condition)
  (typep condition 'ext:interactive-interrupt))

(defun broken-pipe-p (condition)
  "Whether CONDITION comes of writing to standard output after its reader has gone."
  (and (typep condition '(or stream-error ext:unix-signal-received))
       (ffi:c-inline () () :bool "{ struct pollfd output = {STDOUT_FILENO, 0, 0};
                                    @(return) = poll(&output, 1, 0) > 0; }"
                     :side-effects t)))

(defun decoding-error-p (condition)
  (typep condition 'ext:stream-decoding-error))

(defun call-surviving-faults (function)
  "After a fault that it cannot signal, ECL says so and throws to its top level: here."
  (catch si::*quit-tag* (funcall function)))

(defun without-handlers (function)
  "Calls FUNCTION out of reach of the handlers of the code that is in the debugger."
  (let ((si:*handler-clusters* '()))
    (funcall function)))

(defun load-source-with (function)
  "Has LOAD call FUNCTION on a .lisp file, unless it is told an external format or to print."
  (push (cons "lisp" (lambda (file verbose print format)
                       (if (and (eq format :default) (not print))
                           (progn (funcall function file) nil)
                           (si:load-source file verbose print format))))
        ext:*load-hooks*))

(defun call-in-scratch-directory (function)
  (let* ((parent (if (plusp (length (getenv "TMPDIR"))) (getenv "TMPDIR") "/tmp"))
         (name (coerce (format nil "~a/act1-XXXXXX" parent) 'simple-base-string)))
    (unless (ffi:c-inline (name) (:object) :bool "mkdtemp((char *)(#0)->base_string.self) != NULL"
                          :one-liner t :side-effects t)
      (error "Cannot make a directory in ~a to compile in. Set TMPDIR to another." parent))
    (let ((directory (truename (format nil "~a/" name))))
      (unwind-protect (funcall function directory)
        (mapc #'delete-file (directory (make-pathname :name :wild :type :wild :defaults directory)))
        (si:rmdir directory)))))

(defun compile-natively (source output)
  "True if OUTPUT was made. Only warnings and errors are shown, on standard error."
  (require :cmp)
  (progv (list (find-symbol "*SUPPRESS-COMPILER-MESSAGES*" "C"))
      (list `(or style-warning ,(find-symbol "COMPILER-NOTE" "C")))
    (let ((*standard-output* *error-output*))
      (values (compile-file source :output-file output :verbose nil :print nil)))))

(defun load-native (file)
  "As LOAD, but leaves *LOAD-TRUENAME* as it is."
  (let ((failure (si:load-binary file nil nil :default)))
    (when failure
      (error "Cannot load the compiled program: ~a" failure))))

(defun open-editor (history-file complete)
  (ffi:c-inline ((and history-file (si:copy-to-simple-base-string history-file)) complete)
                (:object :object) :object "editor_open(#0, #1)" :one-liner t :side-effects t))

(defun edit-line (prompt)
  "A line from the terminal, or NIL at the end of input. Interrupts run between attempts."
  (loop for line = (mp:without-interrupts
                     (ffi:c-inline (prompt) (:object) :object "editor_read_line(#0)"
                                   :one-liner t :side-effects t))
        while (eq line t)
        do (write-char #\Return ext:+process-standard-output+)
        finally (return line)))
