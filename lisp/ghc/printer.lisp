;;;; Printing terms with their operators, in constant stack. Quoted output reads back as the same
;;;; term. A term that is met inside itself prints as three dots.
;;;;
;;;; The work in hand is a list of tasks: a string to write, (priority . term), (:TAIL . term) for
;;;; the rest of a list, (:ELEMENTS . vector), or (:LEAVE . node) when a node has been written.

(in-package #:act1-ghc)

;;; A vector for speed, as a SOURCE is.
(deftype printer () 'simple-vector)

(defstruct (printer (:type vector) (:constructor make-printer (quoted names)) (:copier nil))
  (quoted nil :read-only t)             ; T, or :STRINGS for those alone
  (names nil)                           ; from each variable to its name
  (inside nil)                          ; the nodes being written that a variable led to
  (at-root t)
  (cyclic nil))

(declaim (ftype (function (string character) string) quote-text)
         (ftype (function (string) t) plain-atom-p)
         (ftype (function (printer symbol) string) atom-token)
         (ftype (function (hash-table t) string) variable-name)
         (ftype (function (double-float) string) seventeen-digits float-token)
         (ftype (function (fixnum) string) digits-token)
         (ftype (function (printer t) string) constant-token)
         (ftype (function (t t) t) run-together-p)
         (ftype (function (list fixnum fixnum) list) parenthesize)
         (ftype (function (t fixnum) list) operand-tasks)
         (ftype (function (printer simple-vector fixnum) list) operator-tasks compound-tasks)
         (ftype (function (printer t t) list) node-tasks term-tasks)
         (ftype (function (t &key (:quoted t) (:priority fixnum) (:names t) (:limit t)) string)
                term-text)
         (ftype (function (t &optional t) string) brief-text))

(defun quote-text (text quote)
  (with-output-to-string (stream)
    (write-char quote stream)
    (loop for char across text
          for code = (char-code char)
          do (cond ((or (char= char quote) (char= char #\\)) (format stream "\\~c" char))
                   ((and (>= code 32) (/= code 127)) (write-char char stream))
                   ((rassoc code *escapes*) (format stream "\\~c" (car (rassoc code *escapes*))))
                   (t (format stream "\\x~x\\" code))))
    (write-char quote stream)))

(defun plain-atom-p (text)
  (cond ((zerop (length text)) nil)
        ((alpha-char-p (char text 0))
         (and (not (upper-case-p (char text 0))) (every #'name-char-p text)))
        ((every #'symbol-char-p text) (not (or (string= text ".") (search "/*" text))))
        (t (member text '("[]" "{}" "!" ";") :test #'string=))))

(defun atom-token (printer atom)
  (let ((text (atom-text atom)))
    (if (and (eq (printer-quoted printer) t) (not (plain-atom-p text)))
        (quote-text text #\')
        text)))

(defun variable-name (names variable)
  (or (gethash variable names)
      (setf (gethash variable names) (format nil "_~d" (1+ (hash-table-count names))))))

(defun seventeen-digits (float)
  (let* ((exponent (floor (log (abs float) 10d0)))
         (digits (format nil "~d" (round (* (abs (rational float)) (expt 10 (- 16 exponent)))))))
    (format nil "~:[~;-~]~c.~ae~d" (minusp float) (char digits 0) (subseq digits 1)
            (+ exponent (- (length digits) 17)))))

(defun float-token (float)
  "As Lisp prints it, but with a digit after the point. ECL's last digit is wrong for some powers of
two, so the text is checked."
  (let* ((*read-default-float-format* 'double-float)
         (text (princ-to-string float))
         (point (search ".e" text)))
    (cond ((and (not (find #\# text)) (/= float (read-from-string text))) (seventeen-digits float))
          (point (concatenate 'string (subseq text 0 point) ".0" (subseq text (1+ point))))
          (t text))))

(defun digits-token (number)
  "Several times quicker than Lisp's printer."
  (let ((text (make-string (loop for rest of-type fixnum = number then (floor rest 10)
                                 count t
                                 while (>= rest 10)))))
    (loop for index of-type fixnum from (1- (length text)) downto 0
          for rest of-type fixnum = number then (floor rest 10)
          do (setf (schar text index) (schar "0123456789" (mod rest 10))))
    text))

(defun constant-token (printer term)
  (typecase term
    (symbol (atom-token printer term))
    ((integer 0 #.most-positive-fixnum) (digits-token term))
    (integer (write-to-string term :base 10 :radix nil :pretty nil :circle nil))
    (double-float (float-token term))
    (string (if (printer-quoted printer) (quote-text term #\") term))
    (edited-string (constant-token printer (as-string term)))
    (source-variable (source-variable-name term))
    (t (write-to-string term :escape nil :circle t :pretty nil :readably nil))))

(defun run-together-p (last first)
  "Whether two tokens would read as one, given the characters where they meet."
  (or (and (name-char-p last) (name-char-p first))
      (and (symbol-char-p last) (symbol-char-p first))))

(defun parenthesize (tasks priority limit)
  (if (> priority limit) `("(" ,@tasks ")") tasks))

(defun operand-tasks (term limit)
  "An operator that is itself an operand needs parentheses."
  (let ((value (deref term)))
    (if (and (symbolp value) (operatorp value *operators*))
        `("(" (,+highest-priority+ . ,value) ")")
        `((,limit . ,term)))))

(defun operator-tasks (printer term limit)
  "NIL if TERM is not to be written with an operator."
  (let ((name (svref term 0))
        (first (svref term 1)))
    (flet ((token () (if (member name '(:|,| :\|)) (atom-text name) (atom-token printer name))))
      (loop for place in (case (length term) (2 '(:prefix :postfix)) (3 '(:infix)))
            do (multiple-value-bind (priority left right) (find-operator name place *operators*)
                 (when (and priority (or (eq place :infix) (not (numberp (deref first)))))
                   (let ((gap (if (name-char-p (char (atom-text name) 0)) " " "")))
                     (return
                       (parenthesize
                        (ecase place
                          (:infix `(,@(operand-tasks first left) ,gap ,(token) ,gap
                                    ,@(operand-tasks (svref term 2) right)))
                          (:prefix `(,(token) :after-prefix ,@(operand-tasks first right)))
                          (:postfix `(,@(operand-tasks first left) ,gap ,(token))))
                        priority limit)))))))))

(defun compound-tasks (printer term limit)
  (cond ((functorp term :{} 1) `("{" (,+highest-priority+ . ,(svref term 1)) "}"))
        ((operator-tasks printer term limit))
        (t `(,(if (eq (svref term 0) :{}) "'{}'" (atom-token printer (svref term 0)))
             ,@(loop for argument in (arguments-of term)
                     for separator = "(" then ","
                     collect separator
                     collect (cons +argument-priority+ argument))
             ")"))))

(defun node-tasks (printer place node)
  "PLACE is :TAIL, :ELEMENTS, or the highest priority that needs no parentheses."
  (cond ((eq place :elements)
         (rest (loop with inner = (if (> (vector-size node) +vector-width+)
                                      :elements
                                      +argument-priority+)
                     for part in (arguments-of node)
                     collect ","
                     collect (cons inner part))))
        ((and (consp node) (not (variablep node)))
         (list (if (eq place :tail) "," "[")
               (cons +argument-priority+ (car node))
               (cons :tail (cdr node))))
        ((eq place :tail) (if node (list "|" (cons +argument-priority+ node) "]") (list "]")))
        ((variablep node)
         (list (variable-name (or (printer-names printer)
                                  (setf (printer-names printer) (make-node-table)))
                              node)))
        ((vector-term-p node) (list "{" (cons :elements node) "}"))
        ((simple-vector-p node) (compound-tasks printer node place))
        (t (list (constant-token printer node)))))

(defun term-tasks (printer place term)
  "Every cycle passes through a variable, so only the root and the nodes behind one are watched."
  (let ((node (deref term)))
    (if (or (and (not (shiftf (printer-at-root printer) nil)) (eq node term))
            (variablep node)
            (not (typep node '(or cons simple-vector))))
        (node-tasks printer place node)
        (let ((inside (or (printer-inside printer)
                          (setf (printer-inside printer) (make-node-table)))))
          (cond ((gethash node inside)
                 (setf (printer-cyclic printer) t)
                 (if (eq place :tail) (list "|" "..." "]") (list "...")))
                (t (setf (gethash node inside) t)
                   (append (node-tasks printer place node) (list (cons :leave node)))))))))

(defun term-text (term &key quoted (priority +highest-priority+) names limit)
  "TERM as text, cut short after about LIMIT characters. NAMES is a table of variables' names."
  (let ((printer (make-printer quoted names))
        (tasks (list (cons priority term)))
        (last nil)
        (after-prefix nil)
        (written 0))
    (with-output-to-string (stream)
      (loop while tasks
            do (let ((task (pop tasks)))
                 (cond ((eq task :after-prefix) (setf after-prefix t))
                       ((stringp task)
                        (when (plusp (length task))
                          (let ((first (char task 0)))
                            ;; -(a+b)*c and -1^2 would each read as another term.
                            (when (or (run-together-p last first)
                                      (and after-prefix (or (eql first #\() (digit-weight first))))
                              (write-char #\Space stream)))
                          (write-string (if (and limit (> (length task) limit))
                                            (subseq task 0 limit)
                                            task)
                                        stream)
                          (setf last (char task (1- (length task)))
                                after-prefix nil)
                          (when (and limit (> (incf written (length task)) limit))
                            (write-string "..." stream)
                            (return))))
                       ((eq (car task) :leave)
                        ;; Once there is a cycle no node is written twice, since the paths through
                        ;; a tangle are too many.
                        (unless (printer-cyclic printer)
                          (setf (gethash (cdr task) (printer-inside printer)) nil)))
                       (t (safe-point)
                          (setf tasks (append (term-tasks printer (car task) (cdr task))
                                              tasks)))))))))

(defun brief-text (term &optional names)
  "TERM as a message shows it."
  (term-text term :quoted t :names names :limit 300))
