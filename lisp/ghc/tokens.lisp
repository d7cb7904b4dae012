;;;; The tokens of Edinburgh syntax.
;;;;
;;;; A token's kind is :ATOM, :QUOTED (an atom that is no operator), :VARIABLE, :CONSTANT (a number
;;;; or string), :PUNCTUATION, :END (a clause's full stop) or :END-OF-TEXT.

(in-package #:act1-ghc)

(declaim (ftype (function (source &optional fixnum) (or null character)) peek)
         (ftype (function (t) t) layout-char-p symbol-char-p name-char-p)
         (ftype (function (source t) t) source-symbol-char-p)
         (ftype (function (t &optional fixnum) (or null fixnum)) digit-weight)
         (ftype (function (source function) string) take-while)
         (ftype (function (source string) symbol) source-atom)
         (ftype (function (source) t) skip-layout next-token)
         (ftype (function (string fixnum fixnum fixnum) integer) digits-value)
         (ftype (function (source fixnum) (values integer fixnum)) take-digits)
         (ftype (function (source) (or null character)) take-escape)
         (ftype (function (source) string) take-quoted take-string)
         (ftype (function (source) fixnum) take-character-code take-quoted-code)
         (ftype (function (source string) t) take-text)
         (ftype (function (source fixnum) nil) refuse-inline)
         (ftype (function (source fixnum) integer) take-quoted-digits)
         (ftype (function (source) (or null integer)) take-exponent)
         (ftype (function (source integer integer) double-float) make-float)
         (ftype (function (source) number) take-number)
         (ftype (function (source) (values symbol t)) take-token))

(defconstant +most-digits+ 1000000 "The longest run of digits in a number.")

(defun peek (source &optional (ahead 0))
  (let ((position (+ (the fixnum (source-position source)) ahead))
        (text (source-text source)))
    (declare (fixnum position) (simple-string text))
    (and (< position (length text)) (schar text position))))

(defun layout-char-p (char)
  ;; The last three are the old mark for a file's end, a no-break space and a byte-order mark.
  (and char (case (char-code char) ((32 10 9 13 12 11 26 #xa0 #xfeff) t))))

(defun symbol-char-p (char)
  (case char ((#\+ #\- #\* #\/ #\\ #\^ #\< #\> #\= #\~ #\: #\. #\? #\@ #\# #\& #\$) t)))

(defun source-symbol-char-p (source char)
  (or (symbol-char-p char) (and (eql char #\`) (source-kl1 source))))

(defun name-char-p (char)
  (and char (or (alphanumericp char) (char= char #\_))))

(defun digit-weight (char &optional (radix 10))
  (let* ((code (if char (char-code char) 0))
         (weight (cond ((<= 48 code 57) (- code 48))    ; 0 to 9
                       ((<= 65 code 90) (- code 55))    ; A to Z
                       ((<= 97 code 122) (- code 87))   ; a to z
                       (t radix))))
    (declare (fixnum code weight))
    (and (< weight radix) weight)))

(defun take-while (source predicate)
  (let ((start (source-position source)))
    (loop while (funcall predicate (peek source))
          do (incf (source-position source)))
    (subseq (source-text source) start (source-position source))))

(defun source-atom (source name)
  (or (gethash name (source-atoms source))
      (setf (gethash name (source-atoms source)) (make-atom name))))

(defun skip-layout (source)
  (loop (let ((char (peek source))
              (start (source-position source)))
          (cond ((layout-char-p char) (incf (source-position source)))
                ((eql char #\%)
                 (take-while source (lambda (char) (not (member char '(nil #\Newline #\Return))))))
                ((and (eql char #\/) (eql (peek source 1) #\*))
                 (let ((end (search "*/" (source-text source) :start2 (+ start 2))))
                   (setf (source-position source) (if end (+ end 2) (length (source-text source))))
                   (unless end
                     (refuse-text source start "this comment is never closed"))))
                (t (return))))))

(defun digits-value (text start end radix)
  "By halves, since a digit at a time takes quadratic time."
  (if (< (- end start) 18)
      (let ((value 0))
        (loop for index from start below end
              do (setf value (+ (* value radix) (digit-weight (char text index) radix))))
        value)
      (let ((middle (floor (+ start end) 2)))
        (+ (* (digits-value text start middle radix) (expt radix (- end middle)))
           (digits-value text middle end radix)))))

(defun take-digits (source radix)
  "Their value, and how many there are."
  (let ((start (source-position source)))
    (loop while (digit-weight (peek source) radix)
          do (incf (source-position source)))
    (let ((end (source-position source)))
      (when (> (- end start) +most-digits+)
        (refuse-large-text source start "a number may have at most ~:d digits" +most-digits+))
      (values (digits-value (source-text source) start end radix) (- end start)))))

(defparameter *escapes*
  '((#\a . 7) (#\b . 8) (#\t . 9) (#\n . 10) (#\v . 11) (#\f . 12) (#\r . 13) (#\e . 27))
  "The letters that may follow a backslash, and the codes that they stand for.")

(defun take-escape (source)
  "The character for which the backslash in hand stands, or NIL if it continues the line."
  (let ((start (source-position source))
        (char (peek source 1)))
    (incf (source-position source) (if (or (null char) (digit-weight char 8)) 1 2))
    (cond ((assoc char *escapes*) (code-char (cdr (assoc char *escapes*))))
          ((member char '(#\\ #\' #\" #\`)) char)
          ((member char '(#\Newline #\Return))
           (when (and (eql char #\Return) (eql (peek source) #\Newline))
             (incf (source-position source)))
           nil)
          ((or (eql char #\x) (digit-weight char 8))
           (multiple-value-bind (code count) (take-digits source (if (eql char #\x) 16 8))
             (when (eql (peek source) #\\)
               (incf (source-position source)))
             (or (and (plusp count) (< code char-code-limit) (code-char code))
                 (refuse-text source start "this escape names no character"))))
          ((and char (source-kl1 source)) char)
          (t (refuse-text source start "unknown escape; write \\\\ for a backslash")))))

(defun refuse-inline (source position)
  (refuse-text source position "inline C code is not supported"))

(defun take-quoted (source)
  (let ((start (source-position source))
        (quote (peek source)))
    (incf (source-position source))
    (with-output-to-string (text)
      (loop (let ((char (peek source)))
              (cond ((member char '(nil #\Newline))
                     (when (search "inline:" (source-text source)
                                   :start2 (max 0 (- start (length "inline: "))) :end2 start)
                       (refuse-inline source start))
                     (refuse-text source start "this quotation is not closed on its line"))
                    ((eql char #\\)
                     (let ((escaped (take-escape source)))
                       (when escaped (write-char escaped text))))
                    ((and (eql char quote) (not (eql (peek source 1) quote)))
                     (incf (source-position source))
                     (return))
                    (t (incf (source-position source) (if (eql char quote) 2 1))
                       (write-char char text))))))))

(defun take-string (source)
  "KL1 joins strings that follow one another, as C does."
  (let ((text (take-quoted source)))
    (if (source-kl1 source)
        (with-output-to-string (joined)
          (write-string text joined)
          (loop while (progn (skip-layout source) (eql (peek source) #\"))
                do (write-string (take-quoted source) joined)))
        text)))

(defun take-text (source text)
  "Passes TEXT, if that comes next."
  (when (loop for char across text
              for ahead from 0
              always (eql (peek source ahead) char))
    (incf (source-position source) (length text))))

(defun take-quoted-code (source)
  "Reads what follows the # of #\"a\"."
  (let ((text (take-quoted source)))
    (unless (= (length text) 1)
      (refuse-text source (source-start source) "#\"...\" must hold one character"))
    (char-code (char text 0))))

(defun take-quoted-digits (source radix)
  "Reads what follows the quotation mark of 16#\"ff\"."
  (multiple-value-bind (value count) (take-digits source radix)
    (unless (and (plusp count) (take-text source "\""))
      (refuse-text source (source-start source) "expected digits in base ~d" radix))
    value))

(defun take-character-code (source)
  "Reads what follows 0'."
  (let ((char (peek source)))
    (cond ((and (eql char #\\) (not (and (source-kl1 source) (find (peek source 1) ",.)]|"))))
           (setf char (take-escape source)))
          ((and (eql char #\') (eql (peek source 1) #\')) (incf (source-position source) 2))
          (char (incf (source-position source))))
    (if char
        (char-code char)
        (refuse-text source (source-start source) "a character must follow 0'"))))

(defun take-exponent (source)
  (let ((sign (find (peek source 1) "+-")))
    (when (and (find (peek source) "eE") (digit-weight (peek source (if sign 2 1))))
      (incf (source-position source) (if sign 2 1))
      (* (if (eql sign #\-) -1 1) (take-digits source 10)))))

(defun make-float (source digits exponent)
  "DIGITS times ten to the EXPONENT. The size is estimated first, so that no huge power is made."
  (let* ((magnitude (+ exponent (floor (* (integer-length digits) 30103) 100000)))
         (exact (cond ((or (zerop digits) (< magnitude -330)) 0)
                      ((< magnitude 320) (* digits (expt 10 exponent))))))
    (if (and exact (<= exact (rational most-positive-double-float)))
        (coerce exact 'double-float)
        (refuse-text source (source-start source) "this number is too large for a float"))))

(defun take-number (source)
  (let* ((whole (take-digits source 10))
         (next (peek source))
         (radix (cond ((eql next #\') (and (<= 2 whole 36) whole))
                      ((eql whole 0) (case next (#\x 16) (#\o 8) (#\b 2))))))
    (cond ((and (eql whole 0) (eql next #\'))
           (incf (source-position source))
           (take-character-code source))
          ((and (eql next #\#) (<= 2 whole 36) (take-text source "#\""))
           (take-quoted-digits source whole))
          ((and radix (digit-weight (peek source 1) radix))
           (incf (source-position source))
           (values (take-digits source radix)))
          ((and (eql next #\.) (digit-weight (peek source 1)))
           (incf (source-position source))
           (multiple-value-bind (fraction places) (take-digits source 10)
             (make-float source
                         (+ (* whole (expt 10 places)) fraction)
                         (- (or (take-exponent source) 0) places))))
          (t (let ((exponent (and (member next '(#\e #\E)) (take-exponent source))))
               (if exponent (make-float source whole exponent) whole))))))

(defun take-token (source)
  (let ((char (peek source)))
    (case char
      ((nil) (values :end-of-text nil))
      ((#\( #\) #\[ #\] #\{ #\} #\, #\|)
       (incf (source-position source))
       (values :punctuation char))
      ((#\! #\;)
       (incf (source-position source))
       (values :atom (make-atom (string char))))
      (#\' (values :quoted (source-atom source (take-quoted source))))
      (#\" (values :constant (take-string source)))
      (t (cond ((digit-weight char) (values :constant (take-number source)))
               ((or (upper-case-p char) (char= char #\_))
                (values :variable (take-while source #'name-char-p)))
               ((alpha-char-p char)
                (let ((name (take-while source #'name-char-p)))
                  ;; KL1 also writes the string "abc" as string#"abc", and the code of a as c#"a".
                  (cond ((not (eql (peek source) #\#)) (values :atom (source-atom source name)))
                        ((and (eql (peek source 1) #\") (member name '("string" "c") :test #'string=))
                         (incf (source-position source))
                         (values :constant (if (string= name "c")
                                               (take-quoted-code source)
                                               (take-quoted source))))
                        ((and (source-kl1 source) (string= name "key") (take-text source "#lf"))
                         (values :constant 10))
                        ((and (source-kl1 source) (string= name "key") (take-text source "#cr"))
                         (values :constant 13))
                        (t (values :atom (source-atom source name))))))
               ((and (char= char #\#) (eql (peek source 1) #\"))
                (incf (source-position source))
                (values :constant (take-quoted-code source)))
               ((source-symbol-char-p source char)
                (let* ((name (take-while source
                                         (lambda (char)
                                           (and (source-symbol-char-p source char)
                                                (not (and (eql char #\/)
                                                          (eql (peek source 1) #\*)))))))
                       (next (peek source)))
                  (if (and (string= name ".")
                           (or (member next '(nil #\% #\/)) (layout-char-p next)))
                      (values :end nil)
                      (values :atom (source-atom source name)))))
               (t (refuse-text source (source-start source)
                               "unexpected character ~@[~a ~](U+~4,'0x)"
                               (and (graphic-char-p char) char) (char-code char))))))))

(defun next-token (source)
  (safe-point)
  (skip-layout source)
  (setf (source-start source) (source-position source))
  (multiple-value-bind (kind value) (take-token source)
    (setf (source-kind source) kind
          (source-value source) value)))
