;;;; The terminal as a stream, read through the line editor.
;;;;
;;;; An unfinished line that is written to the console is held back, to be the editor's prompt.

(in-package #:act1-launcher)

(declaim (ftype (function (string) list) symbol-names)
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
  (let ((named (getenv "ACT1_HISTORY"))
        (home (getenv "HOME")))
    (cond (named (and (string/= named "") named))
          (home (format nil "~a/.act1_history" home)))))

(defclass console (gray:fundamental-character-input-stream
                   gray:fundamental-character-output-stream)
  ((output :initarg :output)
   (line :initform "")
   (index :initform 0)
   (ended :initform nil)                ; by Ctrl-D, until there is another prompt
   (prompt :initform (make-array 0 :element-type 'character :adjustable t :fill-pointer 0))))

(defmethod gray:stream-read-char ((console console))
  (with-slots (line index ended prompt) console
    (when (and (= index (length line)) (not ended))
      (let ((text (copy-seq prompt)))
        (setf (fill-pointer prompt) 0
              line (string #\Newline)   ; what remains if Ctrl-C abandons the editing
              index 0)
        (setf line (or (edit-line text) "")
              ended (string= line ""))))
    (if (< index (length line))
        (char line (1- (incf index)))
        :eof)))

(defmethod gray:stream-unread-char ((console console) char)
  (declare (ignore char))
  (decf (slot-value console 'index))
  nil)

(defmethod gray:stream-listen ((console console))
  (with-slots (line index) console
    (< index (length line))))

(defmethod gray:stream-read-char-no-hang ((console console))
  (and (listen console) (read-char console)))

(defmethod gray:stream-clear-input ((console console))
  (with-slots (line index) console
    (setf index (length line))
    nil))

(defmethod gray:stream-write-char ((console console) char)
  (with-slots (output ended prompt) console
    (setf ended nil)
    (cond ((char= char #\Newline)
           (write-line prompt output)
           (setf (fill-pointer prompt) 0))
          (t (vector-push-extend char prompt)))
    char))

(defmethod gray:stream-line-column ((console console))
  (with-slots (output prompt) console
    (+ (output-column output) (length prompt))))

(defun open-console ()
  "The console, or NIL unless both standard input and output are a terminal."
  (and (open-editor (history-file) (lambda (text) (or (ignore-errors (completion text)) "")))
       (make-instance 'console :output *standard-output*)))
