;;;; Ports: what a stream of commands reads or writes. One goal at a time uses a file's port.
;;;;
;;;; The standard ports and those of klicio carry text. Those of unix carry bytes, as in KLIC. A text
;;;; file is read whole when it is opened, and decoded as a program's file is.

(in-package #:act1-ghc)

(defstruct (port (:constructor make-port (name &key stream file text bytes readable writable))
                 (:copier nil) (:predicate nil))
  (name "" :type string :read-only t)
  ;; It has just one of these: a Lisp stream, a file of src/ghc/file.c, or the whole text.
  (stream nil :read-only t)
  (file nil :read-only t)
  (text nil)
  (position 0 :type fixnum)             ; in TEXT
  (bytes nil :read-only t)
  (readable nil)
  (writable nil)
  (unread '() :type list)               ; codes that have been put back
  (lines 0 :type fixnum)
  (ended nil)                           ; whether a read has met the end
  (pending '() :type list)              ; the start of a character in UTF-8, the last byte first
  (operators nil))                      ; its own table, if it has changed the program's

(declaim (ftype (function (port string t) nil) refuse-port)
         (ftype (function (string) simple-base-string) string-bytes)
         (ftype (function (t string) string) whole-text)
         (ftype (function (string string keyword t) (values (or null port) t)) open-port)
         (ftype (function (port t) t) check-direction)
         (ftype (function (port fixnum) simple-base-string) read-bytes)
         (ftype (function (port) fixnum) read-code)
         (ftype (function (port fixnum) t) unread-code)
         (ftype (function (port fixnum) string) read-codes)
         (ftype (function (port string) t) write-plainly)
         (ftype (function (port string) string) join-bytes)
         (ftype (function (port string t) t) write-port)
         (ftype (function (port) t) write-pending)
         (ftype (function (port t t) (or null integer)) seek-port)
         (ftype (function (port) (values t t)) close-port))

(defun refuse-port (port verb reason)
  (error 'actor-error :format-control "Cannot ~a ~a: ~a."
                      :format-arguments (list verb (port-name port) reason)))

(defun string-bytes (string)
  "A base string is taken for bytes already. Any other is text, to be encoded."
  (cond ((typep string 'base-string) (coerce string 'simple-base-string))
        ((act1-support:utf-8-string string))
        (t (error 'actor-error :format-control "A string with a surrogate has no form in UTF-8."))))

(defun whole-text (file path)
  "The text of FILE, which is open and is at PATH. Unlike a program it keeps a #! line."
  (let ((text (let ((*default-pathname-defaults* #p""))
                (read-source-text path))))
    (if (and (or (string= text "") (char= (char text 0) #\Newline))
             (%seek-file file 0 0)
             (equal (%read-file file 2) "#!"))
        (format nil "#!~a~a"
                (act1-support:decode-bytes
                 (apply #'concatenate 'base-string
                        (loop for byte = (or (%read-file file 1) "")
                              until (or (string= byte "") (find (char byte 0) '(#\Newline #\Return)))
                              collect byte)))
                text)
        text)))

(defun open-port (name path mode bytes)
  "The port, or NIL and the reason. PATH is the file's NAME as the system takes it."
  (multiple-value-bind (file reason)
      ;; The letter e keeps the file from any program that this process starts.
      (%open-file path (string-bytes (ecase mode (:read "re") (:write "we") (:append "ae")
                                       (:update "r+e"))))
    (cond ((null file) (values nil reason))
          ((and (eq mode :read) (not bytes))
           (unwind-protect (values (make-port name :text (whole-text file path) :readable t) nil)
             (%close-file file)))
          (t (values (make-port name :file file :bytes (or bytes (eq mode :update))
                                     :readable (member mode '(:read :update))
                                     :writable (not (eq mode :read)))
                     nil)))))

(defun check-direction (port writing)
  (unless (if writing (port-writable port) (port-readable port))
    (refuse-port port (if writing "write" "read")
                 (if (or (port-readable port) (port-writable port))
                     "it was not opened for that"
                     "it has been closed"))))

;;; Reading

(defun read-bytes (port count)
  (multiple-value-bind (bytes reason) (%read-file (port-file port) count)
    (or bytes (refuse-port port "read" reason))))

(defun read-code (port)
  "The next code, or -1 at the end."
  (check-direction port nil)
  (let ((code (or (pop (port-unread port))
                  (let* ((text (port-text port))
                         (char (cond (text (and (< (port-position port) (length text))
                                                (char text (1- (incf (port-position port))))))
                                     ((port-stream port) (read-char (port-stream port) nil))
                                     (t (let ((bytes (read-bytes port 1)))
                                          (and (plusp (length bytes)) (char bytes 0)))))))
                    (if char (char-code char) -1)))))
    (case code
      (-1 (setf (port-ended port) t))
      (10 (incf (port-lines port))))
    code))

(defun unread-code (port code)
  (check-direction port nil)
  (unless (= code -1)
    (when (= code 10)
      (decf (port-lines port)))
    (setf (port-ended port) nil)
    (push code (port-unread port))))

(defun read-codes (port count)
  "A string of up to COUNT codes. Standard input may be a person, so there it ends with a line."
  (check-direction port nil)
  (if (and (port-file port) (null (port-unread port)))
      (let ((bytes (read-bytes port count)))
        (incf (port-lines port) (count #\Newline bytes))
        (setf (port-ended port) (< (length bytes) count))
        bytes)
      (let ((text (with-output-to-string (out)
                    (loop repeat count
                          for code = (read-code port)
                          until (= code -1)
                          do (write-char (code-char code) out)
                          until (and (= code 10) (port-stream port))))))
        (if (port-bytes port) (narrowed text) text))))

;;; Writing

(defun write-plainly (port text)
  (if (port-stream port)
      (write-string text (port-stream port))
      (multiple-value-bind (done reason)
          (%write-file (port-file port)
                       (string-bytes (if (and (typep text 'base-string) (not (port-bytes port)))
                                         (replace (make-string (length text)) text)
                                         text)))
        (or done (refuse-port port "write" reason)))))

(defun join-bytes (port text)
  "TEXT with each sequence that is a character in UTF-8 replaced by that character. One that is not
yet whole is kept in PORT."
  (with-output-to-string (out)
    (flet ((release ()
             (write-string (act1-support:decode-bytes
                            (map 'string #'code-char (nreverse (shiftf (port-pending port) '()))))
                           out)))
      (loop for char across text
            for code = (char-code char)
            do (cond ((and (port-pending port) (<= #x80 code #xbf))
                      (let* ((bytes (push code (port-pending port)))
                             (lead (first (last bytes))))
                        (when (= (length bytes) (cond ((>= lead #xf0) 4) ((>= lead #xe0) 3) (t 2)))
                          (release))))
                     (t (when (port-pending port)
                          (release))
                        (if (<= #xc2 code #xf4)
                            (push code (port-pending port))
                            (write-char char out))))))))

(defun write-port (port text joining)
  "JOINING says that TEXT may hold bytes, as when a file of bytes is copied to standard output."
  (check-direction port t)
  (write-plainly port (if (and joining (not (port-bytes port))) (join-bytes port text) text)))

(defun write-pending (port)
  (when (port-pending port)
    (write-plainly port (map 'string #'code-char (nreverse (shiftf (port-pending port) '()))))))

;;; Both

(defun seek-port (port offset origin)
  "The new position, or NIL. ORIGIN is 0 for the start, 1 for the position and 2 for the end."
  (when (and (typep offset '(signed-byte 60)) (member origin '(0 1 2)))
    (let* ((offset (if (eql origin 1) (- offset (length (port-unread port))) offset))
           (text (port-text port))
           (position
             (cond ((port-file port) (values (%seek-file (port-file port) offset origin)))
                   (text (let ((position (+ offset (ecase origin
                                                     (0 0)
                                                     (1 (port-position port))
                                                     (2 (length text))))))
                           (and (<= 0 position (length text))
                                (setf (port-position port) position)))))))
      (when position
        (setf (port-unread port) '()
              (port-ended port) nil))
      position)))

(defun close-port (port)
  "True, or else NIL and the reason why what was written may be lost."
  (when (port-writable port)
    (ignore-errors (write-pending port)))
  (setf (port-readable port) nil
        (port-writable port) nil
        (port-text port) nil)
  (if (port-file port) (%close-file (port-file port)) (values t nil)))
