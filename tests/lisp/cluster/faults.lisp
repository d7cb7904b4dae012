;;;; Three servers and three nodes are killed, suspended and restarted while clients use some ledgers.
;;;;
;;;; Every kind of fault happens once, in a seeded order, and that is repeated until ACT1_FAULT_SECONDS
;;;; have passed. ACT1_FAULT_SEED picks the order, the victims and the load. With ACT1_FAULT_UNFENCED=1
;;;; the nodes write without expecting a revision, and the test must fail.

(in-package #:act1-test.cluster)

(defconstant +ledgers+ 24)
(defconstant +clients+ 4)

(defun make-dice (seed)
  "A function from N to a natural number below N. A linear congruence is the same in any Lisp."
  (lambda (limit)
    (setf seed (ldb (byte 48 0) (+ (* seed 25214903917) 11)))
    (mod (ash seed -17) limit)))

(defun ledger-name (index)
  (format nil "ledger.~d" index))

(defun microseconds ()
  (act1-cluster::%clock))

;;; The load

(defun operate (client ledger id function)
  (let ((began (microseconds))
        (outcome (handler-case (funcall function (cluster-actor (ledger-name ledger)))
                   (outcome-unknown () :unknown)
                   (cluster-error () :refused))))
    (make-operation :client client :ledger ledger :id id :outcome outcome
                    :began began :ended (microseconds))))

(defun tell-and-follow (client ledger id)
  "A tell and then an ask, with no wait between them. Returns both operations."
  (let* ((outcome :told)
         (sponsor (make-sponsor :on-complaint (lambda (condition)
                                                (setf outcome (if (typep condition 'outcome-unknown)
                                                                  :unknown
                                                                  :refused)))))
         (told (operate client ledger id
                        (lambda (actor) (with-sponsor (sponsor) (tell actor :append id 1/200)))))
         (asked (progn (pause 1/100000)
                       (operate client ledger (1+ id) (lambda (actor) (ask actor :append (1+ id)))))))
    (join sponsor)
    (setf (operation-outcome told) outcome)
    (list told asked)))

(defun run-client (client dice stopp)
  (loop for id from (* (1+ client) 10000000) by 2
        until (funcall stopp)
        nconc (let ((ledger (funcall dice +ledgers+))
                    (id id))
                (pause 1/40)
                (case (funcall dice 6)
                  ((0 1) (list (operate client ledger nil (lambda (actor) (ask actor :length)))))
                  (2 (tell-and-follow client ledger id))
                  ;; Through another actor, which must not send it twice.
                  (3 (let ((operation (operate id ledger id
                                               (lambda (actor)
                                                 (ask (cluster-actor (format nil "ledger.via~d" client))
                                                      :pass (cluster-actor-name actor) id)))))
                       (list operation)))
                  (t (list (operate client ledger id (lambda (actor) (ask actor :append id 1/100)))))))))

;;; The servers and nodes

(defstruct rig ports routes (servers (make-array 3 :initial-element nil))
  (nodes (make-array 3 :initial-element nil)) (operations '()) (last-id 0))

(defun free-ports (count)
  (if (zerop count)
      '()
      (with-local-server (url)
        (cons (parse-integer url :start (1+ (position #\: url :from-end t)))
              (free-ports (1- count))))))

(defun rig-urls (rig)
  (loop for port in (rig-ports rig) collect (format nil "nats://127.0.0.1:~d" port)))

(defun start-rig-server (rig index)
  (setf (aref (rig-servers rig) index)
        (act1-remote::start-server
         :port (nth index (rig-ports rig))
         :jetstream (ensure-directories-exist (format nil "storage-~d/" index))
         :configuration (write-file (format nil "server-~d.conf" index)
                                    (format nil "server_name: s~d~%log_file: server-~:*~d.log~%~
                                                 cluster { name: trial, ~
                                                 listen: \"127.0.0.1:~d\", ~
                                                 routes: [~{\"nats://127.0.0.1:~d\"~^, ~}] }~%"
                                            index (nth index (rig-routes rig)) (rig-routes rig))))))

(defun launch-rig-node (rig index)
  (setf (aref (rig-nodes rig) index)
        (launch-other (format nil "node-~d" index) (rig-urls rig) 1
                      :options '(:idle 1/4) :unfenced (= 1 (setting "ACT1_FAULT_UNFENCED" 0)))))

(defun append-for-rig (rig ledger &optional (seconds 0))
  (let ((id (incf (rig-last-id rig))))
    (spawn (operate id ledger id (lambda (actor) (ask actor :append id seconds))))))

(defun suspend-node (rig node)
  "Suspends NODE inside a handler, until another has taken that actor, changed it and let it go."
  (let ((ledger +ledgers+))
    (move-actor (ledger-name ledger) (other-name node))
    (push (append-for-rig rig ledger 1/2) (rig-operations rig))
    (pause 1/5)
    (send-signal "STOP" (other-pid node))
    (touch (first (rig-operations rig)))
    (push (touch (append-for-rig rig ledger)) (rig-operations rig))
    (eventually (null (locate (ledger-name ledger))))
    (send-signal "CONT" (other-pid node))
    (pause 3/4)))

(defun await-members (rig)
  "JetStream may need several elections, of up to nine seconds each."
  (loop for node across (rig-nodes rig)
        do (assert (loop repeat 900
                         thereis (order node '(act1-cluster::with-cluster
                                               (and (act1-cluster::leasedp) (act1-cluster::enrolledp) t)))
                         do (pause 1/10))
                   () "~a has not rejoined. See the servers' logs." (other-name node))))

(defun inflict (fault rig dice longp)
  (let* ((index (funcall dice 3))
         (node (aref (rig-nodes rig) index))
         (server (aref (rig-servers rig) index)))
    (format t "~&~{~2,'0d~^:~} ~(~a~) ~d~%"
            (reverse (subseq (multiple-value-list (get-decoded-time)) 0 3)) fault index)
    (finish-output)
    (ecase fault
      (:kill-node (kill-other node)
       (await-other (launch-rig-node rig index)))
      (:suspend-node (await-members rig)
       (suspend-node rig node))
      (:leave (order node '(progn (leave-cluster) (join-cluster :types *types* :idle 1/4 :wait 60))))
      (:move (await-members rig)
       (dotimes (i 4)
         (move-actor (ledger-name (funcall dice +ledgers+)) (other-name node))))
      (:kill-server (act1-remote::stop-server server)
       (pause (if longp (1+ (funcall dice 6)) 1))
       (start-rig-server rig index))
      ;; Only a long suspension is sure to bring an election.
      (:suspend-server (send-signal "STOP" (act1-remote::server-pid server))
       (pause (if longp (1+ (funcall dice 12)) 3/2))
       (send-signal "CONT" (act1-remote::server-pid server))))
    (pause (/ (+ 2 (funcall dice 4)) 10))))

(defun run-faults (rig seed seconds)
  "Returns the operations, and how many faults there were."
  (let* ((dice (make-dice seed))
         (end (+ (microseconds) (* seconds 1000000)))
         (stop nil)
         (count 0)
         (clients (loop for client below +clients+
                        collect (let ((client client) (dice (make-dice (funcall dice 1000000))))
                                  (spawn (run-client client dice (lambda () stop)))))))
    (unwind-protect
         (loop do (loop with faults = (list :kill-node :suspend-node :leave :move :kill-server
                                            :suspend-server)
                        while faults
                        do (let ((fault (nth (funcall dice (length faults)) faults)))
                             (setf faults (remove fault faults))
                             (incf count)
                             (inflict fault rig dice (plusp seconds))))
               while (< (microseconds) end))
      (setf stop t))
    (values (append (mapcar #'touch (rig-operations rig)) (mapcan #'touch clients)) count)))

(test no-answered-write-is-lost-or-applied-twice-through-faults
  (let* ((ports (free-ports 6))
         (rig (make-rig :ports (subseq ports 0 3) :routes (subseq ports 3)))
         (seed (setting "ACT1_FAULT_SEED" 1)))
    (unwind-protect
         (progn
           (dotimes (index 3) (start-rig-server rig index))
           (start-node "client" :url (rig-urls rig) :timeout 1)
           (join-cluster :replicas 3 :wait 60)
           (dotimes (index 3) (launch-rig-node rig index))
           (map nil #'await-other (rig-nodes rig))
           (multiple-value-bind (operations count)
               (run-faults rig seed (setting "ACT1_FAULT_SECONDS" 0))
             (let ((answered (count-if #'integerp operations :key #'operation-outcome)))
               (format t "~&seed ~d: ~d faults, ~d operations, ~d unknown, ~d refused~%"
                       seed count (length operations)
                       (count :unknown operations :key #'operation-outcome)
                       (count :refused operations :key #'operation-outcome))
               (is (> answered (/ (length operations) 2))))
             ;; The verdict is on what JetStream holds, and not on what is in memory.
             (dotimes (ledger (1+ +ledgers+))
               (is-true (eventually (null (locate (ledger-name ledger)))))
               (is (null (ledger-faults (remove ledger operations :key #'operation-ledger :test #'/=)
                                        (ask (cluster-actor (ledger-name ledger)) :contents)))))))
      (stop-node :drain 1)
      (map nil (lambda (node) (and node (kill-other node))) (rig-nodes rig))
      (map nil (lambda (server) (and server (act1-remote::stop-server server))) (rig-servers rig)))))
