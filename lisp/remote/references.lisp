;;;; References to actors on other nodes, and the records that carry them.
;;;;
;;;; An actor is lent to one peer at a time, under a random token that means nothing on any other
;;;; link. The lender counts how often it has sent the token and the borrower how often it has
;;;; received it; a release returns the borrower's count. So a token that crosses its own release
;;;; stays good.
;;;;
;;;; A record names actors by their index in a table that travels beside it. So a record can be made
;;;; before its peer is known, and a record that is refused has lent nothing.

(in-package #:act1-remote)

(defconstant +record-limit+ (* 64 1024 1024))

(defconstant +reference-limit+ 100000
  "Actors in one message. With the record, their table stays under LINK_MESSAGE_LIMIT.")

(defstruct (address (:copier nil))
  "The data of a remote actor's relay."
  node-key       ; the node's name, or NIL for a remote pool
  target         ; #\n and an exposed name, or #\t and a token
  (peer nil)     ; for a token its lender, and for a name the peer last used
  (relay nil))

(defstruct (loan (:copier nil) (:predicate nil))
  actor target (count 0))

(defstruct (borrowing (:copier nil) (:predicate nil))
  weak-address (count 0))

(defstruct (moved (:constructor make-moved (actor companions)) (:copier nil))
  actor companions)

(declaim (ftype (function (address) actor) attach-relay))

(declaim (ftype (function (key) boolean) tokenp))
(defun tokenp (target)
  (and (plusp (length target)) (char= (char target 0) #\t)))

(declaim (ftype (function (t) key) name-target))
(defun name-target (name)
  (concatenate 'simple-base-string "n" (name-key name)))

(declaim (ftype (function (key) string) target-name))
(defun target-name (target)
  (key-text (subseq target (min 1 (length target)))))

(declaim (ftype (function (address) (or null string)) address-node-name))
(defun address-node-name (address)
  (and (address-node-key address) (key-text (address-node-key address))))

(defmethod print-object ((address address) stream)
  (let ((node (address-node-name address)))
    (if (tokenp (address-target address))
        (format stream "an actor on ~s" node)
        (format stream "~s ~:[in its remote pool~;on ~:*~s~]"
                (target-name (address-target address)) node))))

(declaim (ftype (function (t) (or null address)) remote-address))
(defun remote-address (object)
  (and (actorp object)
       (eq (class-of object) (load-time-value (find-class 'relay)))
       (address-p (relay-data object))
       (relay-data object)))

(declaim (ftype (function (t t) actor) remote))
(defun remote (node name)
  "The actor exposed as NAME by the node named NODE or, if that is NIL, by any member of the
remote pool NAME. Sends nothing. The result stays good when either node restarts."
  (attach-relay (make-address :node-key (and node (name-key node)) :target (name-target name))))

(declaim (ftype (function (t &rest t) moved) by-value))
(defun by-value (actor &rest companions)
  "Stands for a copy of ACTOR in a message or reply to another node, which must accept its script.
The actors that it knows go by reference, except for those among COMPANIONS."
  (dolist (each (cons actor companions))
    (unless (actorp each)
      (error 'type-error :datum each :expected-type 'actor)))
  (make-moved actor (copy-list companions)))

;;; Sending

(declaim (ftype (function (t) (values octets list)) pack-by-codec pack))
(defun pack-by-codec (object)
  (let ((actors '())
        (count 0)
        (moving '()))
    (declare (fixnum count))
    (flet ((link (part)
             (cond ((moved-p part)
                    (setf moving (cons (moved-actor part) (append (moved-companions part) moving)))
                    (list :moved (moved-actor part)))
                   ((typep part 'condition)
                    (cons :condition (condition-data part)))
                   ((or (not (actorp part)) (futurep part) (member part moving :test #'eq))
                    nil)
                   ((let ((reference (notify-extension :reference part)))
                      (and reference (cons :lasting reference))))
                   ((= count +reference-limit+)
                    (refuse 'limit-exceeded "A message can refer to at most ~:d actors." count))
                   (t (push part actors)
                      (1- (incf count))))))
      (let ((record (encode object :link #'link :max-size +record-limit+)))
        (values record (reverse actors))))))

(defun pack (object)
  "A record of OBJECT, and the actors that it refers to."
  (let ((record (%flat-encode object)))
    (if record (values record '()) (pack-by-codec object))))

(declaim (ftype (function (peer t) key) lend))
(defun lend (peer actor)
  "The target by which PEER may reach ACTOR. Needs WITH-TABLES."
  (let ((loan (gethash actor (peer-actor-loans peer))))
    (unless loan
      (let ((token (format nil "t~16,'0x~16,'0x" (%random-word) (%random-word))))
        (setf loan (make-loan :actor actor :target (coerce token 'simple-base-string))))
      (unless (peer-down peer)
        (setf (gethash actor (peer-actor-loans peer)) loan
              (gethash (loan-target loan) (peer-loans peer)) loan)))
    (setf (peer-ordinary peer) t)
    (incf (loan-count loan))
    (loan-target loan)))

(declaim (ftype (function (peer t) list) table-entry))
(defun table-entry (peer actor)
  (let ((address (remote-address actor)))
    (cond ((and address (not (tokenp (address-target address))))
           (list :named (address-node-name address) (target-name (address-target address))))
          ((and address (eq (address-peer address) peer))
           (list :returned (address-target address)))
          (t (list :lent (with-tables (lend peer actor)))))))

(declaim (ftype (function (peer list) octets) pack-table))
(defun pack-table (peer actors)
  (values (encode (map 'vector (lambda (actor) (table-entry peer actor)) actors))))

(declaim (ftype (function (t fixnum fixnum integer integer t t list) t) transmit-record))
(defun transmit-record (peer manner kind number venture target record actors)
  "TRANSMIT, for the two values of PACK."
  (prog1 (transmit peer manner kind number venture target
                   (and actors (pack-table peer actors)) record)
    ;; If one of the peer's own actors were collected sooner, its release could arrive first.
    (act1-host:keep-alive actors)))

(declaim (ftype (function (peer key integer) t) take-back))
(defun take-back (peer target count)
  (with-tables
    (let ((loan (gethash target (peer-loans peer))))
      (when (and loan (<= (decf (loan-count loan) count) 0))
        (remhash target (peer-loans peer))
        (remhash (loan-actor loan) (peer-actor-loans peer))))))

;;; Receiving: on the pump.

(declaim (ftype (function (peer key) t) find-target))

(declaim (ftype (function (peer key) actor) borrow))
(defun borrow (peer target)
  (let* ((borrowing (or (gethash target (peer-borrowings peer))
                        (setf (gethash target (peer-borrowings peer)) (make-borrowing))))
         (weak (borrowing-weak-address borrowing))
         (address (or (and weak (act1-host:weak-pointer-value weak))
                      (make-address :node-key (peer-key peer) :target target :peer peer))))
    (setf (peer-ordinary peer) t)
    (incf (borrowing-count borrowing))
    (or (address-relay address)
        (progn (setf (borrowing-weak-address borrowing) (act1-host:make-weak-pointer address))
               (attach-relay address)))))

(declaim (ftype (function (peer) null) release-dropped))
(defun release-dropped (peer)
  "Tells PEER which of its actors the collector has found to be dropped."
  (maphash (lambda (target borrowing)
             (unless (act1-host:weak-pointer-value (borrowing-weak-address borrowing))
               (remhash target (peer-borrowings peer))
               (transmit peer 0 (kind-code :release) (borrowing-count borrowing) 0 target nil nil)))
           (peer-borrowings peer)))

(declaim (ftype (function (peer) nil) refuse-malformed))
(defun refuse-malformed (peer)
  (refuse 'node-error "Node ~s sent a malformed message." (peer-name peer)))

(declaim (ftype (function (t keyword fixnum) boolean) tagged-p))
(defun tagged-p (data tag length)
  (and (consp data) (eq (first data) tag) (proper-list-p data) (= (length (rest data)) length)))

(declaim (ftype (function (peer t) key) check-token))
(defun check-token (peer token)
  (let ((key (name-key token)))
    (if (tokenp key) key (refuse-malformed peer))))

(declaim (ftype (function (peer t) t) entry-actor))
(defun entry-actor (peer entry)
  (cond ((tagged-p entry :lent 1) (borrow peer (check-token peer (second entry))))
        ((tagged-p entry :returned 1) (find-target peer (check-token peer (second entry))))
        ((tagged-p entry :named 2) (remote (second entry) (third entry)))
        (t (refuse-malformed peer))))

(declaim (ftype (function (t t t t) t) unpack-table))
(defun unpack-table (peer batch start end)
  "A vector of the actors in the table from START to END, or NIL if the message has no table."
  (unless (eql start end)
    (let ((table (decode batch :start start :end end :untrusted t :symbols :existing)))
      (unless (and (simple-vector-p table) (<= (length table) +reference-limit+))
        (refuse-malformed peer))
      (map 'vector (lambda (entry) (entry-actor peer entry)) table))))
