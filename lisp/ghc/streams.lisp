;;;; What the library's guards call to carry out commands on streams, and requests of the system.
;;;; See built-ins.lisp for how they are called. A port is a PORT, or else stdout or stderr, both of
;;;; which read from standard input.

(in-package #:act1-ghc)

(declaim (ftype (function (run t t) port) find-port)
         (ftype (function (t t port) (or null string)) output-text)
         (ftype (function (t t t t) keyword) put-output)
         (ftype (function (string) t) whole-term-p)
         (ftype (function (port t) (values t t)) read-input-term)
         (ftype (function (t port t) t) read-input)
         (ftype (function (t t t) t) take-input control-port)
         (ftype (function (run port) (values t t)) forget-port)
         (ftype (function (t t) t) end-port exit-with)
         (ftype (function (run t) (or null simple-base-string)) system-path)
         (ftype (function (t t t t) t) open-file system-request)
         (ftype (function (t) list) program-arguments process-times))

(defconstant +longest-read+ (expt 2 20) "The most that one fread gives.")

(defun find-port (run port writing)
  (cond ((not (symbolp port)) port)
        ((not writing) (run-input run))
        ((eq port :stderr) (run-errors run))
        (t (run-output run))))

;;; Output

(defun output-text (style term port)
  "NIL if TERM does not suit STYLE."
  (let ((*operators* (or (port-operators port) *operators*)))
    (ecase style
      (:plain (or (as-string term) (term-text term)))
      ;; What is put in a file must read back, so there atoms are quoted too.
      (:kl1 (term-text term :quoted (if (port-stream port) :strings t)))
      (:quoted (term-text term :quoted t))
      (:wrapped (term-text (unwrap-term term #'make-source-variable) :quoted t))
      (:line (format nil "~a~%" (term-text term)))
      (:code (and (integerp term) (< -1 term char-code-limit)
                  (let ((text (string (code-char term))))
                    (if (port-bytes port) (narrowed text) text))))
      (:spaces (and (integerp term) (<= 0 term +most-arguments+)
                    (make-string term :initial-element #\Space))))))

(defun put-output (scope port style term)
  (let* ((run (%owner scope))
         (port (find-port run port t))
         (text (output-text style term port)))
    (cond ((null text))
          ((port-stream port)
           (with-keeper (run)
             ;; Once the query is over, its streams are the caller's again.
             (unless (%deadp (run-scope run))
               (setf (run-unflushed run) t)
               (write-port port text (run-reads-bytes run)))))
          (t (write-port port text (run-reads-bytes run))))
    (if text :yes :no)))

;;; Input

(defun whole-term-p (text)
  "Whether TEXT holds a full stop, or an error that more text could not mend."
  (let ((source (make-source text nil '())))
    (handler-case (loop do (next-token source)
                        until (member (source-kind source) '(:end :end-of-text))
                        finally (return (eq (source-kind source) :end)))
      (syntax-error () (peek source)))))

(defun read-input-term (port kl1)
  "The next term of PORT, and false if there is none."
  (let ((text (make-array 80 :element-type 'character :adjustable t :fill-pointer 0))
        (lines (port-lines port)))
    (loop for last = nil then char
          for code = (read-code port)
          for char = (and (>= code 0) (code-char code))
          while char
          do (vector-push-extend char text)
          until (and (eql last #\.) (or (layout-char-p char) (char= char #\%)) (whole-term-p text))
          finally (when (eql char #\%)
                    (unread-code port code)))
    (let ((source (make-source (if (port-bytes port) (act1-support:decode-bytes text) text)
                               (port-name port)
                               (or (port-operators port) *operators*))))
      (setf (source-lines-before source) lines)
      (when kl1
        (adopt-kl1 source))
      (multiple-value-bind (term start) (read-term source t)
        (values term start)))))

(defun read-input (scope port what)
  (case what
    (:code (read-code port))
    ((:term :kl1_term :wrapped)
     (multiple-value-bind (term found) (read-input-term port (not (eq what :term)))
       (cond ((eq what :wrapped) (compound :normal (if found (wrap-term term) :end_of_file)))
             ((not found) :end_of_file)
             (t (let ((variables (count-variables (list term))))
                  (loop for variable being the hash-keys of variables
                        do (setf (gethash variable variables) (%make-variable scope)))
                  (substitute-variables (lambda (variable) (gethash variable variables)) term))))))
    (t (read-codes port (min what +longest-read+)))))

(defun take-input (scope port what)
  "Returns [[Input]]. If standard input may have to be waited for, the inner list is a variable, and
a task of its own does the reading, so that other goals go on. WHAT may be a number of codes."
  (let* ((run (%owner scope))
         (port (find-port run port nil)))
    (cond ((or (null (port-stream port))
               ;; LISTEN aborts on a descriptor past 1,023, so only the global stream is asked.
               (and (eq what :code)
                    (or (port-unread port)
                        (and (eq (port-stream port) *standard-input*) (listen *standard-input*)))))
           (list (list (read-input scope port what))))
          (t (flush-output run)
             (list (import-future scope
                                  (spawn (make-ready-term (list (read-input scope port what))))))))))

;;; Other commands

(defun forget-port (run port)
  (with-files (run) (remhash port (run-files run)))
  (close-port port))

(defun control-port (scope name command)
  "Returns [Result]. COMMAND is a list of an atom and its arguments."
  (destructuring-bind (operation &optional first second third) (mapcar #'deref command)
    (let* ((run (%owner scope))
           (port (find-port run name nil)))
      (flet ((status (done) (if done 0 -1)))
        (list (ecase operation
                (:ungetc (unread-code port first) 0)
                (:feof (if (port-ended port) 1 0))
                (:linecount (port-lines port))
                (:ftell (or (seek-port port 0 1) -1))
                (:fseek (status (seek-port port first second)))
                (:fflush (status (or (not (port-file port)) (%flush-file (port-file port)))))
                (:fclose (status (or (symbolp name) (forget-port run port))))
                (:op (unless (operator-declaration-p first second (list third))
                       (error 'actor-error
                              :format-control "An operator takes an unquoted name, a type such as ~
                                               xfy, and a priority up to 1200."))
                 (dolist (port (list port (find-port run name t)) 0)
                   (setf (port-operators port)
                         (add-operator (or (port-operators port) *operators*)
                                       first second third))))))))))

(defun end-port (scope port)
  "The stream of commands has ended, so no result can tell of a failure to close the file."
  (or (symbolp port)
      (multiple-value-bind (done reason) (forget-port (%owner scope) port)
        (or done (refuse-port port "write" reason)))))

;;; Requests

(defun system-path (run name)
  "NAME as the system takes it, or NIL if no file can have it."
  (let ((bytes (string-bytes (or (text-of name)
                                 (error 'actor-error
                                        :format-control "The name of a file must be a string, not ~a."
                                        :format-arguments (list (brief-text name)))))))
    (cond ((or (string= bytes "") (find (code-char 0) bytes)) nil)
          ((char= (char bytes 0) #\/) bytes)
          (t (let ((directory (run-directory run)))
               (concatenate 'base-string
                            (cond ((stringp directory) directory)
                                  ((string= (directory-namestring directory) "") "./")
                                  (t (string-bytes (narrowed (directory-namestring directory)))))
                            bytes))))))

(defun open-file (scope name mode kind)
  "Returns [Port], or [abnormal]. KIND is bytes or text."
  (when (variablep name)
    (return-from open-file name))
  (let* ((run (%owner scope))
         (path (system-path run name)))
    (multiple-value-bind (port reason)
        (if path
            (open-port (text-of name) path mode (eq kind :bytes))
            (values nil "No file can have that name"))
      (cond ((null port)
             (setf (run-unopened run) (format nil "~a could not be opened: ~a." (brief-text name)
                                              reason))
             (list :abnormal))
            (t (when (and (port-bytes port) (port-readable port))
                 (setf (run-reads-bytes run) t))
               (with-files (run)
                 (if (%deadp (run-scope run))
                     (close-port port)
                     (setf (gethash port (or (run-files run)
                                             (setf (run-files run) (make-node-table))))
                           t)))
               (list port))))))

(defun system-request (scope request name mode)
  "Returns [Result] for a REQUEST on a NAME. Only access has a MODE."
  (when (variablep name)
    (return-from system-request name))
  (let* ((run (%owner scope))
         (path (system-path run name)))
    (flet ((status (done) (if done 0 -1))
           (extended (suffix) (concatenate 'base-string path suffix)))
      (list (ecase (svref request 0)
              (:unlink (status (and path (%unlink-file path))))
              (:access (status (and path (typep mode '(integer 0 7)) (%access-file path mode))))
              (:cd (status (and path
                                (%access-file (extended "/.") 1)
                                (setf (run-directory run) (extended "/")))))
              (:mktemp (let ((made (and path (%make-temporary-file (extended "XXXXXX")))))
                         (if made
                             (act1-support:decode-bytes
                              (subseq made (- (length path) (length (string-bytes (text-of name))))))
                             "")))
              (:getenv (let ((value (and path (%environment-value (string-bytes (text-of name))))))
                         (if value (act1-support:decode-bytes value) 0))))))))

(defun program-arguments (scope)
  (let ((arguments (import-value scope (run-arguments (%owner scope)))))
    (list arguments (length arguments))))

(defun process-times (scope)
  (declare (ignore scope))
  (%process-times))

(defun exit-with (scope status)
  "The library goes on to fail the query, which is the quickest way to end it."
  (when (%guardp scope)
    (error 'actor-error :format-control "A guard cannot call unix:exit."))
  (let ((run (%owner scope)))
    (with-keeper (run)
      (unless (or (run-status run) (%deadp scope))
        (setf (run-status run) (logand status 255))))
    :yes))
