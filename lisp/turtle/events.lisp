;;;; The record behind an event diagram: who sent what to whom.
;;;;
;;;; A message becomes text as it is sent, since its arguments may change later. Recording sends
;;;; nothing and waits for no future. A record's slots change only under the lock.

(in-package #:act1-turtle)

(defstruct party
  (name "" :type string)
  (role :actor :type (member :top :actor :future :prototype :datum)))

(defstruct event
  (kind :ask :type keyword)
  (from nil :type party)
  (to nil :type party)
  (text "" :type string))

(defstruct record
  (top (make-party :name "top level" :role :top))
  (actors (make-hash-table :test 'eql)) ; from an actor to its party
  (futures (make-hash-table))           ; from the number of a running form to its party
  (counts (make-hash-table :test 'equal)) ; how many parties have had each name
  (events '() :type list)               ; newest first
  (seen 0 :type integer))               ; events, those beyond the limit too

(declaim (ftype (function (record hash-table t string keyword t) party) enrol)
         (ftype (function (t) string) origin-name)
         (ftype (function (t) t) given-name)
         (ftype (function (record t) party) actor-party future-party sender-party)
         (ftype (function (record keyword t list) string) message-text)
         (ftype (function (record keyword t t t list) t) record-event))

(defconstant +most-events+ 1000 "A diagram of more is too long to read.")

(defun enrol (record table key name role numbered)
  "The party of KEY in TABLE. A new one is called NAME, with a number if need be."
  (locked (or (gethash key table)
              (let ((count (incf (gethash (cons name numbered) (record-counts record) 0))))
                (setf (gethash key table)
                      (make-party :role role
                                  :name (if (or numbered (> count 1))
                                            (format nil "~a ~d" name count)
                                            name)))))))

(defun origin-name (origin)
  (cond ((null origin) "actor")
        ((atom origin) (sketch origin))
        (t (origin-name (second origin)))))

(defun given-name (actor)
  (let ((name (getf (acquaintances actor) :name)))
    (and name (typep name '(or string symbol))
         (shorten (if (symbolp name) (string-downcase name) name) 40))))

(defun actor-party (record actor)
  (flet ((as (name role numbered)
           (enrol record (record-actors record) actor (first (text-lines name)) role numbered)))
    (cond ((locked (gethash actor (record-actors record))))
          ((not (actorp actor)) (as (shorten (sketch actor) 40) :datum nil))
          ((futurep actor) (as "promise" :future t))
          ((typep actor '(or customer sponsor relay)) (as (sketch (type-of actor)) :actor t))
          (t (let ((origin (actor-origin actor))
                   (name (given-name actor)))
               (cond ((and origin (symbolp origin) (eq actor (find-actor origin)))
                      (as (origin-name origin) :prototype nil))
                     (name (as name :actor nil))
                     (t (as (origin-name origin) :actor t))))))))

(defun future-party (record number)
  (enrol record (record-futures record) number "future" :future t))

(defun sender-party (record sender)
  (cond ((null sender) (record-top record))
        ((locked (gethash sender (record-futures record))))
        (t (actor-party record sender))))

(defun message-text (record kind selector arguments)
  (let* ((*sketch-actor* (lambda (actor) (party-name (actor-party record actor))))
         (parts (if (member kind '(:reply :finish :hurry)) arguments (cons selector arguments)))
         (text (if parts (sketch parts 3) "()")))
    (shorten (map '(vector character) #'drawable-character (subseq text 1 (1- (length text))))
             48)))

(defun record-event (record kind from to selector arguments)
  "What a sponsor's :ON-SEND calls."
  (when (<= (locked (incf (record-seen record))) +most-events+)
    (let* ((source (case kind
                     (:reply (actor-party record from))
                     (:finish (future-party record from))
                     (t (sender-party record from))))
           (target (case kind
                     (:reply (sender-party record to))
                     (:hurry (locked (remhash to (record-futures record))) ; numbers are reused
                      (future-party record to))
                     (:finish source)
                     (:delegate (actor-party record (or (and (symbolp to) (find-actor to)) to)))
                     (t (actor-party record to))))
           (event (make-event :kind kind :from source :to target
                              :text (message-text record kind selector arguments))))
      (locked (push event (record-events record))))))
