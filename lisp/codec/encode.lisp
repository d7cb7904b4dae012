;;;; Encoding: what becomes of each actor, and the waits. src/codec/encode.c does the rest.

(in-package #:act1-codec)

(defconstant +max-size+ 1000000000
  "The most octets that a record may have.")

;;; The same as enum verdict in encode.c.
(defconstant +refuse+ 0)
(defconstant +link+ 1)
(defconstant +instance+ 2)
(defconstant +script+ 3)
(defconstant +same-as+ 4)
(defconstant +postpone+ 5)

(declaim (ftype (function (t) string) why-not))
(defun why-not (object)
  (typecase object
    ((or customer sponsor) "it has meaning only in the running process")
    (relay "it has meaning only in the running process, as has an actor that another node has lent")
    (actor "a script travels by its DEFACTOR's name, and this one, like any from EXTEND, has none")
    (function "code does not travel; keep the function's name instead")
    (hash-table "the table is weak or synchronized, or has a test of its own")
    (pathname "keep its namestring instead")
    (t "a record holds only numbers, characters, symbols, lists, arrays, hash tables and actors")))

(declaim (ftype (function (t) (values fixnum t t)) instance-verdict))
(defun instance-verdict (actor)
  (let ((origin (actor-origin actor)))
    (if (named-origin-p origin)
        (values +instance+ origin (acquaintances actor))
        (values +refuse+ (why-not actor) nil))))

(declaim (ftype (function (t t t) (values fixnum t t)) classify))
(defun classify (object link rootp)
  "A verdict and its two arguments, for an OBJECT that is not Lisp data of the format."
  (let ((data (and link (funcall link object))))
    (cond (data (values +link+ data nil))
          ((not (actorp object)) (values +refuse+ (why-not object) nil))
          ((futurep object) (values +postpone+ nil nil))
          ((and (not rootp) (defactorp object)) (values +script+ (actor-origin object) nil))
          ((serializerp object) (values +postpone+ nil nil))
          (t (let ((behavior (call-with-behavior object #'identity)))
               (if (eq behavior object)
                   (instance-verdict object)
                   (values +same-as+ behavior nil)))))))

(declaim (ftype (function (t t) (values t t)) resume))
(defun resume (draft waiting)
  "Waits for the future or serializer WAITING, and goes on with DRAFT."
  (if (futurep waiting)
      (%resume-draft draft nil +same-as+ (touch waiting) nil)
      (let ((kind (if (guardianp waiting) :guardian :serializer))
            (next nil))
        (call-with-behavior
         waiting
         (lambda (behavior)
           (multiple-value-bind (verdict first second)
               (if (actorp behavior) (instance-verdict behavior) (values +same-as+ behavior nil))
             (multiple-value-setq (draft next) (%resume-draft draft kind verdict first second)))))
        (values draft next))))

(declaim (ftype (function (t &key (:link t) (:max-size t) (:name t)) octets) encode))
(defun encode (object &key link (max-size +max-size+) name)
  "Returns OBJECT, and all that it reaches, as a record: a vector of octets.
LINK, a function, is called once with each scripted actor and each object that has no encoding.
Data that it returns are written as a link in the object's place; NIL lets an actor go by value.
Waits for futures and for the turn of each serializer. Signals UNENCODABLE, whose report calls the
root NAME, and RECORD-LIMIT if the record would pass MAX-SIZE octets."
  (check-type link (or function symbol))
  (check-type max-size (integer 0))
  (multiple-value-bind (result waiting) (%begin-draft object link (min max-size +max-size+) name)
    (loop while waiting
          do (multiple-value-setq (result waiting) (resume result waiting)))
    result))
