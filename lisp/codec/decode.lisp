;;;; Decoding: the options, and the making of actors. src/codec/decode.c does the rest.
;;;; No actor is made until the reader's ADMIT has accepted every name in its origin.

(in-package #:act1-codec)

(defconstant +untrusted-size+ (* 64 1024 1024))
(defconstant +untrusted-depth+ 1000)

(declaim (ftype (function (symbol t) null) check-admitted))
(defun check-admitted (name admit)
  (unless (or (eq admit t) (and admit (funcall admit name)))
    (fail 'refused-script "The record holds an actor made by ~a, which is not admitted here."
          (brief name))))

(declaim (ftype (function (t t) t) find-script))
(defun find-script (name admit)
  (unless (and name (symbolp name))
    (fail 'malformed-record "The record is malformed: a script's name is not a symbol."))
  (check-admitted name admit)
  (or (find-actor name)
      (fail 'undefined-script "The record needs the script ~a, which is not defined. Load its ~
                               DEFACTOR first." (brief name))))

(declaim (ftype (function (t t) t) instantiate))
(defun instantiate (origin admit)
  "A new actor of ORIGIN, with its default acquaintances."
  (unless (named-origin-p origin)
    (fail 'malformed-record "The record is malformed: an actor's origin names no scripts."))
  (labels ((look-up (part)
             (if (symbolp part)
                 (find-script part admit)
                 (cons (first part) (mapcar #'look-up (rest part)))))
           (build (part)
             (if (consp part) (apply (first part) (mapcar #'build (rest part))) part)))
    (if (symbolp origin)
        (copy-actor (find-script origin admit))
        (build (look-up origin)))))

(declaim (ftype (function (t t t) t) serialize))
(defun serialize (body guardianp admit)
  (let ((maker (if guardianp 'guardian 'one-at-a-time)))
    (unless (actorp body)
      (check-admitted maker admit))
    (funcall maker body)))

(declaim (ftype (function (t list) t) restore))
(defun restore (actor plist)
  (if (serializerp actor)
      (call-with-behavior actor (lambda (behavior) (setf (acquaintances behavior) plist)))
      (setf (acquaintances actor) plist)))

(declaim (ftype (function (t &key (:start t) (:end t) (:resolve t) (:untrusted t) (:admit t)
                             (:symbols t) (:max-size t) (:max-depth t) (:screen t)
                             (:before-interning t))
                          t)
                decode))
(defun decode (octets &key (start 0) end resolve untrusted
                        (admit (not untrusted))
                        (symbols (if untrusted :limited :intern))
                        (max-size (if untrusted +untrusted-size+ +max-size+))
                        (max-depth (and untrusted +untrusted-depth+))
                        screen before-interning)
  "Returns the object in the record that fills OCTETS from START to END. It may be circular.
RESOLVE, a function, turns the data of each link into the object that stands for it. ADMIT is T,
NIL or a predicate of a script's name, and says which actors may be made. SYMBOLS is :INTERN,
:EXISTING or :LIMITED. UNTRUSTED gives strict defaults, and bounds the time that a record can
take. SCREEN is called with each symbol and its package, except for NIL, T, scripts' names and
uninterned symbols. BEFORE-INTERNING is called with the object if it brings new symbols under
:LIMITED. Either refuses the record by a non-local exit. Signals a RECORD-ERROR if the record is
malformed, passes a limit or names what is unknown."
  (unless (and (vectorp octets)
               (equal (array-element-type octets)
                      (load-time-value (upgraded-array-element-type '(unsigned-byte 8)))))
    (error 'type-error :datum octets :expected-type '(vector (unsigned-byte 8))))
  (let ((end (or end (length octets))))
    (unless (and (integerp end) (<= 0 end (length octets)))
      (error 'type-error :datum end :expected-type `(integer 0 ,(length octets))))
    (unless (and (integerp start) (<= 0 start end))
      (error 'type-error :datum start :expected-type `(integer 0 ,end)))
    (check-type resolve (or function symbol))
    (check-type admit (or function symbol))
    (check-type screen (or function symbol))
    (check-type before-interning (or function symbol))
    (check-type symbols (member :intern :existing :limited))
    (check-type max-size (integer 0))
    (check-type max-depth (or null (integer 0)))
    (when (> (- end start) (min max-size +max-size+))
      (exceed "octets in a record" (min max-size +max-size+)))
    (let ((depth (and max-depth (min max-depth +max-size+))))
      (if (eq symbols :limited)
          (with-candidates (before-interning)
            (%decode octets start end resolve admit symbols depth untrusted screen))
          (%decode octets start end resolve admit symbols depth untrusted screen)))))
