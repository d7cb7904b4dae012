;;;; The terminal as a stream, read through the line editor.
;;;;
;;;; An unfinished line that is written to the console is held back, to be the editor's prompt.

(in-package #:act1-launcher)

(act1-host:call-c "editor_init")

(declaim (ftype (function (t function) t) %open-editor) ; see src/launcher/editor.h
         (ftype (function (string) t) %read-line)
         (ftype (function (string) (or null string)) edit-line)
         (ftype (function (string stream stream) (or null string)) wait-for-line)
         (ftype (function (string) list) symbol-names)
         (ftype (function (string) string) completion)
         (ftype (function () t) history-file)
         (ftype (function () (or null stream)) open-console))

(defun symbol-names (qualifier)
  "The names that may follow QUALIFIER, the part of a token up to its last colon."
  (let* ((name (string-upcase (string-right-trim ":" qualifier)))
         (package (cond ((string= qualifier "") *package*)
                        ((string= name "") (find-package '#:keyword))
                        (t (find-package name))))
         (names '()))
    (cond ((null package))
          ((= 1 (count #\: qualifier))
           (do-external-symbols (symbol package) (push (symbol-name symbol) names)))
          (t (do-symbols (symbol package) (push (symbol-name symbol) names))))
    names))

(defun completion (text)
  "What Tab adds to TEXT: as much of a symbol as is certain, or else indentation."
  (let* ((token (subseq text (1+ (or (position-if (lambda (char) (find char " ()'`,@#\"")) text
                                                  :from-end t)
                                     -1))))
         (split (1+ (or (position #\: token :from-end t) -1)))
         (stem (string-upcase (subseq token split)))
         (matches (remove-if-not (lambda (name) (eql 0 (search stem name)))
                                 (and (string/= token "") (symbol-names (subseq token 0 split))))))
    (cond ((string= token "") "  ")
          ((null matches) "")
          (t (string-downcase
              (subseq (reduce (lambda (one other) (subseq one 0 (mismatch one other))) matches)
                      (length stem)))))))

(defun history-file ()
  (let ((named (act1-host:environment-value "ACT1_HISTORY"))
        (home (act1-host:environment-value "HOME")))
    (cond (named (and (string/= named "") named))
          (home (format nil "~a/.act1_history" home)))))

(defun edit-line (prompt)
  "A line from the terminal, or NIL at the end of input. Interrupts run between attempts."
  (loop for line = (act1-support:uninterrupted (%read-line prompt))
        while (eq line t)
        do (write-char #\Return (act1-host:process-output))
        finally (return line)))

(defun wait-for-line (prompt input output)
  "Like EDIT-LINE, for a reader that may be timed out or stifled, which the editor cannot be. The
terminal keeps a line that is half typed, so none is lost."
  (write-string prompt output)
  (force-output output)
  (let ((line (act1-lisp:read-line input nil)))
    (and line (format nil "~a~%" line))))

(defclass console (act1-host:fundamental-character-input-stream
                   act1-host:fundamental-character-output-stream)
  ((input :initarg :input)
   (output :initarg :output)
   (line :initform "")
   (index :initform 0)
   (ended :initform nil)                ; by Ctrl-D, until there is another prompt
   (prompt :initform (make-array 0 :element-type 'character :adjustable t :fill-pointer 0))))

(defmethod act1-host:stream-read-char ((console console))
  (with-slots (input output line index ended prompt) console
    (when (and (= index (length line)) (not ended))
      (let ((text (copy-seq prompt))
            (may-be-stopped (or (time-left) (current-sponsor))))
        ;; If Ctrl-C abandons the editing, an empty line remains.
        (setf (fill-pointer prompt) 0
              line (if may-be-stopped "" (string #\Newline))
              index 0)
        (setf line (or (if may-be-stopped (wait-for-line text input output) (edit-line text)) "")
              ended (string= line ""))))
    (if (< index (length line))
        (char line (1- (incf index)))
        :eof)))

(defmethod act1-host:stream-unread-char ((console console) char)
  (declare (ignore char))
  (decf (slot-value console 'index))
  nil)

(defmethod act1-host:stream-listen ((console console))
  (with-slots (line index) console
    (< index (length line))))

(defmethod act1-host:stream-read-char-no-hang ((console console))
  (and (listen console) (read-char console)))

(defmethod act1-host:stream-clear-input ((console console))
  (with-slots (line index) console
    (setf index (length line))
    nil))

(defmethod act1-host:stream-write-char ((console console) char)
  (with-slots (output ended prompt) console
    (setf ended nil)
    (cond ((char= char #\Newline)
           (write-line prompt output)
           (setf (fill-pointer prompt) 0))
          (t (vector-push-extend char prompt)))
    char))

(defmethod act1-host:stream-line-column ((console console))
  (with-slots (output prompt) console
    (+ (act1-host:output-column output) (length prompt))))

(defun open-console ()
  "The console, or NIL unless both standard input and output are a terminal."
  (let ((file (history-file)))
    (and (%open-editor (and file (coerce file 'simple-base-string))
                       (lambda (text) (or (ignore-errors (completion text)) "")))
         (make-instance 'console :input *standard-input* :output *standard-output*))))
