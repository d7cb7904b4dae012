;;;; What a command has of its process: arguments, environment, standard streams and exit.
;;;;
;;;; Strings from the system have one character for each byte, which is also how ECL wants the
;;;; names of files.

(in-package #:act1-host)

(offer built-version command-name executable-path command-line leave-arguments-unprocessed
       environment-value why-unreadable
       input-is-terminal-p process-output output-column default-to-utf-8 quit-with run-exit-hooks)

(ffi:clines "#include <errno.h>" "#include <string.h>" "#include <unistd.h>")

(declaim (ftype (function () string) built-version command-name)
         (ftype (function () (or null pathname)) executable-path)
         (ftype (function () list) command-line)
         (ftype (function (list) t) leave-arguments-unprocessed)
         (ftype (function (string) (or null string)) environment-value why-unreadable)
         (ftype (function () t) input-is-terminal-p process-output default-to-utf-8 run-exit-hooks)
         (ftype (function (stream) t) output-column)
         (ftype (function (integer) nil) quit-with))

(defun built-version ()
  "Act 1's version, as configure has it."
  (ffi:c-inline () () :cstring "PACKAGE_VERSION" :one-liner t))

(defun command-name ()
  "The name by which this program was called, without its directory."
  (let ((name (or (first (ext:command-args)) "")))
    (subseq name (1+ (or (position #\/ name :from-end t) -1)))))

(defun executable-path ()
  "The file that this process is running, or NIL if ECL cannot name it."
  (ignore-errors (truename "/proc/self/exe")))

(defun command-line ()
  "The arguments that follow the command's name."
  (rest (ext:command-args)))

(defun leave-arguments-unprocessed (arguments)
  "Puts ARGUMENTS where a script written for the ecl command looks for its own."
  (setf ext:*unprocessed-ecl-command-args* arguments))

(defun environment-value (name)
  "The value of the environment variable NAME, or NIL if it is not set."
  (ext:getenv name))

(defun why-unreadable (file)
  "The system's reason why FILE cannot be read, or NIL if it can."
  (ffi:c-inline ((si:copy-to-simple-base-string file)) (:cstring) :object
                "access(#0, R_OK) == 0 ? ECL_NIL : ecl_make_simple_base_string(strerror(errno), -1)"
                :one-liner t))

(defun input-is-terminal-p ()
  "Whether the process's standard input is a terminal."
  (ffi:c-inline () () :bool "isatty(STDIN_FILENO)" :one-liner t))

(defun process-output ()
  "The stream on the process's standard output, whatever *STANDARD-OUTPUT* is."
  ext:+process-standard-output+)

(defun output-column (stream)
  "How many characters have been written to STREAM since its last newline."
  (si:file-column stream))

(defun default-to-utf-8 ()
  "Makes UTF-8 the encoding of the files that are opened from now on."
  (setf ext:*default-external-format* :utf-8))

(defun quit-with (status)
  "Unwinds this thread, and ends the process as src/host/ending.h describes."
  (ext:quit status)
  (error "EXT:QUIT returned."))

(defun run-exit-hooks ()
  "Removes each hook before it runs, so that after an error a second call runs the rest."
  (run-quit-hooks)
  (loop while si:*exit-hooks*
        do (funcall (pop si:*exit-hooks*))))
