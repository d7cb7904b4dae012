;;;; What nodes send each other about cluster actors, and the ending of links that are idle.
;;;; doc/cluster-protocol.md lists the messages.

(in-package #:act1-cluster)

(declaim (ftype (function (t) t) contact-of)
         (ftype (function (t t t t t t t) t) send-to-peer)
         (ftype (function (t t list) t) send-question)
         (ftype (function (t list t function) t) ask-fellow)
         (ftype (function (t t) t) send-answer)
         (ftype (function () t) retire-idle-links))

(defconstant +question+ 11)
(defconstant +answer+ 12)
(defconstant +call+ 13)
(defconstant +result+ 14)

(defstruct (contact (:copier nil) (:predicate nil))
  "The use that the cluster makes of a link."
  (active t)     ; true if it has been used since the last tick
  (idle-since 0)
  (owed 0))      ; the peer's calls that this node has yet to answer

(defun contact-of (peer)
  "Also notes that the link is in use."
  (let ((contact (or (peer-attachment peer) (setf (peer-attachment peer) (make-contact)))))
    (setf (contact-active contact) t)
    contact))

(defun send-to-peer (peer kind number second-number target record actors)
  (contact-of peer)
  (transmit-record peer +urgent+ kind number second-number target record actors))

(defun send-question (peer ticket question)
  (send-to-peer peer +question+ ticket 0 nil (values (pack question)) '()))

(defun ask-fellow (fellow question patience function)
  "FUNCTION gets the answer, or NIL if none comes within PATIENCE; and the peer that was asked."
  (let* ((peer (ignore-errors
                (reach-peer (cluster-node *cluster*) (name-key (fellow-name fellow)) t)))
         (ticket (issue-ticket patience (lambda (answer) (funcall function answer peer))
                               peer fellow)))
    (when peer
      (send-question peer ticket (list* (first question) (fellow-id fellow) (rest question))))))

(defstruct (asker (:constructor make-asker (peer ticket)) (:copier nil) (:predicate nil))
  "Where the answer to a question is to go."
  peer ticket)

(defun send-answer (asker answer)
  "ANSWER is a list of plain data, or a record."
  (send-to-peer (asker-peer asker) +answer+ (asker-ticket asker) 0 nil
                (if (listp answer) (values (pack answer)) answer) '()))

(defun retire-idle-links ()
  (let ((now (%clock)))
    (dolist (peer (list-peers (cluster-node *cluster*)))
      (let ((contact (peer-attachment peer)))
        (cond ((null contact))
              ((or (shiftf (contact-active contact) nil) (plusp (contact-owed contact)))
               (setf (contact-idle-since contact) now))
              ((> (- now (contact-idle-since contact)) (timeouts 2))
               (setf (contact-idle-since contact) now)
               (retire-link peer)))))))
