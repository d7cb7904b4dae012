;;;; Seeded fuzzing of the reader, the printer and the preparation of clauses.
;;;; ACT1_FUZZ_CASES sets the number of cases in each test, and ACT1_FUZZ_SEED the seed.

(in-package #:act1-test.ghc)

(defun fuzz-setting (name default)
  (let ((text (ext:getenv name)))
    (if text (parse-integer text) default)))

(defvar *seed*)

(defun roll (limit)
  "Park and Miller's generator, so that a seed means the same everywhere."
  (mod (setf *seed* (mod (* *seed* 48271) 2147483647)) limit))

(defun pick (choices)
  (elt choices (roll (length choices))))

(defun fuzz (generate acceptable)
  "Checks that ACCEPTABLE is true of every input that GENERATE makes."
  (let ((*seed* (1+ (fuzz-setting "ACT1_FUZZ_SEED" 1106)))
        (problem nil))
    (loop repeat (fuzz-setting "ACT1_FUZZ_CASES" 1500)
          for input = (funcall generate)
          do (setf problem (handler-case (and (not (funcall acceptable input))
                                              (format nil "Wrong result for ~s" input))
                             (error (condition) (format nil "~a~%for ~s" condition input))))
          until problem)
    (is (null problem) "~a" problem)))

(defparameter *fragments*
  (list* (string #\Newline) (string (code-char 0)) (string (code-char #x3bb))
         (string (code-char #x661))
         '("(" ")" "[" "]" "{" "}" "," "|" ";" "." ". " " " "'" "\"" "\\" "%" "/*" "*/" ":-" "?-"
           "->" ":=" "=" "\\=" "==" "<" "-" "+" "@" ":" "~" "#" "0'" "0x" "36'" "1" "2.5" "e"
           "1e400" "_" "X" "Y" "a" "f(" "~(" "[]" "otherwise" "true" "module " "op(" "xfy" "wait("
           "\\x" "mod" "!")))

(defparameter *seed-clauses*
  '("p([X|Xs], f(Y), Z) :- X > 0, W := Y + 1, q(W) | Z = [W|T], p(Xs, f(X), T)."
    ":- module m. r(X, Y) :- (X = a ; X \\= [_]) |
       n:s(~(X * 2))@node(1), (X < 1 -> Y = 0'a ; Y = \"s\")."
    ":- op(200, xfy, to). t('a b', 1.5e3 to {x}). otherwise. t(_, _) :- true | true. % end"
    ":- module m. :- with((K = 2)). u({A, K})-S+B :- generic:size(A):N, vector(B, N) |
       (A > 0 -> S <= 16#\"f\" ; S += 1), call(u, {})-S@priority(N)."))

(defun mutated-text ()
  (let ((text (if (zerop (roll 4)) "" (pick *seed-clauses*))))
    (dotimes (i (1+ (roll (if (string= text "") 12 3))) text)
      (let ((start (roll (1+ (length text)))))
        (setf text (concatenate 'string (subseq text 0 start)
                                (if (zerop (roll 4)) "" (pick *fragments*))
                                (subseq text (min (length text) (+ start (roll 3))))))))))

(test any-text-is-accepted-or-refused-at-a-place-in-it
  (fuzz #'mutated-text
        (lambda (text)
          (clear-clauses)
          (handler-case (handler-bind ((warning #'muffle-warning)) (add-clause text))
            (syntax-error (condition)
              (and (<= 1 (syntax-error-line condition) (1+ (count #\Newline text)))
                   (<= 1 (syntax-error-column condition) (1+ (length text)))
                   (search "syntax error" (princ-to-string condition))))))))

(defun random-name ()
  (pick '(:a :b :|Ab| :|a b| :|| :- :- :+ :* :^ :** :mod :rem :\\ :\\+ := :|:-| :?- :|,| :\| :|;|
          :-> :@ :|:| :{} :! :|'| :/* :module :|#| :string :e :|1|)))

(defun random-term (depth)
  (flet ((part () (random-term (1- depth))))
    (case (roll (if (plusp depth) 11 4))
      (0 (random-name))
      (1 (pick (list 0 1 -1 16 (expt 10 30) nil)))
      (2 (* (pick '(1 -1)) (scale-float (coerce (roll 100000) 'double-float) (- (roll 200) 100))))
      (3 (coerce (loop repeat (roll 3) collect (code-char (roll 300))) 'string))
      (4 (cons (part) (part)))
      ((5 6) (vector (random-name) (part)))
      ((7 8 9) (vector (random-name) (part) (part)))
      (10 (vector (random-name) (part) (part) (part))))))

(test a-quoted-term-reads-back-as-itself
  (clear-clauses)
  (fuzz (lambda () (random-term 4))
        (lambda (term)
          (let* ((bindings `(("T" . ,term)))
                 (text (with-output-to-string (*standard-output*)
                         (solve "outstream([writeq(T)])" :bindings bindings))))
            (eq :success (outcome (format nil "T = (~a)" text) :bindings bindings))))))
