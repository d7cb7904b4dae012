;;;; The names in a record: symbols, and the origins that name scripts. Packages are never made.

(in-package #:act1-codec)

(defconstant +new-symbol-limit+ 10000)
(defconstant +new-symbol-length-limit+ 256)
(defconstant +origin-limit+ 256
  "The most COMBINEs and CONTRASTs in one origin. It also ends the walk of a circular one.")

(defvar *symbol-budget* (list +new-symbol-limit+)
  "Its car is how many more symbols records may make in this process under :LIMITED.")

(defvar *budget-lock* (make-lock))

(declaim (ftype (function (string package symbol) symbol) new-symbol))
(defun new-symbol (name package policy)
  (when (or (eq policy :existing) (and (act1-host:locked-package-p package)
                                       (not (eq package (symbol-package :key)))))
    (fail 'unknown-name "The record names ~a, which is no symbol of the package ~a."
          (brief name) (package-name package)))
  (when (eq policy :limited)
    (when (> (length name) +new-symbol-length-limit+)
      (exceed "characters in a new symbol's name" +new-symbol-length-limit+))
    (unless (with-lock (*budget-lock*) (>= (decf (car *symbol-budget*)) 0))
      (exceed "new symbols from untrusted records" +new-symbol-limit+)))
  (values (intern name package)))

(declaim (ftype (function ((or package string) string symbol t) symbol) record-symbol))
(defun record-symbol (home name policy scriptp)
  "The symbol NAME of the package HOME, made if POLICY allows and it is not to name a script."
  (let ((package (if (packagep home) home (act1-host:global-package home))))
    (multiple-value-bind (symbol found) (and package (find-symbol name package))
      (cond (found symbol)
            (scriptp
             (fail 'undefined-script "The record needs the script ~a of the package ~a, which is ~
                                      not defined. Load its DEFACTOR first."
                   (brief name) (brief (if package (package-name package) home))))
            (package (new-symbol name package policy))
            (t (fail 'unknown-name "The record holds the symbol ~a of the package ~a, which does ~
                                    not exist. Define the package first."
                     (brief name) (brief home)))))))

(declaim (ftype (function (t) t) operationp))
(defun operationp (origin)
  "True if ORIGIN has the form (COMBINE a b) or (CONTRAST a b)."
  (and (consp origin) (member (first origin) '(combine contrast))
       (consp (cdr origin)) (consp (cddr origin)) (null (cdddr origin))))

(declaim (ftype (function (t) t) named-origin-p))
(defun named-origin-p (origin)
  "True if ORIGIN is made of names alone, within the limit."
  (if (symbolp origin)
      origin
      (let ((operations 0))
        (labels ((named (part)
                   (if (symbolp part)
                       part
                       (and (operationp part) (<= (incf operations) +origin-limit+)
                            (named (second part)) (named (third part))))))
          (named origin)))))

(declaim (ftype (function (t) t) defactorp))
(defun defactorp (actor)
  "True if ACTOR is the very actor that a DEFACTOR names."
  (let ((origin (actor-origin actor)))
    (and origin (symbolp origin) (eq actor (find-actor origin)))))
