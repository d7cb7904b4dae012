;;;; The operators that terms are read and printed with. A table is never changed once it is in use.

(in-package #:act1-ghc)

(deftype operator-type () '(member :xfx :xfy :yfx :fx :fy :xf :yf))

(declaim (ftype (function (list fixnum operator-type symbol) list) add-operator)
         (ftype (function (symbol keyword list) (values (or null fixnum) fixnum fixnum))
                find-operator)
         (ftype (function (symbol list) t) operatorp)
         (ftype (function (list) list) operator-table))

(defun add-operator (table priority type name)
  "TABLE with one more operator. Priority 0 hides an earlier one."
  (cons (list name
              (ecase type ((:xfx :xfy :yfx) :infix) ((:fx :fy) :prefix) ((:xf :yf) :postfix))
              priority
              (if (member type '(:yfx :yf)) priority (1- priority))
              (if (member type '(:xfy :fy)) priority (1- priority)))
        table))

(defun find-operator (name place table)
  "The priority of NAME in PLACE, or NIL; and the highest priority of each operand."
  (let ((entry (loop for entry in table
                     when (and (eq (first entry) name) (eq (second entry) place))
                       return entry)))
    (if (and entry (plusp (third entry)))
        (values (third entry) (fourth entry) (fifth entry))
        (values nil 0 0))))

(defun operatorp (name table)
  (and (assoc name table :test #'eq)
       (some (lambda (place) (find-operator name place table)) '(:infix :prefix :postfix))))

(defun operator-table (rows)
  (let ((table '()))
    (loop for (priority type . names) in rows
          do (dolist (name names)
               (setf table (add-operator table priority type (make-atom name)))))
    table))

(defparameter *standard-operators*
  (operator-table
   '((1200 :xfx ":-" "-->")
     (1200 :fx ":-" "?-")
     (1150 :fx "module" "mode" "public" "dynamic")
     ;; Above the semicolon, so that a guard may be a bare disjunction.
     (1105 :xfy "|")
     (1100 :xfy ";")
     (1050 :xfy "->")
     (1000 :xfy ",")
     (900 :fy "\\+")
     (800 :yfx "@")
     (700 :xfx "$:=" "$=:=" "$=\\=" "$<" "$>" "$=<" "$>=" "@<" "@>" "@=<" "@>=" "=.."
      "==" "\\==" "<>" "is" "=:=" "=\\=" "<" ">" "=<" ">=" "\\=" ":=" "=")
     (500 :yfx "/\\" "\\/" "xor" "+" "-")
     (400 :yfx "<<" ">>" "//" "div" "rem" "mod" "*" "/")
     (200 :xfx "**")
     (200 :xfy "^" ":")
     (200 :fy "-" "+" "\\"))))

(defparameter *kl1-operators*
  (operator-table '((700 :xfx "<=" "=>" "<==" "+=" "-=" "*=" "/=")
                    (300 :fy "~" "$~")
                    (100 :xfx "#")))
  "Those that a text has as well once it has declared a module. Terms are not printed with them.")

(defvar *operators* *standard-operators*
  "The operators of the program: the standard ones, and those that op/3 directives have added.")
