;;;; A remote actor as the proxy of a local one, and in a stored record.

(in-package #:act1-remote)

(defparameter *local-selectors*
  '(:create :extend :combine :contrast :equal :are-you :if :match :rock-bottom :lisp-apply
    :uneval :unread :print :eval :continue-in-machine)
  "The messages that OBJECT answers for the extension of a remote actor. They concern the extension
itself, and the other node would refuse them.")

(declaim (ftype (function (t t) t) extend-remote))
(defun extend-remote (remote extension)
  "The answer of REMOTE to :EXTEND. Its state cannot be copied, so it is a shared proxy."
  (ask (shared (extend object ()
                 ((selector &rest _)
                  (if (member selector *local-selectors*) (reject) (delegate remote)))))
       :extend extension))

(defmethod act1-codec:lasting-reference ((relay relay) (address address))
  (and (not (tokenp (address-target address)))
       (list :remote (address-node-name address) (target-name (address-target address)))))

(defmethod act1-codec:restore-reference ((kind (eql :remote)) details)
  (or (and (proper-list-p details)
           (= (length details) 2)
           (ignore-errors (remote (first details) (second details))))
      (refuse 'act1-codec:malformed-record "The record is malformed: a remote actor has no names.")))
