;;;; The symbols that peers have sent, and what those may still do.
;;;;
;;;; A symbol that passed the screen may lead somewhere all the same. A plain name can be defined
;;;; after an actor has kept it, a keyword can have properties, and * is a variable as well as a
;;;; harmless function. So the process remembers each symbol that it has taken from a peer, and such
;;;; a symbol refuses the messages that would follow it to what the node has not offered.
;;;;
;;;; A symbol is one object, whoever wrote it, so this holds for local senders too. It also outlasts
;;;; the node, as the actors that keep the symbols do.

(in-package #:act1-remote)

(defvar *heard-lock* (make-lock))

(defvar *heard* (make-hash-table :test 'eq)
  "Under *HEARD-LOCK*. Its keys are the symbols that were taken from a peer and were not offered.")

(declaim (ftype (function (node symbol) t) remember-symbol))
(defun remember-symbol (node symbol)
  "Notes that NODE has taken SYMBOL from a peer. For the pump alone."
  (setf (gethash symbol (node-heard node)) t)
  (unless (offeredp symbol (symbol-package symbol) (node-offered node))
    (with-lock (*heard-lock*)
      (setf (gethash symbol *heard*) t))))

(declaim (ftype (function (t keyword) t) leads-somewhere-p))
(defun leads-somewhere-p (symbol cell)
  "True if SYMBOL's CELL, which is :FUNCTION, :VALUE or :PROPERTIES, holds what is not harmless."
  (let ((standard (standard-twin symbol (symbol-package symbol))))
    (ecase cell
      (:function (and (fboundp symbol) (not (gethash standard *harmless-operators*))))
      (:value (and (boundp symbol)
                   (not (keywordp symbol))
                   (not (and (standard-symbol-p standard) (constantp standard)))))
      (:properties (symbol-plist symbol)))))

(declaim (ftype (function (t keyword) null) guard-symbol))
(defun guard-symbol (symbol cell)
  "Signals if a peer could reach SYMBOL's CELL by having sent it."
  (when (and (symbolp symbol)
             (leads-somewhere-p symbol cell)
             (with-lock (*heard-lock*) (gethash symbol *heard*)))
    (let ((node *node*))
      (unless (and node (offeredp symbol (symbol-package symbol) (node-offered node)))
        (refuse 'node-error "A peer has sent the symbol ~s, so no message may reach its ~(~a~). ~
                             To allow that, list it in the :SYMBOLS option of START-NODE."
                symbol cell)))))

(macrolet ((guard (pattern cell)
             `(defhandler (prototype 'symbol) ,pattern
                (guard-symbol self ,cell)
                (reject))))
  (guard (:call &rest _) :function)
  (guard (:function) :function)
  (guard (:value) :value)
  (guard (:plist) :properties)
  (guard (:get _ &optional _) :properties))
