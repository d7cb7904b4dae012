;;;; Reading a peer's record, on the pump. Nothing that comes out of here holds a symbol that the
;;;; node refuses, with the one exception that UNPACK-BY-CODEC describes.

(in-package #:act1-remote)

(declaim (ftype (function (node symbol t) (or null node-error)) screen-symbol))
(defun screen-symbol (node symbol package)
  "SYMBOL-REFUSAL. A symbol that passes is remembered later, once all of its record has passed."
  (or (symbol-refusal node symbol package)
      (unless (gethash symbol (node-heard node))
        (push symbol (node-newcomers node))
        nil)))

(declaim (ftype (function (node octets) t) unpack-slot))
(defun unpack-slot (node record)
  "The value of a slot of a peer's condition, or NIL if it is malformed or holds a refused symbol."
  (ignore-errors
   (decode record :untrusted t
                  :screen (lambda (symbol package)
                            (when (screen-symbol node symbol package)
                              (return-from unpack-slot nil))))))

(declaim (ftype (function (peer simple-vector) function) make-resolver))
(defun make-resolver (peer actors)
  "The :RESOLVE argument of DECODE, for a record whose table gave ACTORS."
  (lambda (data)
    (cond ((and (integerp data) (< -1 data (length actors))) (svref actors data))
          ((tagged-p data :moved 1) (second data))
          ((and (tagged-p data :lasting 2) (keywordp (second data)))
           (act1-codec:restore-reference (second data) (cddr data)))
          ((tagged-p data :condition 3)
           (rebuild-condition (second data) (third data) (fourth data) (peer-name peer)
                              (lambda (record) (unpack-slot (peer-node peer) record))))
          (t (refuse-malformed peer)))))

(declaim (ftype (function (t) boolean) kind-question-p))
(defun kind-question-p (message)
  "True of the message (:ARE-YOU (name)), which is how a DEFACTOR is asked about."
  (and (tagged-p message :are-you 1)
       (typep (second message) '(cons symbol null))))

(declaim (ftype (function (peer octets simple-vector fixnum fixnum function t) t) unpack-by-codec))
(defun unpack-by-codec (peer batch actors start end check addressee)
  "A question about a DEFACTOR may name any symbol, since IS-KIND-P shows it to no handler. That
shape is known only at the end, so a refusal waits until then."
  (let ((node (peer-node peer))
        (refusal nil))
    (flet ((screened (object)
             (when (and refusal (not (and (stringp addressee) (kind-question-p object))))
               (error refusal))
             object))
      (setf (node-newcomers node) '())
      (prog1 (screened (decode batch :start start :end end :untrusted t :admit (node-admitted node)
                                     :resolve (make-resolver peer actors)
                                     :screen (lambda (symbol package)
                                               (unless refusal
                                                 (setf refusal (screen-symbol node symbol package))))
                                     :before-interning (lambda (object)
                                                         (funcall check peer addressee
                                                                  (screened object)))))
        (dolist (symbol (node-newcomers node))
          (remember-symbol node symbol))))))

(declaim (ftype (function (t t t t) t) unpack-flat))
(defun unpack-flat (peer batch start end)
  "The list in a flat record, or NIL if it is not flat or holds a symbol that is heard for the first
time. %FLAT-DECODE itself turns down a keyword that names a function."
  (let ((list (%flat-decode batch start end))
        (heard (node-heard (peer-node peer))))
    (dolist (element list list)
      (when (and (symbolp element) (not (gethash element heard)))
        (return nil)))))

(declaim (ftype (function (t t t fixnum fixnum t t) t) unpack))
(defun unpack (peer batch actors start end check addressee)
  "The object in the record from START to END, for which UNPACK-TABLE gave ACTORS.
ADDRESSEE is the target of a message, the number of the call that is answered, or NIL for a fault.
Before the record may spend the budget of new symbols, CHECK is called with PEER, ADDRESSEE and the
object. It signals if the object is going to be refused."
  (or (and (null actors) (unpack-flat peer batch start end))
      (unpack-by-codec peer batch (or actors #()) start end check addressee)))
