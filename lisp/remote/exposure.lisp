;;;; The names that a node exposes, and the messages that come before their name does.
;;;;
;;;; Peers can reach a node as soon as it has started, which is before it has exposed anything. So
;;;; while more names are to be expected, the messages for an unknown one wait at a gate, in order,
;;;; and everything else goes on. Gates are the pump's alone.

(in-package #:act1-remote)

(defstruct (gate (:copier nil) (:predicate nil))
  deadline
  (waiters '())) ; functions, the last first

(declaim (ftype (function (peer key) t) exposed-actor))
(defun exposed-actor (peer target)
  "The actor that PEER may reach by the name in TARGET, or NIL. Needs WITH-TABLES."
  (or (gethash target (node-exposed (peer-node peer)))
      (cdr (assoc target (peer-promises peer) :test #'string=))))

(declaim (ftype (function (node) t) expecting-names-p))
(defun expecting-names-p (node)
  "True until the first name is exposed, and for the node's timeout after each."
  (let ((until (node-expecting node)))
    (or (eq until t) (and until (< (now) until)))))

(declaim (ftype (function (t t) (or null gate)) find-gate))
(defun find-gate (peer target)
  "The gate at which a message for TARGET must wait, or NIL."
  (let* ((node (peer-node peer))
         (gates (node-gates node)))
    (or (and (plusp (hash-table-count gates)) (values (gethash target gates)))
        (and (node-expecting node)
             (plusp (length target))
             (char= (char target 0) #\n)
             (not (with-tables (exposed-actor peer target)))
             (expecting-names-p node)
             (setf (gethash target gates) (make-gate :deadline (+ (now) (node-timeout node))))))))

(declaim (ftype (function (gate t function) t) wait-at-gate))
(defun wait-at-gate (gate sponsor function)
  "Has the pump call FUNCTION when GATE opens. Until then SPONSOR, unless it is NIL, has work."
  (let ((release (and sponsor (when-stifled sponsor (constantly nil)))))
    (push (lambda ()
            (funcall function)
            (when release
              (funcall release)))
          (gate-waiters gate))))

(declaim (ftype (function (node key) t) open-gate))
(defun open-gate (node target)
  "Lets the messages for TARGET go on, to their actor or to be refused."
  (let ((gate (gethash target (node-gates node))))
    (when gate
      (remhash target (node-gates node))
      (mapc #'funcall (reverse (gate-waiters gate))))))

(declaim (ftype (function (node) null) open-overdue-gates))
(defun open-overdue-gates (node)
  (with-tables
    (unless (expecting-names-p node)
      (setf (node-expecting node) nil)))
  (dolist (target (loop for target being the hash-keys of (node-gates node) using (hash-value gate)
                        when (or (node-stopped node) (>= (now) (gate-deadline gate)))
                          collect target))
    (open-gate node target)))

(declaim (ftype (function (node key t) t) set-exposure))
(defun set-exposure (node target actor)
  "Exposes ACTOR, or nothing if it is NIL, and returns what was exposed before."
  (let ((exposed (node-exposed node)))
    (prog1 (with-tables
             (setf (node-expecting node) (and actor (+ (now) (node-timeout node))))
             (prog1 (gethash target exposed)
               (if actor
                   (setf (gethash target exposed) actor)
                   (remhash target exposed))))
      (leave-to-pump node (lambda () (open-gate node target))))))

(declaim (ftype (function (peer key) t) look-up-target find-target))
(defun look-up-target (peer target)
  "The actor that PEER may reach as TARGET, or NIL."
  (with-tables
    (if (tokenp target)
        (let ((loan (gethash target (peer-loans peer))))
          (and loan (loan-actor loan)))
        (exposed-actor peer target))))

(defun find-target (peer target)
  "Like LOOK-UP-TARGET, but signals if there is no such actor."
  (or (look-up-target peer target)
      (let ((name (node-name (peer-node peer))))
        (if (tokenp target)
            (refuse 'node-error "Node ~s has handed out no such reference." name)
            (refuse 'node-error "Node ~s exposes no actor named ~s." name (target-name target))))))
